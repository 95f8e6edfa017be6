/* One refusal, and what an administrator can do with its kept body. */
import { STATUS_CODES } from 'node:http';
import { bufferOf } from '../../fhir/formats/bytes.js';
import { type IssueSummary, totalOf } from '../../fhir/issues/groups.js';
import type { Reply } from '../../http/reply.js';
import type { Refusal, RefusedUpload } from '../../mailbox/activity/activity.js';
import { MailboxError } from '../../mailbox/errors.js';
import type { ValidationResult } from '../../mailbox/mailbox.js';
import { bdi, definitionList, pageHeading, verdictBox } from '../components/blocks.js';
import { issueList, leadingIssues, summariseIssues, TOLERANT_VERDICTS } from '../components/issues.js';
import { tabBar } from '../components/navigation.js';
import { lineLink, sourceLines, sourceQueryOf } from '../components/source.js';
import { formatCount, formatSize, timeElement } from '../format.js';
import { type Fragment, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';
import { loadTextViewModel } from '../view-models/inspectors.js';
import type { LineAndColumn } from '../view-models/source.js';

const TABS = { '': 'As refused', '/check': 'Check again', '/source': 'Source' };

async function refusalOf(page: PageContext): Promise<Refusal> {
  const refusal = await page.deps.activity.refusal(page.viewer, page.segment('refusal'));
  if (!refusal) throw new MailboxError('not-found', 'There is no such refusal, or it is no longer kept.');
  return refusal;
}

const disclosedBy = ({ id, details }: Refusal) => ({
  documents: [id],
  patients: details.origin?.patients ?? [],
});

/** The body is looked up here, so that no page about it can leave it out of the audit. */
function withBody(
  show: (page: PageContext, refusal: Refusal, upload: RefusedUpload) => void | Promise<void>,
) {
  return async (page: PageContext): Promise<Reply> => {
    const [refusal, upload] = await keptOf(page);
    return { disclosed: disclosedBy(refusal), send: () => show(page, refusal, upload) };
  };
}

async function keptOf(page: PageContext): Promise<[Refusal, RefusedUpload]> {
  const refusal = await refusalOf(page);
  const upload = await page.deps.activity.uploadOf(refusal);
  if (!upload) throw new MailboxError('not-found', 'The body of this refusal is not kept.');
  return [refusal, upload];
}

const linkToLines =
  (page: PageContext, { id }: Refusal) =>
  (place: LineAndColumn) =>
    lineLink(page, `/refused/${id}`, place);

const postButton = (page: PageContext, path: string, label: string, kind = '') =>
  !page.mailbox.readOnly &&
  html`<form method="post" action="${page.link(path)}">
    <button class="button ${kind}">${label}</button>
  </form>`;

function sendRefusalPage(
  page: PageContext,
  refusal: Refusal,
  tab: keyof typeof TABS,
  content: Fragment,
  status = 200,
): void {
  const { id, sender, at, release, requestId, title, identifier, tolerant, kept, admittedAs, details } =
    refusal;
  const mayOpen = kept && page.viewer.isAdmin;

  const more =
    refusal.issueCount > totalOf(details.counts)
      ? `, of ${formatCount(refusal.issueCount, 'issue')} in all`
      : '';
  const fate = admittedAs
    ? html`An administrator has admitted it.
        <a href="${page.link(`/Document/${admittedAs}`)}">Open the document</a>.`
    : kept
      ? `The document itself (${formatSize(kept.size)}) is kept for an administrator.`
      : 'The document itself was not kept, or is no longer.';
  const tabs = Object.entries(TABS).map(([path, label]) => ({
    label,
    href: page.link(`/refused/${id}${path}`),
    current: path === tab,
  }));
  const main = html`${pageHeading(
      'Refused document',
      html`${summariseIssues(details)}${more}. ${fate}`,
      html`<div class="actions">
        ${mayOpen && html`<a class="button" href="${page.link(`/refused/${id}/download`)}">Download</a> ${postButton(page, `/refused/${id}/erase`, 'Erase')}`}
        <a class="button" href="${page.link('/refused')}">All refusals</a>
      </div>`,
    )}
    <div class="card across">
      ${definitionList([
        ['Title', bdi(title)],
        ['Identifier', identifier && html`<code>${bdi(identifier)}</code>`],
        ['Sender', html`<a href="${page.link('/refused', { sender })}">${bdi(sender)}</a>`],
        ['When', timeElement(page, at)],
        ['Answer', `${refusal.status} ${STATUS_CODES[refusal.status] ?? ''}`],
        ['Tolerant intake', tolerant && TOLERANT_VERDICTS[tolerant]],
        ['Read as', release?.toUpperCase()],
        ['Request id', html`<code>${requestId}</code>`],
      ])}
    </div>
    ${mayOpen && tabBar('tabs', 'Views of this refusal', tabs)} ${content}`;
  sendPage(page, { title: 'Refused document', area: '/refused', main, status });
}

export async function showRefusal(page: PageContext): Promise<Reply> {
  const refusal = await refusalOf(page);
  const linkTo = refusal.kept && page.viewer.isAdmin ? linkToLines(page, refusal) : undefined;
  return {
    disclosed: disclosedBy(refusal),
    send: () => sendRefusalPage(page, refusal, '', issueList(refusal.details, { linkTo })),
  };
}

async function issuesWithSource(
  page: PageContext,
  refusal: Refusal,
  { bytes, request }: RefusedUpload,
  summary: IssueSummary,
) {
  const excerpts = await loadTextViewModel(
    page.mailbox,
    bytes,
    request.charset,
    'excerptsOf',
    leadingIssues(summary),
  );
  return issueList(summary, { excerpts, linkTo: linkToLines(page, refusal) });
}

export const checkRefusal = withBody(async (page, refusal, upload) => {
  const { id, sender } = refusal;
  const request = { ...upload.request, sender, expect: 'document' } as const;
  const own = await page.mailbox.validate(upload.bytes, request);
  const tolerant = await page.mailbox.validate(upload.bytes, {
    ...request,
    intake: 'tolerant',
    explain: 'always',
  });
  const isReuse = tolerant.valid && refusal.status === 409;
  const today = isReuse
    ? 'Its identifier is that of another document. If you admit it, both are kept.'
    : `Under today's settings for its sender it ${own.valid ? 'passes its checks' : 'is refused'}.`;
  const box = verdictBox(
    tolerant.valid ? 'good' : 'bad',
    `Tolerant intake ${TOLERANT_VERDICTS[isReuse ? 'deviant' : tolerant.explanation!.tolerant]}`,
    `${today} ${tolerant.valid ? 'Once admitted, it stands until the sender sends a corrected copy.' : 'Only the sender can correct these errors.'}`,
    tolerant.valid && postButton(page, `/refused/${id}/admit`, 'Admit it', 'primary'),
  );
  sendRefusalPage(page, refusal, '/check', [
    box,
    await issuesWithSource(page, refusal, upload, tolerant.explanation!),
  ]);
});

export const showRefusedSource = withBody(async (page, refusal, { bytes, request }) => {
  const source = await loadTextViewModel(
    page.mailbox,
    bytes,
    request.charset,
    'sourcePage',
    sourceQueryOf(page),
  );
  const content = source
    ? sourceLines(page, `/refused/${refusal.id}`, source)
    : html`<p class="notice note">This is not JSON or XML text. Download it to see what it is.</p>`;
  sendRefusalPage(page, refusal, '/source', content);
});

export const sendRefusedBody = withBody((page, { id }, { bytes }) => {
  page.ctx.set({
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': `attachment; filename="refused-${id}.txt"`,
  });
  page.ctx.body = bufferOf(bytes);
});

async function showNotAdmitted(
  page: PageContext,
  refusal: Refusal,
  upload: RefusedUpload,
  { explanation }: ValidationResult,
  status: number,
) {
  const box = verdictBox('bad', 'Not admitted', 'Nothing was stored.');
  sendRefusalPage(
    page,
    refusal,
    '/check',
    [box, await issuesWithSource(page, refusal, upload, explanation!)],
    status,
  );
}

export async function admitRefusal(page: PageContext): Promise<Reply> {
  const [refusal, upload] = await keptOf(page);
  const { id, sender, at } = refusal;
  const result = await page.mailbox.admit(
    sender,
    upload.bytes,
    upload.request,
    { id, at },
    page.ctx.state.auditRecord(303),
  );
  if (result.outcome === 'refused' || result.outcome === 'conflict') {
    const status = result.outcome === 'conflict' ? 409 : 422;
    return {
      disclosed: disclosedBy(refusal),
      send: () => showNotAdmitted(page, refusal, upload, result.validation, status),
    };
  }
  return {
    disclosed: { documents: [id, result.id], patients: result.patients },
    audited: result.outcome === 'stored',
    async send() {
      await page.deps.activity.admitted(refusal, result.id);
      page.redirect(page.link(`/Document/${result.id}`));
    },
  };
}

export async function eraseRefusal(page: PageContext): Promise<Reply> {
  const refusal = await refusalOf(page);
  await page.deps.activity.erase(refusal);
  return { disclosed: disclosedBy(refusal), send: () => page.redirect(page.link(`/refused/${refusal.id}`)) };
}
