import { withArticle } from '../fhir/issues/article.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { ValidationContext } from './context.js';
import type { EntryIndex } from './references/entry-index.js';

export const searchResultRules = defineRules({
  'search-result': {
    severity: 'error',
    stage: 'base',
    code: 'value',
    summary:
      'In search results, a match has an id and a type that was searched for, and an outcome is an OperationOutcome. With no search mode, a missing id is a warning.',
  },
});

/** The resource types that the `self` link says were searched for; none if it does not say. */
function typesSearched(bundle: Node, { knowledge }: ValidationContext): Set<string> {
  const [path = '', query = ''] = (knowledge.shape.links(bundle, 'self')[0]?.value ?? '').split('?', 2);
  const isType = (name = '') => knowledge.release.definitions.type(name)?.kind === 'resource';
  const inPath = /(?:^|\/)([A-Z][A-Za-z]+)(?:\/_search)?\/?$/.exec(path)?.[1];
  if (isType(inPath)) return new Set([inPath!]);
  return new Set(
    new URLSearchParams(query).getAll('_type').flatMap((list) => list.split(',').filter(isType)),
  );
}

export function checkSearchResults({ bundle, entries }: EntryIndex, run: ValidationContext): void {
  const rule = searchResultRules['search-result'];
  const searched = typesSearched(bundle, run);
  for (const { node, resource } of entries) {
    if (!resource) continue;
    const mode = node.get('search')?.text('mode');
    const type = resource.type.name;
    if (mode === 'outcome') {
      const message = `An entry in the mode "outcome" must be an OperationOutcome, not ${withArticle(type)}.`;
      if (type !== 'OperationOutcome') run.report(rule, resource, message);
      continue;
    }
    if (!resource.get('id') && (mode !== undefined || type !== 'OperationOutcome'))
      run.report(
        rule,
        resource,
        'A resource in search results needs an id.',
        mode === undefined ? 'warning' : 'error',
      );
    if (mode === 'match' && searched.size > 0 && !searched.has(type)) {
      const message = `The search was for ${[...searched].join(', ')}, so ${withArticle(type)} cannot be a match. Give it the mode "include".`;
      run.report(rule, resource, message);
    }
  }
}
