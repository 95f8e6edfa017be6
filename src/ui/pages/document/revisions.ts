import type { Reply } from '../../../http/reply.js';
import { auditSubjectsOf } from '../../../mailbox/items.js';
import { lifecycleBadge } from '../../components/badges.js';
import { theirs } from '../../components/blocks.js';
import { instant } from '../../components/clock.js';
import { counted, momentOf, spoken } from '../../components/words.js';
import { attribute, html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { sendDocumentPage, subjectLine } from './frame.js';

export async function showRevisions(visit: PageContext): Promise<Reply> {
  const item = await visit.document();
  const revisions = await visit.mailbox.revisions(visit.viewer, item);
  const subjects = auditSubjectsOf([item, ...revisions.map((document) => ({ document }))]);

  const items = revisions.map(
    ({ id, title, patient, date, status, arrived, lifecycle }) =>
      html`<li ${attribute('aria-current', id === item.id && 'true')}>
        <p class="labels">
          <a href="${visit.link(`/Document/${id}`)}">${theirs(title ?? 'Untitled document')}</a>
          ${lifecycleBadge(lifecycle)} ${id === item.id && html`<span class="muted">This document</span>`}
        </p>
        ${patient && subjectLine(patient)}
        <p class="dotted muted">
          ${date && html`<span>Dated ${momentOf(date)}</span>`}
          ${status && html`<span>${spoken(status)}</span>`}
          <span>Received ${instant(visit, arrived)}</span>
        </p>
      </li>`,
  );
  const lead =
    revisions.length > 1
      ? html`<b>${counted(revisions.length, 'revision')}</b> from this sender, the latest first.`
      : 'No other revision has arrived from this sender for this patient under the same Composition identifier.';
  return {
    subjects,
    send: () =>
      sendDocumentPage(
        visit,
        item,
        '/revisions',
        html`<p class="lead">${lead}</p>
          <ol class="card timeline">
            ${items}
          </ol>`,
      ),
  };
}
