/* Intake on a worker thread: from bytes to a refusal, or to all that is to be stored. It touches no store. */
import { hash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import type { CheckRequest } from '../../document/checker.js';
import { identityOf } from '../../document/identity.js';
import type { Content, Verdict, VerdictTags } from '../../document/verdict.js';
import { isGzip } from '../../fhir/formats/bytes.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { derive } from '../../search/index-record/derive.js';
import type { Annotation } from '../../search/own-tags.js';
import { packBody } from '../../store/body.js';
import type { Arrival, Derived, Receipt } from '../../store/store.js';
import { annotated, annotationsIn, receiptCategoriesOf, sortCategories } from '../receipt-categories.js';
import type { ValidationResult } from '../types.js';
import type { WorkerContext } from './context.js';

export interface CheckedDocument {
  validation: ValidationResult;
  /** Undefined for a refusal. */
  accepted?: Pick<Arrival, 'receipt' | 'body' | 'derived'> & { patients: string[] };
}

function check(
  { checker, online }: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
): Verdict | Promise<Verdict> {
  return online ? checker.checkOnline(bytes, request) : checker.check(bytes, request);
}

function validationOf({
  valid,
  failedAt,
  release,
  content,
  issues,
  profiles,
  signature,
}: Verdict): ValidationResult {
  return { valid, failedAt, release: release.name, format: content?.format, issues, profiles, signature };
}

function derivedFrom(
  worker: WorkerContext,
  content: Content,
  tagging: VerdictTags,
  receipt: Omit<Receipt, 'id'>,
): { derived: Derived; patients: string[] } {
  const { zone, indexVersion: basis } = worker;
  const { patients, ...derived } = derive(
    content,
    tagging,
    {
      ...receipt,
      labels: sortCategories(receipt.categories),
      annotations: annotationsIn(receipt.categories),
    },
    { extractions: worker.extractions(content.release.name), zone, indexVersion: basis },
  );
  return { derived: { basis, ...derived }, patients };
}

export async function checkOnly(
  worker: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
): Promise<ValidationResult> {
  return validationOf(await check(worker, bytes, request));
}

export async function checkAndDerive(
  worker: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
  { sender, arrived, annotations }: { sender: string; arrived: number; annotations: readonly Annotation[] },
): Promise<CheckedDocument> {
  const verdict = await check(worker, bytes, { ...request, expect: 'document' });
  const validation = validationOf(verdict);
  if (!verdict.valid) return { validation };

  const content = verdict.content!;
  // Compression is a matter of transport: the original is what was compressed.
  const original = isGzip(bytes) ? gunzipSync(bytes) : bytes;
  const sha256 = hash('sha256', original, 'hex');
  const receipt = {
    sender,
    release: content.release.name,
    format: content.format,
    encoding: content.encoding,
    size: original.length,
    sha256,
    identity: identityOf(content, sender),
    content: sha256,
    categories: annotated(receiptCategoriesOf(request), annotations),
  };
  const body = packBody(original);
  return {
    validation,
    accepted: { receipt, body, ...derivedFrom(worker, content, verdict, { ...receipt, arrived }) },
  };
}

export function deriveStored(worker: WorkerContext, original: Uint8Array, receipt: Receipt): Derived {
  const content = worker.checker.open(original, receipt.release as ReleaseName, receipt.encoding);
  const tagging = worker.checker.retag(content, sortCategories(receipt.categories).claims);
  return derivedFrom(worker, content, tagging, receipt).derived;
}
