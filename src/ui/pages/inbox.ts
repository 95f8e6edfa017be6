import type { Reply } from '../../http/reply.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { Count, DocumentList, WorklistItem } from '../../mailbox/mailbox.js';
import { SearchError } from '../../search/search-error.js';
import { emptyState, pageHeading } from '../components/blocks.js';
import { pager } from '../components/navigation.js';
import { formatCount, formatNumber } from '../format.js';
import { type Fragment, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';
import { outcomeNotices } from './acknowledge.js';
import { chosenFilters, filterForm, searchForm, sideOf } from './inbox/filters.js';
import { filterOf, type InboxQuery, queryOf } from './inbox/query.js';
import { tableOf } from './inbox/table.js';

const PAGE_SIZE = 25;

function firstSteps(page: PageContext): Html {
  if (page.mailbox.readOnly)
    return emptyState('No documents', html`<p>This server is read-only, and takes none.</p>`);
  const { baseUrl } = page.ctx.state;
  const { required } = page.deps.authenticator;
  const command = (text: string) => html`<pre class="command">${text}</pre>`;
  return emptyState(
    'No documents yet',
    html`<p>Post a FHIR document, in JSON or XML, and it will be listed here.</p>
      ${command(`curl -i ${required ? '-H "Authorization: Bearer $TOKEN" ' : ''}--data-binary @document.json ${baseUrl}/Mailbox`)}
      <p>Or send a whole folder. The package has examples in <code>profiles/r4/examples</code>.</p>
      ${command(`${required ? 'FHIR_MAILBOX_TOKEN=$TOKEN ' : ''}fhir-mailbox send profiles/r4/examples --to ${baseUrl}`)}
      <p><a class="button primary" href="${page.link('/try')}">Try a document in the browser</a></p>`,
  );
}

function listOf(page: PageContext, query: InboxQuery, documents: readonly WorklistItem[]): Fragment {
  if (documents.length > 0) return tableOf(page, query, documents);
  const showAll = html`<p><a class="button" href="${page.link()}">Show all documents</a></p>`;
  const isOnlyNew = Object.entries(query).every(
    ([name, value]) => (name === 'new') === (value !== undefined),
  );
  if (isOnlyNew && page.parameter('after') === undefined)
    return emptyState(
      'Nothing is new',
      html`<p>Every document has been acknowledged.</p>
        ${showAll}`,
    );
  return emptyState(
    'No document matches',
    html`${query.q && html`<p>Each word must begin a word of the title, the patient’s name or an identifier, or be the birth date.</p>`}
    ${showAll}`,
  );
}

/** An empty page must not pass for an answer about the whole mailbox. */
function resultsOf(
  page: PageContext,
  query: InboxQuery,
  { documents, next, examined }: DocumentList,
): Fragment {
  return [
    (documents.length > 0 || !examined) && listOf(page, query, documents),
    examined &&
      html`<p class="notice note unfinished">
        ${formatNumber(examined)} documents were examined for this page, and
        ${documents.length > 0 ? 'only these need' : 'none of them needs'} attention. Choose Older to examine
        more.
      </p>`,
    pager(
      page.parameter('after') !== undefined && ['Newest', page.link('', query)],
      undefined,
      next !== undefined && ['Older', page.link('', { ...query, after: next })],
    ),
  ];
}

function leadOf(page: PageContext, { count, capped }: Count): string {
  const found =
    capped && count === 0 ? 'Documents' : `${capped ? 'At least ' : ''}${formatCount(count, 'document')}`;
  return `${found}${page.viewer.ownOnly ? ' that you sent' : ''}, newest first`;
}

const columns = (side: Fragment, list: Fragment) =>
  html`<div class="columns worklist">
    <div class="side">${side}</div>
    <div>${list}</div>
  </div>`;

async function inboxOf(
  page: PageContext,
  query: InboxQuery,
): Promise<{ main: Html; documents: WorklistItem[] }> {
  const { mailbox, viewer } = page;
  const cursor = page.parameter('after');
  const filter = filterOf(query);
  const [list, { side, total }, index] = await Promise.all([
    mailbox.list(viewer, { ...filter, cursor, count: PAGE_SIZE }),
    sideOf(page, query),
    mailbox.indexStatus(),
  ]);
  const { documents } = list;
  const notices = [index.message && html`<p class="notice warn">${index.message}</p>`, outcomeNotices(page)];
  const main =
    documents.length === 0 && [cursor, ...Object.values(query)].every((value) => value === undefined)
      ? html`${pageHeading('Inbox', viewer.ownOnly ? 'The documents that you send' : 'The documents that arrive')}${notices}${firstSteps(page)}`
      : html`${pageHeading('Inbox', leadOf(page, total), searchForm(page, query))}${notices}
        ${columns(side, [chosenFilters(page, query), resultsOf(page, query, list)])}`;
  return { main, documents };
}

export async function showInbox(page: PageContext): Promise<Reply> {
  const query = queryOf(page);
  const options = { title: 'Inbox', area: '' } as const;
  try {
    const { main, documents } = await inboxOf(page, query);
    const disclosed = disclosedBy(documents.map((document) => ({ document })));
    return { disclosed, send: () => sendPage(page, { ...options, main }) };
  } catch (error) {
    if (!(error instanceof SearchError)) throw error;
    // The form is shown again, so that one wrong date does not cost all that was chosen.
    const fault = html`<p class="notice bad" role="alert">
      ${error.message} <a href="${page.link()}">Show all documents</a>
    </p>`;
    const form = filterForm(page, query, await page.mailbox.filterChoices(page.viewer, {}), true);
    const main = [
      pageHeading('Inbox', 'These filters cannot be applied', searchForm(page, query)),
      columns(form, fault),
    ];
    return { send: () => sendPage(page, { ...options, status: 400, main }) };
  }
}
