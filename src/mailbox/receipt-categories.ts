/* A receipt keeps the `Category` headers, because they are not in the original and reindexing needs them. */
import type { CheckRequest } from '../document/checker.js';
import { PROFILE_SCHEME, SECURITY_SCHEME, type Tag } from '../fhir/tags.js';
import { type Annotation, ANNOTATION_SCHEME, metadataIn } from '../search/own-tags.js';
import type { Receipt } from '../store/store.js';

type Categories = Receipt['categories'];

export function receiptCategoriesOf({ claims = [], tags = [] }: CheckRequest): Categories {
  return [
    ...claims.map((term) => ({ scheme: PROFILE_SCHEME, term })),
    ...tags.flatMap(({ system = '', code }) =>
      system === ANNOTATION_SCHEME ? [] : { scheme: system, term: code },
    ),
  ];
}

/** Appends the annotations that the categories do not hold yet. */
export function annotated(categories: Categories, annotations: readonly Annotation[]): Categories {
  const terms = new Set(annotations.map((annotation) => JSON.stringify(annotation)));
  for (const { scheme, term } of categories) if (scheme === ANNOTATION_SCHEME) terms.delete(term);
  return [...categories, ...[...terms].map((term) => ({ scheme: ANNOTATION_SCHEME, term }))];
}

export const annotationsIn = (categories: Categories): Annotation[] =>
  categories.flatMap(({ scheme, term }) =>
    scheme === ANNOTATION_SCHEME ? (JSON.parse(term) as Annotation) : [],
  );

export const sentMetadataOf = ({ categories }: Pick<Receipt, 'categories'>) =>
  metadataIn(annotationsIn(categories));

export function sortCategories(categories: Categories): { claims: string[]; tags: Tag[]; security: Tag[] } {
  const sorted = { claims: [] as string[], tags: [] as Tag[], security: [] as Tag[] };
  for (const { scheme, term } of categories) {
    if (scheme === PROFILE_SCHEME) sorted.claims.push(term);
    else if (scheme !== ANNOTATION_SCHEME)
      sorted[scheme === SECURITY_SCHEME ? 'security' : 'tags'].push({
        system: scheme || undefined,
        code: term,
      });
  }
  return sorted;
}
