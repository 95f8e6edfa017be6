import { getRelease } from '../../fhir/releases/releases.js';
import type { Reply } from '../../http/reply.js';
import { disclosedBy } from '../../mailbox/items.js';
import type { DocumentSummary, Mailbox, RelatedDocuments } from '../../mailbox/mailbox.js';
import {
  admissionBadge,
  badge,
  lifecycleBadge,
  profileTitle,
  signatureBadge,
  verifiedProfiles,
  warningTitle,
} from '../components/badges.js';
import { bdi, emptyState, pageHeading, tableContent } from '../components/blocks.js';
import { filterLinks, pager } from '../components/navigation.js';
import { formatCount, formatDate, formatNumber, timeElement, truncate } from '../format.js';
import { type Fragment, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

type Counts = Awaited<ReturnType<Mailbox['countByProfile']>>;

const PAGE_SIZE = 25;
const COLUMNS = ['Document', 'Patient', 'Date', 'Sender', 'Verified profiles', 'State'];

function rowOf(
  page: PageContext,
  document: DocumentSummary,
  { warnings, appends, addenda }: RelatedDocuments,
): Html {
  const { id, title, kind, patient, date, sender, arrived, profiles, release, lifecycle, signature } =
    document;
  const born =
    patient?.birthDate && html`<span class="unbroken">Born ${formatDate(patient.birthDate)}</span>`;
  return html`<tr class="${lifecycle.state}">
    <th scope="row">
      <a href="${page.link(`/Document/${id}`)}">${bdi(truncate(title ?? kind ?? 'Untitled document', 80))}</a>
      <small>${bdi(kind)}</small>
    </th>
    <td class="patient">
      ${bdi(patient?.name) ?? html`<span class="muted">${patient ? 'Not named' : 'None'}</span>`}
      <small>${born}</small>
      <small class="clipped" title="${patient?.identifier}">${bdi(patient?.identifier)}</small>
    </td>
    <td class="date unbroken">${date && formatDate(date)}</td>
    <td class="sender">${bdi(sender)} <small>${timeElement(page, arrived)}</small></td>
    <td class="profiles">${verifiedProfiles(page, profiles, release)}</td>
    <td class="state">
      ${lifecycleBadge(lifecycle)} ${document.admission && admissionBadge(document.admission)}
      ${[...new Set(warnings.map(({ rule }) => warningTitle(rule)))].map((title) => html`${badge('warn', title)} `)}
      ${appends.length > 0 && badge('note', 'Addendum')}
      ${addenda.length > 0 && badge('note', 'Has an addendum')} ${signatureBadge(signature)}
    </td>
  </tr>`;
}

function profileFilters(
  page: PageContext,
  counts: Counts,
  q: string | undefined,
  chosen: string | undefined,
): Html {
  const shown = counts.filter(
    ({ profile, count }) => count > 0 || profile === undefined || profile === chosen,
  );
  const choices = shown.map(({ profile, count, capped }) => {
    const loaded = page.mailbox.checker.profiles.filter(({ url }) => url === profile);
    const releases = [...new Set(loaded.map(({ release }) => getRelease(release).label))].join(', ');
    return {
      label:
        profile === undefined
          ? 'All documents'
          : html`${profileTitle(page, profile)} <small>${releases}</small>`,
      href: page.link('', { q, profile }),
      current: profile === chosen,
      count: `${formatNumber(count)}${capped ? '+' : ''}`,
    };
  });
  return filterLinks('Profile', choices);
}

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

function listOf(
  page: PageContext,
  documents: readonly DocumentSummary[],
  related: readonly RelatedDocuments[],
): Fragment {
  if (documents.length === 0) {
    return emptyState(
      'No document matches',
      html`<p>Each word must begin a word of the patient’s name, an identifier or the title.</p>
        <p><a class="button" href="${page.link()}">Show all documents</a></p>`,
    );
  }
  return html`<div class="card">
    <table class="listing inbox" aria-label="Documents, newest first">
      ${tableContent(
        COLUMNS,
        documents.map((document, at) => rowOf(page, document, related[at]!)),
      )}
    </table>
  </div>`;
}

export async function showInbox(page: PageContext): Promise<Reply> {
  const { mailbox, viewer } = page;
  const [q, profile, cursor] = ['q', 'profile', 'after'].map((name) => page.parameter(name));
  const [{ documents, next }, counts, index] = await Promise.all([
    mailbox.list(viewer, { text: q, profile, cursor, count: PAGE_SIZE }),
    mailbox.countByProfile(viewer, q),
    mailbox.indexStatus(),
  ]);
  const disclosed = disclosedBy(documents.map((document) => ({ document })));
  const related = await mailbox.related(
    viewer,
    documents.map(({ id }) => id),
  );

  const total = counts.find((each) => each.profile === profile);
  const found = total
    ? `${total.capped ? 'More than ' : ''}${formatCount(total.count, 'document')}`
    : 'Documents';
  const lead = `${found}${viewer.ownOnly ? ' that you sent' : ''}, newest first`;
  const search = html`<form class="search" role="search" action="${page.link()}">
    <input
      type="search"
      name="q"
      value="${q}"
      dir="auto"
      autocomplete="off"
      aria-label="Search by patient name, identifier or title"
      placeholder="Name, identifier or title"
    />
    ${profile && html`<input type="hidden" name="profile" value="${profile}" />`}
    <button class="button primary">Search</button>
  </form>`;
  const notice = index.message && html`<p class="notice warn">${index.message}</p>`;
  const pageLinks = pager(
    cursor !== undefined && ['Newest', page.link('', { q, profile })],
    undefined,
    next !== undefined && ['Older', page.link('', { q, profile, after: next })],
  );
  const main =
    documents.length === 0 && (q ?? profile ?? cursor) === undefined
      ? html`${pageHeading('Inbox', viewer.ownOnly ? 'The documents that you send' : 'The documents that arrive')}${notice}${firstSteps(page)}`
      : html`${pageHeading('Inbox', lead, search)}${notice}
          <div class="columns">
            <div class="side">${profileFilters(page, counts, q, profile)}</div>
            <div>${listOf(page, documents, related)}${pageLinks}</div>
          </div>`;
  return { disclosed, send: () => sendPage(page, { title: 'Inbox', area: '', main }) };
}
