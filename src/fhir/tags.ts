import type { Format } from './formats/wire.js';
import { escapeAttribute } from './formats/xml/escaping.js';
import type { Node } from './model/node.js';

export const TAG_SCHEME = 'http://hl7.org/fhir/tag';
export const PROFILE_SCHEME = 'http://hl7.org/fhir/tag/profile';
export const SECURITY_SCHEME = 'http://hl7.org/fhir/tag/security';

export interface Tag {
  readonly system: string | undefined;
  readonly code: string;
}

export interface Claim {
  readonly url: string;
  readonly at: Node;
}

/** A resource's claimed profiles, tags and security labels: its `meta`, or DSTU1's categories. */
export interface Labels {
  readonly profiles: readonly Claim[];
  readonly tags: readonly Tag[];
  readonly security: readonly Tag[];
}

/** The same labels as plain values, without their nodes. */
export interface LabelValues {
  readonly profiles: readonly string[];
  readonly tags: readonly Tag[];
  readonly security: readonly Tag[];
}

/** A tag as an Atom feed, a `Category` header and a tag list have it. */
export interface Category {
  readonly term: string;
  readonly scheme: string;
}

export function categoriesOf({ profiles, tags, security }: LabelValues): Category[] {
  return [
    ...profiles.map((term) => ({ term, scheme: PROFILE_SCHEME })),
    ...tags.map(({ system, code }) => ({ term: code, scheme: system ?? TAG_SCHEME })),
    // A later release's label has a system of its own, which DSTU1 writes into the term.
    ...security.map(({ system, code }) => ({
      term: system === undefined || system === SECURITY_SCHEME ? code : `${system}#${code}`,
      scheme: SECURITY_SCHEME,
    })),
  ];
}

/** Writes the answer of `_tags`. A TagList is not a resource, so the tables do not define it. */
export function writeTagList(categories: readonly Category[], format: Format): string {
  if (format === 'json') {
    return JSON.stringify({
      resourceType: 'TagList',
      category: categories.length > 0 ? categories : undefined,
    });
  }
  const elements = categories.map(
    ({ term, scheme }) => `<category term="${escapeAttribute(term)}" scheme="${escapeAttribute(scheme)}"/>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?><taglist xmlns="http://hl7.org/fhir">${elements.join('')}</taglist>`;
}
