/* The documents of one person. An identifier is a sender's claim, so it joins documents only if nothing speaks against it. */
import { groupBy } from '../../fhir/maps.js';
import { momentOf } from '../../search/index-record/order.js';
import {
  identifiersConflict,
  identifierTerms,
  likeness,
  ownersDiffer,
  type Party,
  shareIdentifier,
} from '../../search/index-record/party.js';
import { personalDifferenceOf } from '../../search/index-record/person.js';
import { keysDiffer, subjectAddressIn, subjectKeysIn } from '../../search/index-record/subjects.js';
import { planOfLocalId } from '../../search/local-id.js';
import { NOTHING, unionOf } from '../../search/plan.js';
import { having, terms } from '../../search/terms.js';
import { documentItem, subjectOf } from '../items.js';
import { Lifecycles } from '../lifecycle/states.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type { PatientDocuments, StoredItem } from '../types.js';
import { worklistItemsOf } from '../worklist/items.js';

const MOST_DOCUMENTS = 500;
const MOST_EXAMINED = 5000;

const subjectsOf = ({ head }: StoredRecord) => head.lineage.subjects;

/** The address by which its envelope names the subject. */
const addressOf = ({ head }: StoredRecord) => subjectAddressIn(head.lineage);

/** A number with no system means nothing outside its sender. */
function sharesIdentifier(record: StoredRecord, other: StoredRecord): boolean {
  const isOfOneSender = record.receipt.sender === other.receipt.sender;
  const known = subjectsOf(record)[0]!.identifiers.filter(([system]) => system || isOfOneSender);
  return subjectsOf(other).some(({ identifiers }) => shareIdentifier(known, identifiers));
}

/** What two documents say differently of their subjects. */
function differenceOf(a: StoredRecord, b: StoredRecord): string | undefined {
  const [one, other] = [subjectsOf(a)[0]!, subjectsOf(b)[0]!];
  if (ownersDiffer([{ identifiers: [], born: one.born }], [{ identifiers: [], born: other.born }]))
    return 'another birth date';
  const personal = personalDifferenceOf(a.head.summary.patient, b.head.summary.patient);
  if (personal) return personal;
  const isOfOneSender = a.receipt.sender === b.receipt.sender;
  if (isOfOneSender && keysDiffer(subjectKeysIn(a.head.lineage), subjectKeysIn(b.head.lineage)))
    return 'another subject in their metadata';
  const named = ({ identifiers }: Party) => identifiers.filter(([system]) => system || isOfOneSender);
  return identifiersConflict(named(one), named(other))
    ? 'another value of one of the identifiers'
    : undefined;
}

/** Why each document that is in doubt may be somebody else's. */
function doubtsOf(record: StoredRecord, others: readonly StoredRecord[]): Map<StoredRecord, string> {
  const doubts = new Map<StoredRecord, string>();
  for (const other of others) {
    const difference = subjectsOf(other).length === 1 && differenceOf(record, other);
    if (difference === false) doubts.set(other, 'These have several subjects.');
    else if (difference)
      doubts.set(other, `These have this patient’s identifier or URL, but give ${difference}.`);
    else if (likeness(subjectsOf(record), subjectsOf(other)) === 0)
      doubts.set(other, 'These have this patient’s URL, but no identifier or name in common.');
  }
  // This document may say too little to tell two people apart who both fit it.
  const descriptions = groupBy(
    others.filter((other) => !doubts.has(other)),
    ({ head, receipt }) => JSON.stringify([head.lineage.subjects, head.summary.patient, receipt.sender]),
  );
  const groups = [...descriptions.values()];
  for (const group of groups) {
    const difference = groups.map(([other]) => differenceOf(group[0]!, other!)).find(Boolean);
    for (const each of difference ? group : [])
      doubts.set(each, `These all fit this patient, but not each other: one gives ${difference}.`);
  }
  return doubts;
}

/** Finds documents by what they share with this one. What they share with each other leads no further. */
export async function documentsOfPatient(view: StoreView, item: StoredItem): Promise<PatientDocuments> {
  const [record] = await view.records([item.document.id]);
  if (!record || subjectsOf(record).length !== 1) return { documents: [], isWhole: true };
  const localId = subjectOf(record)?.id;
  const address = addressOf(record);
  const plan = unionOf([
    ...identifierTerms(subjectsOf(record)).map(having),
    localId ? planOfLocalId(localId) : NOTHING,
    address ? having(terms.uri(address)) : NOTHING,
  ]);
  const isLinked = (other: StoredRecord) =>
    other.receipt.id !== record.receipt.id &&
    (sharesIdentifier(record, other) ||
      (localId !== undefined && subjectOf(other)?.id === localId) ||
      (address !== undefined &&
        addressOf(other) === address &&
        other.receipt.sender === record.receipt.sender));

  const others: StoredRecord[] = [];
  let examined = 0;
  let isWhole = true;
  for await (const records of view.walk(plan, { newestFirst: true })) {
    isWhole = others.length < MOST_DOCUMENTS && examined < MOST_EXAMINED;
    if (!isWhole) break;
    examined += records.length;
    others.push(...records.filter(isLinked));
  }

  const doubts = doubtsOf(record, others);
  const timeOf = ({ head, receipt }: StoredRecord) =>
    momentOf(head.lineage.written.date)?.span[0] ?? receipt.arrived;
  const all = [record, ...others].sort(
    (a, b) => timeOf(b) - timeOf(a) || (a.receipt.id < b.receipt.id ? 1 : -1),
  );
  const listed = await worklistItemsOf(all, view.viewer, new Lifecycles(view));
  const documents = all.map((each, at) => ({
    item: documentItem(each, listed[at]!.lifecycle),
    listed: listed[at]!,
    hasResults: each.rowsOf('Observation').length > 0,
    doubt: doubts.get(each),
  }));
  return { documents, isWhole };
}
