/*
 * Finds the documents of other index versions. Each document has its version as a key, and every version is
 * registered before its first use, so the backlog is a scan: there is no progress to save, or to lose. Imported
 * documents have no keys at all; while there may be some, the backlog is every document.
 */
import { EVERYTHING, type Plan, unionOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { Store } from '../../store/store.js';

const NAMESPACE = 'bases';
const IMPORTED = '-';

async function knownIndexVersions({ keyValues }: Store): Promise<string[]> {
  return (await keyValues.list(NAMESPACE, { limit: 100_000 })).flatMap(({ name, value }) =>
    value ? [name] : [],
  );
}

async function hasAny(store: Store, plan: Plan): Promise<boolean> {
  return (await store.scan(plan, { newestFirst: true, limit: 1 })).length > 0;
}

/** To be called before documents are restored without keys. */
export const markImportPending = (store: Store): Promise<void> =>
  store.keyValues.put(NAMESPACE, IMPORTED, 'pending');

export async function registerIndexVersion(store: Store, indexVersion: string): Promise<void> {
  const known = await knownIndexVersions(store);
  if (known.includes(indexVersion)) return;
  // Documents in a store with no registered version have come from an import.
  if (known.length === 0 && (await hasAny(store, EVERYTHING))) await markImportPending(store);
  await store.keyValues.put(NAMESPACE, indexVersion, new Date().toISOString());
}

/** Undefined if no document is behind. */
export async function backlogOf(
  store: Store,
  isBehind: (indexVersion: string) => boolean,
): Promise<Plan | undefined> {
  const others = (await knownIndexVersions(store)).filter(isBehind);
  if (others.length === 0) return undefined;
  const plan = others.includes(IMPORTED)
    ? EVERYTHING
    : unionOf(others.map((name) => having(terms.indexVersion(name))));
  return (await hasAny(store, plan)) ? plan : undefined;
}

/** To be called once every document has been gone through without a failure. */
export async function markImportIndexed(store: Store): Promise<void> {
  if (await store.keyValues.get(NAMESPACE, IMPORTED)) await store.keyValues.put(NAMESPACE, IMPORTED, '');
}
