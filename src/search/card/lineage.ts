/* What a document says of its place among its sender's others. mailbox/lifecycle.ts draws the conclusions. */
import { hash } from 'node:crypto';
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { shapeOf } from '../../fhir/releases/bundle.js';
import { compositionOf } from '../../fhir/releases/composition.js';
import { isLocalId } from '../local-id.js';
import { midnight, spanOf } from '../span.js';
import type { Zone } from '../zone.js';
import type { Lineage } from './format.js';
import { identifiersOf, type Identities } from './identities.js';

type Name = readonly string[];

const TIME_DIGITS = 10;
const BEFORE_ALL = midnight(-1, 0, 1);
const STANDING = { draft: 0, final: 1, amended: 2, withdrawn: 3 };
const URI_SYSTEM = 'urn:ietf:rfc:3986';

const groupOf = (sender: string, name: Name) =>
  hash('sha256', JSON.stringify([sender, ...name]), 'base64url').slice(0, 16);

/** The group of those that replace a document by its address here, which it cannot know when it is derived. */
export const groupOfAddress = (sender: string, id: string): string => groupOf(sender, ['address', id]);

export const isRetraction = (rank: string): boolean => Number(rank[2 * TIME_DIGITS]) === STANDING.withdrawn;

/** The Composition's date, as a text that sorts. */
export const dateIn = (rank: string): string => rank.slice(0, TIME_DIGITS);

/**
 * A document's place in each group. One that replaces a name which it bears itself, as a revision does that
 * names its own series, only replaces the bearers that rank below it. It is marked `0`, and the others `1`.
 */
export function ranksOf({ rank, series, names, replaces }: Lineage): { group: string; rank: string }[] {
  const borne = new Set(names);
  return [
    ...series.map((group) => ({ group, rank })),
    ...replaces.map((group) => ({ group, rank: (borne.has(group) ? '0' : '1') + rank })),
  ];
}

/** Whether a document with the first rank in a name's group replaces a bearer of that name. */
export function displaces(rankInGroup: string, bearer: string): boolean {
  return rankInGroup[0] === '1' || rankInGroup.slice(1) > bearer;
}

function identifierName(system: string, value: string): Name {
  return system === URI_SYSTEM ? ['url', value] : ['identifier', system, value];
}

const identifierNames = (holder: Node) => identifiersOf(holder).map((pair) => identifierName(...pair));

function namesOfUrl(url: string): Name[] {
  const [, plain = url, version] = /^(.*?)(?:\/_history\/|\|)([^/|]+)$/s.exec(url) ?? [];
  const names: Name[] = [];
  // A version also reaches a Composition that states none.
  if (version) names.push(['url', plain, version], ['url', plain, '']);
  else names.push(['url', plain]);
  return names;
}

/** What a reference names if it is to this mailbox: a document, its pointer, or a Composition by its local id. */
function namesHere(url: string): Name[] {
  const [, type, id, version] = /(?:^|\/)([A-Za-z]+)\/([\w.-]+)(?:\/_history\/([\w.-]+))?$/.exec(url) ?? [];
  if (!id) return [];
  if (type === 'Composition') return isLocalId(id) ? [version ? ['address', version] : ['local', id]] : [];
  return /^(Bundle|Document|DocumentReference|Binary)$/.test(type!) ? [['address', id]] : [];
}

function namesOfTarget(target: Node, content: Content, identities: Identities): Name[] {
  if (target.is('Identifier')) {
    const value = target.text('value');
    return value === undefined ? [] : [identifierName(target.text('system') ?? '', value)];
  }
  const names = identifierNames(target);
  const url = target.value ?? target.text('reference');
  if (url === undefined || url.length > 2000) return names;
  const included = content.resolver.resolve(target);
  if (included?.is('Composition')) names.push(...identifierNames(included));
  if (url.startsWith('#')) return names;
  return [...names, ...namesOfUrl(identities.absolute(url, target)), ...namesHere(url)];
}

function ownNames(composition: Node, content: Content, identities: Identities): Name[] {
  const { url, id } = identities.entries.get(composition)!;
  const names: Name[] = [...identifierNames(composition), ['local', id]];
  const identifier = shapeOf(content.release).identifier(content.root);
  if (identifier) names.push(identifierName(identifier.system ?? '', identifier.value));
  if (url) names.push(['url', url], ['url', url, content.entries[0]!.version ?? '']);
  const canonical = composition.text('url');
  if (canonical) names.push(['url', canonical], ['url', canonical, composition.text('version') ?? '']);
  return names;
}

export function lineageOf(
  content: Content,
  identities: Identities,
  origin: { sender: string; sha256: string },
  zone: Zone,
): Lineage {
  const composition = content.entries[0]!.resource!;
  const aspect = compositionOf(content.release);
  const shape = shapeOf(content.release);
  const groups = (names: Name[]) => [...new Set(names.map((name) => groupOf(origin.sender, name)))];
  const time = (node: Node | undefined) =>
    ((spanOf(node?.value ?? '', zone)?.[0] ?? BEFORE_ALL) - BEFORE_ALL)
      .toString(36)
      .padStart(TIME_DIGITS, '0');

  const replaces = aspect
    .relations(composition)
    .flatMap(({ code, target }) => (code === 'replaces' ? namesOfTarget(target, content, identities) : []));
  const rank = [
    time(composition.get('date')),
    time(shape.timestamp(content.root)),
    STANDING[aspect.standing(composition)],
    Number(replaces.length > 0),
    // Neither depends on the order of arrival. The second matters only where an identifier was reused.
    hash('sha256', shape.identifier(content.root)?.value ?? '', 'hex').slice(0, 8),
    origin.sha256.slice(0, 8),
  ].join('');

  return {
    rank,
    series: groups(identifiersOf(composition).map((identifier) => ['series', ...identifier])),
    names: groups(ownNames(composition, content, identities)),
    replaces: groups(replaces),
  };
}
