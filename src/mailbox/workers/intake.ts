/* Intake on a worker thread: from bytes to a refusal, or to all that is to be stored. It touches no store. */
import { hash } from 'node:crypto';
import { conformanceOf } from '../../document/admission.js';
import { ruleById } from '../../document/all-rules.js';
import type { CheckRequest } from '../../document/checker.js';
import { isInError, SOURCE_ID } from '../../document/envelope/envelope.js';
import { withMetadata } from '../../document/envelope/open.js';
import { envelopeRules, xdsCodeOf } from '../../document/envelope/rules.js';
import { identityOf } from '../../document/identity.js';
import { mendedCopyOf } from '../../document/mend.js';
import type { Content, Verdict, VerdictTags } from '../../document/verdict.js';
import type { Format } from '../../fhir/formats/wire.js';
import { summaryOfIssues } from '../../fhir/issues/groups.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import { derive } from '../../search/index-record/derive.js';
import { identify } from '../../search/index-record/identities.js';
import { Owners } from '../../search/index-record/owners.js';
import { compareSubjects } from '../../search/index-record/subjects.js';
import { type Admission, type Annotation, metadataIn } from '../../search/own-tags.js';
import { packBody } from '../../store/body.js';
import type { Arrival, Derived, Receipt } from '../../store/store.js';
import { annotated, annotationsIn, receiptCategoriesOf, sortCategories } from '../receipt-categories.js';
import type { ValidationResult } from '../types.js';
import type { WorkerContext } from './context.js';
import { fhirDocument, originalOf, payloadKind } from './payloads.js';
import { unwrap, type Unwrapped, type Wrapping } from './unwrap.js';

export interface CheckedDocument {
  validation: ValidationResult;
  /** Of a refusal, if they were asked for: the local ids that its Patients would have. */
  patients?: string[] | undefined;
  /** Set in place of `accepted` if the input is an envelope that has passed its own checks. */
  unwrapped?: Unwrapped;
  /** Undefined for a refusal. */
  accepted?: Pick<Arrival, 'receipt' | 'body' | 'derived'> & { patients: string[] };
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
  return validationOf(await fhirDocument.check(worker, bytes, request));
}

export async function mendInput(
  worker: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
): Promise<{ format: Format | undefined; mended: Uint8Array | undefined }> {
  const verdict = await fhirDocument.check(worker, bytes, { ...request, intake: 'tolerant' });
  return { format: verdict.content?.format, mended: mendedCopyOf(bytes, verdict) };
}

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
    { sender, sha256: hash('sha256', fhirDocument.originalIn(bytes), 'hex') },
    undefined,
  );
  return [...entries.values()].flatMap(({ resource, id }) => (resource.is('Patient') ? id : []));
}

interface Origin {
  sender: string;
  arrived: number;
  annotations: readonly Annotation[];
  keepsRefused?: boolean;
  wrapping?: Wrapping | undefined;
}

function withIssues(validation: ValidationResult, added: readonly Issue[]): ValidationResult {
  const errors = added.filter(({ severity }) => severity === 'error');
  const issues = [...errors, ...validation.issues, ...added.filter((issue) => !errors.includes(issue))];
  if (errors.length === 0) return { ...validation, issues };
  const about = {
    identifier: undefined,
    title: undefined,
    tolerant: 'refused',
    hasMendedCopy: false,
  } as const;
  const explanation = { ...about, ...summaryOfIssues(issues) };
  return { ...validation, valid: false, failedAt: ruleById(errors[0]!.rule)!.stage, issues, explanation };
}

/** Where a document and its envelope disagree. `document` is without the envelope's metadata, and `content` is with it. */
function disagreementsIn(
  document: Content,
  content: Content,
  origin: { sender: string; sha256: string },
): Issue[] {
  const issue = (rule: keyof typeof envelopeRules, message: string): Issue => ({
    severity: envelopeRules[rule].severity,
    rule,
    message,
    path: '',
  });
  const found = compareSubjects(
    content,
    new Owners(document, identify(document, origin, undefined)).subjects,
  );
  const issues = found
    ? [issue(found.differs ? 'subject-differs' : 'envelope-unchecked', found.message)]
    : [];
  if (
    isInError(content.sent!.reference) &&
    content.release.composition.status(content.entries[0]!.resource!) !== 'withdrawn'
  )
    issues.push(
      issue(
        'envelope-status',
        'The DocumentReference is entered in error, and its Composition is not. To retract a FHIR document, send a revision whose Composition says so.',
      ),
    );
  return issues;
}

