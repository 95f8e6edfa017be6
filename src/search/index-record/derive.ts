import { hash } from 'node:crypto';
import { conformanceOf } from '../../document/admission.js';
import { CodeDisplays } from '../../document/code-displays.js';
import { SUBMISSION_URL } from '../../document/envelope/open.js';
import type { Content, ProfileTag, VerdictTags } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { Labels, Tag } from '../../fhir/tags.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import type { Zone } from '../dates.js';
import { groupOfVersions, isWebUrl, keyOfHash, scopeIn, type Scopes } from '../local-id.js';
import { admissionIn, type Annotation, isOwnTag } from '../own-tags.js';
import type { Extractions } from '../parameters/extractions.js';
import { addPrefixTerms, keyOf, terms } from '../terms.js';
import { addWorklistTerms, GROUP_OF_SENDERS } from '../worklist-terms.js';
import { summariseResults } from './flagged.js';
import {
  type Head,
  INDEX_RECORD_VERSION,
  type IndexedMeta,
  type Lineage,
  type Link,
  type Row,
  type RowMeta,
  sentName,
  type TokenValue,
  type Value,
  type Values,
  writeIndexRecord,
} from './format.js';
import { identify } from './identities.js';
import { groupsOf, keyOfNamed, lineageOf, peopleOf } from './lineage.js';
import { orderOf, rankOf, STATUS_RANK } from './order.js';
import { Owners } from './owners.js';
import { groupOfSystems, likenessTerms, systemsOf, termsOfPeople } from './party.js';
import { resultMetaOf } from './results.js';
import { summarise } from './summary.js';
import { ValueReader } from './values.js';

interface Origin {
  sender: string;
  sha256: string;
  /** An estimate, if the document is not stored yet. */
  arrived: number;
  /** The tags that came in headers. */
  labels: Pick<Labels, 'tags' | 'security'>;
  annotations: readonly Annotation[];
}

interface DeriveOptions {
  definitions: CompiledDefinitions;
  extractions: Extractions;
  zone: Zone;
  indexVersion: string;
}

interface Derivation {
  keys: string[];
  /** The index record, under the name that the store gives it. */
  card: string;
  ranks: { group: string; rank: string }[];
  patients: string[];
}

const NO_RESOURCE: Row = ['', '', '', {}];

function metaOf(
  profiles: readonly ProfileTag[],
  { tags, security }: Origin['labels'],
  type: string,
  reader: ValueReader,
): IndexedMeta {
  const meta: IndexedMeta = {};
  const tokens = (labels: readonly Tag[]) =>
    labels
      .filter((tag) => !isOwnTag(tag))
      .map(({ code, system }) => {
        const token: TokenValue = [code, system ?? ''];
        reader.addCode(token);
        return token;
      });
  if (tags.length > 0) meta.tags = tokens(tags);
  if (security.length > 0) meta.security = tokens(security);
  if (profiles.length > 0) {
    meta.profiles = profiles.map(({ url, version, claimed, verified }) => {
      reader.terms.add(terms.profile(url, type));
      if (verified && !type) reader.terms.add(terms.verifiedProfile(url));
      return [url, version ?? '', claimed ? 1 : 0, verified ? 1 : 0];
    });
  }
  return meta;
}

function movedBy(annotations: readonly Annotation[]): Scopes['moved'] {
  const moves = annotations.flatMap(
    ({ moved }) => moved?.rows.map((row) => [row, moved.scope] as const) ?? [],
  );
  return moves.length > 0 ? Object.fromEntries(moves) : undefined;
}

function leftByErasures(annotations: readonly Annotation[]): Pick<Lineage, 'notice' | 'withdrawn'> {
  const notice = annotations.findLast((each) => each.notice)?.notice;
  const withdrawn = annotations.flatMap((each) => each.withdrawn ?? []);
  return { ...(notice && { notice }), ...(withdrawn.length > 0 && { withdrawn }) };
}

/** The subject is found by the local id of the request's Patient, or of the stored one, however the sender wrote it. */
function sentSubjectsOf({ sent, entries }: Content, reader: ValueReader): Link[] {
  const row = sent?.patient ? entries.findIndex(({ resource }) => resource === sent.patient) : -1;
  const url = sent?.subject && `Patient/${sent.subject.text('id')}`;
  if (url) reader.terms.add(terms.uri(url));
  return [...(row < 0 ? [] : [row]), ...(url ? [[-1, url, 'Patient'] as const] : [])];
}

function addSubjects(values: Values, links: readonly Value[], nameOf = (name: string) => name): Values {
  for (const name of links.length > 0 ? ['patient', 'subject'].map(nameOf) : [])
    values[name] = [...(values[name] ?? []), ...links];
  return values;
}

