import { conformanceOf } from '../../document/admission.js';
import type { CheckRequest } from '../../document/checker.js';
import type { EnvelopeType } from '../../document/envelope/envelope.js';
import { envelopeRules } from '../../document/envelope/rules.js';
import { identityRules } from '../../document/identity.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import { RELEASE_NAMES } from '../../fhir/releases/release.js';
import { categoriesOf, PROFILE_SCHEME } from '../../fhir/tags.js';
import type { Acceptance, ValidationResult } from '../../mailbox/mailbox.js';
import { CONFORMANCE_TAG } from '../../search/own-tags.js';
import { HttpError, RefusedBody } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';
import { formatCategories, parseCategories } from '../headers/category.js';
import type { Reply, Report } from '../reply.js';
import { sendItem, setVersionHeaders } from '../responses/item.js';
import { isAboutFormat } from '../responses/results.js';
import { requestIssue, sendNothing, sendOutcome } from '../responses/send.js';
import { sendTransactionResponse } from '../responses/transaction.js';
import { type FhirRoute, forDocuments } from '../route.js';
import { httpRules } from '../rules.js';

export const mailboxRoutes: FhirRoute[] = [
  {
    method: 'POST',
    path: '/Mailbox',
    releases: RELEASE_NAMES,
    need: { scope: 'send', type: 'Bundle', permission: 'c' },
    audit: 'intake',
    interaction: 'mailbox',
    handle: postToMailbox,
  },
  {
    method: 'POST',
    path: '/',
    releases: RELEASE_NAMES,
    need: { scope: 'send', type: 'Bundle', permission: 'c' },
    audit: 'intake',
    interaction: 'transaction',
    handle: (request) => create(request, undefined),
  },
];

export const createRoutes = forDocuments({
  method: 'POST',
  path: '',
  need: { scope: 'send', permission: 'c' },
  audit: 'intake',
  interaction: 'create',
  handle: create,
});

/** http://hl7.org/fhir/DSTU1/messaging.html#mailbox */
async function postToMailbox(request: FhirRequest): Promise<Reply> {
  const stray = request.parameters.find(([name]) => !isAboutFormat(name));
  if (stray) {
    const message = `The mailbox takes no URL parameters, and was given ${quote(stray[0])}.`;
    throw new HttpError(400, httpRules['request-parameter'], message);
  }
  // A 200 would have to carry a bundle, so an answer with an outcome is a 201 even for a repeat.
  const status = request.prefers('return') === 'operationoutcome' ? 201 : 204;
  const { accepted, report } = await receiveDocument(request, status, 'Bundle');
  const send = () =>
    accepted.submission ? sendSubmitted(request, accepted) : sendAcceptance(request, status, accepted);
  return { ...report, send };
}

/** The warnings that say how a document was read or filed. A sender gets these whether it asks or not. */
const isAlwaysTold = ({ rule, severity, treatment }: Issue) =>
  severity === 'warning' && (treatment !== undefined || rule in identityRules || rule in envelopeRules);

function sendSubmitted(request: FhirRequest, accepted: Acceptance): void {
  const { issues } = accepted.validation;
  const shown =
    request.prefers('return') === 'operationoutcome'
      ? [...issues, doneIssue(accepted)]
      : issues.filter(isAlwaysTold);
  sendTransactionResponse(request, accepted.submission!.entries, shown);
}

function sendAcceptance(request: FhirRequest, status: number, accepted: Acceptance): void {
  // A repeat is answered from what is stored, which may have come through another base, with other headers.
  request.settleRelease(accepted.release);
  const profiles = accepted.profiles
    .toSorted((a, b) => Number(b.verified) - Number(a.verified))
    .map(({ url }) => url);
  request.ctx.set('Location', `${request.baseUrl()}/Document/${accepted.id}`);
  const code = conformanceOf(accepted.admission);
  const tags =
    code === 'conformant'
      ? []
      : categoriesOf({ profiles: [], tags: [{ system: CONFORMANCE_TAG, code }], security: [] });
  request.ctx.set(
    'Category',
    formatCategories([...tags, ...categoriesOf({ profiles, tags: [], security: [] })]),
  );
  if (status === 201) sendIntakeOutcome(request, status, accepted);
  else request.ctx.status = status;
}

/** https://hl7.org/fhir/R4/http.html#create. The base, which has no collection, also takes a transaction. */
async function create(request: FhirRequest, collection: string | undefined): Promise<Reply> {
  const { accepted, report } = await receiveDocument(request, 201, collection ? undefined : 'Bundle');
  const send = () =>
    accepted.submission
      ? sendSubmitted(request, accepted)
      : sendCreated(request, collection ?? 'Bundle', accepted);
  return { ...report, send };
}

