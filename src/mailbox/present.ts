/* From cards to what the use cases give back. */
import type { ReleaseName, Tag } from '../fhir/releases/release.js';
import { ANNOTATION_SCHEME } from '../search/index-record/annotations.js';
import type { Marks, Token } from '../search/index-record/format.js';
import { versionIdOf } from '../search/index-record/identities.js';
import type { Subject } from '../search/index-record/index-record.js';
import { LIFECYCLE_TAG, REPLACED_BY_TAG, SOURCE_DOCUMENT_TAG, WITHDRAWN_BY_TAG } from '../search/own-tags.js';
import type { DocumentSummary, Item, ItemLabels, Lifecycle, Stored } from './items.js';
import type { FiledCard } from './view.js';

export type Form = Stored['$stored']['form'];

const TYPES = { document: 'Bundle', pointer: 'DocumentReference', binary: 'Binary' };

/** A page holds no more than this of originals, unless its first document alone is larger. */
const PAGE_BYTES = 64 * 1024 * 1024;

export const cardOf = (subject: Subject): FiledCard => subject.card as FiledCard;

export function summaryOf({ receipt, head }: FiledCard, lifecycle: Lifecycle): DocumentSummary {
  const { id, sender, arrived, format, encoding, size, sha256 } = receipt;
  const { title, kind, date, status, patient } = head.summary;
  return {
    ...{ id, sender, arrived, release: receipt.release as ReleaseName, format, encoding, size, sha256 },
    ...{ title, kind, date, status, patient },
    patients: head.patients,
    profiles: (head.profiles ?? []).map(([url, version, claimed, verified]) => ({
      url,
      version: version || undefined,
      claimed: claimed === 1,
      verified: verified === 1,
    })),
    signature: head.signature,
    lifecycle,
  };
}

function tagsOf(tokens: readonly Token[] = []): Tag[] {
  const distinct = new Map(
    tokens.map(([code, system]) => [`${system} ${code}`, { system: system || undefined, code }]),
  );
  return [...distinct.values()];
}

export function labelsOf({ profiles = [], tags, security }: Marks): ItemLabels {
  return {
    profiles: [...new Set(profiles.map(([url]) => url))],
    tags: tagsOf(tags),
    security: tagsOf(security),
  };
}

/** The state of one of a document's entries. */
export function stateOfEntry({ withdrawn, ...document }: Lifecycle, row: number): Lifecycle {
  const by = withdrawn?.[row];
  if (by === undefined || document.state === 'retracted') return document;
  return { state: 'retracted', ...(by && { replacedBy: by }) };
}

function itemOf(
  card: FiledCard,
  ofDocument: Lifecycle,
  marks: Marks,
  {
    form,
    entry,
    ...names
  }: Pick<Item, 'type' | 'id' | 'versionId' | 'source'> & { form: Form; entry: number },
): Item {
  const lifecycle = form === 'entry' ? stateOfEntry(ofDocument, entry) : ofDocument;
  const { state, replacedBy, withdrawn = {} } = lifecycle;
  const withdrawers = [...new Set(Object.values(withdrawn))].map((by) => (by ? `Document/${by}` : 'erased'));
  const { id, versionId } = names;
  const document = summaryOf(card, ofDocument);
  const labels = labelsOf(marks);
  labels.tags.push({ system: LIFECYCLE_TAG, code: state });
  if (replacedBy) labels.tags.push({ system: REPLACED_BY_TAG, code: `Document/${replacedBy}` });
  for (const code of withdrawers) labels.tags.push({ system: WITHDRAWN_BY_TAG, code });
  if (form !== 'document') labels.tags.push({ system: SOURCE_DOCUMENT_TAG, code: `Document/${document.id}` });
  const annotations = card.receipt.categories.filter(({ scheme }) => scheme === ANNOTATION_SCHEME);
  const changes = Object.keys(withdrawn).length + annotations.length;
  return {
    ...names,
    // A cache that asks again must not be told that a withdrawn result, or a newly labelled one, is unchanged.
    etag: [versionId, state !== 'current' && state, replacedBy, changes > 0 && changes]
      .filter(Boolean)
      .join('-'),
    labels,
    lifecycle,
    document,
    content: { $stored: { form, id, versionId, entry, moved: card.head.scopes.moved, labels, document } },
  };
}

/** A pointer and a Binary carry the document's tags, but do not meet its profiles. */
export function documentItem(
  card: FiledCard,
  lifecycle: Lifecycle,
  form: Exclude<Form, 'entry'> = 'document',
): Item {
  const marks = form === 'document' ? card.head : { ...card.head, profiles: [] };
  const names = { type: TYPES[form], id: card.receipt.id, versionId: '1', source: undefined };
  return itemOf(card, lifecycle, marks, { ...names, form, entry: 0 });
}

export function entryItem(subject: Subject, lifecycle: Lifecycle): Item {
  const { card, type, id, url, row, marks } = subject;
  const versionId = versionIdOf(card.receipt.id, row, marks.older === 1);
  return itemOf(cardOf(subject), lifecycle, marks, {
    type,
    id,
    versionId,
    source: url || undefined,
    form: 'entry',
    entry: row,
  });
}

/** How many of these, in order, fit on one page. */
export function countThatFits(cards: readonly FiledCard[]): number {
  const counted = new Set<string>();
  let bytes = 0;
  for (const [at, { receipt }] of cards.entries()) {
    if (counted.has(receipt.id)) continue;
    counted.add(receipt.id);
    bytes += receipt.size;
    if (bytes > PAGE_BYTES && at > 0) return at;
  }
  return cards.length;
}
