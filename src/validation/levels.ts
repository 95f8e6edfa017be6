import type { Rule } from '../fhir/issues/rule.js';

export const LEVELS = ['error', 'warning', 'information', 'off'] as const;
export type Level = (typeof LEVELS)[number];

/**
 * An operator's choices, by rule id (or `invariant:KEY` for one invariant): a level for all profiles,
 * or a level for each profile URL, with `*` for the rest.
 */
export type RuleSettings = Record<string, Level | Record<string, Level>>;

export class Levels {
  private readonly settings = new Map<string, ReadonlyMap<string, Level>>();

  constructor(settings: RuleSettings = {}) {
    for (const [id, setting] of Object.entries(settings)) {
      this.settings.set(
        id,
        new Map(typeof setting === 'string' ? [['*', setting]] : Object.entries(setting)),
      );
    }
  }

  /** The operator's level for a rule. `profiles` has the most specific profile first. */
  chosen(rule: Rule, key: string | undefined, profiles: readonly string[]): Level | undefined {
    if (this.isEmpty) return undefined;
    return (
      (key === undefined ? undefined : this.lookUp(`${rule.id}:${key}`, profiles)) ??
      this.lookUp(rule.id, profiles)
    );
  }

  /** Keeps only the profiles that a setting names, once each, since a sender may claim any number. */
  named(profiles: readonly string[]): string[] {
    const settings = [...this.settings.values()];
    return [...new Set(profiles)].filter(
      (url) => url !== '*' && settings.some((byProfile) => byProfile.has(url)),
    );
  }

  get isEmpty(): boolean {
    return this.settings.size === 0;
  }

  private lookUp(id: string, profiles: readonly string[]): Level | undefined {
    const byProfile = this.settings.get(id);
    return byProfile?.get(profiles.find((url) => byProfile.has(url)) ?? '*');
  }
}
