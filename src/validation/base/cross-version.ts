import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Release } from '../../fhir/releases/release.js';
import { getRelease, releaseOfVersion } from '../../fhir/releases/releases.js';

const CROSS_VERSION = /^http:\/\/hl7\.org\/fhir\/(\d+\.\d+)\/StructureDefinition\/extension-(.+)$/;
/** Releases that have cross-version extensions, but whose definitions we do not hold. */
const OTHER_VERSIONS = ['1.0', '1.4', '3.0', '6.0'];
const LONGEST_PATH = 256;

/**
 * Any element of one release may travel in another as an extension with a URL of a fixed form
 * (versions.html#extensions). Gives that element's types: none if there is no such element, and undefined if
 * the URL is not of that form, or names a release that we do not hold.
 */
export function crossVersionTypes(url: string): TypeDef[] | undefined {
  const [, version, path] = CROSS_VERSION.exec(url) ?? [];
  if (version === undefined || path === undefined || OTHER_VERSIONS.includes(version)) return undefined;
  const release = releaseOfVersion(version);
  if (!release || path.length > LONGEST_PATH) return [];
  const [root = '', ...names] = path.replace(/\[x\]|%5Bx%5D/gi, '').split('.');
  const type = getRelease(release).definitions.type(root);
  let types: TypeDef[] = type ? [type] : [];
  for (const name of names) {
    const elements = types.flatMap((holder) => holder.elements.filter((element) => element.name === name));
    types = [...new Set(elements.flatMap((element) => element.types.map((reference) => reference.type)))];
    if (types.length === 0) break;
  }
  return types;
}

/** Releases have moved elements among these, and the specification maps one to another. */
const TEXTS = ['string', 'uri', 'code', 'id', 'Coding', 'CodeableConcept'];
const kindOf = ({ ancestry, name }: TypeDef) =>
  TEXTS.some((text) => ancestry.has(text))
    ? 'text'
    : (['integer', 'Quantity'].find((base) => ancestry.has(base)) ?? name);

/** Whether a value can stand for an element of one of these types. A type that its own release lacks may take any form. */
export function canCarry(value: TypeDef, types: readonly TypeDef[], release: Release): boolean {
  return types.some(
    (type) =>
      type.kind === 'resource' ||
      (type.kind !== 'backbone' && (kindOf(type) === kindOf(value) || !release.definitions.type(type.name))),
  );
}
