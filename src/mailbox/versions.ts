import type { Subject } from '../search/card/card.js';
import { planOfLocalId } from '../search/local-id.js';
import { LIFECYCLE_STATES, type LifecycleState } from '../search/parameters/parameter.js';
import type { Lifecycle } from './items.js';
import type { Lifecycles } from './lifecycle.js';
import { cardOf } from './present.js';
import type { View, Walk } from './view.js';

export interface Version {
  subject: Subject;
  lifecycle: Lifecycle;
}

/** For each document that holds a resource, its versions there, the latest first. */
export async function* versionsOf(
  view: View,
  lifecycles: Lifecycles,
  { type, id }: { type: string; id: string },
  walk: Walk,
): AsyncGenerator<Version[]> {
  for await (const cards of view.walk(planOfLocalId(id), { first: 2, ...walk })) {
    const held = cards.map((card) => card.versionsOf(type, id)).filter((subjects) => subjects.length > 0);
    const states = await lifecycles.of(held.map(([subject]) => cardOf(subject!)));
    for (const [at, subjects] of held.entries())
      yield subjects.map((subject) => ({ subject, lifecycle: states[at]! }));
  }
}

const rankOf = ({ subject }: Version) => subject.card.head.lineage.rank;

/**
 * The one version that stands for a resource. It is the last to arrive in a current document; failing that,
 * the one in the latest document of another state. A search narrows the choice to its states and its matches.
 */
export async function chooseVersion(
  view: View,
  lifecycles: Lifecycles,
  resource: { type: string; id: string },
  states: readonly LifecycleState[] = LIFECYCLE_STATES,
  matches: (subject: Subject) => boolean = () => true,
): Promise<Version | undefined> {
  let seekCurrent = states.includes('current');
  let best: Version | undefined;
  for await (const [version] of versionsOf(view, lifecycles, resource, { newestFirst: true })) {
    const { state } = version!.lifecycle;
    if (state !== 'current') {
      if (states.includes(state) && (!best || rankOf(version!) > rankOf(best)) && matches(version!.subject))
        best = version;
    } else if (seekCurrent) {
      if (matches(version!.subject)) return version;
      if (states.length === 1) return undefined;
      seekCurrent = false;
    }
  }
  return best;
}
