import { setImmediate } from 'node:timers/promises';
import { getOrInsert } from '../../fhir/maps.js';
import { FOREVER } from '../../search/dates.js';
import type { IndexedResource } from '../../search/index-record/index-record.js';
import { isWebUrl } from '../../search/local-id.js';
import type { LifecycleState } from '../../search/parameters/parameter.js';
import { EVERYTHING, intersectionOf, type Plan } from '../../search/plan.js';
import type { Query } from '../../search/query/query.js';
import type { SortPosition } from '../../search/query/sort.js';
import { having, planOfRelease, terms } from '../../search/terms.js';
import { isId } from '../../store/ids.js';
import { recordOf, stateOfEntry } from '../items.js';
import { Lifecycles } from '../lifecycle/states.js';
import type { StoredRecord, StoreView, WalkRange } from '../store-view.js';
import { chooseVersion } from '../versions.js';

export interface SearchMatch {
  resource: IndexedResource;
  /** Undefined where the query has no need of it. */
  state: LifecycleState | undefined;
}

/** Rows are tested this many at a time, and other requests get a turn in between. */
const SLICE = 250;

/** Finds what a query matches, in the order of arrival. */
export class Matcher {
  private readonly lifecycles: Lifecycles;
  /** Undefined for any. */
  private readonly states: readonly LifecycleState[] | undefined;
  /** For each local id, the document that holds the version which the search returns. */
  private readonly chosen = new Map<string, Promise<string | undefined>>();

  constructor(
    private readonly view: StoreView,
    private readonly release: string,
    private readonly query: Pick<Query, 'type' | 'collection' | 'filter' | 'order'>,
  ) {
    this.lifecycles = new Lifecycles(view);
    this.states = query.filter.states ?? (query.collection === 'entries' ? ['current'] : undefined);
  }

  private get plan(): Plan {
    const { filter, collection, type } = this.query;
    const holdsType = collection === 'entries' ? having(terms.type(type)) : EVERYTHING;
    const inRelease =
      collection === 'documents' ? having(terms.release(this.release)) : planOfRelease(this.release);
    return intersectionOf([filter.plan, inRelease, holdsType]);
  }

  /** The number of matches, or any number above `limit`; undefined if keys alone cannot tell. */
  async countByKeys(limit: number): Promise<number | undefined> {
    const { filter, collection } = this.query;
    if (!filter.exact || this.states || collection === 'entries') return undefined;
    let count = 0;
    for await (const ids of this.view.ids(this.plan, {
      newestFirst: true,
      first: Math.min(limit + 1, 2000),
    })) {
      if ((count += ids.length) > limit) break;
    }
    return count;
  }

  /** In batches. `expected` is how many the caller will probably take. */
  async *matches(
    newestFirst: boolean,
    after: SortPosition | undefined,
    expected: number,
  ): AsyncGenerator<SearchMatch[]> {
    const { filter, collection, type } = this.query;
    if (this.states?.length === 0) return;
    for await (const records of this.candidates({ newestFirst, after: after?.document, first: expected })) {
      let passed: IndexedResource[] = [];
      let tested = 0;
      for (const record of records) {
        if (record.receipt.release !== this.release || (record.isFile && collection === 'documents'))
          continue;
        const done = record.receipt.id === after?.document ? after.row : -1;
        for (const row of collection === 'entries' ? record.rowsOf(type) : [0]) {
          if (row <= done) continue;
          const resource = record.at(row);
          if (resource.id && !resource.meta.older && filter.test(resource)) passed.push(resource);
          if (++tested % SLICE > 0) continue;
          yield await this.filterByState(passed);
          passed = [];
          await setImmediate();
        }
      }
      yield await this.filterByState(passed);
    }
  }

  /** The document at which the last page ended comes first, for the rows that were left of it. */
  private async *candidates(walk: WalkRange): AsyncGenerator<StoredRecord[]> {
    const view = this.view;
    const { ids, arrived } = this.query.filter;
    const { after, newestFirst } = walk;
    if (after !== undefined && this.query.collection === 'entries') yield await view.records([after]);
    if (ids) {
      const ahead = (id: string) => after === undefined || (newestFirst ? id < after : id > after);
      const sorted = ids.filter((id) => isId(id) && ahead(id) && id <= (view.upTo ?? id)).sort();
      yield await view.records(newestFirst ? sorted.reverse() : sorted);
      return;
    }
    const [from, until] = arrived.map((bound) => (Math.abs(bound) < FOREVER ? bound : undefined));
    yield* view.walk(this.plan, { ...walk, from, until });
  }

  /** Leaves out what is in the wrong lifecycle state, and all but one version of each resource. */
  private async filterByState(resources: IndexedResource[]): Promise<SearchMatch[]> {
    const states = this.states;
    const { order, collection, filter } = this.query;
    if (!states && !order.rules.some(({ parameter }) => parameter.ofState !== undefined)) {
      return resources.map((resource) => ({ resource, state: undefined }));
    }
    const lifecycles = await this.lifecycles.of(resources.map(recordOf));
    const matches = resources
      .map((resource, at) => ({ resource, state: stateOfEntry(lifecycles[at]!, resource).state }))
      .filter(({ state }) => states?.includes(state) ?? true);
    // A search within one document is for that document's versions.
    if (collection !== 'entries' || filter.ids?.length === 1) return matches;
    const stands = await Promise.all(matches.map((match) => this.isChosenVersion(match)));
    return matches.filter((_, at) => stands[at]);
  }

  private async isChosenVersion({ resource }: SearchMatch): Promise<boolean> {
    // A URN means nothing outside its series, which is seldom more than one document.
    if (!isWebUrl(resource.url) && (await this.lifecycles.isAlone(recordOf(resource)))) return true;
    const chosen = getOrInsert(this.chosen, resource.id, () => {
      const test = (version: IndexedResource) => this.query.filter.test(version);
      return chooseVersion(this.view, this.lifecycles, resource, this.states, test).then(
        (version) => version?.resource.record.receipt.id,
      );
    });
    return (await chosen) === resource.record.receipt.id;
  }
}
