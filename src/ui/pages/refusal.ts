import { STATUS_CODES } from 'node:http';
import { MailboxError } from '../../mailbox/errors.js';
import { bdi, definitionList, pageHeading } from '../components/blocks.js';
import { issueList, sortBySeverity, summariseIssues } from '../components/issues.js';
import { formatCount, timeElement } from '../format.js';
import { html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

export async function showRefusal(page: PageContext): Promise<void> {
  const refusal = await page.deps.activity.refusal(page.viewer, page.segment('refusal'));
  if (!refusal) throw new MailboxError('not-found', 'There is no such refusal, or it is no longer kept.');
  const { sender, at, status, release, requestId, issues, issueCount } = refusal;
  const more = issueCount > issues.length ? `, of ${formatCount(issueCount, 'issue')} in all` : '';
  const main = html`${pageHeading(
      'Refused document',
      `${summariseIssues(issues)}${more}. The document itself was not kept.`,
      html`<a class="button" href="${page.link('/refused')}">All refusals</a>`,
    )}
    <div class="card across">
      ${definitionList([
        ['Sender', html`<a href="${page.link('/refused', { sender })}">${bdi(sender)}</a>`],
        ['When', timeElement(page, at)],
        ['Answer', `${status} ${STATUS_CODES[status] ?? ''}`],
        ['Read as', release?.toUpperCase()],
        ['Request id', html`<code>${requestId}</code>`],
      ])}
    </div>
    ${issueList(sortBySeverity(issues))}`;
  sendPage(page, { title: 'Refused document', area: '/refused', main });
}
