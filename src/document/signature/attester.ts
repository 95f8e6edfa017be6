import type { Node } from '../../fhir/model/node.js';
import type { Content } from '../verdict.js';
import { certificateSubject, type KeyHolder } from './trust.js';

/** One of the Composition's attesters. */
interface Attester {
  /** The URL of its entry, else its reference. */
  readonly url: string | undefined;
  /** Its URLs, identifiers and addresses. */
  readonly ids: ReadonlySet<string>;
  /** Its names, each as the words that a signer's name must have in order to match. */
  readonly names: readonly (readonly string[])[];
  readonly organization: boolean;
}

const folded = (text: string) => text.toLowerCase().replace(/^mailto:/, '');

function wordsOf(text: string | undefined): string[] {
  const plain = text?.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return plain?.match(/[\p{L}\p{N}]+/gu) ?? [];
}

export function attestersOf(content: Content): Attester[] {
  const composition = content.entries[0]?.resource;
  if (!composition?.is('Composition')) return [];
  const urls = new Map(content.entries.map(({ resource, url }) => [resource, url?.value]));
  const seen = new Set<Node | undefined>();
  return composition.all('attester').flatMap((attester) => {
    const party = attester.get('party');
    const target = party && content.resolver.resolve(party);
    if (!party || seen.has(target)) return [];
    if (target) seen.add(target);
    const person = target?.get('practitioner');
    const resources = [target, person && content.resolver.resolve(person)].filter((node) => !!node);
    const url = (target && urls.get(target)) ?? party.text('reference');
    const ids = [party, ...resources]
      .flatMap((node) => [...node.all('identifier'), ...node.all('telecom')])
      .map((node) => node.text('value'));
    const names = resources.flatMap((resource) => resource.all('name')).map(wordsOfName);
    return {
      url,
      ids: new Set([url, party.text('reference'), ...ids].filter((id) => id !== undefined).map(folded)),
      names: [...names, wordsOf(party.text('display'))].filter((words) => words.length > 0),
      organization: target?.is('Organization') ?? false,
    };
  });
}

/** A family name alone fits too many people. */
function wordsOfName(name: Node): string[] {
  const [given, family] = [name.text('given'), name.text('family')];
  return wordsOf(given && family ? `${given} ${family}` : (name.value ?? name.text('text')));
}

/** The attester that a key's certificate, or else the key's name, matches. */
export function attesterFor({ certificate, name }: KeyHolder, attesters: Attester[]): Attester | undefined {
  const subject = (certificate?.toLegacyObject().subject ?? {}) as Record<string, string | string[]>;
  const field = (...keys: string[]) => keys.flatMap((key) => subject[key] ?? []);
  const alternatives = certificate?.subjectAltName?.split(', ').map((entry) => entry.replace(/^[^:]*:/, ''));
  const own = certificate ? [certificateSubject(certificate), ...(alternatives ?? [])] : [];
  const given = name === undefined ? [] : [name];
  const ids = [...own, ...given, ...field('CN', 'serialNumber', 'emailAddress', 'UID')].map(folded);

  return attesters.find(
    (attester) =>
      ids.some((id) => attester.ids.has(id)) ||
      [...given, ...field('CN'), ...(attester.organization ? field('O') : [])]
        .map(wordsOf)
        // A person's name may come with titles; a lone word must be the whole name.
        .some((words) =>
          attester.names.some(
            (needed) =>
              needed.every((word) => words.includes(word)) &&
              (words.length === needed.length || (needed.length > 1 && !attester.organization)),
          ),
        ),
  );
}

/** Whether one of the names that a signature gives its signer, which nobody vouches for, is an attester's. */
export function claimsAttester(claims: (string | undefined)[], attesters: Attester[]): boolean {
  return claims.some((claim) => claim !== undefined && attesters.some(({ ids }) => ids.has(folded(claim))));
}
