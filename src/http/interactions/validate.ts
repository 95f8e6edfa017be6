// https://hl7.org/fhir/R4/resource-operation-validate.html, http://hl7.org/fhir/DSTU1/http.html#validate
import { conformanceOf } from '../../document/admission.js';
import type { CheckRequest } from '../../document/checker.js';
import { quote } from '../../fhir/issues/wording.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { EARLIEST_RELEASE, getRelease, releasesWhere } from '../../fhir/releases/releases.js';
import type { ValidationResult } from '../../mailbox/mailbox.js';
import { HttpError, RefusedBody } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { knownParameters } from '../parameters.js';
import { requestIssue, sendOutcome } from '../responses/send.js';
import type { FhirRoute } from '../route.js';
import { httpRules } from '../rules.js';
import { checkRequestOf, refusalStatus } from './intake.js';

/** A lone resource does not show its release. Sent to DSTU1's own path, it is first read as DSTU1's. */
async function check(
  request: FhirRequest,
  bytes: Uint8Array,
  options: CheckRequest,
): Promise<ValidationResult> {
  const { mailbox } = request;
  if (
    options.release !== undefined ||
    request.usesModernMediaTypes ||
    !request.match.servedIn(EARLIEST_RELEASE)
  ) {
    return mailbox.validate(bytes, options);
  }
  const early = await mailbox.validate(bytes, { ...options, release: EARLIEST_RELEASE });
  if (early.valid) return early;
  const later = await mailbox.validate(bytes, options);
  return later.valid ? later : early;
}

function verdictOf({ release, profiles, tolerated }: ValidationResult): string {
  const conformance = conformanceOf(tolerated);
  const taken =
    conformance === 'conformant' ? 'Valid' : `Not valid as sent, but taken here as ${conformance}`;
  const met = profiles.flatMap(({ url, verified }) => (verified ? [url] : []));
  return `${taken} ${getRelease(release).label}.${met.length > 0 ? ` It conforms to ${met.join(', ')}.` : ''}`;
}

async function validate(request: FhirRequest): Promise<void> {
  const { ignored } = knownParameters(request, ['profile', 'mode']);
  const mode = request.parameter('mode') ?? 'create';
  if (mode !== 'create' && mode !== 'profile') {
    const message = `The mode is create or profile, not ${quote(mode)}: nothing here is updated, and an erasure needs no check.`;
    throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http.mode' });
  }
  const type = request.match.params.type!;
  const options: CheckRequest = {
    ...checkRequestOf(request),
    profile: request.parameter('profile'),
    expect: type === 'Document' ? 'document' : type,
    unwrap: true,
    sender: request.principal.name,
  };
  const validation = await check(
    request,
    await request.ctx.state.body.resource(request.contentType),
    options,
  );
  request.settleRelease(validation.release);
  if (validation.issues.some(({ rule }) => rule === 'profile-not-loaded'))
    throw new RefusedBody(400, validation.issues);
  if (!validation.valid) {
    const status = refusalStatus(validation);
    const unchecked = validation.format === undefined || status === 413;
    // From R4 on, a 4xx says only that the check could not be made.
    if (unchecked || getRelease(validation.release).rest.invalidIsHttpError)
      throw new RefusedBody(status, validation.issues);
  }
  const done = validation.valid ? [requestIssue(httpRules['request-done'], verdictOf(validation))] : [];
  sendOutcome(request, 200, [...validation.issues, ...ignored, ...done]);
}

const segments = new Set(RELEASE_NAMES.map((release) => getRelease(release).rest.validateSegment));

export const validateRoutes: FhirRoute[] = [...segments].map((segment) => ({
  method: 'POST',
  path: `/:type/${segment}`,
  types: 'any',
  releases: releasesWhere(({ rest }) => rest.validateSegment === segment),
  need: { scope: 'read' },
  audit: undefined,
  interaction: 'validate',
  handle: validate,
}));
