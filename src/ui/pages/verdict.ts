/* The answers to the script of "Try a document". Each is a piece of that page. */
import { conformanceOf } from '../../document/admission.js';
import type { LoadedProfile } from '../../document/checker.js';
import { bufferOf } from '../../fhir/formats/bytes.js';
import { RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { categoriesOf } from '../../fhir/tags.js';
import { FhirRequest } from '../../http/fhir-request.js';
import { formatCategories } from '../../http/headers/category.js';
import { parseMediaType } from '../../http/headers/media-types.js';
import { receiveDocument, refusalStatus } from '../../http/interactions/intake.js';
import type { Reply } from '../../http/reply.js';
import { MailboxError } from '../../mailbox/errors.js';
import { verifiedProfiles } from '../components/badges.js';
import { verdictBox } from '../components/blocks.js';
import { issueList, leadingIssues, summariseIssues, TOLERANT_VERDICTS } from '../components/issues.js';
import { type Fragment, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendHtml } from '../page.js';
import { loadTextViewModel } from '../view-models/inspectors.js';

/** `against` is a release, or a release and the id of a profile in it. */
function choiceOf(page: PageContext): {
  release: ReleaseName | undefined;
  profile: LoadedProfile | undefined;
} {
  const [name, id] = page.parameter('against')?.split('/') ?? [];
  const release = RELEASE_NAMES.find((each) => each === name);
  const profile = page.mailbox.checker.profiles.find((each) => each.release === release && each.id === id);
  if (name !== release || id !== profile?.id)
    throw new MailboxError('not-found', 'That profile is not loaded. Reload this page.');
  return { release, profile };
}

const canonicalOf = ({ url, version }: LoadedProfile) => (version ? `${url}|${version}` : url);

/** What the page has posted, and how to check it: as the mailbox would if the viewer sent it. */
async function trialOf(page: PageContext) {
  const { release, profile } = choiceOf(page);
  const contentType = parseMediaType(page.ctx.get('Content-Type'));
  const bytes = await page.ctx.state.body.resource(contentType);
  const { charset } = contentType;
  const request = {
    release,
    charset,
    claims: profile && [canonicalOf(profile)],
    expect: 'document',
    sender: page.viewer.name,
  };
  return { bytes, request, profile };
}

/** The chosen profile goes with the document as a claim, as a sender's would. */
function sendButton(page: PageContext, release: ReleaseName, profile: LoadedProfile | undefined): Fragment {
  if (page.mailbox.readOnly) return html`<p class="muted">This server is read-only.</p>`;
  if (!page.viewer.maySend) return html`<p class="muted">Your credential may not send.</p>`;
  const claims = formatCategories(
    categoriesOf({ profiles: profile ? [canonicalOf(profile)] : [], tags: [], security: [] }),
  );
  return html`<button
    class="button primary"
    data-send="${page.link('/try/send', { against: release })}"
    data-category="${claims}"
  >
    Send it to the mailbox
  </button>`;
}

export async function tryDocument(page: PageContext): Promise<void> {
  const { bytes, request, profile } = await trialOf(page);
  const validation = await page.mailbox.validate(bytes, { ...request, explain: 'always' });
  const { valid, release, tolerated, profiles } = validation;
  const issues = validation.explanation!;
  const about = `Read as FHIR ${getRelease(release).label}: ${summariseIssues(issues) || 'no issues'}.`;
  const download =
    issues.hasMendedCopy &&
    html`<button class="button" data-mend="${page.link('/try/mend', { against: page.parameter('against') })}">
      Download it mended
    </button>`;
  const conformance = conformanceOf(tolerated);
  const box = valid
    ? verdictBox(
        'good',
        conformance === 'conformant' ? 'It passes' : `It would be taken, as ${conformance}`,
        html`${about}
        ${profiles.some(({ verified }) => verified) && html`It meets ${verifiedProfiles(page, profiles, release)}`}`,
        html`<div class="actions">${download} ${sendButton(page, release, profile)}</div>`,
      )
    : verdictBox(
        'bad',
        `It would be refused (${refusalStatus(validation)})`,
        `${about} Tolerant intake ${TOLERANT_VERDICTS[issues.tolerant]}.`,
        download,
      );
  const excerpts = await loadTextViewModel(
    page.mailbox,
    bytes,
    request.charset,
    'excerptsOf',
    leadingIssues(issues),
  );
  sendHtml(page, 200, html`${box}${issueList(issues, { excerpts })}`);
}

export async function sendMendedDocument(page: PageContext): Promise<void> {
  const { bytes, request } = await trialOf(page);
  const { format, mended } = await page.mailbox.mend(bytes, request);
  if (!mended)
    return sendHtml(
      page,
      422,
      verdictBox(
        'bad',
        'It cannot be mended',
        'Part of it cannot be read, has two readings, or has a false signature.',
      ),
    );
  page.ctx.set({
    'Content-Type': 'application/octet-stream',
    'Content-Disposition': `attachment; filename="mended.${format}"`,
  });
  page.ctx.body = bufferOf(mended);
}

export async function sendTriedDocument(page: PageContext): Promise<Reply> {
  const request = new FhirRequest(page.ctx, page.deps, choiceOf(page).release);
  const { accepted, report } = await receiveDocument(request, 201);
  const open = html`<a class="button primary" href="${page.link(`/Document/${accepted.id}`)}"
    >Open the document</a
  >`;
  const [status, title, text] =
    accepted.outcome === 'stored'
      ? [201, 'Sent', 'The document is stored.']
      : [200, 'Already here', 'You have sent this document before. Nothing more was stored.'];
  return { ...report, send: () => sendHtml(page, status, verdictBox('good', title, text, open)) };
}
