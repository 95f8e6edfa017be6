/*
 * A term says one thing of a document ("holds the code 2339-0"), and its hash is a key in the store.
 * Derivation and planning both take their terms from here. Changing one needs a new CARD_VERSION.
 */
import { hash } from 'node:crypto';
import type { Plan } from './plan.js';

export const terms = {
  basis: (basis: string) => `b${basis}`,
  sender: (sender: string) => `f${sender}`,
  release: (release: string) => `r${release}`,
  type: (type: string) => `y${type}`,
  signature: (status: string) => `g${status}`,
  /** Of the document itself, or with a type, of a resource in it. */
  profile: (url: string, type = '') => `p${type} ${url}`,
  verifiedProfile: (url: string) => `v${url}`,
  /** Whatever the parameter and the system: the card tells those apart. */
  code: (code: string) => `t${code}`,
  uri: (uri: string) => `u${uri}`,
  prefix: (letters: string) => `s${letters}`,
  /** A fact of someone whom the document is about. */
  party: (fact: string, value: string) => `w${fact} ${value}`,
  /** All facts of an entry's owner. */
  owner: (owner: unknown) => `o${JSON.stringify(owner)}`,
  /** Of this sender, with an entry that is entered in error, or that an erased document withdrew. */
  inError: (sender: string) => `e${sender}`,
  /** Of this sender, and says that it replaces something. */
  replaces: (sender: string) => `l${sender}`,
  /** It is no addendum, or is a notice. */
  supersedes: () => 'x',
  date: (space: string, bucket: string) => `d${space} ${bucket}`,
};

const MOST_REMEMBERED = 4096;
const LONGEST_REMEMBERED = 200;
/** Most of a document's terms are codes, profiles and dates that the last few had too. */
const remembered = new Map<string, string>();

/** 72 bits, so that no two terms meet by chance, and a sender cannot make its term meet a given other. */
export function keyOf(term: string): string {
  let key = remembered.get(term);
  if (key === undefined) {
    key = hash('sha256', term, 'base64url').slice(0, 12);
    if (remembered.size === MOST_REMEMBERED) remembered.clear();
    if (term.length <= LONGEST_REMEMBERED) remembered.set(term, key);
  }
  return key;
}

export const having = (term: string): Plan => ({ key: keyOf(term) });

const PREFIX_LENGTHS = [3, 6];

/** The terms under which a folded string is found by its beginning. */
export function addPrefixTerms(folded: string, found: Set<string>): void {
  for (const length of PREFIX_LENGTHS) {
    if (folded.length >= length) found.add(terms.prefix(folded.slice(0, length)));
  }
}

/** A term of every string that begins so; undefined if there are too few letters. */
export function prefixTermOf(folded: string): string | undefined {
  const length = PREFIX_LENGTHS.findLast((candidate) => folded.length >= candidate);
  return length === undefined ? undefined : terms.prefix(folded.slice(0, length));
}
