/* Who or what a resource is about, and whether two of them can be told apart. */
import type { Node } from '../../fhir/model/node.js';
import { wordsOf } from '../fold.js';
import { EVERYTHING, intersectionOf, type Plan, unionOf } from '../plan.js';
import { having, keyOf, terms } from '../terms.js';

export type Identifier = [system: string, value: string];

/** The facts that tell one person, or one shared thing, from another. It is stored and hashed; lists are sorted. */
export interface Party {
  identifiers: Identifier[];
  /** Folded family names, including maiden and former ones. */
  family?: string[];
  born?: string;
  /** Where there is no family name: the folded words of a name's text, or of a reference's display. */
  text?: string[];
  /** Where nothing else tells: the codes or a hash of a thing, or the URL of a subject that is not in the document. */
  label?: string[];
}

/** The parties whose data a document or an entry is. Nearly always one; none if that is unknown. */
export type Owner = readonly Party[];

const distinct = (texts: readonly (string | undefined)[]) =>
  [...new Set(texts.flatMap((text) => text || []))].sort();

const folded = (texts: readonly (string | undefined)[], between = '') =>
  distinct(texts.map((text) => text && wordsOf(text).join(between)));

export function identifiersOf(resource: Node): Identifier[] {
  return resource.all('identifier').flatMap((identifier): Identifier[] => {
    const value = identifier.text('value');
    return value === undefined ? [] : [[identifier.text('system') ?? '', value]];
  });
}

/** A concept's codes, or its text if it has none. */
export function codesOf(concept: Node | undefined): string[] {
  const codes = distinct(concept?.all('coding').map((coding) => coding.text('code')) ?? []);
  return codes.length > 0 ? codes : folded([concept?.text('text')]);
}

export function partyFrom(
  identifiers: readonly Identifier[],
  facts: Partial<Record<'families' | 'texts' | 'labels', readonly (string | undefined)[]>> & {
    born?: string | undefined;
  },
): Party {
  const party: Party = { identifiers: identifiers.toSorted() };
  const [family, text, label] = [
    folded(facts.families ?? []),
    folded(facts.texts ?? [], ' '),
    distinct(facts.labels ?? []),
  ];
  if (family.length > 0) party.family = family;
  else if (text.length > 0) party.text = text;
  if (label.length > 0) party.label = label;
  if (facts.born) party.born = facts.born.slice(0, 10);
  return party;
}

export const isUnknown = (party: Party): boolean =>
  party.identifiers.length === 0 && Object.keys(party).length === 1;

export const overlap = (a: readonly string[], b: readonly string[]): boolean =>
  a.some((each) => b.includes(each));

export const shareIdentifier = (a: readonly Identifier[], b: readonly Identifier[]): boolean =>
  a.some(([system, value]) => b.some((other) => other[0] === system && other[1] === value));

/** Whether both have values in some system, and none of those in common. */
export function identifiersConflict(a: readonly Identifier[], b: readonly Identifier[]): boolean {
  return a.some(([system]) => {
    const theirs = b.filter((other) => other[0] === system);
    return theirs.length > 0 && !shareIdentifier(a, theirs);
  });
}

function partiesDiffer(a: Party, b: Party): boolean {
  if (shareIdentifier(a.identifiers, b.identifiers)) return false;
  const disjoint = (one?: string[], other?: string[]) => Boolean(one && other && !overlap(one, other));
  const inAnyOrder = ({ text }: Party) => text?.map((words) => words.split(' ').sort().join(' '));
  const lacksFamily = ({ text }: Party, { family }: Party) =>
    Boolean(
      text && family?.every((name) => text.every((words) => !words.replaceAll(' ', '').includes(name))),
    );
  return (
    identifiersConflict(a.identifiers, b.identifiers) ||
    disjoint(a.family, b.family) ||
    disjoint(inAnyOrder(a), inAnyOrder(b)) ||
    lacksFamily(a, b) ||
    lacksFamily(b, a) ||
    disjoint(a.label, b.label) ||
    Boolean(a.born && b.born && !a.born.startsWith(b.born) && !b.born.startsWith(a.born))
  );
}

