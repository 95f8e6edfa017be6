import { html } from '../../html.js';
import { nothingHere } from '../../parts/blocks.js';
import { gravestFirst, issueList, tally } from '../../parts/issues.js';
import { inspect } from '../../reading/inspectors.js';
import type { Visit } from '../../visit.js';
import { findDocument, lineLink, sendDocumentPage } from './frame.js';

export async function showWarnings(visit: Visit): Promise<void> {
  const item = await findDocument(visit);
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
