import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import { PROFILE_SCHEME } from '../fhir/tags.js';
import type { Reception, ValidationResult } from '../mailbox/mailbox.js';
import { noteOf, sendOutcome } from './answers/outcome.js';
import { receiveResource } from './body.js';
import type { FhirRequest } from './call.js';
import { parseCategories } from './headers/category.js';
import { Refusal } from './http-error.js';
import { httpRules } from './rules.js';

export type Accepted = Extract<Reception, { outcome: 'stored' | 'repeat' }>;

/** What the request's path and headers say about its body. */
export function checkRequestOf(call: FhirRequest): CheckRequest {
  const request: CheckRequest = { release: call.named, charset: call.contentType.charset };
  const header = call.ctx.get('Category');
  if (header === '') return request;
  const categories = parseCategories(header);
  return {
    ...request,
    claims: categories.flatMap(({ term, scheme }) => (scheme === PROFILE_SCHEME ? [term] : [])),
    tags: categories.flatMap(({ term, scheme }) =>
      scheme === PROFILE_SCHEME ? [] : [{ system: scheme, code: term }],
    ),
  };
}

const TOO_LARGE = new Set(['limit-body', 'limit-depth', 'limit-elements', 'limit-entries']);

export function refusalOf({ issues, failedAt }: ValidationResult): Refusal {
  if (issues.some(({ rule }) => TOO_LARGE.has(rule))) return new Refusal(413, issues);
  return new Refusal(failedAt === 'document' ? 422 : 400, issues);
}

/** Takes the request's document, or throws why not. `status` is what the answer will be if it is stored. */
export async function receiveDocument(call: FhirRequest, status: number): Promise<Accepted> {
  const { state } = call.ctx;
  const { mailbox } = call.site;
  const request = { ...checkRequestOf(call), expect: 'document' };
  const bytes = await receiveResource(call);
  const reception = await mailbox.receive(state.principal.name, bytes, request, state.audit.draft(status));
  const { release, issues, profiles } = reception.findings;
  call.decide(release);
  if (reception.outcome !== 'refused') {
    state.audit.documents = [reception.id];
    state.audit.patients = reception.patients;
  }
  if (reception.outcome === 'refused' || reception.outcome === 'conflict') {
    const loaded = profiles
      .map(({ url }) => url)
      .filter((url) => mailbox.checker.profiles.some((profile) => profile.url === url));
    state.intake = { outcome: 'refused', release, issues, profiles: loaded };
    throw reception.outcome === 'conflict' ? new Refusal(409, issues) : refusalOf(reception.findings);
  }
  // Most senders do not ask for an outcome, and a 204 has no body.
  const rules = new Set(
    issues.flatMap(({ rule, severity }) => (severity === 'warning' && rule in identityRules ? rule : [])),
  );
  if (rules.size > 0) call.ctx.set('Warning', [...rules].map((rule) => `299 - "${rule}"`).join(', '));
  state.audit.written = reception.outcome === 'stored';
  state.intake = {
    outcome: reception.outcome,
    release,
    profiles: profiles.flatMap(({ url, verified }) => (verified ? [url] : [])),
  };
  return reception;
}

/** The answer to `Prefer: return=OperationOutcome`: what was done, and the warnings. */
export function sendReceipt(call: FhirRequest, status: number, { outcome, id, findings }: Accepted): void {
  const done =
    outcome === 'stored'
      ? noteOf(httpRules['request-done'], `Stored as Document/${id}.`)
      : noteOf(httpRules['document-repeated'], `This is Document/${id} again. Nothing more was stored.`);
  sendOutcome(call, status, [...findings.issues, done]);
}
