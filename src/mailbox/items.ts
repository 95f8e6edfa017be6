/* Turns index records into the items and summaries that the use cases return. */
import { conformanceOf } from '../document/admission.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import type { Tag } from '../fhir/tags.js';
import { type IndexedMeta, type Link, sentName, type TokenValue } from '../search/index-record/format.js';
import { versionIdOf } from '../search/index-record/identities.js';
import { type IndexedResource, valuesIn } from '../search/index-record/index-record.js';
import {
  CONFORMANCE_TAG,
  LIFECYCLE_TAG,
  REPLACED_BY_TAG,
  SOURCE_DOCUMENT_TAG,
  WITHDRAWN_BY_TAG,
} from '../search/own-tags.js';
import { targetOf } from '../search/query/value-match.js';
import type { AuditDraft } from '../store/store.js';
import { annotationsIn, sentMetadataOf } from './receipt-categories.js';
import type { StoredRecord } from './store-view.js';
import type { ContentPlaceholder, DocumentSummary, ItemLabels, Lifecycle, StoredItem } from './types.js';

export type ItemForm = ContentPlaceholder['$stored']['form'];

const TYPES = { document: 'Bundle', 'document-reference': 'DocumentReference', binary: 'Binary' };

/** A page holds no more than this of originals, unless its first document alone is larger. */
const PAGE_BYTES = 64 * 1024 * 1024;

export const recordOf = (resource: IndexedResource): StoredRecord => resource.record as StoredRecord;

/** The document's subject, if that is one of its entries or its envelope's. */
export function subjectOf(record: StoredRecord): IndexedResource | undefined {
  const composition = record.at(0);
  const links = [
    valuesIn(composition.values, 'subject')[0],
    valuesIn(record.head.values, sentName('subject'))[0],
  ];
  return (
    links
      .map((link) => link !== undefined && targetOf(link as Link, composition))
      .find((each) => each && each.id) || undefined
  );
}

export function summaryOf({ receipt, head }: StoredRecord, lifecycle: Lifecycle): DocumentSummary {
  const { id, sender, arrived, format, encoding, size, sha256 } = receipt;
  const { title, kind, date, status, patient } = head.summary;
  return {
    ...{ id, sender, arrived, release: receipt.release as ReleaseName, format, encoding, size, sha256 },
    ...{ title, kind, date, status, patient },
    contentType: head.contentType,
    metadata: sentMetadataOf(receipt),
    hasEnvelope: receipt.envelope !== undefined,
    patients: head.patients,
    profiles: (head.profiles ?? []).map(([url, version, claimed, verified]) => ({
      url,
      version: version || undefined,
      claimed: claimed === 1,
      verified: verified === 1,
    })),
    signature: head.signature,
    admission: head.admission,
    lifecycle,
  };
}

function tagsOf(tokens: readonly TokenValue[] = []): Tag[] {
  const distinct = new Map(
    tokens.map(([code, system]) => [`${system} ${code}`, { system: system || undefined, code }]),
  );
  return [...distinct.values()];
}

export function labelsOf({ profiles = [], tags, security }: IndexedMeta): ItemLabels {
  return {
    profiles: [...new Set(profiles.map(([url]) => url))],
    tags: tagsOf(tags),
    security: tagsOf(security),
  };
}

/** The state of one of a document's entries. */
export function stateOfEntry(
  { withdrawn, ...document }: Lifecycle,
  { row, meta }: IndexedResource,
): Lifecycle {
  if (meta.isSet) return { state: 'current' };
  const by = withdrawn?.[row];
  if (by === undefined || document.state === 'retracted') return document;
  return { state: 'retracted', ...(by && { replacedBy: by }) };
}

function itemOf(
  record: StoredRecord,
  ofDocument: Lifecycle,
  marks: IndexedMeta,
  {
    form,
    entry,
    ...names
  }: Pick<StoredItem, 'type' | 'id' | 'versionId' | 'source'> & { form: ItemForm; entry: number },
): StoredItem {
  const lifecycle = form === 'entry' ? stateOfEntry(ofDocument, record.at(entry)) : ofDocument;
  const { state, replacedBy, withdrawn = {} } = lifecycle;
  const withdrawers = [...new Set(Object.values(withdrawn))].map((by) => (by ? `Document/${by}` : 'erased'));
  const { id, versionId } = names;
  const document = summaryOf(record, ofDocument);
  const labels = labelsOf(marks);
  labels.tags.push({ system: LIFECYCLE_TAG, code: state });
  labels.tags.push({ system: CONFORMANCE_TAG, code: conformanceOf(document.admission) });
  if (replacedBy) labels.tags.push({ system: REPLACED_BY_TAG, code: `Document/${replacedBy}` });
  for (const code of withdrawers) labels.tags.push({ system: WITHDRAWN_BY_TAG, code });
  if (form !== 'document') labels.tags.push({ system: SOURCE_DOCUMENT_TAG, code: `Document/${document.id}` });
  const annotations = annotationsIn(record.receipt.categories).filter(
    ({ admission, corrects, notNamed, acknowledged }) =>
      !admission && !corrects && !notNamed && !acknowledged,
  );
  const members = form === 'entry' && record.at(entry).meta.isSet ? [] : undefined;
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
    content: {
      $stored: { form, id, versionId, entry, members, moved: record.head.scopes.moved, labels, document },
    },
  };
}

/** A DocumentReference and a Binary carry the document's tags, but do not meet its profiles. */
export function documentItem(
  record: StoredRecord,
  lifecycle: Lifecycle,
  form: Exclude<ItemForm, 'entry'> = 'document',
): StoredItem {
  const marks = form === 'document' ? record.head : { ...record.head, profiles: [] };
  const names = { type: TYPES[form], id: record.receipt.id, versionId: '1', source: undefined };
  return itemOf(record, lifecycle, marks, { ...names, form, entry: 0 });
}

export function entryItem(resource: IndexedResource, lifecycle: Lifecycle): StoredItem {
  const { record, type, id, url, row, meta: marks } = resource;
  const versionId = versionIdOf(record.receipt.id, row, marks.older === 1);
  return itemOf(recordOf(resource), lifecycle, marks, {
    type,
    id,
    versionId,
    source: url || undefined,
    form: 'entry',
    entry: row,
  });
}

/** How many of these documents, in order, fit on one page. */
export function countThatFits(records: readonly StoredRecord[]): number {
  const counted = new Set<string>();
  let bytes = 0;
  for (const [at, { receipt, isFile }] of records.entries()) {
    // No page holds a file's bytes.
    if (counted.has(receipt.id) || isFile) continue;
    counted.add(receipt.id);
    bytes += receipt.size;
    if (bytes > PAGE_BYTES && at > 0) return at;
  }
  return records.length;
}

export type Disclosed = Pick<AuditDraft, 'documents' | 'patients'>;

/** The documents and patients that a response made of these items discloses, for its audit record. */
export function disclosedBy(items: readonly Pick<StoredItem, 'document'>[]): Disclosed {
  return {
    documents: [...new Set(items.map(({ document }) => document.id))],
    patients: [...new Set(items.flatMap(({ document }) => document.patients))],
  };
}