function checkedEnvelope(
  { checker }: WorkerContext,
  bytes: Uint8Array,
  verdict: Verdict,
  sender: string,
): CheckedDocument {
  const taken = verdict.valid
    ? unwrap(fhirDocument.originalIn(bytes), verdict, sender, checker.limits.bodyBytes)
    : undefined;
  // MHD's own rules have checked this extension, with or without its definition.
  const issues = verdict.issues.filter(
    ({ rule, message }) => rule !== 'extension-unknown' || !message.includes(quote(SOURCE_ID)),
  );
  const validation = withIssues(
    { ...validationOf(verdict), issues },
    taken && 'rule' in taken ? [taken] : [],
  );
  for (const issue of validation.issues) issue.xds = xdsCodeOf(issue.rule, issue.severity === 'error', false);
  return { validation, ...(taken && 'documents' in taken && { unwrapped: taken }) };
}

export async function checkAndDerive(
  worker: WorkerContext,
  bytes: Uint8Array,
  request: CheckRequest,
  { sender, arrived, annotations, keepsRefused, wrapping }: Origin,
): Promise<CheckedDocument> {
  const kind = payloadKind(wrapping?.identity !== undefined);
  const metadata = metadataIn(annotations);
  const expect = (request.envelope ?? 'Bundle') === 'Bundle' ? 'document' : request.envelope;
  const verdict = await kind.check(
    worker,
    bytes,
    { ...request, sender, expect, explain: 'refusal' },
    metadata,
  );
  const { tolerated, intake } = verdict;
  const checked = verdict.isEnvelope
    ? checkedEnvelope(worker, bytes, verdict, sender)
    : { validation: validationOf(verdict) };
  if (checked.unwrapped) return checked;
  if (!checked.validation.valid || !verdict.content)
    return {
      ...checked,
      patients: keepsRefused ? patientsIn(worker, bytes, verdict, { ...request, sender }) : undefined,
    };

  const admission: Admission = { ...tolerated, ...(intake === 'tolerant' && { tolerant: true }) };
  const marks = conformanceOf(tolerated) === 'conformant' ? [] : [{ admission }];
  const original = kind.originalIn(bytes);
  const sha256 = hash('sha256', original, 'hex');
  const content = withMetadata(verdict.content, metadata);
  const receipt = {
    sender,
    release: content.release.name,
    format: content.file ? ('bin' as const) : content.format,
    encoding: content.encoding,
    size: original.length,
    sha256,
    identity: wrapping?.identity ?? identityOf(content, sender),
    content: sha256,
    categories: annotated(receiptCategoriesOf(request), [...marks, ...annotations]),
    ...(wrapping && { envelope: wrapping.envelope }),
  };
  const derived = derivedFrom(worker, content, verdict, { ...receipt, arrived });
  const validation = wrapping
    ? withIssues(checked.validation, disagreementsIn(verdict.content, content, receipt))
    : checked.validation;
  if (!validation.valid) return { validation, patients: derived.patients };
  return { validation, accepted: { receipt, body: packBody(original, wrapping?.packed), ...derived } };
}

export function deriveStored(worker: WorkerContext, bytes: Uint8Array, receipt: Receipt): Derived {
  const original = originalOf(bytes, receipt);
  const { claims } = sortCategories(receipt.categories);
  const { content, tags, lowered } = payloadKind(receipt.format === 'bin').retag(
    worker,
    original,
    receipt.sender,
    claims,
  );
  const marks = lowered.deviant ? [{ admission: lowered }] : [];
  return derivedFrom(worker, withMetadata(content, original.metadata), tags, receipt, marks).derived;
}
