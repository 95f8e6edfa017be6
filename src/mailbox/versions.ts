import type { IndexedResource } from '../search/index-record/index-record.js';
import { compareMoments, latestOf, momentOf } from '../search/index-record/order.js';
import { overlap } from '../search/index-record/party.js';
import { groupOfVersions, planOfLocalId } from '../search/local-id.js';
import { LIFECYCLE_STATES, type LifecycleState } from '../search/parameters/parameter.js';
import { recordOf, stateOfEntry } from './items.js';
import { SMALL_GROUP } from './lifecycle/groups.js';
import type { Lifecycles } from './lifecycle/states.js';
import type { StoredRecord, StoreView, WalkRange } from './store-view.js';
import type { Lifecycle } from './types.js';

export interface Version {
  resource: IndexedResource;
  /** The lifecycle of its document. */
  lifecycle: Lifecycle;
}

/** For each document that holds a resource, its versions there, the latest first. */
export async function* versionsOf(
  view: StoreView,
  lifecycles: Lifecycles,
  { type, id }: { type: string; id: string },
  walk: WalkRange,
): AsyncGenerator<Version[]> {
  for await (const records of view.walk(planOfLocalId(id), walk)) {
    const held = records
      .map((record) => record.versionsOf(type, id))
      .filter((resources) => resources.length > 0);
    const states = await lifecycles.of(held.map(([resource]) => recordOf(resource!)));
    for (const [at, resources] of held.entries())
      yield resources.map((resource) => ({ resource, lifecycle: states[at]! }));
  }
}

/**
 * The one version that stands for a resource: the latest that is current, so that an old document which arrives
 * late does not undo a correction. Failing that, it is the latest of another state. A search narrows the choice
 * to its states and its matches.
 */
export async function chooseVersion(
  view: StoreView,
  lifecycles: Lifecycles,
  { type, id }: { type: string; id: string },
  states: readonly LifecycleState[] = LIFECYCLE_STATES,
  matches: (resource: IndexedResource) => boolean = () => true,
): Promise<Version | undefined> {
  const plan = planOfLocalId(id);
  const versionIn = (record: StoredRecord) => record.versionsOf(type, id)[0];
  const ids = await lifecycles.groups.ids(plan);
  const holders = await view.indexedRecords(ids.length > SMALL_GROUP ? ids.slice(0, 1) : ids);
  const some = holders.flatMap((record) => record.entriesAt(undefined, id))[0];
  if (!some) return undefined;
  // This reads the states of all of them at once, so that later calls are answered from memory.
  await lifecycles.of(holders);

  async function latest(
    test: (resource: IndexedResource, state: LifecycleState) => boolean,
  ): Promise<Version | undefined> {
    const versionOf = async (record: StoredRecord) => {
      const resource = versionIn(record);
      return resource && { resource, lifecycle: (await lifecycles.of([record]))[0]! };
    };
    const found = await lifecycles.groups.latestCandidates(
      groupOfVersions({ id, url: some!.url }),
      plan,
      async (each) => {
        const version = await versionOf(each);
        return (
          version !== undefined &&
          test(version.resource, stateOfEntry(version.lifecycle, version.resource).state)
        );
      },
    );
    // A later document may quote a result as it was before its correction.
    const issuedIn = (record: StoredRecord) => momentOf(versionIn(record)!.meta.issued ?? '');
    const corrections = found.filter((record) => versionIn(record)!.meta.revised);
    const isOutdated = (record: StoredRecord) =>
      corrections.some(
        (other) =>
          compareMoments(issuedIn(record), issuedIn(other)) < 0 &&
          !overlap(record.head.lineage.rivals, other.head.lineage.series),
      );
    const record = latestOf(found.filter((each) => !isOutdated(each)));
    return record && versionOf(record);
  }

  const current = states.includes('current') ? await latest((_, state) => state === 'current') : undefined;
  if (current && matches(current.resource)) return current;
  if (states.every((state) => state === 'current')) return undefined;
  return latest((resource, state) => state !== 'current' && states.includes(state) && matches(resource));
}
