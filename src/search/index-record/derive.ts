import type { Content, ProfileTag, Verdict } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { Labels, Tag } from '../../fhir/releases/release.js';
import { groupOfVersions, isWebUrl, keyOfHalf, scopeIn, type Scopes } from '../local-id.js';
import { isOwnTag } from '../own-tags.js';
import type { Extractions } from '../parameters/extractions.js';
import { addPrefixTerms, keyOf, terms } from '../terms.js';
import type { Zone } from '../zone.js';
import type { Annotation } from './annotations.js';
import {
  CARD_VERSION,
  type Head,
  type Lineage,
  type Marks,
  type Row,
  type RowMarks,
  type Token,
  writeCard,
} from './format.js';
import { identify } from './identities.js';
import { groupsOf, keyOfBearers, lineageOf, peopleOf } from './lineage.js';
import { orderOf, rankOf, STANDING } from './order.js';
import { Owners } from './owners.js';
import { groupOfSystems, likenessTerms, systemsOf, termsOfPeople } from './party.js';
import { resultMarksOf } from './results.js';
import { summarise } from './summary.js';
import { ValueReader } from './value-reader.js';

/** What is known of a document beside its content. */
export interface Origin {
  sender: string;
  sha256: string;
  /** Near enough, for a document that is not stored yet. */
  arrived: number;
  /** The tags that came in headers. */
  labels: Pick<Labels, 'tags' | 'security'>;
  annotations: readonly Annotation[];
}

export type Tagging = Pick<Verdict, 'profiles' | 'resourceProfiles' | 'signature'>;

export interface Derivation {
  keys: string[];
  card: string;
  ranks: { group: string; rank: string }[];
  patients: string[];
}

const NO_RESOURCE: Row = ['', '', '', {}];

function marksOf(
  profiles: readonly ProfileTag[],
  { tags, security }: Origin['labels'],
  type: string,
  reader: ValueReader,
): Marks {
  const marks: Marks = {};
  const tokens = (labels: readonly Tag[]) =>
    labels
      .filter((tag) => !isOwnTag(tag))
      .map(({ code, system }) => {
        const token: Token = [code, system ?? ''];
        reader.addCode(token);
        return token;
      });
  if (tags.length > 0) marks.tags = tokens(tags);
  if (security.length > 0) marks.security = tokens(security);
  if (profiles.length > 0) {
    marks.profiles = profiles.map(({ url, version, claimed, verified }) => {
      reader.terms.add(terms.profile(url, type));
      if (verified && !type) reader.terms.add(terms.verifiedProfile(url));
      return [url, version ?? '', claimed ? 1 : 0, verified ? 1 : 0];
    });
  }
  return marks;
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

/** All that the store keeps of an accepted document beside its original. */
export function derive(
  content: Content,
  tagging: Tagging,
  origin: Origin,
  { extractions, zone, basis }: { extractions: Extractions; zone: Zone; basis: string },
): Derivation {
  const shape = content.release.bundle;
  const composition = content.entries[0]!.resource!;
  const identities = identify(content, origin, movedBy(origin.annotations));
  const owners = new Owners(content, identities);
  const results = resultMarksOf(content, identities);
  const reader = new ValueReader(content, identities, extractions, zone);
  const keys = new Set([keyOfHalf(identities.scopes.sender), keyOfHalf(identities.scopes.series)]);
  const patients = new Set<string>();
  const versioned = new Set<string>();
  const distinctOwners = new Set([owners.subjects]);

  function rowOf(resource: Node): Row {
    const type = resource.type.name;
    const { urlHash = '', url = '', id, older } = identities.entries.get(resource) ?? {};
    const values = reader.read(resource, extractions.of(type));
    const profiles = tagging.resourceProfiles.get(resource) ?? [];
    const marks: RowMarks = marksOf(profiles, shape.labels(resource), type, reader);
    if (older) marks.older = 1;
    if (id) {
      const owner = owners.of(resource);
      if (owner) distinctOwners.add((marks.owner = owner));
      Object.assign(marks, results.get(resource));
      for (const [, value] of marks.identifiers ?? []) reader.addCode([value, '']);
      keys.add(keyOfHalf(urlHash)).add(keyOfHalf(scopeIn(id)));
      versioned.add(groupOfVersions({ id, url }));
      reader.terms.add(terms.type(type));
      if (type === 'Patient') patients.add(id);
    }
    return Object.keys(marks).length > 0 ? [type, urlHash, url, values, marks] : [type, urlHash, url, values];
  }

  const values = {
    ...reader.read(content.root, extractions.ofDocument),
    ...reader.read(composition, extractions.ofPointer),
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
  const { summary, words } = summarise(content);
  const lineage: Lineage = {
    ...lineageOf(content, identities, origin.sender),
    subjects: owners.subjects,
    others: owners.others,
    inError: rows.flatMap(([, , , , marks], row) => (marks?.inError && !marks.older ? row : [])),
    ...leftByErasures(origin.annotations),
  };
  const head: Head = {
    version: CARD_VERSION,
    scopes: identities.scopes,
    hasWebUrls: rows.some(([, , url]) => isWebUrl(url)),
    lineage,
    summary,
    words: words.join(' '),
    patients: [...patients],
    signature: tagging.signature ?? { status: 'unsigned', reason: 'It has no signature.' },
    values,
    ...marksOf(tagging.profiles, labels, '', reader),
  };

  const found = reader.terms;
  for (const word of words) addPrefixTerms(word, found);
  found.add(terms.basis(basis)).add(terms.sender(origin.sender)).add(terms.release(content.release.name));
  found.add(terms.signature(head.signature.status));
  for (const term of termsOfPeople(peopleOf(lineage))) found.add(term);
  for (const owner of distinctOwners)
    for (const term of [terms.owner(owner), ...likenessTerms(owner)]) found.add(term);
  if (lineage.written.replaces) found.add(terms.replaces(origin.sender));
  if (lineage.inError.length > 0 || lineage.withdrawn) found.add(terms.inError(origin.sender));
  if (
    !lineage.relations.some(({ code }) => code === 'appends') ||
    lineage.written.standing === STANDING.withdrawn ||
    lineage.notice
  )
    found.add(terms.supersedes());
  for (const term of found) keys.add(keyOf(term));
  for (const key of [...groupsOf(lineage), ...lineage.names.map(keyOfBearers)]) keys.add(key);

  const { written, arrived } = lineage.notice ?? { written: lineage.written, arrived: origin.arrived };
  const { rank } = rankOf(orderOf(written, { id: '', arrived }));
  const ranks = [...new Set([...groupsOf(lineage), ...versioned])].map((group) => ({ group, rank }));
  ranks.push({ group: groupOfSystems(origin.sender), rank: systemsOf(peopleOf(lineage)) });

  return { keys: [...keys], card: writeCard(head, rows), ranks, patients: head.patients };
}
