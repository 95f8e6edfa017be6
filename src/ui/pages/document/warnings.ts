import type { StoredItem } from '../../../mailbox/mailbox.js';
import { emptyState } from '../../components/blocks.js';
import { issueList, leadingIssues, summariseIssues } from '../../components/issues.js';
import { lineLink } from '../../components/source.js';
import { html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { loadViewModel } from '../../view-models/inspectors.js';
import { sendDocumentPage } from './layout.js';

export async function showWarnings(page: PageContext, item: StoredItem): Promise<void> {
  const { valid, issues } = await page.mailbox.recheck(item);
  const explanation = 'Checked just now, against the profiles and rules that are in force.';
  if (issues.groups.length === 0) {
    return sendDocumentPage(
      page,
      item,
      '/warnings',
      emptyState('No warnings about its content', html`<p>${explanation}</p>`),
    );
  }
  const excerpts = await loadViewModel(page.mailbox, item, 'excerptsOf', leadingIssues(issues));
  const content = html`<p class="lead"><b>${summariseIssues(issues)}.</b> ${explanation}</p>
    ${!valid && html`<p class="notice warn">This document was accepted when it arrived, but would be refused now.</p>`}
    ${issueList(issues, { excerpts, linkTo: (place) => lineLink(page, `/Document/${item.id}`, place) })}`;
  await sendDocumentPage(page, item, '/warnings', content);
}
