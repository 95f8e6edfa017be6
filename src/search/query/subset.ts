import { quote } from '../../fhir/issues/wording.js';
import { SearchError } from '../search-error.js';

export interface Subset {
  summary?: 'true' | 'text' | 'data' | undefined;
  elements?: string[] | undefined;
  /** The `Type/id` of each resource that a search has included. */
  included?: readonly string[];
}

/** `_elements` does not apply to an included resource (search.html, "Elements"), unless it names that type's elements. */
export function subsetOfIncluded({ summary, elements }: Subset, type: string): Subset {
  const own = elements?.filter((name) => name.startsWith(`${type}.`));
  return { summary, elements: own?.length ? own : undefined };
}

export const isPartial = ({ summary, elements }: Subset): boolean =>
  summary !== undefined || elements !== undefined;

/** `_summary=count` asks for no subset; `parseQuery` handles it. */
export function parseSubset(parameters: Iterable<readonly [string, string]>): Subset {
  const subset: Subset = {};
  for (const [name, value] of parameters) {
    if (name === '_elements') {
      const elements = value.split(',').flatMap((element) => element.trim() || []);
      if (elements.length === 0) throw new SearchError('bad-value', '_elements takes the names of elements.');
      subset.elements = [...(subset.elements ?? []), ...elements];
    } else if (name !== '_summary' || value === 'false' || value === 'count') {
      continue;
    } else if (value === 'true' || value === 'text' || value === 'data') {
      subset.summary = value;
    } else {
      throw new SearchError(
        'bad-value',
        `_summary takes true, text, data, count or false, not ${quote(value)}.`,
      );
    }
  }
  return subset;
}
