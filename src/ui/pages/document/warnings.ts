import type { StoredItem } from '../../../mailbox/mailbox.js';
import { nothingHere } from '../../components/blocks.js';
import { gravestFirst, issueList, tally } from '../../components/issues.js';
import { html } from '../../html.js';
import type { PageContext } from '../../page-context.js';
import { inspect } from '../../view-models/inspectors.js';
import { lineLink, sendDocumentPage } from './frame.js';

export async function showWarnings(visit: PageContext, item: StoredItem): Promise<void> {
  const findings = await visit.mailbox.recheck(item);
  const issues = gravestFirst(findings.issues);
  const basis = 'Checked just now, against the profiles and rules that are in force.';
  if (issues.length === 0) {
    return sendDocumentPage(
      visit,
      item,
      '/warnings',
      nothingHere('No warnings about its content', html`<p>${basis}</p>`),
    );
  }
  const excerpts = await inspect(visit.mailbox, item, 'excerptsOf', issues);
  const content = html`<p class="lead"><b>${tally(issues)}.</b> ${basis}</p>
    ${!findings.valid && html`<p class="notice warn">This document was accepted when it arrived, but would be refused now.</p>`}
    ${issueList(issues, { excerpts, linkTo: (place) => lineLink(visit, item, place) })}`;
  await sendDocumentPage(visit, item, '/warnings', content);
}
