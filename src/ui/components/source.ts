/* The pages of a source text, for a stored document and for a kept refusal. `path` is that of either's own page. */
import { type Html, html, trusted } from '../html.js';
import type { PageContext } from '../page-context.js';
import type { LineAndColumn, SourcePage, SourceQuery } from '../view-models/source.js';
import { numberedPager } from './navigation.js';

export const sourceQueryOf = (page: PageContext): SourceQuery => ({
  page: page.position('page'),
  line: page.position('line'),
  column: page.position('column'),
});

export const sourceLines = (
  page: PageContext,
  path: string,
  { bytes, page: current, pages }: SourcePage,
): Html =>
  html`<div class="card lines source">${trusted(bytes)}</div>
    ${numberedPager(current, pages, (to) => page.link(`${path}/source`, { page: to }))}`;

export const lineLink = (page: PageContext, path: string, { line, column }: LineAndColumn): string =>
  `${page.link(`${path}/source`, { line, column })}#here`;
