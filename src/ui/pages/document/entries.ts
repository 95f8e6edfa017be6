import type { StoredItem } from '../../../mailbox/mailbox.js';
import { tableContent } from '../../components/blocks.js';
import { cautionLines, entryLinksOf, entryName, factList } from '../../components/entries.js';
import { numberedPager } from '../../components/navigation.js';
import { referenceDiagram } from '../../components/reference-diagram.js';
import { lineLink } from '../../components/source.js';
import { formatCount, formatNumber } from '../../format.js';
import { html } from '../../html.js';
import type { PageContext, PageQuery } from '../../page-context.js';
import type { EntryRow, Neighbours } from '../../view-models/entry-graph.js';
import { loadViewModel, withdrawnEntriesOf } from '../../view-models/inspectors.js';
import { sendDocumentPage } from './layout.js';

export async function showEntries(page: PageContext, item: StoredItem): Promise<void> {
  const type = page.parameter('type');
  const query = {
    type,
    page: page.position('page'),
    entry: page.position('entry'),
    withdrawn: withdrawnEntriesOf(item),
  };
  const {
    diagram,
    count,
    rows,
    page: current,
    pages,
  } = await loadViewModel(page.mailbox, item, 'entryGraphOf', query);

  const listLink = (to: PageQuery, anchor = 'entries') =>
    `${page.link(`/Document/${item.id}/entries`, to)}#${anchor}`;
  const here = new Set(rows.map(({ entry }) => entry));
  const entryLink = (entry: number) =>
    here.has(entry) ? `#entry-${entry}` : listLink({ entry }, `entry-${entry}`);

  const neighbours = (label: string, { shown, count }: Neighbours) =>
    html`<td class="neighbours" data-label="${count > 0 && label}">
      ${shown.map(({ entry, type }) => html`<a class="chip" href="${entryLink(entry)}">${entry} ${type}</a> `)}
      ${count > shown.length && html`<span class="muted">and ${formatNumber(count - shown.length)} more</span>`}
    </td>`;
  const rowOf = ({ entry, type, view, url, place, refersTo, referredBy }: EntryRow) =>
    html`<tr id="entry-${entry}">
      <th scope="row">
        <b>${entry} ${type}</b> ${entryName(view?.name, view?.modifiers)}
        ${cautionLines(view?.cautions ?? [])}
        ${view?.codes.map((code) => html`<small dir="auto">${code}</small>`)} <small>${url}</small>
        ${
          view &&
          view.facts.length > 0 &&
          html`<details ${entry === query.entry && 'open'}>
            <summary>Elements</summary>
            ${factList(view.facts, entryLinksOf(page.link(`/Document/${item.id}`)))}
          </details>`
        }
      </th>
      ${neighbours('Refers to', refersTo)} ${neighbours('Referred to by', referredBy)}
      <td class="unbroken">
        <a href="${lineLink(page, `/Document/${item.id}`, place)}">Line ${place.line}</a>
      </td>
    </tr>`;

  const content = html`<p class="lead">
      <b>${formatCount(count, 'entry', 'entries')}${diagram.grouped && ', drawn by type'}.</b> Point at a box,
      or tab to it, to see all that it refers to.
    </p>
    <div class="card">
      ${referenceDiagram(diagram, (box) => (box.count > 1 ? listLink({ type: box.type }) : entryLink(box.entry)))}
    </div>
    <h2 class="subheading" id="entries">
      ${type ?? 'All'} entries ${type && html`<a href="${listLink({})}">Show all</a>`}
    </h2>
    <div class="card">
      <table class="listing entries" aria-labelledby="entries">
        ${tableContent(['Entry', 'Refers to', 'Referred to by', 'Source'], rows.map(rowOf))}
      </table>
    </div>
    ${numberedPager(current, pages, (to) => listLink({ type, page: to }))}`;
  await sendDocumentPage(page, item, '/entries', content);
}
