/* What a sender is warned of, and the inbox shows, about a document's place among the others. */
import type { envelopeRules } from '../../document/envelope/rules.js';
import { identityRules } from '../../document/identity.js';
import { quote } from '../../fhir/issues/wording.js';
import { isLater } from '../../search/index-record/order.js';
import { REPORT } from '../../search/index-record/results.js';
import type { StoredRecord } from '../store-view.js';
import type { IdentityWarning, Lifecycle } from '../types.js';
import { isRetraction, relationsOf } from './relations.js';
import type { Lifecycles } from './states.js';

const MOST_LINKS = 5;

const idsOf = (records: readonly StoredRecord[]) =>
  records.slice(0, MOST_LINKS).map(({ receipt }) => receipt.id);

function warning(
  rule: keyof typeof identityRules,
  at: IdentityWarning['at'],
  message: string,
  documents: string[] = [],
): IdentityWarning {
  return { rule: identityRules[rule].id, at, message, documents };
}

/** A warning about what an envelope says. */
export const envelopeWarning = (
  rule: keyof typeof envelopeRules | keyof typeof identityRules,
  message: string,
  about: readonly StoredRecord[] = [],
): IdentityWarning => ({ rule, at: 'envelope', message, documents: idsOf(about) });

function ofDates({ order, head }: StoredRecord): IdentityWarning[] {
  const { date, timestamp } = head.lineage.written;
  if (head.lineage.notice || !order.misdated) return [];
  const message =
    order.misdated === 'date'
      ? `The date ${quote(date)} is well after this document's ${order.timestamp.text === timestamp ? 'timestamp' : 'arrival'}, so it does not count in deciding which document is the latest.`
      : `The timestamp ${quote(timestamp)} is well after this document's arrival, so it does not count in deciding which document is the latest.`;
  return [
    warning(
      'document-misdated',
      order.misdated === 'date' ? { entry: 0, element: 'date' } : 'timestamp',
      message,
    ),
  ];
}

function ofUrls(record: StoredRecord): IdentityWarning[] {
  // A thing that has changed is kept apart from what it was, but that is no fault of the sender's.
  const isTold = (row: number) => !record.at(row).meta.owner?.every(({ label }) => label);
  const rows = Object.keys(record.head.scopes.moved ?? {})
    .map(Number)
    .filter(isTold);
  if (rows.length === 0) return [];
  const entry = record.rowsOf('Patient').find((row) => rows.includes(row)) ?? rows[0]!;
  const { url, type } = record.at(entry);
  const what = type === 'Patient' ? 'another person' : `another ${type}, or another person's`;
  const more = rows.length > 1 ? ` The same holds for ${rows.length - 1} more of this document's URLs.` : '';
  const message = `The sender has already used ${quote(url)} for ${what}, so it names a separate resource here.${more} Use each URL for one resource only.`;
  return [warning('url-reused', { entry }, message)];
}

function ofState(record: StoredRecord, { state, replacedBy, withdrawn = {} }: Lifecycle): IdentityWarning[] {
  const cameEarlier = (id: string | undefined): id is string => Boolean(id) && id! < record.receipt.id;
  if (cameEarlier(replacedBy)) {
    const message = `This document was ${state} when it arrived, by one that came before it. If it is meant to be the latest, it needs a later date.`;
    return [warning('document-outdated', { entry: 0, element: 'date' }, message, [replacedBy])];
  }
  const [row, by] =
    Object.entries(withdrawn).find(([, id]) => (id ? cameEarlier(id) : !record.head.lineage.withdrawn)) ?? [];
  if (by === undefined || state !== 'current') return [];
  const message = `This ${record.at(Number(row)).type} had been withdrawn when it arrived. To reinstate it, send it with a later date and time of issue.`;
  return [warning('document-outdated', { entry: Number(row) }, message, by ? [by] : [])];
}

/** A report or result that is entered in error, and withdraws nothing. */
async function unmatchedEntryOf(
  record: StoredRecord,
  lifecycles: Lifecycles,
): Promise<{ reached: boolean; row?: number }> {
  const found: { reached: boolean; row?: number } = { reached: false };
  for (const row of record.head.lineage.inError) {
    if (await lifecycles.withdrawals.reachesAny(record.at(row))) found.reached = true;
    else if (record.at(row).type === REPORT) found.row ??= row;
  }
  return found;
}

export async function identityWarningsOf(
  record: StoredRecord,
  lifecycles: Lifecycles,
): Promise<IdentityWarning[]> {
  const [lifecycle] = await lifecycles.of([record]);
  const { relations } = lifecycles;
  const warnings = [...ofDates(record), ...ofUrls(record), ...ofState(record, lifecycle!)];

  const others = await lifecycles.otherPeopleInSeries(record);
  if (others.length > 0) {
    const message =
      "This document shares an identifier with one about another person, and neither supersedes the other. To move a report to another patient, name the earlier document's own identifier in relatesTo, with the code replaces.";
    warnings.push(warning('series-shared', { entry: 0, element: 'identifier' }, message, idsOf(others)));
  }

  let reaches = false;
  for (const relation of relationsOf(record, 'replaces')) {
    if ((await relations.targetsOf(record, relation)).length > 0) reaches = true;
    // A relation with no path is the mailbox's own, from a corrected copy to an admitted document.
    else if (relation.path !== '') {
      const message = relation.sentAs
        ? 'This replaces no stored document, so all stay current. It must name one of the same sender, whose subject has an identifier, an address or a name in common with its own.'
        : "This replaces no stored document. It must name one of the same sender and patient, or another patient's by that document's own identifier. It takes effect if that document arrives.";
      warnings.push(
        warning('replacement-unmatched', relation.sentAs ? 'envelope' : { path: relation.path }, message),
      );
    }
  }

  const { notice, inError } = record.head.lineage;
  // A file that is entered in error is its own retraction.
  if (reaches || notice || record.isFile || (!isRetraction(record) && inError.length === 0)) return warnings;
  const isOutranked = async (other: StoredRecord) =>
    isLater(record.order, other.order) && lifecycles.maySupersede(record, other);
  if ((await lifecycles.inSeries(record, isOutranked)).length > 0) return warnings;
  const entries = await unmatchedEntryOf(record, lifecycles);
  if (isRetraction(record) ? !entries.reached : entries.row !== undefined) {
    const [entry, what] = isRetraction(record) ? [0, 'document'] : [entries.row!, 'report'];
    const message = `This retracts nothing: no earlier ${what} of the same sender and patient has its identifier or URL. It takes effect if one arrives.`;
    warnings.push(warning('retraction-unmatched', { entry, element: 'status' }, message));
  }
  return warnings;
}

/** The documents that this one appends to, and those that append to it. */
export async function addendaOf(
  record: StoredRecord,
  lifecycles: Lifecycles,
): Promise<{ appends: string[]; addenda: string[] }> {
  const targets = relationsOf(record, 'appends').map((relation) =>
    lifecycles.relations.targetsOf(record, relation),
  );
  const distinct = (records: StoredRecord[]) => [...new Set(records.map(({ receipt }) => receipt.id))].sort();
  return {
    appends: distinct((await Promise.all(targets)).flat()),
    addenda: distinct(await lifecycles.addendaTo(record)),
  };
}