/** Whether one has a party that the other cannot have. This is not transitive, so it is always asked of a pair. */
export function ownersDiffer(a: Owner, b: Owner): boolean {
  const lacks = (some: Owner, others: Owner) =>
    some.some((party) => others.every((other) => partiesDiffer(party, other)));
  return a.length > 0 && b.length > 0 && (lacks(a, b) || lacks(b, a));
}

export const identifierTerms = (parties: Owner) =>
  parties.flatMap(({ identifiers }) => identifiers.map((pair) => terms.party('identifier', pair.join('|'))));
const familyTerms = ({ family = [''] }: Party) => family.map((name) => terms.party('family', name));
const yearTerm = ({ born = '' }: Party) => terms.party('born', born.slice(0, 4));
const UNKNOWN: Party = { identifiers: [] };
/** A rank is part of a key in the store, and has to be short. */
const MAX_SYSTEMS = 8;

const systemKey = (system: string) => keyOf(terms.party('system', system));

/**
 * The identifier systems that all of these people have a value in. A document is ranked by this in `groupOfSystems`,
 * so the store can list the few combinations that a sender uses.
 */
export function systemsOf(people: Owner): string {
  const isCommon = (system: string) =>
    people.every(({ identifiers }) => identifiers.some(([each]) => each === system));
  return distinct(
    people[0]?.identifiers.flatMap(([system]) => (isCommon(system) ? systemKey(system) : [])) ?? [],
  )
    .slice(0, MAX_SYSTEMS)
    .join('.');
}

export const groupOfSystems = (sender: string): string => keyOf(terms.party('systems of', sender));

/** An absent fact has a term too, since it could match anything. */
export function termsOfPeople(people: Owner): string[] {
  const all = people.length > 0 ? people : [UNKNOWN];
  return [
    ...identifierTerms(all),
    ...all.flatMap(familyTerms),
    ...all.map(yearTerm),
    terms.party('systems', systemsOf(all)),
  ];
}

/** Finds at least every document that may be about one of these people. `inUse` lists the sender's `systemsOf`. */
export function planOfPeople(people: Owner, inUse: readonly string[] | undefined): Plan {
  if (people.length === 0) return EVERYTHING;
  const all = [...people, UNKNOWN];
  const any = (found: string[]) => unionOf(found.map(having));
  // Where both have a value in one system, only the identifiers decide.
  const isDecided = (systems: string) =>
    people.every(({ identifiers }) => identifiers.some(([system]) => systems.includes(systemKey(system))));
  return unionOf([
    any(identifierTerms(people)),
    intersectionOf([
      inUse
        ? any(inUse.flatMap((systems) => (isDecided(systems) ? [] : terms.party('systems', systems))))
        : EVERYTHING,
      people.every(({ family }) => family) ? any(all.flatMap(familyTerms)) : EVERYTHING,
      people.every(({ born }) => born) ? any(all.map(yearTerm)) : EVERYTHING,
    ]),
  ]);
}

/** The evidence that two owners are the same: 2 for a shared identifier, 1 for a shared family name, else 0. */
export function likeness(a: Owner, b: Owner): number {
  const some = (test: (one: Party, other: Party) => boolean) =>
    a.some((one) => b.some((other) => test(one, other)));
  if (some((one, other) => shareIdentifier(one.identifiers, other.identifiers))) return 2;
  return Number(some((one, other) => overlap(one.family ?? [], other.family ?? [])));
}

/** A document has these terms for each of its owners. Two owners with any likeness share a term. */
export const likenessTerms = (owner: Owner): string[] => [
  ...identifierTerms(owner),
  ...owner.filter(({ family }) => family).flatMap(familyTerms),
];
