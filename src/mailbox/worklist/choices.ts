/* Finds the senders and kinds to offer as filters. It reads one record for each that it finds. */
import { intersectionOf } from '../../search/plan.js';
import { having } from '../../search/terms.js';
import { GROUP_OF_SENDERS, worklistTerms } from '../../search/worklist-terms.js';
import { timeOfId } from '../../store/ids.js';
import type { Ranked } from '../../store/store.js';
import type { StoreView } from '../store-view.js';
import type { FilterChoices, ListFilter } from '../types.js';
import { selectionOf } from './selection.js';

const MOST_SENDERS = 200;
const MOST_KINDS = 60;
const RECENT = 2000;

async function sendersIn(view: StoreView): Promise<string[]> {
  if (view.viewer.ownOnly) return [];
  const senders: string[] = [];
  for (let below: Ranked | undefined, steps = 0; steps < MOST_SENDERS; steps++) {
    const [next] = await view.deps.store.topRanked([GROUP_OF_SENDERS], below);
    if (!next) break;
    const [record] = await view.records([next.id]);
    if (record) senders.push(record.receipt.sender);
    below = record ? { rank: next.rank, id: '' } : next;
  }
  return senders;
}

/**
 * The kinds of the most recent documents that the other filters find. Ranks cannot list all kinds as they do senders:
 * a rank may outlast an erasure, and a kind says something of the patient.
 */
async function kindsIn(view: StoreView, filter: ListFilter): Promise<string[]> {
  const { plan, arrival } = selectionOf({ ...filter, kind: undefined }, view.deps.zone);
  const range = { ...arrival, newestFirst: true, first: RECENT };
  const unexplained = new Set<string>();
  for await (const ids of view.ids(plan, range)) {
    for (const id of ids) unexplained.add(id);
    break;
  }
  const oldest = [...unexplained].at(-1) ?? '';
  const kinds = new Set<string>();
  let steps = 0;
  for (const id of unexplained) {
    if (++steps > MOST_KINDS) break;
    const kind = (await view.records([id]))[0]?.head.summary.kind;
    if (!kind) continue;
    kinds.add(kind);
    const ofKind = intersectionOf([plan, having(worklistTerms.kind(kind))]);
    for await (const ids of view.ids(ofKind, { ...range, from: timeOfId(oldest) }))
      for (const each of ids) unexplained.delete(each);
  }
  return [...kinds];
}

export async function filterChoices(view: StoreView, filter: ListFilter): Promise<FilterChoices> {
  const [senders, kinds] = await Promise.all([sendersIn(view), kindsIn(view, filter)]);
  return { senders, kinds };
}
