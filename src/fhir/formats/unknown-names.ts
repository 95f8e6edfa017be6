import { distance } from 'fastest-levenshtein';
import { quote } from '../issues/wording.js';
import type { ElementDef, TypeDef } from '../model/definitions.js';
import type { Release } from '../releases/release.js';
import { wireName } from './wire-name.js';

const MAX_NAME_LENGTH = 64;
const MAX_LISTED = 16;

function nearest(name: string, known: Iterable<string>): string | undefined {
  if (name.length > MAX_NAME_LENGTH) return undefined;
  const lower = name.toLowerCase();
  let best: string | undefined;
  let least = Math.max(1, Math.floor(name.length / 3)) + 1;
  if (name.length > 3) least = Math.max(least, 3);
  for (const candidate of known) {
    const edits = distance(lower, candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

function list(names: string[]): string {
  return names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ', …' : '');
}

function advice(name: string, type: TypeDef): string {
  const choice = type.elements.find(
    (element) =>
      element.choice && name.startsWith(element.name) && !/^[a-z]/.test(name.slice(element.name.length)),
  );
  const spellings = choice?.types.map((allowed) => wireName(choice, allowed.type));
  if (choice && spellings && spellings.length <= MAX_LISTED) {
    return `${choice.name}[x] is written as one of: ${list(spellings)}.`;
  }
  const near = nearest(name, type.properties.keys());
  if (near !== undefined && near !== name) return `Did you mean "${near}"?`;
  if (choice && spellings) return `${choice.name}[x] is written as one of: ${list(spellings)}.`;
  const inherited = type.kind === 'primitive' ? 0 : (type.base?.elements.length ?? 0);
  const own = type.elements.length > inherited ? type.elements.slice(inherited) : type.elements;
  const names = own.map((element) => element.name + (element.choice ? '[x]' : ''));
  return `Remove it, or move its data to an extension. ${type.path} has: ${list(names)}.`;
}

export function unknownElement(name: string, type: TypeDef, release: Pick<Release, 'label'>): string {
  return `${quote(name)} is not an element of ${type.path} in ${release.label}. ${advice(name, type)}`;
}

export function unknownResourceType(name: string, release: Release): string {
  const near = nearest(name, release.definitions.resourceTypes);
  return `${quote(name)} is not a resource type in ${release.label}.${near ? ` Did you mean "${near}"?` : ''}`;
}

export function repeatedChoice(element: ElementDef, first: TypeDef, second: TypeDef): string {
  const [one, other] = [wireName(element, first), wireName(element, second)];
  return `"${one}" and "${other}" are both given, but ${element.path} takes one type. Keep one of them.`;
}
