/* What the inbox says of a document beside its summary: its flags, its acknowledgement and what is amiss with it. */
import { conformanceOf } from '../../document/admission.js';
import { gravestFirst } from '../../document/flags.js';
import type { FlaggedResult } from '../../search/index-record/format.js';
import { IN_ERROR } from '../../search/index-record/results.js';
import { type Acknowledgement, acknowledgementIn } from '../../search/own-tags.js';
import { summaryOf } from '../items.js';
import type { Lifecycles } from '../lifecycle/states.js';
import { addendaOf, identityWarningsOf } from '../lifecycle/warnings.js';
import { annotationsIn } from '../receipt-categories.js';
import type { StoredRecord } from '../store-view.js';
import type { Concern, IdentityWarning, Lifecycle, Viewer, WorklistItem } from '../types.js';

export const acknowledgementOf = ({ receipt }: StoredRecord): Acknowledgement | undefined =>
  acknowledgementIn(annotationsIn(receipt.categories));

/** The gravest first. A result that a later document has withdrawn is still listed, as void. */
export function flagsOf(record: StoredRecord, withdrawn: Lifecycle['withdrawn'] = {}): FlaggedResult[] {
  return (record.head.results?.flagged ?? [])
    .flatMap((row) => {
      const { flags = [], older } = record.at(row).meta;
      const voided = row in withdrawn ? 'withdrawn' : older && 'earlier-version';
      return voided ? flags.map((each) => ({ ...each, voided: each.voided ?? voided })) : flags;
    })
    .sort((a, b) => gravestFirst(a.flag, b.flag));
}

/** Being superseded is no concern: it is the usual end of a document, and its revision is new. */
function concernsOf(
  { head }: StoredRecord,
  lifecycle: Lifecycle,
  warnings: readonly IdentityWarning[],
): Concern[] {
  const holds: Record<Concern, boolean> = {
    retracted: lifecycle.state === 'retracted',
    withdrawn: lifecycle.withdrawn !== undefined,
    'in-error': head.results?.statuses.some(([, status]) => IN_ERROR.test(status)) ?? false,
    warnings: warnings.length > 0,
    deviant: conformanceOf(head.admission) === 'deviant',
    signature: head.signature.status === 'unverifiable' || head.signature.status === 'invalid',
    'not-indexed': head.results === undefined,
  };
  return (Object.keys(holds) as Concern[]).filter((concern) => holds[concern]);
}

export async function needingAttention(
  records: readonly StoredRecord[],
  lifecycles: Lifecycles,
): Promise<StoredRecord[]> {
  const states = await lifecycles.of(records);
  const warnings = await Promise.all(records.map((record) => identityWarningsOf(record, lifecycles)));
  return records.filter((record, at) => concernsOf(record, states[at]!, warnings[at]!).length > 0);
}

export async function worklistItemsOf(
  records: readonly StoredRecord[],
  viewer: Viewer,
  lifecycles: Lifecycles,
): Promise<WorklistItem[]> {
  const states = await lifecycles.of(records);
  return Promise.all(
    records.map(async (record, at) => {
      const lifecycle = states[at]!;
      const warnings = await identityWarningsOf(record, lifecycles);
      const acknowledged = acknowledgementOf(record);
      return {
        ...summaryOf(record, lifecycle),
        ...(await addendaOf(record, lifecycles)),
        warnings,
        acknowledged: acknowledged && {
          by: viewer.ownOnly ? undefined : acknowledged.by,
          at: acknowledged.at,
        },
        flags: flagsOf(record, lifecycle.withdrawn),
        statuses: record.head.results?.statuses ?? [],
        concerns: concernsOf(record, lifecycle, warnings),
      };
    }),
  );
}