export async function sendCreated(
  request: FhirRequest,
  collection: string,
  accepted: Acceptance,
): Promise<void> {
  const status = accepted.outcome === 'stored' ? 201 : 200;
  const item = await request.mailbox.read(request.principal, { type: collection, id: accepted.id });
  request.settleRelease(item.document.release);
  setVersionHeaders(request, item);
  request.ctx.set('Location', `${request.baseUrl()}/${collection}/${item.id}`);
  const wanted = request.prefers('return');
  if (wanted === 'minimal') sendNothing(request, status);
  else if (wanted === 'operationoutcome') sendIntakeOutcome(request, status, accepted);
  else await sendItem(request, item, undefined, status);
}

/**
 * Passes the request's body to the mailbox, and throws unless it is stored or a repeat. `status` is that of the
 * response to a stored document: it goes into the audit record, which is written with the document.
 * `envelope` is the request of MHD that the route takes.
 */
export async function receiveDocument(
  request: FhirRequest,
  status: number,
  envelope?: EnvelopeType,
): Promise<{ accepted: Acceptance; report: Report }> {
  const { mailbox, ctx } = request;
  const check = { ...checkRequestOf(request), ...(envelope && { envelope }) };
  // The default release may be one that has no such route.
  if (envelope && envelope !== 'Bundle' && !request.match.servedIn(mailbox.checker.defaultRelease))
    check.release = request.release;
  const bytes = await ctx.state.body.resource(request.contentType);
  const audit = ctx.state.auditRecord(status);
  const result = await mailbox.receive(request.principal.name, bytes, check, audit, {
    envelopeAudit: envelope === 'Bundle' ? { ...audit, status: 200 } : audit,
    readsPatients: request.principal.readsPatients,
  });
  const { release, issues, profiles, explanation } = result.validation;
  request.settleRelease(release);
  const documents =
    result.outcome === 'refused' ? [] : ('submission' in result && result.submission?.documents) || [result];
  const disclosed =
    result.outcome === 'refused'
      ? undefined
      : { documents: documents.map(({ id }) => id), patients: result.patients };

  if (result.outcome === 'refused' || result.outcome === 'conflict') {
    const loaded = profiles
      .map(({ url }) => url)
      .filter((url) => mailbox.checker.profiles.some((profile) => profile.url === url));
    const refusal = result.outcome === 'conflict' ? 409 : refusalStatus(result.validation);
    const upload = { bytes, request: check, patients: result.patients ?? [] };
    throw new RefusedBody(refusal, issues, {
      disclosed,
      intake: { outcome: 'refused', release, profiles: loaded, refusal: { explanation, upload } },
    });
  }
  // Most senders do not ask for an outcome, and a 204 has no body.
  const rules = new Set(issues.filter(isAlwaysTold).map(({ rule }) => rule));
  if (rules.size > 0) ctx.set('Warning', [...rules].map((rule) => `299 - "${rule}"`).join(', '));
  const { outcome } = result;
  const verified = profiles.flatMap(({ url, verified }) => (verified ? [url] : []));
  return {
    accepted: result,
    report: {
      disclosed,
      audited: documents.every((each) => each.outcome === 'stored'),
      intake: { outcome, release, profiles: verified },
    },
  };
}

/** What the request's path and headers say about its body. */
export function checkRequestOf(request: FhirRequest): CheckRequest {
  const check: CheckRequest = { release: request.namedRelease, charset: request.contentType.charset };
  const header = request.ctx.get('Category');
  if (header === '') return check;
  const categories = parseCategories(header);
  return {
    ...check,
    claims: categories.flatMap(({ term, scheme }) => (scheme === PROFILE_SCHEME ? [term] : [])),
    tags: categories.flatMap(({ term, scheme }) =>
      scheme === PROFILE_SCHEME ? [] : [{ system: scheme, code: term }],
    ),
  };
}

const TOO_LARGE = new Set([
  'limit-body',
  'limit-depth',
  'limit-elements',
  'limit-entries',
  'envelope-too-large',
]);

export function refusalStatus({ issues, failedAt }: ValidationResult): number {
  if (issues.some(({ rule }) => TOO_LARGE.has(rule))) return 413;
  return failedAt === 'document' ? 422 : 400;
}

function doneIssue({ outcome, id, admission, submission }: Acceptance): Issue {
  const conformance = conformanceOf(admission);
  const name = (submission?.documents ?? [{ id }]).map((each) => `Document/${each.id}`).join(', ');
  return outcome === 'stored'
    ? requestIssue(
        httpRules['request-done'],
        `Stored as ${name}${conformance === 'conformant' ? '' : `, and marked as ${conformance}`}.`,
      )
    : requestIssue(
        httpRules['document-repeated'],
        `This is ${name} again. ${submission ? 'It is stored once.' : 'Nothing more was stored.'}`,
      );
}

/** The answer to `Prefer: return=OperationOutcome`: what was done, and the warnings. */
export function sendIntakeOutcome(request: FhirRequest, status: number, accepted: Acceptance): void {
  sendOutcome(request, status, [...accepted.validation.issues, doneIssue(accepted)]);
}
