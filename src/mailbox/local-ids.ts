/*
 * A URL names one resource for as long as its owner stays the same. The first owner has the usual local id, and each
 * other has one in a scope of its own. That depends on what came before, so it is settled once, when a document
 * arrives, and kept in its receipt: no later arrival, erasure or reindexing changes an id.
 */
import { setImmediate } from 'node:timers/promises';
import { SUBMISSION_URL } from '../document/envelope/open.js';
import { groupBy } from '../fhir/maps.js';
import type { TokenValue } from '../search/index-record/format.js';
import type { IndexedResource } from '../search/index-record/index-record.js';
import { peopleOf } from '../search/index-record/lineage.js';
import { likeness, likenessTerms, ownersDiffer } from '../search/index-record/party.js';
import { REPORT } from '../search/index-record/results.js';
import { isWebUrl, keyOfHash, scopeIn, separateScope, usualScope } from '../search/local-id.js';
import type { Annotation } from '../search/own-tags.js';
import { EVERYTHING, intersectionOf, type Plan, unionOf } from '../search/plan.js';
import { having, terms } from '../search/terms.js';
import { recordOf } from './items.js';
import { isAddendum } from './lifecycle/relations.js';
import type { StoredRecord, StoreView } from './store-view.js';

const URLS_A_SCAN = 500;

const usualScopeOf = ({ url, record }: IndexedResource) => usualScope(url, record.head.scopes);

/** The code of a result with a URN. A template gives the same URN to whatever result comes first. */
const codeOf = ({ url, type, values }: IndexedResource) =>
  !isWebUrl(url) && (type === REPORT || type === 'Observation')
    ? JSON.stringify(values.code?.map((token) => (token as TokenValue)[0]) ?? [])
    : '';

const factsOf = (entry: IndexedResource) => JSON.stringify(entry.owner) + codeOf(entry);

/** A revision takes the place of what it revises. An addendum stands beside it, and must not hide another result. */
function differ(a: IndexedResource, b: IndexedResource): boolean {
  return (
    ownersDiffer(a.owner, b.owner) ||
    (codeOf(a) !== codeOf(b) && (isAddendum(recordOf(a)) || isAddendum(recordOf(b))))
  );
}

/** The entries that have a URL, a slice at a time, so that other requests get a turn. */
async function* entriesOf(record: StoredRecord): AsyncGenerator<IndexedResource[]> {
  const rows = record.rowsOf(undefined);
  for (let at = 0; at < rows.length; at += URLS_A_SCAN) {
    if (at > 0) await setImmediate();
    yield (
      rows
        .slice(at, at + URLS_A_SCAN)
        .map((row) => record.at(row))
        // The URL of a submission is made from all that it says of its patient, so it cannot be another's.
        .filter(({ url }) => url && !url.startsWith(SUBMISSION_URL))
    );
  }
}

/** The locks that a document holds until it is stored: its series and URLs, shared only with documents of the same owner. */
export async function locksOf(record: StoredRecord): Promise<Map<string, string>> {
  const { scopes, lineage, hasWebUrls } = record.head;
  const locks = new Map([[scopes.series, JSON.stringify(peopleOf(lineage))]]);
  if (!hasWebUrls) return locks;
  for await (const entries of entriesOf(record))
    for (const entry of entries) if (isWebUrl(entry.url)) locks.set(entry.id, factsOf(entry));
  return locks;
}

/** Chooses the scopes of the local ids for those entries of one document that have the same usual scope. */
class ScopeAssignment {
  readonly scopes = new Map<IndexedResource, string>();

  constructor(
    private readonly view: StoreView,
    private readonly record: StoredRecord,
    private readonly usual: string,
    private readonly isStored: boolean,
  ) {}

  async assign(entries: readonly IndexedResource[]): Promise<void> {
    // Most URLs are new, or were last sent with the very same owner.
    const taken: IndexedResource[] = [];
    await this.compareWithEarlier(entries, EVERYTHING, true, (entry, held) => {
      if (factsOf(held) === factsOf(entry)) this.scopes.set(entry, scopeIn(held.id));
      else taken.push(entry);
      return true;
    });
    for (const ofOwner of groupBy(taken, factsOf).values()) await this.assignReused(ofOwner);
  }

