/* The answers to the script of "Try a document". Each is a piece of that page. */
import type { LoadedProfile } from '../../document/checker.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { categoriesOf } from '../../fhir/tags.js';
import { receiveResource } from '../../http/body.js';
import { FhirRequest } from '../../http/call.js';
import { formatCategories } from '../../http/headers/category.js';
import { receiveDocument, refusalOf } from '../../http/intake.js';
import { MailboxError } from '../../mailbox/errors.js';
import { verifiedProfiles } from '../components/badges.js';
import { verdictBox } from '../components/blocks.js';
import { gravestFirst, issueList, tally } from '../components/issues.js';
import { type Fragment, html } from '../html.js';
import type { PageContext } from '../page-context.js';
import { sendHtml } from '../page.js';
import type { Excerpt } from '../view-models/excerpts.js';
import { inspectorNamed } from '../view-models/inspectors.js';

/** `against` is a release, or a release and the id of a profile in it. */
function choiceOf(visit: PageContext): {
  release: ReleaseName | undefined;
  profile: LoadedProfile | undefined;
} {
  const [name, id] = visit.parameter('against')?.split('/') ?? [];
  const release = RELEASE_NAMES.find((each) => each === name);
  const profile = visit.mailbox.checker.profiles.find((each) => each.release === release && each.id === id);
  if (name !== release || id !== profile?.id)
    throw new MailboxError('not-found', 'That profile is not loaded. Reload this page.');
  return { release, profile };
}

const canonicalOf = ({ url, version }: LoadedProfile) => (version ? `${url}|${version}` : url);

async function excerptsFor(
  visit: PageContext,
  bytes: Uint8Array,
  charset: string | undefined,
  issues: readonly Issue[],
) {
  if (!issues.some(({ line }) => line !== undefined)) return [];
  return (
    (await visit.mailbox.inspectText<(Excerpt | undefined)[]>(
      bytes,
      charset,
      inspectorNamed('excerptsOf'),
      issues,
    )) ?? []
  );
}

/** The chosen profile goes with the document as a claim, as a sender's would. */
function sendButton(visit: PageContext, release: ReleaseName, profile: LoadedProfile | undefined): Fragment {
  if (visit.mailbox.readOnly) return html`<p class="muted">This server is read-only.</p>`;
  if (!visit.viewer.maySend) return html`<p class="muted">Your credential may not send.</p>`;
  const claims = formatCategories(
    categoriesOf({ profiles: profile ? [canonicalOf(profile)] : [], tags: [], security: [] }),
  );
  return html`<button
    class="button primary"
    data-send="${visit.link('/try/send', { against: release })}"
    data-category="${claims}"
  >
    Send it to the mailbox
  </button>`;
}

export async function checkDocument(visit: PageContext): Promise<void> {
  const { release, profile } = choiceOf(visit);
  const call = new FhirRequest(visit.ctx, visit.parts.site, release);
  const bytes = await receiveResource(call);
  const { charset } = call.contentType;
  const request = { release, charset, claims: profile && [canonicalOf(profile)], expect: 'document' };
  const findings = await visit.mailbox.validate(bytes, request);
  const issues = gravestFirst(findings.issues);
  const about = `Read as FHIR ${getRelease(findings.release).label}: ${tally(issues) || 'no issues'}.`;
  const box = findings.valid
    ? verdictBox(
        'good',
        'It passes',
        html`${about} It meets ${verifiedProfiles(visit, findings.profiles, findings.release)}`,
        sendButton(visit, findings.release, profile),
      )
    : verdictBox('bad', `It would be refused (${refusalOf(findings).status})`, about);
  sendHtml(
    visit,
    200,
    html`${box}${issueList(issues, { excerpts: await excerptsFor(visit, bytes, charset, issues) })}`,
  );
}

export async function deliverDocument(visit: PageContext): Promise<void> {
  const { outcome, id } = await receiveDocument(
    new FhirRequest(visit.ctx, visit.parts.site, choiceOf(visit).release),
    201,
  );
  const open = html`<a class="button primary" href="${visit.link(`/Document/${id}`)}">Open the document</a>`;
  if (outcome === 'stored') sendHtml(visit, 201, verdictBox('good', 'Sent', 'The document is stored.', open));
  else
    sendHtml(
      visit,
      200,
      verdictBox(
        'good',
        'Already here',
        'You have sent this document before. Nothing more was stored.',
        open,
      ),
    );
}
