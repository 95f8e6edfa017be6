/* What a document says of its relation to its sender's other documents. mailbox/lifecycle/ evaluates it. */
import { hash } from 'node:crypto';
import { relationsIn, uniqueIdOf } from '../../document/envelope/envelope.js';
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { URI_SYSTEM } from '../../validation/base/urns.js';
import { isLocalId, isWebUrl } from '../local-id.js';
import type { Annotation } from '../own-tags.js';
import type { Lineage, Relation } from './format.js';
import type { Identities } from './identities.js';
import { STATUS_RANK } from './order.js';
import { identifiersOf, type Owner } from './party.js';
import { statedSubjectsOf } from './subjects.js';

type Name = readonly string[];

const groupOf = (sender: string, name: Name) =>
  hash('sha256', JSON.stringify([sender, ...name]), 'base64url').slice(0, 16);

/** A document's id here is a name too, but the id is not yet known when the document is derived. */
export const nameOfAddress = (sender: string, id: string): string => groupOf(sender, ['address', id]);

/** The key of the documents that have a name. The bare name is the key of those that refer to it. */
export const keyOfNamed = (name: string): string => `=${name}`;

/** A document is ranked in its series and under the names that it refers to. Each group is a key too. */
export const groupsOf = ({ series, relations }: Lineage): string[] => [
  ...series,
  ...relations.flatMap(({ names }) => names),
];

export const peopleOf = ({ subjects, others }: Lineage): Owner => [...subjects, ...others];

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

/** A reference to this mailbox may name a document, its DocumentReference, or a Composition's local id. */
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

function namesOfDocument(composition: Node, content: Content, identities: Identities) {
  const { url, id } = identities.entries.get(composition)!;
  const identifier = content.release.bundle.identifier(content.root);
  const own: Name[] = identifier ? [identifierName(identifier.system ?? '', identifier.value)] : [];
  own.push(['local', id]);
  const shared = identifierNames(composition);
  if (url) shared.push(['url', url], ['url', url, content.entries[0]!.version ?? '']);
  // A sender whose entries have no proper URLs names an earlier Composition as it names everything: by type and id.
  const relative = content.isMended && composition.text('id') && `Composition/${composition.text('id')}`;
  if (relative) shared.push(['url', relative], ['url', relative, content.entries[0]!.version ?? '']);
  const canonical = composition.text('url');
  if (canonical) shared.push(['url', canonical], ['url', canonical, composition.text('version') ?? '']);
  const reference = content.sent?.reference;
  const uniqueId = reference && uniqueIdOf(reference);
  const unique = uniqueId ? [identifierName(uniqueId.text('system') ?? '', uniqueId.text('value')!)] : [];
  return {
    own: [...own, ...unique],
    shared: [...shared, ...(reference ? identifierNames(reference) : [])],
    unique,
  };
}

/**
 * A URL makes a series of two documents if either lacks an identifier. A URN does so only if both do, since
 * senders copy URNs from a template.
 */
function seriesOf(composition: Node, url: string): { series: Name[]; rivals: Name[] } {
  const named = identifiersOf(composition).map((identifier) => ['series', ...identifier]);
  const [identified, unidentified] = [
    ['identified', url],
    ['unidentified', url],
  ];
  if (named.length > 0) {
    return isWebUrl(url)
      ? { series: [...named, identified], rivals: [...named, unidentified] }
      : { series: named, rivals: named };
  }
  const series = url ? [unidentified] : [];
  return { series, rivals: isWebUrl(url) ? [unidentified, identified] : series };
}

export function lineageOf(
  content: Content,
  identities: Identities,
  sender: string,
  annotations: readonly Annotation[],
): Pick<
  Lineage,
  'written' | 'series' | 'rivals' | 'names' | 'ownNames' | 'relations' | 'stated' | 'header' | 'uniqueName'
> {
  const composition = content.entries[0]!.resource!;
  const shape = content.release.composition;
  const groups = (names: Name[]) => [...new Set(names.map((name) => groupOf(sender, name)))];

  const sent = content.sent ? relationsIn(content.sent.reference) : [];
  const relations = [...shape.relations(composition), ...sent].flatMap((relation): Relation[] => {
    const { code, target } = relation;
    if (code !== 'replaces' && code !== 'appends') return [];
    const given = namesOfTarget(target, content, identities);
    const [first] = groups(given);
    const meant =
      code === 'replaces'
        ? annotations.find((each) => each.meant && each.meant.name === first)?.meant
        : undefined;
    const names = meant?.id ? [...given, ['address', meant.id]] : given;
    const address = names.findLast(([kind]) => kind === 'address')?.[1];
    const sentAs = sent.includes(relation) && (target.get('reference') ? 'reference' : 'identifier');
    return [
      {
        code,
        path: target.path,
        names: [...groups(names), ...(meant?.uniqueName ? [meant.uniqueName] : [])],
        ...(address && { address }),
        ...(sentAs && { sentAs }),
      },
    ];
  });
  const corrects = annotations.find((each) => each.corrects)?.corrects;
  if (corrects)
    relations.push({ code: 'replaces', path: '', names: groups([['address', corrects]]), address: corrects });
  const { series, rivals } = seriesOf(composition, identities.entries.get(composition)!.url);
  const { own, shared, unique } = namesOfDocument(composition, content, identities);
  return {
    written: {
      date: composition.text('date') ?? '',
      timestamp: content.release.bundle.timestamp(content.root)?.value ?? '',
      standing: STATUS_RANK[shape.status(composition)],
      replaces: relations.some(({ code }) => code === 'replaces'),
    },
    series: groups(series),
    rivals: groups(rivals),
    names: groups([...own, ...shared]).filter((name) =>
      annotations.every(({ notNamed }) => notNamed !== name),
    ),
    ownNames: groups(own),
    relations,
    ...(content.sent && { ...statedSubjectsOf(content), uniqueName: groups(unique)[0] }),
  };
}
