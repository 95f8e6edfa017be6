import type { IndexedMeta, IndexedProfile, TokenValue } from '../../search/index-record/format.js';
import { EVERYTHING, intersectionOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import { labelsOf } from '../items.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type { ItemLabels } from '../types.js';

function marksOn(record: StoredRecord, type: string | undefined): IndexedMeta[] {
  if (type === 'Bundle' || type === 'Document') return [record.head];
  if (type === 'DocumentReference') return [{ ...record.head, profiles: [] }];
  const marks = record.rowsOf(type).map((row) => record.at(row).meta);
  return type === undefined ? [record.head, ...marks] : marks;
}

/** It reads every index record of the release, or of the type. */
export async function tagsInUse(
  view: StoreView,
  release: string,
  type: string | undefined,
): Promise<ItemLabels> {
  const ofEntries = type !== undefined && !['Bundle', 'Document', 'DocumentReference'].includes(type);
  const plan = intersectionOf([
    having(terms.release(release)),
    ofEntries ? having(terms.type(type)) : EVERYTHING,
  ]);
  const profiles = new Map<string, IndexedProfile>();
  const tags = new Map<string, TokenValue>();
  const security = new Map<string, TokenValue>();
  for await (const records of view.walk(plan, { newestFirst: false })) {
    for (const marks of records.flatMap((record) => marksOn(record, type))) {
      for (const profile of marks.profiles ?? []) profiles.set(profile[0], profile);
      for (const tag of marks.tags ?? []) tags.set(JSON.stringify(tag), tag);
      for (const label of marks.security ?? []) security.set(JSON.stringify(label), label);
    }
  }
  return labelsOf({
    profiles: [...profiles.values()],
    tags: [...tags.values()],
    security: [...security.values()],
  });
}
