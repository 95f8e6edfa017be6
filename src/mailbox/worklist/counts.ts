import type { Plan } from '../../search/plan.js';
import { Lifecycles } from '../lifecycle/states.js';
import type { StoreView } from '../store-view.js';
import type { Count, ListFilter, Variant } from '../types.js';
import { needingAttention } from './items.js';
import { outdatedIn, selectionOf } from './selection.js';

const COUNT_TO = 1000;
/** Each of these costs look-ups of its series, on every view of the inbox. */
const EXAMINE_TO = 100;

/**
 * Counts by index keys where those decide, and otherwise among the newest records that the keys find. A variant may only
 * narrow the filter.
 */
export async function count(
  view: StoreView,
  filter: ListFilter,
  variants: readonly Variant[],
): Promise<Count[]> {
  const { zone } = view.deps;
  const outdated = await outdatedIn(view);
  const base = selectionOf(filter, zone, outdated);
  const range = { ...base.arrival, newestFirst: true };
  const lifecycles = new Lifecycles(view);

  async function newest(plan: Plan, most: number): Promise<{ ids: string[]; capped: boolean }> {
    const ids: string[] = [];
    for await (const batch of view.ids(plan, { ...range, first: most + 1 }))
      if (ids.push(...batch) > most) break;
    return { ids: ids.slice(0, most), capped: ids.length > most };
  }

  const selections = variants.map((variant) => selectionOf({ ...filter, ...variant }, zone, outdated));
  // One reading of the records that keys cannot decide serves all variants.
  const undecided = base.exact ? outdated : base.plan;
  const passes = new Map<string, boolean[]>();
  for await (const records of undecided ? view.walk(undecided, { ...range, first: COUNT_TO }) : []) {
    for (const record of records)
      passes.set(
        record.receipt.id,
        selections.map(({ test }) => test(record)),
      );
    if (passes.size > COUNT_TO) break;
  }
  const isAllRead = passes.size <= COUNT_TO;

  async function countOf(variant: Variant, at: number): Promise<Count> {
    const needsAttention = variant.needsAttention ?? filter.needsAttention;
    const found = await newest(selections[at]!.plan, needsAttention ? EXAMINE_TO : COUNT_TO);
    const ids = found.ids.filter((id) => passes.get(id)?.[at] ?? (base.exact && isAllRead));
    const capped = found.capped || (!isAllRead && found.ids.some((id) => !passes.has(id)));
    if (!needsAttention) return { count: ids.length, capped };
    let count = 0;
    // A few at a time, since a record may be very large.
    for (let from = 0; from < ids.length; from += 25)
      count += (await needingAttention(await view.records(ids.slice(from, from + 25)), lifecycles)).length;
    return { count, capped };
  }

  return Promise.all(variants.map(countOf));
}
