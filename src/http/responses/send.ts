import { ruleById } from '../../document/all-rules.js';
import { bufferOf } from '../../fhir/formats/bytes.js';
import { fromPlain } from '../../fhir/formats/plain.js';
import type { Format } from '../../fhir/formats/wire.js';
import { write } from '../../fhir/formats/write.js';
import type { Issue, Rule } from '../../fhir/issues/rule.js';
import type { TypedIssue } from '../../fhir/releases/outcome.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { type Failure, HttpError } from '../errors.js';
import type { FhirRequest } from '../fhir-request.js';

export function sendBytes(
  { ctx }: FhirRequest,
  status: number,
  bytes: Uint8Array,
  contentType: string,
): void {
  ctx.status = status;
  ctx.vary('Accept');
  ctx.set('Content-Type', contentType);
  ctx.body = bufferOf(bytes);
}

/** An answer with no body. Koa would turn an empty 200 or 201 into 204, or write the status as text. */
export function sendNothing({ ctx }: FhirRequest, status: number): void {
  if (status !== 204) {
    ctx.body = '';
    ctx.remove('Content-Type');
  }
  ctx.status = status;
}

export function contentTypeOf(
  request: FhirRequest,
  format: Format,
  resourceType: string,
  charset = 'utf-8',
): string {
  return `${getRelease(request.release).rest.mediaType(format, resourceType)}; charset=${charset}`;
}

/** Sends a resource that holds nothing stored: a Node, or plain as `fromPlain` takes it. */
export function sendResource(request: FhirRequest, resource: object, status = 200): void {
  const release = getRelease(request.release);
  const format = request.format();
  const node = fromPlain(resource, release);
  const text = write(node, release, format, { pretty: request.pretty });
  sendBytes(request, status, Buffer.from(text), contentTypeOf(request, format, node.type.name));
}

type MaybeTyped = Issue & { code?: string };

/** An issue about the request as a whole. */
export function requestIssue(rule: Rule, message: string, severity = rule.severity): TypedIssue {
  return { severity, rule: rule.id, code: rule.code, message, path: 'http' };
}

/** An OperationOutcome in the request's release, as `fromPlain` takes it. */
export function outcomeFor(request: FhirRequest, issues: readonly MaybeTyped[]): object {
  const typed = issues.map((issue) => ({
    ...issue,
    code: issue.code ?? ruleById(issue.rule)?.code ?? 'invalid',
  }));
  return getRelease(request.release).operationOutcome(typed);
}

export function sendOutcome(request: FhirRequest, status: number, issues: readonly MaybeTyped[]): void {
  sendResource(request, outcomeFor(request, issues), status);
}

export function sendFailure(request: FhirRequest, failure: Failure): void {
  const issues =
    failure instanceof HttpError ? [{ ...failure.issue, code: failure.rule.code }] : failure.issues;
  sendOutcome(request, failure.status, issues);
}
