import { getRelease } from '../../fhir/releases/releases.js';
import type { Reply } from '../../http/reply.js';
import { auditSubjectsOf } from '../../mailbox/items.js';
import type { DocumentSummary, Mailbox, RelatedDocuments } from '../../mailbox/mailbox.js';
import {
  badge,
  lifecycleBadge,
  profileTitle,
  remarkTitle,
  signatureBadge,
  verifiedProfiles,
} from '../components/badges.js';
import { heading, nothingHere, theirs } from '../components/blocks.js';
import { instant } from '../components/clock.js';
import { filters, pager } from '../components/navigation.js';
import { counted, dayOf, numeral, shortened } from '../components/words.js';
import { type Fragment, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

type Counts = Awaited<ReturnType<Mailbox['countByProfile']>>;

const PAGE = 25;
const COLUMNS = ['Document', 'Patient', 'Date', 'Sender', 'Verified profiles', 'State'];

function rowOf(
  visit: PageContext,
  document: DocumentSummary,
  { warnings: remarks, appends, addenda }: RelatedDocuments,
): Html {
  const { id, title, kind, patient, date, sender, arrived, profiles, release, lifecycle, signature } =
    document;
  const born = patient?.birthDate && html`<span class="unbroken">Born ${dayOf(patient.birthDate)}</span>`;
  return html`<tr class="${lifecycle.state}">
    <th scope="row">
      <a href="${visit.link(`/Document/${id}`)}"
        >${theirs(shortened(title ?? kind ?? 'Untitled document', 80))}</a
      >
      <small>${theirs(kind)}</small>
    </th>
    <td class="patient">
      ${theirs(patient?.name) ?? html`<span class="muted">${patient ? 'Not named' : 'None'}</span>`}
      <small>${born}</small>
      <small class="clipped" title="${patient?.identifier}">${theirs(patient?.identifier)}</small>
    </td>
    <td class="date unbroken">${date && dayOf(date)}</td>
    <td class="sender">${theirs(sender)} <small>${instant(visit, arrived)}</small></td>
    <td class="profiles">${verifiedProfiles(visit, profiles, release)}</td>
    <td class="state">
      ${lifecycleBadge(lifecycle)}
      ${[...new Set(remarks.map(({ rule }) => remarkTitle(rule)))].map((title) => html`${badge('warn', title)} `)}
      ${appends.length > 0 && badge('note', 'Addendum')}
      ${addenda.length > 0 && badge('note', 'Has an addendum')} ${signatureBadge(signature)}
    </td>
  </tr>`;
}

function profileFilters(
  visit: PageContext,
  counts: Counts,
  q: string | undefined,
  chosen: string | undefined,
): Html {
  const shown = counts.filter(
    ({ profile, count }) => count > 0 || profile === undefined || profile === chosen,
  );
  const choices = shown.map(({ profile, count, capped }) => {
    const loaded = visit.mailbox.checker.profiles.filter(({ url }) => url === profile);
    const releases = [...new Set(loaded.map(({ release }) => getRelease(release).label))].join(', ');
    return {
      label:
        profile === undefined
          ? 'All documents'
          : html`${profileTitle(visit, profile)} <small>${releases}</small>`,
      href: visit.link('', { q, profile }),
      current: profile === chosen,
      count: `${numeral(count)}${capped ? '+' : ''}`,
    };
  });
  return filters('Profile', choices);
}

function firstSteps(visit: PageContext): Html {
  if (visit.mailbox.readOnly)
    return nothingHere('No documents', html`<p>This server is read-only, and takes none.</p>`);
  const { baseUrl } = visit.ctx.state;
  const { required } = visit.deps.authenticator;
  const command = (text: string) => html`<pre class="command">${text}</pre>`;
  return nothingHere(
    'No documents yet',
    html`<p>Post a FHIR document, in JSON or XML, and it will be listed here.</p>
      ${command(`curl -i ${required ? '-H "Authorization: Bearer $TOKEN" ' : ''}--data-binary @document.json ${baseUrl}/Mailbox`)}
      <p>Or send a whole folder. The package has examples in <code>profiles/r4/examples</code>.</p>
      ${command(`${required ? 'FHIR_MAILBOX_TOKEN=$TOKEN ' : ''}fhir-mailbox send profiles/r4/examples --to ${baseUrl}`)}
      <p><a class="button primary" href="${visit.link('/try')}">Try a document in the browser</a></p>`,
  );
}

function listOf(
  visit: PageContext,
  documents: readonly DocumentSummary[],
  connections: readonly RelatedDocuments[],
): Fragment {
  if (documents.length === 0) {
    return nothingHere(
      'No document matches',
      html`<p>Each word must begin a word of the patient’s name, an identifier or the title.</p>
        <p><a class="button" href="${visit.link()}">Show all documents</a></p>`,
    );
  }
  return html`<div class="card">
    <table class="listing inbox" aria-label="Documents, newest first">
      <thead>
        <tr>
          ${COLUMNS.map((name) => html`<th scope="col">${name}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${documents.map((document, at) => rowOf(visit, document, connections[at]!))}
      </tbody>
    </table>
  </div>`;
}

export async function showInbox(visit: PageContext): Promise<Reply> {
  const { mailbox, viewer } = visit;
  const [q, profile, cursor] = ['q', 'profile', 'after'].map((name) => visit.parameter(name));
  const [{ documents, next }, counts, index] = await Promise.all([
    mailbox.list(viewer, { text: q, profile, cursor, count: PAGE }),
    mailbox.countByProfile(viewer, q),
    mailbox.indexStatus(),
  ]);
  const subjects = auditSubjectsOf(documents.map((document) => ({ document })));
  const connections = await mailbox.related(
    viewer,
    documents.map(({ id }) => id),
  );

  const total = counts.find((each) => each.profile === profile);
  const found = total
    ? `${total.capped ? 'More than ' : ''}${counted(total.count, 'document')}`
    : 'Documents';
  const lead = `${found}${viewer.ownOnly ? ' that you sent' : ''}, newest first`;
  const search = html`<form class="search" role="search" action="${visit.link()}">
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
  const pages = pager(
    cursor !== undefined && ['Newest', visit.link('', { q, profile })],
    undefined,
    next !== undefined && ['Older', visit.link('', { q, profile, after: next })],
  );
  const main =
    documents.length === 0 && (q ?? profile ?? cursor) === undefined
      ? html`${heading('Inbox', viewer.ownOnly ? 'The documents that you send' : 'The documents that arrive')}${notice}${firstSteps(visit)}`
      : html`${heading('Inbox', lead, search)}${notice}
          <div class="columns">
            <div class="side">${profileFilters(visit, counts, q, profile)}</div>
            <div>${listOf(visit, documents, connections)}${pages}</div>
          </div>`;
  return { subjects, send: () => sendPage(visit, { title: 'Inbox', area: '', main }) };
}
