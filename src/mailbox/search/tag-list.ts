import type { Marks, ProfileMark, Token } from '../../search/index-record/format.js';
import { allOf, EVERYTHING } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import type { ItemLabels } from '../items.js';
import { labelsOf } from '../present.js';
import type { FiledCard, View } from '../view.js';

function marksOn(card: FiledCard, type: string | undefined): Marks[] {
  if (type === 'Bundle' || type === 'Document') return [card.head];
  if (type === 'DocumentReference') return [{ ...card.head, profiles: [] }];
  const marks = card.rowsOf(type).map((row) => card.at(row).marks);
  return type === undefined ? [card.head, ...marks] : marks;
}

/** It reads every card of the release, or of the type. */
export async function tagsInUse(view: View, release: string, type: string | undefined): Promise<ItemLabels> {
  const ofEntries = type !== undefined && !['Bundle', 'Document', 'DocumentReference'].includes(type);
  const plan = allOf([having(terms.release(release)), ofEntries ? having(terms.type(type)) : EVERYTHING]);
  const profiles = new Map<string, ProfileMark>();
  const tags = new Map<string, Token>();
  const security = new Map<string, Token>();
  for await (const cards of view.walk(plan, { newestFirst: false })) {
    for (const marks of cards.flatMap((card) => marksOn(card, type))) {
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
