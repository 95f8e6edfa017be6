import { closest } from 'fastest-levenshtein';
import { formatRules } from '../fhir/formats/rules.js';
import type { Rule } from '../fhir/issues/rule.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { attachmentRules, identifierRules } from '../validation/base/data-types.js';
import { base64Rules, primitiveRules } from '../validation/base/primitives.js';
import { resourceRules } from '../validation/base/resources.js';
import { structureRules } from '../validation/base/structure.js';
import { bundleRules, searchResultRules } from '../validation/bundles.js';
import { invariantRules } from '../validation/invariants.js';
import { issueLimitRules } from '../validation/issue-collector.js';
import { LEVELS, type RuleSettings } from '../validation/levels.js';
import { narrativeRules } from '../validation/narrative/rules.js';
import { extensionRules } from '../validation/profiles/extensions.js';
import { profileRules } from '../validation/profiles/rules.js';
import { referenceRules } from '../validation/references/references.js';
import { bindingRules } from '../validation/terminology/bindings.js';
import { codingRules } from '../validation/terminology/codings.js';
import { claimRules } from './claims.js';
import { documentRules, reachabilityRules } from './document-rules.js';
import { envelopeRules } from './envelope/rules.js';
import { identityRules } from './identity.js';
import { requestRules } from './request.js';
import { signatureRules } from './signature/check.js';

/** Every rule of intake, by family, in the order of the pipeline. */
export const RULES_BY_FAMILY: Readonly<Record<string, Readonly<Record<string, Rule>>>> = {
  'Reading the input': { ...formatRules, ...requestRules, ...issueLimitRules },
  'Elements and values': {
    ...structureRules,
    ...primitiveRules,
    ...identifierRules,
    ...attachmentRules,
    ...base64Rules,
    ...resourceRules,
  },
  Invariants: invariantRules,
  Extensions: extensionRules,
  Terminology: { ...codingRules, ...bindingRules },
  Narrative: narrativeRules,
  References: referenceRules,
  Bundles: { ...bundleRules, ...searchResultRules },
  Documents: { ...documentRules, ...reachabilityRules },
  Profiles: { ...claimRules, ...profileRules },
  Signatures: signatureRules,
  'Identity and lifecycle': identityRules,
  'Envelopes (IHE MHD)': envelopeRules,
};

const RULES = new Map(Object.values(RULES_BY_FAMILY).flatMap((family) => Object.entries(family)));

export function ruleById(id: string): Rule | undefined {
  return RULES.get(id);
}

/** Throws a SetupError for a rule that does not exist, or cannot be given that level. */
export function checkRuleSettings(settings: RuleSettings): void {
  for (const [id, setting] of Object.entries(settings)) {
    const rule = RULES.get(id.startsWith('invariant:') ? 'invariant' : id);
    if (!rule)
      throw new SetupError(`There is no rule "${id}". The nearest is "${closest(id, [...RULES.keys()])}".`);
    for (const level of typeof setting === 'object' && setting !== null
      ? Object.values(setting)
      : [setting]) {
      if (!LEVELS.includes(level))
        throw new SetupError(`The level of "${id}" must be one of ${LEVELS.join(', ')}, not "${level}".`);
      if (rule.locked && level !== rule.severity) {
        throw new SetupError(
          `The level of "${id}" cannot be changed: a document that breaks it could not be kept or served whole.`,
        );
      }
    }
  }
}
