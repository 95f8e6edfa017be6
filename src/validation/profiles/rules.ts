import { defineRules } from '../../fhir/issues/rule.js';
import { DEVIANT } from '../tolerance.js';

const error = { severity: 'error', stage: 'document', tolerant: DEVIANT } as const;

export const profileRules = defineRules({
  'profile-cardinality': {
    ...error,
    code: 'structure',
    summary: 'An element or a slice occurs as often as the profile says.',
    tolerant: { deviant: true, except: "a Composition's subject that is missing" },
  },
  'profile-type': { ...error, code: 'structure', summary: 'An element has a type that the profile allows.' },
  'profile-choice': {
    ...error,
    code: 'structure',
    summary: 'An element conforms to at least one of the profiles that are allowed for it.',
  },
  'profile-target': {
    ...error,
    code: 'structure',
    summary:
      "A reference's target has a type that the profile allows, and conforms to one of its target profiles.",
  },
  'profile-aggregation': {
    ...error,
    code: 'structure',
    summary: 'A reference is contained, bundled or versioned as the profile says.',
  },
  'profile-fixed': {
    ...error,
    code: 'value',
    summary: 'An element is exactly its fixed value, with nothing added.',
  },
  'profile-pattern': { ...error, code: 'value', summary: 'An element has all that its pattern has.' },
  'profile-limit': {
    ...error,
    code: 'value',
    summary:
      "A value is within the profile's minimum, maximum, lengths, decimal places, size, media types and regular expression.",
  },
  'profile-value-required': {
    ...error,
    code: 'required',
    summary: 'A primitive has a value where the profile wants one, or an extension that may stand for it.',
  },
  'slice-closed': {
    ...error,
    code: 'structure',
    summary: 'Under closed slicing, each repeat matches a slice.',
  },
  'slice-order': {
    ...error,
    code: 'structure',
    summary: 'Ordered slices come in their order, and under `openAtEnd` other repeats come last.',
  },
  'slice-ambiguous': { ...error, code: 'structure', summary: 'A repeat matches no more than one slice.' },
  'profile-not-checked': {
    severity: 'warning',
    stage: 'document',
    code: 'not-supported',
    summary:
      'Part of a profile was not checked, because it needs a profile, a value set or a target that is not held.',
  },
});
