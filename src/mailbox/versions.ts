import type { Subject } from '../search/index-record/index-record.js';
import { compareMoments, latestOf, momentOf } from '../search/index-record/order.js';
import { overlap } from '../search/index-record/party.js';
import { groupOfVersions, planOfLocalId } from '../search/local-id.js';
import { LIFECYCLE_STATES, type LifecycleState } from '../search/parameters/parameter.js';
import type { Lifecycle } from './items.js';
import { FEW } from './lifecycle/groups.js';
import type { Lifecycles } from './lifecycle/states.js';
import { cardOf, stateOfEntry } from './present.js';
import type { FiledCard, View, Walk } from './view.js';

export interface Version {
  subject: Subject;
  /** Of its document. */
  lifecycle: Lifecycle;
}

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

/**
 * The one version that stands for a resource: the latest that is current, so that an old document which arrives
 * late does not undo a correction. Failing that, it is the latest of another state. A search narrows the choice
 * to its states and its matches.
 */
export async function chooseVersion(
  view: View,
  lifecycles: Lifecycles,
  { type, id }: { type: string; id: string },
  states: readonly LifecycleState[] = LIFECYCLE_STATES,
  matches: (subject: Subject) => boolean = () => true,
): Promise<Version | undefined> {
  const plan = planOfLocalId(id);
  const versionIn = (card: FiledCard) => card.versionsOf(type, id)[0];
  const ids = await lifecycles.groups.ids(plan);
  const holders = await view.listed(ids.length > FEW ? ids.slice(0, 1) : ids);
  const some = holders.flatMap((card) => card.entriesAt(undefined, id))[0];
  if (!some) return undefined;
  // One look at the store for all of them.
  await lifecycles.of(holders);

  async function latest(
    test: (subject: Subject, state: LifecycleState) => boolean,
  ): Promise<Version | undefined> {
    const versionOf = async (card: FiledCard) => {
      const subject = versionIn(card);
      return subject && { subject, lifecycle: (await lifecycles.of([card]))[0]! };
    };
    const found = await lifecycles.groups.contenders(
      groupOfVersions({ id, url: some!.url }),
      plan,
      async (each) => {
        const version = await versionOf(each);
        return (
          version !== undefined &&
          test(version.subject, stateOfEntry(version.lifecycle, version.subject.row).state)
        );
      },
    );
    // A later document may quote a result as it was before its correction.
    const issuedIn = (card: FiledCard) => momentOf(versionIn(card)!.marks.issued ?? '');
    const corrections = found.filter((card) => versionIn(card)!.marks.revised);
    const isOutdated = (card: FiledCard) =>
      corrections.some(
        (other) =>
          compareMoments(issuedIn(card), issuedIn(other)) < 0 &&
          !overlap(card.head.lineage.rivals, other.head.lineage.series),
      );
    const card = latestOf(found.filter((each) => !isOutdated(each)));
    return card && versionOf(card);
  }

  const current = states.includes('current') ? await latest((_, state) => state === 'current') : undefined;
  if (current && matches(current.subject)) return current;
  if (states.every((state) => state === 'current')) return undefined;
  return latest((subject, state) => state !== 'current' && states.includes(state) && matches(subject));
}
