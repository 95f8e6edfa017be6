import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import { type Missing, whyMissing } from '../gaps.js';
import type { Knowledge } from './compiled-definitions.js';
import type { Profile } from './profile.js';
import { profileRules } from './rules.js';

/** The profiles that an element or a reference's target may have, of which it must meet one. */
export interface Allowed {
  readonly profiles: readonly Profile[];
  readonly unloaded: readonly Missing[];
}

export function allowedProfiles(canonicals: readonly ScopedCanonical[], knowledge: Knowledge): Allowed {
  const found = canonicals.map((canonical) => knowledge.profiles.at(canonical));
  return {
    profiles: found.filter((profile) => profile !== undefined),
    unloaded: canonicals.flatMap((it, i) =>
      found[i] ? [] : { ...it, type: 'StructureDefinition' as const },
    ),
  };
}

export function reportUnloaded(node: Node, unloaded: readonly Missing[], run: ValidationContext): void {
  const named = (it: Missing) => `${it.canonical}, which ${whyMissing(it, run.catalog)}`;
  const message = () =>
    `This ${node.type.name} was not checked against ${unloaded.map(named).join(', or ')}.`;
  run.lacks(unloaded);
  run.doubt(profileRules['profile-not-checked'], node, message, unloaded[0]!.canonical);
}

/**
 * Holds a node to one of the allowed profiles. If it meets none, `refuse` is called with those that are on
 * its type, and the findings of the nearest one follow.
 */
export function meetOne(
  node: Node,
  { profiles, unloaded }: Allowed,
  run: ValidationContext,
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
  if (unloaded.length > 0) return reportUnloaded(node, unloaded, run);
  const tried = profiles.filter((profile) => node.is(profile.type));
  refuse(tried);
  if (tried.length > 0 && !trials.settled) trials.adopt(trials.nearest(node, tried));
}
