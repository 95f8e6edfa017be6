/* The documents of one person. An identifier is a sender's claim, so it joins documents only if nothing speaks against it. */
import { groupBy } from '../../fhir/maps.js';
import { fold, wordsOf } from '../../search/fold.js';
import { momentOf } from '../../search/index-record/order.js';
import {
  identifiersConflict,
  identifierTerms,
  likeness,
  ownersDiffer,
  type Party,
  shareIdentifier,
} from '../../search/index-record/party.js';
import { addressIn, keysDiffer } from '../../search/index-record/subjects.js';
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
const TITLES = /^(mr|mrs|ms|miss|mx|dr|prof|herr|frau)$/;

const subjectsOf = ({ head }: StoredRecord) => head.lineage.subjects;

/** The address by which its envelope names the subject. */
const addressOf = ({ head }: StoredRecord) => addressIn(head.lineage.subjectKeys);

/** A number with no system means nothing outside its sender. */
function sharesIdentifier(record: StoredRecord, other: StoredRecord): boolean {
  const isOfOneSender = record.receipt.sender === other.receipt.sender;
  const known = subjectsOf(record)[0]!.identifiers.filter(([system]) => system || isOfOneSender);
  return subjectsOf(other).some(({ identifiers }) => shareIdentifier(known, identifiers));
}

/** The words of each of the subject's names. `ü` is written both as `u` and as `ue`. */
function namesOf({ head }: StoredRecord): string[][] {
  const { name, otherNames = [] } = head.summary.patient ?? {};
  return [...(name ? [name] : []), ...otherNames]
    .flatMap((each) => [...new Set([each, each.replace(/[äöü]/gi, '$&e')])])
    .map((each) => wordsOf(each.replace(/['’]/g, '')).filter((word) => !TITLES.test(word)));
}

/** Whether each word of the shorter name is one of the other's, or its initial. The I of a twin is no initial of II. */
function namesFit(one: string[], other: string[]): boolean {
  if (one.join('') === other.join('')) return true;
  const [fewer, more] = one.length <= other.length ? [one, [...other]] : [other, [...one]];
  const isInitial = (letter: string, word: string) =>
    /^\p{Ll}$/u.test(letter) && word.startsWith(letter) && !/^[ivx]+$/.test(word);
  const take = (fits: (word: string) => boolean) => {
    const at = more.findIndex(fits);
    return at >= 0 && more.splice(at, 1).length > 0;
  };
  return fewer
    .filter((word) => !take((each) => each === word))
    .every((word) => take((each) => isInitial(word, each) || isInitial(each, word)));
}

/** What two documents say differently of their subjects. Twins may differ in nothing but a given name, or their order. */
function differenceOf(a: StoredRecord, b: StoredRecord): string | undefined {
  const [one, other] = [subjectsOf(a)[0]!, subjectsOf(b)[0]!];
  if (ownersDiffer([{ identifiers: [], born: one.born }], [{ identifiers: [], born: other.born }]))
    return 'another birth date';
  const [ours, theirs] = [namesOf(a), namesOf(b)];
  if (ours[0] && theirs[0] && !ours.some((name) => theirs.some((each) => namesFit(name, each))))
    return 'another name';
  const orders = [a, b].map(({ head }) => head.summary.patient?.birthOrder);
  if (orders[0] && orders[1] && orders[0] !== orders[1]) return 'another birth order';
  const sexes = [a, b].map(({ head }) => /^[mf]/.exec(fold(head.summary.patient?.gender ?? ''))?.[0]);
  if (sexes[0] && sexes[1] && sexes[0] !== sexes[1]) return 'another gender';
  const isOfOneSender = a.receipt.sender === b.receipt.sender;
  if (isOfOneSender && keysDiffer(a.head.lineage.subjectKeys, b.head.lineage.subjectKeys))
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
