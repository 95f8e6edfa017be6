import type { Issue } from '../fhir/issues/rule.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { summariseWarnings } from '../fhir/packages/warnings.js';
import { RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import type { RuleSettings } from '../validation/levels.js';
import { type Conformance, conformanceOf, type Intake, INTAKES, unusedProfileWarning } from './admission.js';
import { createChecker, prepareChecker } from './checker.js';
import type { Verdict } from './verdict.js';

export interface ValidatorOptions {
  /** The release of the input and of loose profile files. Unset, each says its own, or is taken as R4. */
  release?: ReleaseName;
  /** Files, folders, FHIR packages, or `name@version`. */
  profiles?: readonly string[];
  /** Narrows the document profiles of which a document must meet one. */
  accept?: readonly string[];
  /** Levels by rule id, for all profiles or by profile URL. */
  rules?: RuleSettings;
  /** `tolerant` mends faults of form, and lets gaps pass that cannot mislead. The default is `strict`. */
  intake?: Intake;
  maxIssues?: number;
}

export interface Validation {
  /** Whether the mailbox would take it, under the intake that was chosen. */
  valid: boolean;
  /** Set for valid input under tolerant intake, and for any that passes only through a lowered rule. */
  conformance?: Conformance;
  release: ReleaseName;
  /** Errors first. */
  issues: Issue[];
  /** The URLs of the profiles that the input was checked against and meets. */
  profiles: string[];
}

export interface Validator {
  /** Checks any resource, in JSON or XML. A document gets the mailbox's own verdict. */
  validate(input: Uint8Array | string, options?: { profile?: string }): Validation;
  /** What could not be loaded, such as a package's missing dependency. */
  readonly warnings: readonly string[];
}

export function validationOf({ valid, intake, tolerated, release, issues, profiles }: Verdict): Validation {
  const conformance = conformanceOf(tolerated);
  return {
    valid,
    ...(valid && (intake === 'tolerant' || conformance !== 'conformant') && { conformance }),
    release: release.name,
    issues,
    profiles: [...new Set(profiles.filter(({ verified }) => verified).map(({ url }) => url))],
  };
}

/** Loads the profile sources. Rejects if one is missing, or a file outside a package is broken. */
export async function createValidator(options: ValidatorOptions = {}): Promise<Validator> {
  const { release, profiles, accept, rules, intake, maxIssues } = options;
  if (intake !== undefined && !INTAKES.includes(intake))
    throw new SetupError(`The option "intake" must be one of ${INTAKES.join(', ')}, not "${intake}".`);
  if (release !== undefined && !RELEASE_NAMES.includes(release)) {
    throw new SetupError(`The release must be one of ${RELEASE_NAMES.join(', ')}, not "${release}".`);
  }
  for (const [name, list] of Object.entries({ profiles, accept })) {
    if (list !== undefined && !(Array.isArray(list) && list.every((item) => typeof item === 'string')))
      throw new SetupError(`The option "${name}" must be an array of strings.`);
  }
  if (maxIssues !== undefined && !(maxIssues >= 1))
    throw new SetupError(`The option "maxIssues" must be a number of at least 1, not ${maxIssues}.`);
  const onlyRelease = release !== undefined;
  const setup = await prepareChecker({ release, onlyRelease, profiles, accept, rules, intake, maxIssues });
  const checker = createChecker(setup);
  return {
    warnings: [
      ...summariseWarnings(checker.warnings()),
      ...checker.unloadedProfilesInRules().map(unusedProfileWarning),
    ],
    validate(input, { profile } = {}) {
      const isText = typeof input === 'string';
      if (!isText && !(input instanceof Uint8Array))
        throw new TypeError('validate() takes bytes or a string. For an object, pass JSON.stringify(it).');
      const verdict = checker.check(isText ? Buffer.from(input) : input, {
        release,
        profile,
        charset: isText ? 'utf-8' : undefined,
      });
      return validationOf(verdict);
    },
  };
}
