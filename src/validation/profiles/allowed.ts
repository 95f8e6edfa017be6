import type { Node } from '../../fhir/model/node.js';
import type { Knowledge } from '../knowledge.js';
import type { Run } from '../run.js';
import type { Profile } from './profile.js';
import { profileRules } from './rules.js';

/** The profiles that an element or a reference's target may have, of which it must meet one. */
export interface Allowed {
  readonly profiles: readonly Profile[];
  readonly unloaded: readonly string[];
}

export function allowedProfiles(canonicals: readonly string[], knowledge: Knowledge): Allowed {
  const found = canonicals.map((canonical) => knowledge.profiles.nearest(canonical));
  return {
    profiles: found.filter((profile) => profile !== undefined),
    unloaded: canonicals.filter((_, i) => !found[i]),
  };
}

/**
 * Holds a node to one of the allowed profiles. If it meets none, `refuse` is called with those that are on
 * its type, and the findings of the nearest one follow.
 */
export function meetOne(
  node: Node,
  { profiles, unloaded }: Allowed,
  run: Run,
  refuse: (tried: readonly Profile[]) => void,
): void {
  const { trials } = run;
  let anyOfItsType = false;
  for (const profile of profiles) {
    if (!node.is(profile.type)) continue;
    if (profile.isBaseType) {
      anyOfItsType = true;
      continue;
    }
    const trial = trials.attempt(node, profile);
    if (trial.ok) return trials.adopt(trial);
  }
  if (anyOfItsType) return;
  if (unloaded.length > 0) {
    const message = () =>
      `This ${node.type.name} was not checked against ${unloaded.join(' or ')}, which is not loaded.`;
    return run.doubt(profileRules['profile-not-checked'], node, message, unloaded[0]!);
  }
  const tried = profiles.filter((profile) => node.is(profile.type));
  refuse(tried);
  if (tried.length > 0 && !trials.settled) trials.adopt(trials.nearest(node, tried));
}
