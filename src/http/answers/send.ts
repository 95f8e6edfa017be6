import { bufferOf } from '../../fhir/formats/bytes.js';
import { fromPlain } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import type { Format } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import type { FhirRequest } from '../call.js';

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
  call: FhirRequest,
  format: Format,
  resourceType: string,
  charset = 'utf-8',
): string {
  return `${getRelease(call.release).rest.mediaType(format, resourceType)}; charset=${charset}`;
}

/** Sends a resource that holds nothing stored: a Node, or plain as `fromPlain` takes it. */
export function sendResource(call: FhirRequest, resource: object, status = 200): void {
  const release = getRelease(call.release);
  const format = call.format();
  const node = fromPlain(resource, release);
  const text = write(node, release, format, { pretty: call.pretty });
  sendBytes(call, status, Buffer.from(text), contentTypeOf(call, format, node.type.name));
}
