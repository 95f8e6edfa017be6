/* The verdict is the specification's. What is admitted is the operator's policy, sender by sender. */
import type { Rule, Treatment } from '../fhir/issues/rule.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { quote } from '../fhir/issues/wording.js';
import type { Tolerated } from '../validation/issue-collector.js';
import { type Level, Levels, type RuleSettings } from '../validation/levels.js';
import { type LoadedProfile, loadedProfilesOf, type ProfileSources } from './loaded-profiles.js';

export type { Tolerated };

export const INTAKES = ['strict', 'tolerant'] as const;
export type Intake = (typeof INTAKES)[number];

export type Conformance = 'conformant' | 'mended' | 'deviant';

/** The faults of a document and those of its envelope, counted together. */
export function faultsOf({ envelope, ...own }: Tolerated & { envelope?: Tolerated } = {}): Tolerated {
  const both = (treatment: Treatment) => {
    const counts = { ...own[treatment] };
    for (const [rule, count] of Object.entries(envelope?.[treatment] ?? {}))
      counts[rule] = (counts[rule] ?? 0) + count;
    return Object.keys(counts).length > 0 && { [treatment]: counts };
  };
  return envelope ? { ...both('mended'), ...both('deviant') } : own;
}

export function conformanceOf(tolerated: Parameters<typeof faultsOf>[0]): Conformance {
  const { deviant, mended } = faultsOf(tolerated);
  return deviant ? 'deviant' : mended ? 'mended' : 'conformant';
}

/** One sender's own settings. Its `rules` are laid over the general ones, rule by rule. The others replace them. */
export interface SenderSettings {
  intake?: Intake | undefined;
  rules?: RuleSettings | undefined;
  accept?: readonly string[] | undefined;
}

export interface AdmissionSetup extends ProfileSources {
  readonly intake: Intake;
  readonly rules: RuleSettings;
  readonly senders: Readonly<Record<string, SenderSettings>>;
}

/** What is admitted from one sender, or from all that have no settings of their own. */
export class Policy {
  constructor(
    readonly intake: Intake,
    readonly levels: Levels,
    /** The loaded profiles, with `declared` as it holds for this sender. */
    readonly profiles: readonly LoadedProfile[],
  ) {}

  /** The level of a rule that is about a document's place among the stored ones. */
  levelOf(rule: Rule, profiles: readonly string[], intake = this.intake): Level {
    const usual = intake === 'tolerant' && rule.tolerant?.deviant ? 'warning' : rule.severity;
    return this.levels.chosen(rule, undefined, profiles) ?? usual;
  }
}

/** Runs a step of the setup, and names the sender in its SetupError. */
export function forSender<Result>(name: string, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    throw new SetupError(
      `For the sender ${quote(name)}: ${error.message.replaceAll('--accept', '"accept"')}`,
    );
  }
}

export function policiesOf(setup: AdmissionSetup): { general: Policy; bySender: Map<string, Policy> } {
  const general = new Policy(setup.intake, new Levels(setup.rules), loadedProfilesOf(setup));
  const bySender = new Map<string, Policy>();
  for (const [name, { intake = setup.intake, rules, accept }] of Object.entries(setup.senders)) {
    const profiles = accept
      ? forSender(name, () => loadedProfilesOf({ ...setup, accept }))
      : general.profiles;
    bySender.set(name, new Policy(intake, new Levels({ ...setup.rules, ...rules }), profiles));
  }
  return { general, bySender };
}

/** The profile URLs for which a rule has a level of its own. */
export function profilesInRules({ rules, senders }: AdmissionSetup): string[] {
  const settings = [rules, ...Object.values(senders).map((sender) => sender.rules ?? {})].flatMap((each) =>
    Object.values(each),
  );
  const urls = settings.flatMap((setting) => (typeof setting === 'string' ? [] : Object.keys(setting)));
  return [...new Set(urls)].filter((url) => url !== '*');
}

export const unusedProfileWarning = (url: string): string =>
  `"rules" names the profile ${url}, which is not loaded and which no document has claimed, so its levels have had no effect. ${url.includes('|') ? 'Write it without a version.' : 'Check its spelling.'}`;
