import { STATUS_CODES } from 'node:http';
import { MailboxError } from '../../mailbox/errors.js';
import { facts, heading, theirs } from '../components/blocks.js';
import { instant } from '../components/clock.js';
import { gravestFirst, issueList, tally } from '../components/issues.js';
import { counted } from '../components/words.js';
import { html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

export async function showRefusal(visit: PageContext): Promise<void> {
  const refusal = await visit.deps.activity.refusal(visit.viewer, visit.segment('refusal'));
  if (!refusal) throw new MailboxError('not-found', 'There is no such refusal, or it is no longer kept.');
  const { sender, at, status, release, requestId, issues, issueCount } = refusal;
  const more = issueCount > issues.length ? `, of ${counted(issueCount, 'issue')} in all` : '';
  const main = html`${heading(
      'Refused document',
      `${tally(issues)}${more}. The document itself was not kept.`,
      html`<a class="button" href="${visit.link('/refused')}">All refusals</a>`,
    )}
    <div class="card across">
      ${facts([
        ['Sender', html`<a href="${visit.link('/refused', { sender })}">${theirs(sender)}</a>`],
        ['When', instant(visit, at)],
        ['Answer', `${status} ${STATUS_CODES[status] ?? ''}`],
        ['Read as', release?.toUpperCase()],
        ['Request id', html`<code>${requestId}</code>`],
      ])}
    </div>
    ${issueList(gravestFirst(issues))}`;
  sendPage(visit, { title: 'Refused document', area: '/refused', main });
}
