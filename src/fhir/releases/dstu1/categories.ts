import type { LabelValues } from '../results.js';
import { PROFILE_SCHEME, SECURITY_SCHEME, TAG_SCHEME } from './feed-shape.js';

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
