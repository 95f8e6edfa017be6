// Published invariants that do not test what they say, and would refuse valid resources or fail to run.
// Each is replaced by a test of what it says; null drops one.
import { inOrder } from '../../../dist/fhir/releases/modern/errata.js';

const unique = (path) => ({ xpath: `count(${path}/@value) = count(distinct-values(${path}/@value))` });

export const ERRATA = {
  // Written as "fewer than one".
  'codeableconcept-2': { xpath: "count(f:coding[f:primary/@value='true']) <= 1" },
  // These compare dates as text, which goes wrong across time zones and precisions.
  'period-1': { expression: inOrder('start', 'end') },
  'medicationdispense-1': { expression: inOrder('whenPrepared', 'whenHandedOver') },
  // Compares the numbers whatever their units, so that 500 mg is more than 1 g.
  'range-2': {
    expression:
      'iif(low.code.exists() and high.code.exists(), low > high, low.units ~ high.units and low.value > high.value)' +
      '.allFalse()',
  },
  // Counts each selected option as an answer of its own, and looks for choice elements under their bare names.
  'questionnaire-1': { expression: 'answer.count() + choice.first().count() + data.count() <= 1' },
  // Says "or both", and refuses both.
  'securityevent-1': null,
  // A constraint need not repeat the type of the element that it binds.
  'profile-7': {
    xpath: "not(f:binding and f:type) or f:type/f:code/@value=('code','Coding','CodeableConcept','Quantity')",
  },
  // These fail on an element that has extensions in place of a value.
  'conceptmap-1': { xpath: "exists(f:comments) or not(f:equivalence/@value=('narrower','inexact'))" },
  'profile-5': { xpath: 'count(ancestor::f:Profile/f:extensionDefn/f:code[@value=current()/@value]) <= 1' },
  'profile-6': { xpath: "not(@value) or matches(@value, '^([*]|[0-9]+)$')" },
  'profile-13': { xpath: "not(self::f:referenceUri/@value) or matches(@value, '^https?:')" },
  // These take such an element for a duplicate.
  'conformance-5': unique('f:messaging/f:endpoint'),
  'conformance-8': unique('f:rest/f:mode'),
  'conformance-9': unique('f:resource/f:type'),
  'conformance-10': unique('f:query/f:name'),
  'conformance-11': unique('f:operation/f:code'),
  'conformance-12': unique('f:searchParam/f:name'),
  'conformance-13': unique('f:parameter/f:name'),
  'profile-15': unique('f:structure[not(f:name)]/f:type'),
  'profile-16': unique('f:extensionDefn/f:code'),
  'profile-22': unique('f:type[not(f:profile)]/f:code'),
  'profile-24': unique('f:constraint/f:key'),
  'profile-25': unique('f:constraint/f:name'),
  'profile-27': unique('f:structure/f:name'),
  'profile-28': unique('f:query/f:name'),
  'profile-29': unique('f:searchParam/f:name'),
  'valueset-3': unique('descendant::f:concept/f:code'),
  'valueset-8': unique('descendant::f:concept/f:code'),
  // These read an element's text where its value attribute is meant.
  'medicationadministration-2': { xpath: "not(f:reasonNotGiven) or f:wasNotGiven/@value='true'" },
  'medicationstatement-1': { xpath: "not(f:reasonNotGiven) or f:wasNotGiven/@value='true'" },
  'group-4': { xpath: 'not(f:quantity/@value) or count(f:member) <= number(f:quantity/@value)' },
  // These say "only if", and test "if and only if".
  'careplan-1': { xpath: "not(f:dailyAmount) or f:category/@value=('drug','diet')" },
  'careplan-2': { xpath: "not(f:quantity) or f:category/@value='supply'" },
  // Fails where the value set has no identifier.
  'valueset-7': { xpath: 'not(f:define/f:system/@value = f:identifier/@value)' },
  // Looks for a way of writing types that the release had given up.
  'profile-9': { xpath: "not(f:aggregation) or starts-with(f:code/@value, 'Resource')" },
  // Reads an element that a reference does not have, so no member could pass.
  'group-3': null,
  // The reference resolver checks local references.
  'resourcereference-1': null,
  // Not valid XPath for this schema; it can never fail.
  'profile-14': null,
  // HL7's own Profiles break these: they give a slicing entry a definition, and fix complex values.
  'profile-10': null,
  'profile-11': null,
  'profile-20': null,
  'profile-21': null,
};
