import { type Conformance, conformanceOf, faultsOf } from '../../document/admission.js';
import type { ProfileTag, SignatureFinding, SignatureStatus } from '../../document/verdict.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import type { Lifecycle, LifecycleState } from '../../mailbox/mailbox.js';
import type { Admission } from '../../search/own-tags.js';
import { formatCode } from '../format.js';
import { attr, html, type Html } from '../html.js';
import type { PageContext } from '../page-context.js';

export type Tone = 'plain' | 'quiet' | 'good' | 'warn' | 'bad' | 'note' | 'new';

export const badge = (tone: Tone, text: string): Html => html`<span class="badge ${tone}">${text}</span>`;

const LIFECYCLE_TONES: Record<LifecycleState, Tone> = {
  current: 'good',
  superseded: 'warn',
  retracted: 'bad',
};

export function lifecycleBadge({ state, withdrawn }: Lifecycle): Html {
  if (state === 'current' && withdrawn) return badge('bad', 'Results withdrawn');
  return badge(LIFECYCLE_TONES[state], formatCode(state));
}

const REMARK_TITLES: Record<string, string> = {
  'url-reused': 'URL reused',
  'series-shared': 'Identifier shared',
  'document-misdated': 'Future date',
  'document-outdated': 'Arrived outdated',
  'retraction-unmatched': 'Retracts nothing',
  'replacement-unmatched': 'Replaces nothing',
};

export const warningTitle = (rule: string): string => REMARK_TITLES[rule] ?? rule;

const SIGNATURES: Record<SignatureStatus, [Tone, string]> = {
  trusted: ['good', 'Signed, trusted'],
  intact: ['note', 'Signed, intact'],
  unverifiable: ['warn', 'Signature unverifiable'],
  unsigned: ['quiet', 'Unsigned'],
  invalid: ['bad', 'Signature invalid'],
};

export const signatureBadge = ({ status }: SignatureFinding) => badge(...SIGNATURES[status]);

const CONFORMANCE_TONES: Record<Conformance, Tone> = { conformant: 'quiet', mended: 'note', deviant: 'warn' };

export const conformanceBadge = (conformance: Conformance, title?: string): Html =>
  html`<span class="badge ${CONFORMANCE_TONES[conformance]}" ${attr('title', title)}
    >${formatCode(conformance)}</span
  >`;

/** A document's conformance, with what was done as its tooltip. */
export function admissionBadge(admission: Admission | undefined): Html {
  const listed = (what: string, rules: Record<string, number> | undefined) =>
    rules
      ? `${what}: ${Object.entries(rules)
          .map(([rule, count]) => `${rule} (${count})`)
          .join(', ')}.`
      : [];
  const { mended, deviant } = faultsOf(admission);
  const title = [listed('Mended', mended), listed('Kept as sent', deviant)].flat().join(' ');
  return conformanceBadge(conformanceOf(admission), title || undefined);
}

export function profileTitle({ mailbox }: PageContext, url: string, release?: ReleaseName): string {
  const named = mailbox.checker.profiles.filter((profile) => profile.url === url);
  return (named.find((profile) => profile.release === release) ?? named[0])?.title ?? url;
}

export function verifiedProfiles(
  page: PageContext,
  tags: readonly ProfileTag[],
  release: ReleaseName,
): Html[] {
  const urls = new Set(tags.flatMap(({ url, verified }) => (verified ? [url] : [])));
  return [...urls].map(
    (url) => html`<span class="chip" title="${url}">${profileTitle(page, url, release)}</span> `,
  );
}
