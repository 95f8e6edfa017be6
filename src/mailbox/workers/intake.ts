/* Intake on a worker thread: from bytes to a refusal, or to all that is to be stored. It touches no store. */
import { hash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { conformanceOf } from '../../document/admission.js';
import type { CheckRequest } from '../../document/checker.js';
import { identityOf } from '../../document/identity.js';
import { mendedCopyOf } from '../../document/mend.js';
import type { Content, Verdict, VerdictTags } from '../../document/verdict.js';
import { isGzip } from '../../fhir/formats/bytes.js';
import type { Format } from '../../fhir/formats/wire.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { derive } from '../../search/index-record/derive.js';
import { identify } from '../../search/index-record/identities.js';
import { type Admission, admissionIn, type Annotation } from '../../search/own-tags.js';
import { packBody } from '../../store/body.js';
import type { Arrival, Derived, Receipt } from '../../store/store.js';
import { annotated, annotationsIn, receiptCategoriesOf, sortCategories } from '../receipt-categories.js';
import type { ValidationResult } from '../types.js';
import type { WorkerContext } from './context.js';

export interface CheckedDocument {
  validation: ValidationResult;
  /** Of a refusal, if they were asked for: the local ids that its Patients would have. */
  patients?: string[] | undefined;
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

function validationOf(verdict: Verdict): ValidationResult {
  const { valid, failedAt, release, content, issues, tolerated, explanation, profiles, signature } = verdict;
  return {
    valid,
    failedAt,
    release: release.name,
    format: content?.format,
    issues,
    tolerated,
    explanation,
    profiles,
    signature,
  };
}

function derivedFrom(
  worker: WorkerContext,
  content: Content,
  tagging: VerdictTags,
  receipt: Omit<Receipt, 'id'>,
  more: readonly Annotation[] = [],
): { derived: Derived; patients: string[] } {
  const { zone, indexVersion: basis } = worker;
  const { name } = content.release;
  const { patients, ...derived } = derive(
    content,
    tagging,
    {
      ...receipt,
      labels: sortCategories(receipt.categories),
      annotations: [...annotationsIn(receipt.categories), ...more],
    },
    {
      definitions: worker.checker.registry(name).definitions,
      extractions: worker.extractions(name),
      zone,
      indexVersion: basis,
    },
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

export async function mendInput(
  worker: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
): Promise<{ format: Format | undefined; mended: Uint8Array | undefined }> {
  const verdict = await check(worker, bytes, { ...request, intake: 'tolerant' });
  return { format: verdict.content?.format, mended: mendedCopyOf(bytes, verdict) };
}

/** Compression is a matter of transport: the original is what was compressed. */
const originalIn = (bytes: Uint8Array) => (isGzip(bytes) ? gunzipSync(bytes) : bytes);

function patientsIn(
  { checker }: WorkerContext,
  bytes: Uint8Array,
  verdict: Verdict,
  { sender, charset }: CheckRequest & { sender: string },
): string[] {
  if (!verdict.content && verdict.explanation?.tolerant === 'refused') return [];
  const content = checker.open(bytes, verdict.release.name, charset, true);
  const { entries } = identify(
    content,
    { sender, sha256: hash('sha256', originalIn(bytes), 'hex') },
    undefined,
  );
  return [...entries.values()].flatMap(({ resource, id }) => (resource.is('Patient') ? id : []));
}

interface Origin {
  sender: string;
  arrived: number;
  annotations: readonly Annotation[];
  keepsRefused?: boolean;
}

export async function checkAndDerive(
  worker: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
  { sender, arrived, annotations, keepsRefused }: Origin,
): Promise<CheckedDocument> {
  const verdict = await check(worker, bytes, { ...request, sender, expect: 'document', explain: 'refusal' });
  const validation = validationOf(verdict);
  const { content, tolerated, intake } = verdict;
  if (!verdict.valid || !content)
    return {
      validation,
      patients: keepsRefused ? patientsIn(worker, bytes, verdict, { ...request, sender }) : undefined,
    };

  const admission: Admission = { ...tolerated, ...(intake === 'tolerant' && { tolerant: true }) };
  const marks = conformanceOf(tolerated) === 'conformant' ? [] : [{ admission }];
  const original = originalIn(bytes);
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
    categories: annotated(receiptCategoriesOf(request), [...marks, ...annotations]),
  };
  const body = packBody(original);
  return {
    validation,
    accepted: { receipt, body, ...derivedFrom(worker, content, verdict, { ...receipt, arrived }) },
  };
}

export function deriveStored(worker: WorkerContext, original: Uint8Array, receipt: Receipt): Derived {
  const { sender, release, encoding, categories } = receipt;
  const { tolerant = false, mended } = admissionIn(annotationsIn(categories)) ?? {};
  const { content, tags, lowered } = worker.checker.retag(
    worker.checker.open(original, release as ReleaseName, encoding),
    {
      ...{ sender, tolerant, claims: sortCategories(categories).claims },
      mended: mended !== undefined,
    },
  );
  return derivedFrom(worker, content, tags, receipt, lowered.deviant ? [{ admission: lowered }] : []).derived;
}