  private async assignReused(entries: readonly IndexedResource[]): Promise<void> {
    const { owner } = entries[0]!;
    const open = () => entries.filter((entry) => !this.scopes.has(entry));
    await this.compareWithEarlier(entries, having(terms.owner(owner)), true, (entry, held) => {
      if (factsOf(held) === factsOf(entry)) this.scopes.set(entry, scopeIn(held.id));
      return this.scopes.has(entry);
    });

    const alike: { scope: string; entry: IndexedResource; weight: number }[] = [];
    const sharesAFact = unionOf(likenessTerms(owner).map(having));
    // A common family name alone would bring up many.
    const mayBeSame = entries[0]!.meta.owner
      ? EVERYTHING
      : await this.view.planOfPeople(this.record.receipt.sender, owner);
    await this.compareWithEarlier(open(), intersectionOf([sharesAFact, mayBeSame]), false, (entry, held) => {
      const weight = differ(held, entry) ? 0 : likeness(held.owner, owner);
      if (weight > 0) alike.push({ scope: scopeIn(held.id), entry, weight });
      return false;
    });
    alike.sort((a, b) => b.weight - a.weight);
    for (const [scope, found] of groupBy(alike, (each) => each.scope)) {
      const candidates = new Set(found.map(({ entry }) => entry));
      await this.join(
        open().filter((entry) => candidates.has(entry)),
        scope,
        false,
      );
    }

    // If nothing says whose an entry is, and its URL is known to be reused, it does not get the first owner's id.
    await this.join(open(), this.usual, !this.isStored);
    for (const entry of open()) this.scopes.set(entry, separateScope(this.usual, factsOf(entry)));
  }

  /** An entry joins a scope only if it differs from none that are there, since a third can be like two that differ. */
  private async join(
    entries: readonly IndexedResource[],
    scope: string,
    mustBeOnlyScope: boolean,
  ): Promise<void> {
    const barred = new Set<IndexedResource>();
    await this.compareWithEarlier(entries, { key: keyOfHash(scope) }, false, (entry, held) => {
      if (scopeIn(held.id) === scope ? differ(held, entry) : mustBeOnlyScope) barred.add(entry);
      return barred.has(entry);
    });
    for (const entry of entries) if (!barred.has(entry)) this.scopes.set(entry, scope);
  }

  /** Calls `isDone` with each entry and the earlier entries at its URL, until it returns true for that entry. */
  private async compareWithEarlier(
    entries: readonly IndexedResource[],
    narrowing: Plan,
    newestFirst: boolean,
    isDone: (entry: IndexedResource, held: IndexedResource) => boolean,
  ): Promise<void> {
    const own = this.record.receipt.id;
    const open = new Set(entries);
    let after = newestFirst && this.isStored ? own : undefined;
    for (let limit = 2; open.size > 0; limit = Math.min(limit * 2, 64)) {
      const urls = unionOf([...open].map(({ id }) => ({ key: keyOfHash(id) })));
      const plan = intersectionOf([urls, { key: keyOfHash(this.usual) }, narrowing]);
      const ids = await this.view.deps.store.scan(plan, { newestFirst, after, limit });
      const earlier = ids.filter((id) => id < own);
      for (const record of await this.view.records(earlier)) {
        for (const entry of open) {
          const held = record
            .entriesAt(entry.type, entry.id)
            .filter((each) => usualScopeOf(each) === this.usual);
          if (held.some((each) => isDone(entry, each))) open.delete(entry);
        }
      }
      if (earlier.length < limit) return;
      after = ids.at(-1);
    }
  }
}

/**
 * The entries of a document that cannot have their usual ids. Of a stored document, only those before it count,
 * and an entry that has been moved stays where it is.
 */
export async function movedEntriesOf(
  view: StoreView,
  record: StoredRecord,
  isStored: boolean,
): Promise<Annotation[]> {
  const { scopes, hasWebUrls } = record.head;
  const inSeries = await view.deps.store.scan(
    { key: keyOfHash(scopes.series) },
    { newestFirst: false, limit: 1 },
  );
  const isFirstOfSeries = inSeries.every((id) => id >= record.receipt.id);
  if (isFirstOfSeries && !hasWebUrls) return [];

  const moved: [IndexedResource, string][] = [];
  for await (const entries of entriesOf(record)) {
    const open = entries.filter(
      ({ row, url }) => !scopes.moved?.[row] && (isWebUrl(url) || !isFirstOfSeries),
    );
    for (const [usual, ofScope] of groupBy(open, usualScopeOf)) {
      const settlement = new ScopeAssignment(view, record, usual, isStored);
      await settlement.assign(ofScope);
      moved.push(...[...settlement.scopes].filter(([, scope]) => scope !== usual));
    }
  }
  return [...groupBy(moved, ([, scope]) => scope)].map(([scope, found]) => ({
    moved: { scope, rows: found.map(([{ row }]) => row).sort((a, b) => a - b) },
  }));
}