/** Works out the index record, keys and ranks that the store keeps beside a document's original. */
export function derive(
  content: Content,
  verdict: VerdictTags,
  origin: Origin,
  { definitions, extractions, zone, indexVersion }: DeriveOptions,
): Derivation {
  const shape = content.release.bundle;
  const composition = content.entries[0]!.resource!;
  const identities = identify(content, origin, movedBy(origin.annotations));
  const owners = new Owners(content, identities);
  const results = resultMetaOf(content, identities);
  const displays = new CodeDisplays(content, definitions);
  const { flagged, statuses } = summariseResults(content, displays);
  const reader = new ValueReader(content, identities, extractions, zone);
  const keys = new Set([keyOfHash(identities.scopes.sender), keyOfHash(identities.scopes.series)]);
  const patients = new Set<string>();
  const versioned = new Set<string>();
  const distinctOwners = new Set([owners.subjects]);

  const sentSubjects = sentSubjectsOf(content, reader);
  let ofComposition: Values | undefined;

  function rowOf(resource: Node): Row {
    const type = resource.type.name;
    const { urlHash = '', url = '', id, older } = identities.entries.get(resource) ?? {};
    const values = reader.read(resource, extractions.of(type));
    const profiles = verdict.resourceProfiles.get(resource) ?? [];
    const meta: RowMeta = metaOf(profiles, shape.labels(resource), type, reader);
    if (older) meta.older = 1;
    if (type === 'List' && url.startsWith(SUBMISSION_URL) && resource.parent!.parent !== content.root) {
      meta.isSet = 1;
      // It is found by its document's patient too, of whom the request may have given only an address.
      addSubjects(values, [...(ofComposition?.['patient'] ?? []), ...sentSubjects]);
    }
    ofComposition ??= values;
    const flags = flagged.get(resource);
    if (flags) meta.flags = flags;
    if (id) {
      const owner = owners.of(resource);
      if (owner) distinctOwners.add((meta.owner = owner));
      Object.assign(meta, results.get(resource));
      for (const [, value] of meta.identifiers ?? []) reader.addCode([value, '']);
      keys.add(keyOfHash(urlHash)).add(keyOfHash(scopeIn(id)));
      versioned.add(groupOfVersions({ id, url }));
      if (!content.file || resource !== composition) reader.terms.add(terms.type(type));
      if (type === 'Patient') patients.add(id);
    }
    return Object.keys(meta).length > 0 ? [type, urlHash, url, values, meta] : [type, urlHash, url, values];
  }

  const values = {
    ...reader.read(content.root, extractions.ofDocument),
    ...reader.read(composition, extractions.ofDocumentReference),
    ...(content.sent &&
      addSubjects(reader.read(content.sent.reference, extractions.ofSentReference), sentSubjects, sentName)),
  };
  const rows = content.entries.map(({ resource }) => (resource ? rowOf(resource) : NO_RESOURCE));
  for (const resource of reader.contained.keys()) rows.push(rowOf(resource));

  const own = shape.labels(content.root);
  const labels = {
    tags: [...own.tags, ...origin.labels.tags],
    security: [
      ...own.security,
      ...origin.labels.security,
      ...origin.annotations.flatMap((each) => each.security ?? []),
    ],
  };
  const { summary, words } = summarise(content, displays);
  const lineage: Lineage = {
    ...lineageOf(content, identities, origin.sender, origin.annotations),
    subjects: owners.subjects,
    others: owners.others,
    inError: rows.flatMap(([, , , , meta], row) => (meta?.inError && !meta.older ? row : [])),
    ...leftByErasures(origin.annotations),
  };
  if (content.sent?.subject) patients.add(content.sent.subject.text('id')!);
  // The audit needs an id for a file's patient, who is seldom a resource.
  if (content.file && patients.size === 0 && owners.subjects.length > 0)
    patients.add(hash('sha256', JSON.stringify([origin.sender, owners.subjects]), 'hex').slice(0, 40));
  const admission = admissionIn(origin.annotations);
  const head: Head = {
    version: INDEX_RECORD_VERSION,
    scopes: identities.scopes,
    hasWebUrls: rows.some(([, , url]) => isWebUrl(url)),
    lineage,
    summary,
    results: { flagged: [...rows.keys()].filter((row) => rows[row]![4]?.flags), statuses },
    words: words.join(' '),
    patients: [...patients],
    signature: verdict.signature ?? { status: 'unsigned', reason: 'It has no signature.' },
    ...(admission && { admission }),
    contentType: content.file?.contentType,
    values,
    ...metaOf(verdict.profiles, labels, '', reader),
  };

  const found = reader.terms;
  for (const word of words) addPrefixTerms(word, found);
  found.add(terms.indexVersion(indexVersion)).add(terms.sender(origin.sender));
  found
    .add(terms[content.file ? 'files' : 'release'](content.release.name))
    .add(terms.signature(head.signature.status));
  if (conformanceOf(admission) !== 'conformant') found.add(terms.conformance(conformanceOf(admission)));
  addWorklistTerms(head, flagged.values(), origin.annotations, found);
  if (admission?.refusedAt !== undefined) found.add(terms.admitted(origin.sender));
  for (const term of termsOfPeople(peopleOf(lineage))) found.add(term);
  for (const owner of distinctOwners)
    for (const term of [terms.owner(owner), ...likenessTerms(owner)]) found.add(term);
  if (lineage.written.replaces) found.add(terms.replaces(origin.sender));
  if (lineage.inError.length > 0 || lineage.withdrawn) found.add(terms.inError(origin.sender));
  if (
    !lineage.relations.some(({ code }) => code === 'appends') ||
    lineage.written.standing === STATUS_RANK.withdrawn ||
    lineage.notice
  )
    found.add(terms.supersedes());
  for (const term of found) keys.add(keyOf(term));
  for (const key of [...groupsOf(lineage), ...lineage.names.map(keyOfNamed)]) keys.add(key);

  const { written, arrived } = lineage.notice ?? { written: lineage.written, arrived: origin.arrived };
  const { rank } = rankOf(orderOf(written, { id: '', arrived }));
  const ranks = [...new Set([...groupsOf(lineage), ...versioned])].map((group) => ({ group, rank }));
  ranks.push({ group: groupOfSystems(origin.sender), rank: systemsOf(peopleOf(lineage)) });
  ranks.push({ group: GROUP_OF_SENDERS, rank: keyOf(terms.sender(origin.sender)) });

  return { keys: [...keys], card: writeIndexRecord(head, rows), ranks, patients: head.patients };
}
