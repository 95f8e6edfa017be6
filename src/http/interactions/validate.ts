// https://hl7.org/fhir/R4/resource-operation-validate.html, http://hl7.org/fhir/DSTU1/http.html#validate
import type { CheckRequest } from '../../document/checker.js';
import { quote } from '../../fhir/issues/quote.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { EARLIEST, getRelease, releasesWhere } from '../../fhir/releases/releases.js';
import type { ValidationResult } from '../../mailbox/mailbox.js';
import { noteOf, sendOutcome } from '../answers/outcome.js';
import { receiveResource } from '../body.js';
import type { FhirRequest } from '../call.js';
import { HttpError, Refusal } from '../http-error.js';
import { checkRequestOf, refusalOf } from '../intake.js';
import { knownParameters } from '../parameters.js';
import type { Route } from '../route.js';
import { httpRules } from '../rules.js';

/** A lone resource does not show its release. Sent to DSTU1's own path, it is first read as DSTU1's. */
async function check(call: FhirRequest, bytes: Uint8Array, request: CheckRequest): Promise<ValidationResult> {
  const { mailbox } = call.site;
  if (request.release !== undefined || call.speaksModern || !call.match?.servedIn(EARLIEST)) {
    return mailbox.validate(bytes, request);
  }
  const early = await mailbox.validate(bytes, { ...request, release: EARLIEST });
  if (early.valid) return early;
  const later = await mailbox.validate(bytes, request);
  return later.valid ? later : early;
}

function verdictOf({ release, profiles }: ValidationResult): string {
  const met = profiles.flatMap(({ url, verified }) => (verified ? [url] : []));
  return `Valid ${getRelease(release).label}.${met.length > 0 ? ` It conforms to ${met.join(', ')}.` : ''}`;
}

async function validate(call: FhirRequest): Promise<void> {
  const { ignored } = knownParameters(call, ['profile', 'mode']);
  const mode = call.parameter('mode') ?? 'create';
  if (mode !== 'create' && mode !== 'profile') {
    const message = `The mode is create or profile, not ${quote(mode)}: nothing here is updated, and an erasure needs no check.`;
    throw new HttpError(400, httpRules['request-parameter'], message, { path: 'http.mode' });
  }
  const type = call.params.type!;
  const request: CheckRequest = {
    ...checkRequestOf(call),
    profile: call.parameter('profile'),
    expect: type === 'Document' ? 'document' : type,
    unwrap: true,
  };
  const findings = await check(call, await receiveResource(call), request);
  call.decide(findings.release);
  if (findings.issues.some(({ rule }) => rule === 'profile-not-loaded'))
    throw new Refusal(400, findings.issues);
  if (!findings.valid) {
    const refusal = refusalOf(findings);
    const unchecked = findings.format === undefined || refusal.status === 413;
    // From R4 on, a 4xx says only that the check could not be made.
    if (unchecked || getRelease(findings.release).rest.validationRefuses) throw refusal;
  }
  const done = findings.valid ? [noteOf(httpRules['request-done'], verdictOf(findings))] : [];
  sendOutcome(call, 200, [...findings.issues, ...ignored, ...done]);
}

const segments = new Set(RELEASE_NAMES.map((release) => getRelease(release).rest.validateSegment));

export const validateRoutes: Route[] = [...segments].map((segment) => ({
  method: 'POST',
  path: `/:type/${segment}`,
  types: 'any',
  releases: releasesWhere(({ rest }) => rest.validateSegment === segment),
  need: { scope: 'read' },
  audit: undefined,
  interaction: 'validate',
  handle: validate,
}));
