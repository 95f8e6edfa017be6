import type { Reply } from '../../../http/reply.js';
import { disclosedBy } from '../../../mailbox/items.js';
import { lifecycleBadge } from '../../components/badges.js';
import { bdi } from '../../components/blocks.js';
import { formatCode, formatCount, formatDateTime, timeElement } from '../../format.js';
import { attr, html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { sendDocumentPage, subjectLine } from './layout.js';

export async function showRevisions(page: PageContext): Promise<Reply> {
  const item = await page.document();
  const revisions = await page.mailbox.revisions(page.viewer, item);
  const disclosed = disclosedBy([item, ...revisions.map((document) => ({ document }))]);

  const items = revisions.map(
    ({ id, title, patient, date, status, arrived, lifecycle }, at) =>
      html`<li ${attr('aria-current', id === item.id && 'true')}>
        <p class="labels">
          <a href="${page.link(`/Document/${id}`)}">${bdi(title ?? 'Untitled document')}</a>
          ${lifecycleBadge(lifecycle)} ${id === item.id && html`<span class="muted">This document</span>`}
        </p>
        ${patient && subjectLine(patient)}
        <p class="dotted muted">
          ${date && html`<span>Dated ${formatDateTime(date)}</span>`}
          ${status && html`<span>${formatCode(status)}</span>`}
          <span>Received ${timeElement(page, arrived)}</span>
          ${at < revisions.length - 1 && html`<a href="${page.link(`/Document/${id}/changes`)}">What changed</a>`}
        </p>
      </li>`,
  );
  const lead =
    revisions.length > 1
      ? html`<b>${formatCount(revisions.length, 'revision')}</b> from this sender, the latest first.`
      : 'No other revision has arrived from this sender for this patient under the same Composition identifier.';
  return {
    disclosed,
    send: () =>
      sendDocumentPage(
        page,
        item,
        '/revisions',
        html`<p class="lead">${lead}</p>
          <ol class="card timeline">
            ${items}
          </ol>`,
      ),
  };
}
