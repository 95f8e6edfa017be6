import { quote } from '../fhir/issues/quote.js';
import { MailboxError } from '../mailbox/errors.js';
import type { Address } from '../mailbox/mailbox.js';
import { receiveUnpacked } from './body.js';
import type { FhirRequest, Parameter } from './call.js';
import { HttpError } from './http-error.js';
import { httpRules } from './rules.js';

/** The ways to ask for a search, each with what follows the type in its path. */
export const SEARCH_FORMS = [
  { method: 'GET', path: '' },
  { method: 'GET', path: '/_search' },
  { method: 'POST', path: '/_search' },
] as const;

const LONGEST_FORM = 256 * 1024;

/** Adds the parameters in the body of a search by POST to those of its URL. */
export async function receiveSearchForm(call: FhirRequest): Promise<void> {
  if (call.ctx.method !== 'POST') return;
  const bytes = await receiveUnpacked(call);
  if (bytes.length > LONGEST_FORM) {
    throw new HttpError(
      413,
      httpRules['search-too-costly'],
      `A search is at most ${LONGEST_FORM} bytes long.`,
    );
  }
  const form = bytes.toString().trim();
  const { name } = call.contentType;
  // Under lenient handling, a body of another kind would be ignored, and the search would match everything.
  if (/^[{<[]/.test(form) || name.startsWith('multipart/')) {
    const message = `A search takes a form (application/x-www-form-urlencoded), and this ${quote(name)} body is none.`;
    throw new HttpError(415, httpRules['media-type'], message, { path: 'http.Content-Type' });
  }
  call.addParameters(new URLSearchParams(form));
}

/** What a parameter asks for by its id here: `_id=…`, `patient=…` or `subject=Patient/…`. */
function addressIn([name, value]: Parameter, searched: string): Address | undefined {
  const [, stated, id] =
    /(?:^|\/)(?:([A-Z][A-Za-z]+)\/)?([0-9a-f]{24,40})(?:,|$)/.exec(value.slice(0, 500)) ?? [];
  const type =
    name === '_id' ? searched : (stated ?? (/(?:^|\.)(?:patient|subject)$/.test(name) && 'Patient'));
  return id && type && !name.endsWith(':not') ? { type, id } : undefined;
}

/** At the root, what is asked for by its id decides the release, since no other release could have a match. */
export async function decideByStored(call: FhirRequest, searched: string): Promise<void> {
  const [address] = call.named ? [] : call.parameters.flatMap((each) => addressIn(each, searched) ?? []);
  if (!address) return;
  try {
    const { release } = (await call.site.mailbox.read(call.ctx.state.principal, address)).document;
    if (call.match?.servedIn(release)) call.decide(release);
  } catch (error) {
    if (!(error instanceof MailboxError && ['not-found', 'gone'].includes(error.code))) throw error;
  }
}

/** At the root, a loaded profile that one of these parameters names decides the release. */
export function decideByProfile(call: FhirRequest, names: RegExp): void {
  if (call.named) return;
  const { profiles, defaultRelease } = call.site.mailbox.checker;
  const wanted = call.parameters.flatMap(([name, value]) => (names.test(name) ? value.split(',') : []));
  for (const canonical of wanted) {
    const [url, version] = canonical.split('|');
    const releases = profiles
      .filter((profile) => profile.url === url || profile.url === url?.split('#')[0])
      .filter((profile) => version === undefined || profile.version === version)
      .map(({ release }) => release);
    const release = [defaultRelease, ...releases].find(
      (candidate) => releases.includes(candidate) && call.match?.servedIn(candidate),
    );
    if (release) return call.decide(release);
  }
}
