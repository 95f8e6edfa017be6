import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { pageHeading } from '../components/blocks.js';
import { html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendPage } from '../page.js';

export function showTry(page: PageContext): void {
  const { profiles } = page.mailbox.checker;
  const groups = RELEASE_NAMES.map((release) => {
    const { label } = getRelease(release);
    const declared = profiles.filter((profile) => profile.declared && profile.release === release);
    return html`<optgroup label="${label}">
      <option value="${release}">Any ${label} profile</option>
      ${declared.map(({ id, title }) => html`<option value="${release}/${id}">${title} (${label})</option>`)}
    </optgroup>`;
  });
  // `spellcheck` is off because a browser may send the text to its vendor.
  const main = html`${pageHeading('Try a document', 'See what the mailbox would say. Nothing is stored unless you then send it.')}
    <noscript
      ><p class="notice warn">
        This page needs JavaScript. <code>fhir-mailbox validate</code> gives the same verdict.
      </p></noscript
    >
    <form class="card trial" id="trial" method="post" action="${page.link('/try')}">
      <div class="inputs">
        <label class="drop">
          <input type="file" id="file" />
          <b id="chosen">Drop a file here</b>
          <span>or <u>choose one</u>: JSON or XML</span>
        </label>
        <textarea
          id="text"
          aria-label="The document, pasted"
          placeholder="Or paste the document here"
          spellcheck="false"
          autocomplete="off"
          wrap="off"
        ></textarea>
      </div>
      <div class="controls">
        <label for="against">Profile</label>
        <select id="against">
          <option value="">Whichever it claims or meets</option>
          ${groups}
        </select>
        <button class="button primary">Check</button>
      </div>
    </form>
    <p class="unseen" id="progress" role="status"></p>
    <div id="verdict"></div>`;
  sendPage(page, { title: 'Try a document', area: '/try', script: 'try.js', main });
}
