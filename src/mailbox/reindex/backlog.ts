/*
 * Which documents were derived under another basis. Each document has its basis as a key, and every basis is
 * noted before its first use, so the backlog is a scan: there is no progress to save, or to lose. Imported
 * documents have no keys at all; while there may be some, the backlog is every document.
 */
import { anyOf, EVERYTHING, type Plan } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { Store } from '../../store/store.js';

const BASES = 'bases';
const IMPORTED = '-';

async function notedBases({ notes }: Store): Promise<string[]> {
  return (await notes.list(BASES, { limit: 100_000 })).flatMap(({ name, value }) => (value ? [name] : []));
}

export async function hasAny(store: Store, plan: Plan): Promise<boolean> {
  return (await store.scan(plan, { newestFirst: true, limit: 1 })).length > 0;
}

/** To be called before documents are restored without keys. */
export const noteImport = (store: Store): Promise<void> => store.notes.put(BASES, IMPORTED, 'pending');

export async function noteBasis(store: Store, basis: string): Promise<void> {
  const noted = await notedBases(store);
  if (noted.includes(basis)) return;
  // An import leaves documents, and no notes.
  if (noted.length === 0 && (await hasAny(store, EVERYTHING))) await noteImport(store);
  await store.notes.put(BASES, basis, new Date().toISOString());
}

/** Undefined if no document is behind. */
export async function backlogOf(
  store: Store,
  isBehind: (basis: string) => boolean,
): Promise<Plan | undefined> {
  const others = (await notedBases(store)).filter(isBehind);
  if (others.length === 0) return undefined;
  const plan = others.includes(IMPORTED)
    ? EVERYTHING
    : anyOf(others.map((name) => having(terms.basis(name))));
  return (await hasAny(store, plan)) ? plan : undefined;
}

/** To be called once every document has been gone through without a failure. */
export async function noteAllDerived(store: Store): Promise<void> {
  if (await store.notes.get(BASES, IMPORTED)) await store.notes.put(BASES, IMPORTED, '');
}
