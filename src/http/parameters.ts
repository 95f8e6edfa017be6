import { closest } from 'fastest-levenshtein';
import { quote } from '../fhir/issues/wording.js';
import type { TypedIssue } from '../fhir/releases/outcome.js';
import { HttpError } from './errors.js';
import type { FhirRequest, QueryParameter } from './fhir-request.js';
import { isAboutFormat } from './responses/results.js';
import { requestIssue } from './responses/send.js';
import { httpRules } from './rules.js';

/**
 * For a route with a fixed list of parameters. Another one is refused, since ignoring it would answer a
 * wider question than was asked; under `Prefer: handling=lenient` it is left out, with a warning.
 */
export function knownParameters(
  request: FhirRequest,
  known: readonly string[],
): { applied: QueryParameter[]; ignored: TypedIssue[] } {
  const rule = httpRules['search-parameter-unknown'];
  const applied: QueryParameter[] = [];
  const ignored: TypedIssue[] = [];
  for (const parameter of request.parameters) {
    const [name, value] = parameter;
    if (known.includes(name)) {
      if (value !== '') applied.push(parameter);
    } else if (!isAboutFormat(name)) {
      const nearest = closest(name.slice(0, 64), known);
      const message = `There is no parameter ${quote(name)} here. The nearest is ${quote(nearest)}.`;
      if (request.prefers('handling') !== 'lenient') throw new HttpError(400, rule, message);
      if (ignored.length < 10) ignored.push(requestIssue(rule, `${message} It was left out.`, 'warning'));
    }
  }
  return { applied, ignored };
}

export function wholeNumberParameter(request: FhirRequest, name: string): number | undefined {
  const value = request.parameter(name);
  if (value === undefined) return undefined;
  if (/^\d{1,15}$/.test(value)) return Number(value);
  const message = `${name} takes a whole number, not ${quote(value)}.`;
  throw new HttpError(400, httpRules['request-parameter'], message, { path: `http.${name}` });
}

/** The ways to ask for a search, each with what follows the type in its path. */
export const SEARCH_FORMS = [
  { method: 'GET', path: '' },
  { method: 'GET', path: '/_search' },
  { method: 'POST', path: '/_search' },
] as const;

const LONGEST_FORM = 256 * 1024;

/** Adds the parameters in the body of a search by POST to those of its URL. */
export async function receiveSearchForm(request: FhirRequest): Promise<void> {
  if (request.ctx.method !== 'POST') return;
  const bytes = await request.ctx.state.body.unpacked();
  if (bytes.length > LONGEST_FORM) {
    throw new HttpError(
      413,
      httpRules['search-too-costly'],
      `A search is at most ${LONGEST_FORM} bytes long.`,
    );
  }
  const form = bytes.toString().trim();
  const { name } = request.contentType;
  // Under lenient handling, a body of another kind would be ignored, and the search would match everything.
  if (/^[{<[]/.test(form) || name.startsWith('multipart/')) {
    const message = `A search takes a form (application/x-www-form-urlencoded), and this ${quote(name)} body is none.`;
    throw new HttpError(415, httpRules['media-type'], message, { path: 'http.Content-Type' });
  }
  request.addParameters(new URLSearchParams(form));
}

/** At the root, a loaded profile that one of these parameters names decides the release. */
export function settleReleaseByProfile(request: FhirRequest, names: RegExp): void {
  if (request.namedRelease) return;
  const { profiles, defaultRelease } = request.mailbox.checker;
  const wanted = request.parameters.flatMap(([name, value]) => (names.test(name) ? value.split(',') : []));
  for (const canonical of wanted) {
    const [url, version] = canonical.split('|');
    const releases = profiles
      .filter((profile) => profile.url === url || profile.url === url?.split('#')[0])
      .filter((profile) => version === undefined || profile.version === version)
      .map(({ release }) => release);
    const release = [defaultRelease, ...releases].find(
      (candidate) => releases.includes(candidate) && request.match.servedIn(candidate),
    );
    if (release) return request.settleRelease(release);
  }
}
