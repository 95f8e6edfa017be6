/* The answers to the script of "Try a document". Each is a piece of that page. */
import type { LoadedProfile } from '../../document/checker.js';
import type { Issue } from '../../fhir/issues/rule.js';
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
import { issueList, sortBySeverity, summariseIssues } from '../components/issues.js';
import { type Fragment, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendHtml } from '../page.js';
import { inspectorNamed } from '../view-models/inspectors.js';
import type { Excerpt } from '../view-models/source.js';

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

async function excerptsFor(
  page: PageContext,
  bytes: Uint8Array,
  charset: string | undefined,
  issues: readonly Issue[],
) {
  if (!issues.some(({ line }) => line !== undefined)) return [];
  return (
    (await page.mailbox.inspectText<(Excerpt | undefined)[]>(
      bytes,
      charset,
      inspectorNamed('excerptsOf'),
      issues,
    )) ?? []
  );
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
  const { release, profile } = choiceOf(page);
  const contentType = parseMediaType(page.ctx.get('Content-Type'));
  const bytes = await page.ctx.state.body.resource(contentType);
  const { charset } = contentType;
  const request = { release, charset, claims: profile && [canonicalOf(profile)], expect: 'document' };
  const validation = await page.mailbox.validate(bytes, request);
  const issues = sortBySeverity(validation.issues);
  const about = `Read as FHIR ${getRelease(validation.release).label}: ${summariseIssues(issues) || 'no issues'}.`;
  const box = validation.valid
    ? verdictBox(
        'good',
        'It passes',
        html`${about} It meets ${verifiedProfiles(page, validation.profiles, validation.release)}`,
        sendButton(page, validation.release, profile),
      )
    : verdictBox('bad', `It would be refused (${refusalStatus(validation)})`, about);
  sendHtml(
    page,
    200,
    html`${box}${issueList(issues, { excerpts: await excerptsFor(page, bytes, charset, issues) })}`,
  );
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
