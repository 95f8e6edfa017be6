import type { Subject } from '../search/card/card.js';
import { dateIn } from '../search/card/lineage.js';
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

/** A version competes with those of this many arrivals. A laboratory's own Organization is in every document. */
const WEIGHED = 10;

/** For each document that holds a resource, its versions there, the latest first. */
export async function* versionsOf(
  view: View,
  lifecycles: Lifecycles,
  { type, id }: { type: string; id: string },
  walk: Walk,
): AsyncGenerator<Version[]> {
  for await (const cards of view.walk(planOfLocalId(id), walk)) {
    const held = cards.map((card) => card.versionsOf(type, id)).filter((subjects) => subjects.length > 0);
    const states = await lifecycles.of(held.map(([subject]) => cardOf(subject!)));
    for (const [at, subjects] of held.entries())
      yield subjects.map((subject) => ({ subject, lifecycle: states[at]! }));
  }
}

const rankOf = ({ subject }: Version) => subject.card.head.lineage.rank;

/**
 * The one version that stands for a resource: that of the latest current document, so that an old document
 * which arrives late does not undo a correction. Failing that, it is the one in the latest document of another
 * state. A search narrows the choice to its states and its matches.
 */
export async function chooseVersion(
  view: View,
  lifecycles: Lifecycles,
  resource: { type: string; id: string },
  states: readonly LifecycleState[] = LIFECYCLE_STATES,
  matches: (subject: Subject) => boolean = () => true,
): Promise<Version | undefined> {
  let current: Version | undefined;
  let other: Version | undefined;
  let toWeigh = states.includes('current') ? WEIGHED : 0;
  for await (const versions of versionsOf(view, lifecycles, resource, {
    newestFirst: true,
    first: WEIGHED,
  })) {
    const version = versions[0]!;
    const { state } = version.lifecycle;
    if (state === 'current') {
      if (toWeigh > 0 && (!current || dateIn(rankOf(version)) > dateIn(rankOf(current)))) current = version;
    } else if (states.includes(state) && (!other || rankOf(version) > rankOf(other))) {
      if (matches(version.subject)) other = version;
    }
    if (current && --toWeigh === 0 && (states.length === 1 || matches(current.subject))) break;
  }
  return current && matches(current.subject) ? current : other;
}
