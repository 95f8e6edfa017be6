/* What a sender is warned of, and the inbox shows, about a document's place among the others. */
import { identityRules } from '../../document/identity.js';
import { quote } from '../../fhir/issues/quote.js';
import { isLater } from '../../search/index-record/order.js';
import { REPORT } from '../../search/index-record/results.js';
import type { Lifecycle, Remark } from '../items.js';
import type { FiledCard } from '../view.js';
import { isNotice, relationsOf } from './relations.js';
import type { Lifecycles } from './states.js';

const MOST_LINKS = 5;

const idsOf = (cards: readonly FiledCard[]) => cards.slice(0, MOST_LINKS).map(({ receipt }) => receipt.id);

function remark(
  rule: keyof typeof identityRules,
  at: Remark['at'],
  message: string,
  documents: string[] = [],
): Remark {
  return { rule: identityRules[rule].id, at, message, documents };
}

function ofDates({ order, head }: FiledCard): Remark[] {
  const { date, timestamp } = head.lineage.written;
  if (head.lineage.notice || !order.misdated) return [];
  const message =
    order.misdated === 'date'
      ? `The date ${quote(date)} is well after this document's ${order.timestamp.text === timestamp ? 'timestamp' : 'arrival'}, so it does not count in deciding which document is the latest.`
      : `The timestamp ${quote(timestamp)} is well after this document's arrival, so it does not count in deciding which document is the latest.`;
  return [
    remark(
      'document-misdated',
      order.misdated === 'date' ? { entry: 0, element: 'date' } : 'timestamp',
      message,
    ),
  ];
}

function ofUrls(card: FiledCard): Remark[] {
  // A thing that has changed is kept apart from what it was, but that is no fault of the sender's.
  const isTold = (row: number) => !card.at(row).marks.owner?.every(({ label }) => label);
  const rows = Object.keys(card.head.scopes.moved ?? {})
    .map(Number)
    .filter(isTold);
  if (rows.length === 0) return [];
  const entry = card.rowsOf('Patient').find((row) => rows.includes(row)) ?? rows[0]!;
  const { url, type } = card.at(entry);
  const what = type === 'Patient' ? 'another person' : `another ${type}, or another person's`;
  const more = rows.length > 1 ? ` The same holds for ${rows.length - 1} more of this document's URLs.` : '';
  const message = `The sender has already used ${quote(url)} for ${what}, so it names a separate resource here.${more} Use each URL for one resource only.`;
  return [remark('url-reused', { entry }, message)];
}

function ofState(card: FiledCard, { state, replacedBy, withdrawn = {} }: Lifecycle): Remark[] {
  const cameEarlier = (id: string | undefined): id is string => Boolean(id) && id! < card.receipt.id;
  if (cameEarlier(replacedBy)) {
    const message = `This document was ${state} when it arrived, by one that came before it. If it is meant to be the latest, it needs a later date.`;
    return [remark('document-outdated', { entry: 0, element: 'date' }, message, [replacedBy])];
  }
  const [row, by] =
    Object.entries(withdrawn).find(([, id]) => (id ? cameEarlier(id) : !card.head.lineage.withdrawn)) ?? [];
  if (by === undefined || state !== 'current') return [];
  const message = `This ${card.at(Number(row)).type} had been withdrawn when it arrived. To reinstate it, send it with a later date and time of issue.`;
  return [remark('document-outdated', { entry: Number(row) }, message, by ? [by] : [])];
}

/** A report or result that is entered in error, and withdraws nothing. */
async function unmatchedEntryOf(
  card: FiledCard,
  lifecycles: Lifecycles,
): Promise<{ reached: boolean; row?: number }> {
  const found: { reached: boolean; row?: number } = { reached: false };
  for (const row of card.head.lineage.inError) {
    if (await lifecycles.withdrawals.reachesAny(card.at(row))) found.reached = true;
    else if (card.at(row).type === REPORT) found.row ??= row;
  }
  return found;
}

export async function remarksOn(card: FiledCard, lifecycles: Lifecycles): Promise<Remark[]> {
  const [lifecycle] = await lifecycles.of([card]);
  const { relations } = lifecycles;
  const remarks = [...ofDates(card), ...ofUrls(card), ...ofState(card, lifecycle!)];

  const strangers = await lifecycles.strangersTo(card);
  if (strangers.length > 0) {
    const message =
      "This document shares an identifier with one about another person, and neither supersedes the other. To move a report to another patient, name the earlier document's own identifier in relatesTo, with the code replaces.";
    remarks.push(remark('series-shared', { entry: 0, element: 'identifier' }, message, idsOf(strangers)));
  }

  let reaches = false;
  for (const relation of relationsOf(card, 'replaces')) {
    if ((await relations.targetsOf(card, relation)).length > 0) reaches = true;
    else {
      const message =
        "This replaces no stored document. It must name one of the same sender and patient, or another patient's by that document's own identifier. It takes effect if that document arrives.";
      remarks.push(remark('replacement-unmatched', { path: relation.path }, message));
    }
  }

  const { notice, inError } = card.head.lineage;
  if (reaches || notice || (!isNotice(card) && inError.length === 0)) return remarks;
  const isOutranked = async (other: FiledCard) =>
    isLater(card.order, other.order) && lifecycles.competes(card, other);
  if ((await lifecycles.inSeries(card, isOutranked)).length > 0) return remarks;
  const entries = await unmatchedEntryOf(card, lifecycles);
  if (isNotice(card) ? !entries.reached : entries.row !== undefined) {
    const [entry, what] = isNotice(card) ? [0, 'document'] : [entries.row!, 'report'];
    const message = `This retracts nothing: no earlier ${what} of the same sender and patient has its identifier or URL. It takes effect if one arrives.`;
    remarks.push(remark('retraction-unmatched', { entry, element: 'status' }, message));
  }
  return remarks;
}

/** The documents that this one appends to, and those that append to it. */
export async function addendaOf(
  card: FiledCard,
  lifecycles: Lifecycles,
): Promise<{ appends: string[]; addenda: string[] }> {
  const targets = relationsOf(card, 'appends').map((relation) =>
    lifecycles.relations.targetsOf(card, relation),
  );
  const distinct = (cards: FiledCard[]) => [...new Set(cards.map(({ receipt }) => receipt.id))].sort();
  return {
    appends: distinct((await Promise.all(targets)).flat()),
    addenda: distinct(await lifecycles.addendaTo(card)),
  };
}
