/* A receipt keeps the `Category` headers, because they are not in the original and reindexing needs them. */
import type { CheckRequest } from '../../document/checker.js';
import type { Tag } from '../../fhir/releases/bundle.js';
import { PROFILE_SCHEME, SECURITY_SCHEME } from '../../fhir/releases/dstu1/feed-shape.js';
import type { Receipt } from '../../store/store.js';

type Categories = Receipt['categories'];

export function categoriesOf({ claims = [], tags = [] }: CheckRequest): Categories {
  return [
    ...claims.map((term) => ({ scheme: PROFILE_SCHEME, term })),
    ...tags.map(({ system, code }) => ({ scheme: system ?? '', term: code })),
  ];
}

export function sortCategories(categories: Categories): { claims: string[]; tags: Tag[]; security: Tag[] } {
  const sorted = { claims: [] as string[], tags: [] as Tag[], security: [] as Tag[] };
  for (const { scheme, term } of categories) {
    if (scheme === PROFILE_SCHEME) sorted.claims.push(term);
    else
      sorted[scheme === SECURITY_SCHEME ? 'security' : 'tags'].push({
        system: scheme || undefined,
        code: term,
      });
  }
  return sorted;
}
