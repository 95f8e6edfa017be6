import { ruleById } from '../document/all-rules.js';
import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import type { Explanation, SignatureFinding, SignatureStatus } from '../document/verdict.js';
import { isGzip } from '../fhir/formats/bytes.js';
import { groupByCause, summaryOfIssues } from '../fhir/issues/groups.js';
import type { Issue, Severity } from '../fhir/issues/rule.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { keyOfNamed } from '../search/index-record/lineage.js';
import { admissionIn, type Annotation } from '../search/own-tags.js';
import type { Arrival, Committed, Receipt } from '../store/store.js';
import type { MailboxDeps } from './deps.js';
import { labelsOf, summaryOf } from './items.js';
import { admittedCopyOf, copySentSince } from './lifecycle/corrections.js';
import { areNamedApart, areSurelyOfOnePerson, isRetraction } from './lifecycle/relations.js';
import { checkSentRelations } from './lifecycle/sent-relations.js';
import { Lifecycles } from './lifecycle/states.js';
import { envelopeWarning, identityWarningsOf } from './lifecycle/warnings.js';
import { locksOf, movedEntriesOf } from './local-ids.js';
import { annotationsIn, sentMetadataOf } from './receipt-categories.js';
import { annotate } from './reindex/document.js';
import { type StoredRecord, type StoreView, unrestrictedView } from './store-view.js';
import type { Acceptance, AuditContext, IdentityWarning, IntakeResult, ValidationResult } from './types.js';
import { checkAndDerive, type CheckedDocument, checkOnly } from './workers/intake.js';
import { hashesOf, locateWarnings } from './workers/originals.js';
import { originalOf } from './workers/payloads.js';
import { type Queue, queueToCheck } from './workers/pool.js';
import type { Wrapping } from './workers/unwrap.js';

type Accepted = NonNullable<CheckedDocument['accepted']>;

/** A document as it comes in. */
export interface Delivery {
  sender: string;
  bytes: Uint8Array;
  request: CheckRequest;
  audit: AuditContext | undefined;
  envelopeAudit?: AuditContext | undefined;
  /** Whether its sender may read the Patients of other senders, and so may have a subject compared with one. */
  readsPatients?: boolean | undefined;
  /** Set where it has been taken out of an envelope. */
  wrapping?: Wrapping;
  /** Set where an administrator admits a document that was refused. */
  refusal?: { id: string; at: number };
}

export type Refusal = Extract<IntakeResult, { outcome: 'refused' | 'conflict' }>;

type Commit = (arrival: Arrival) => Promise<Committed>;
type Outcome = Pick<Committed, 'outcome' | 'receipt'> & { reused?: boolean };

/** Sorts after every id that a store gives. */
const NOT_STORED_YET = 'f'.repeat(24);

const REUSED: IdentityWarning = {
  rule: identityRules['document-id-reused'].id,
  at: 'identifier',
  message:
    'You have already sent other content under this identifier. A document never changes: give each one, and each revision, an identifier of its own.',
  documents: [],
};

const SENT_SINCE: IdentityWarning = {
  ...REUSED,
  message:
    'The sender has since sent another copy of this document, which this one must not take the place of.',
};

const BOTH_KEPT: IdentityWarning = { ...REUSED, message: `${REUSED.message} Both are kept.` };

const OF_ANOTHER = envelopeWarning(
  'subject-differs',
  'You have already sent this document, under this identifier, as that of another person.',
);

const NOT_COMPARED = envelopeWarning(
  'envelope-unchecked',
  'You have already sent this document, with a subject that has no identifier, address or name to compare with this one.',
);

const RETRACTS_NOTHING = envelopeWarning(
  'retraction-unmatched',
  'This retracts nothing, since you have not sent it before. To retract a file, send it with the same masterIdentifier; or if it had none, with the same metadata.',
);

const OFTEN_DESCRIBED = envelopeWarning(
  'document-id-reused',
  'This document is stored, and has come with other metadata so often that no more is kept. Send it as you did before.',
);

/** No level of their rule lets a document in. */
const FINAL = [SENT_SINCE, OF_ANOTHER, OFTEN_DESCRIBED];

const MOST_METADATA = 4 * 1024 * 1024;

const TRUST: SignatureStatus[] = ['invalid', 'unsigned', 'unverifiable', 'intact', 'trusted'];
const trustIn = ({ status }: SignatureFinding) => TRUST.indexOf(status);

/** Gzip shrinks such text about 20 times, so a compressed body counts as that much larger. */
export const queueOf = (bytes: Uint8Array): Queue => queueToCheck(bytes.length * (isGzip(bytes) ? 20 : 1));

const provisionalRecord = ({ receipt, derived }: Accepted): StoredRecord =>
  new IndexRecord({ ...receipt, id: NOT_STORED_YET, arrived: Date.now() }, derived.card);

const securityOf = ({ head }: StoredRecord): Annotation[] =>
  labelsOf(head).security.map((security) => ({ security }));

export const marksOf = ({ refusal }: Delivery): Annotation[] =>
  refusal ? [{ admission: { refusedAt: refusal.at } }] : [];

/** Checks and derives a document on a worker, with these annotations in its receipt. */
export function check(
  { workers, keepsRefused }: MailboxDeps,
  { sender, bytes, request, wrapping }: Delivery,
  annotations: Annotation[],
) {
  const origin = { sender, arrived: Date.now(), annotations, keepsRefused, wrapping };
  return workers.run(queueOf(bytes), checkAndDerive, bytes, request, origin);
}

export function validate(
  { workers }: MailboxDeps,
  bytes: Uint8Array,
  request: CheckRequest,
): Promise<ValidationResult> {
  return workers.run(queueOf(bytes), checkOnly, bytes, request);
}

/** A valid document on its way into the store. While its `locks` are held: `compare`, `commit`, and `finish`. */
export class PendingDocument {
  record: StoredRecord;
  private readonly bytes: Uint8Array;
  private isCorrection = false;
  private warnings: IdentityWarning[] = [];
  /** The warnings about what its envelope says. Those of a repeat are about what it adds. */
  private envelopeWarnings: IdentityWarning[] = [];
  private committed: Outcome | undefined;

  constructor(
    private readonly deps: MailboxDeps,
    private readonly delivery: Delivery,
    private readonly validation: ValidationResult,
    private accepted: Accepted,
  ) {
    this.bytes = delivery.bytes;
    this.record = provisionalRecord(accepted);
  }

  async locks(): Promise<Map<string, string>> {
    const { receipt, head } = this.record;
    const { relations, uniqueName } = head.lineage;
    const locks = await locksOf(this.record);
    // Of two requests that replace one document, or use one identifier, the second must see the first.
    const names = [...relations.flatMap(({ sentAs, names }) => (sentAs ? names : [])), uniqueName];
    for (const name of names) if (name) locks.set(name, receipt.identity);
    return locks;
  }

  /** Compares it with the stored documents. `submitted` are all of its request. */
  async compare(submitted: readonly StoredRecord[] = []): Promise<Refusal | undefined> {
    const view = unrestrictedView(this.deps);
    const refusal = await this.addAnnotations(await movedEntriesOf(view, this.record, false));
    if (refusal) return { outcome: 'refused', validation: refusal };
    const since = this.delivery.refusal && (await copySentSince(view, this.record, this.delivery.refusal.at));
    if (since) return this.conflictWith(since.receipt.id, SENT_SINCE);
    if (this.deps.keepsRefused) await this.noteCorrection();
    const lifecycles = new Lifecycles(view);
    const first = this.delivery.wrapping && (await this.firstCopyIn(view));
    const { faults, annotations } = await checkSentRelations(this.record, submitted, first, lifecycles);
    this.envelopeWarnings = faults;
    if (this.envelopeWarnings.some((each) => this.levelOf(each) === 'error'))
      return this.refuse(this.envelopeWarnings);
    await this.addAnnotations(annotations);
    this.warnings = await identityWarningsOf(this.record, lifecycles);
    if (first && this.record.isFile && !areSurelyOfOnePerson(this.record, first))
      this.envelopeWarnings.push(NOT_COMPARED);
    if (!first && this.record.isFile && isRetraction(this.record) && !this.record.order.replaces)
      this.envelopeWarnings.push(RETRACTS_NOTHING);
    const namesake = await this.namesakeIn(view);
    if (namesake && this.levelOf(REUSED) === 'error')
      return this.conflictWith(namesake, { ...REUSED, at: 'envelope' });
    if (namesake) this.envelopeWarnings.push({ ...BOTH_KEPT, at: 'envelope' });
    // A repeat is never refused because of documents that arrived after its first copy.
    if (this.isRefused && !(first ?? (await this.firstCopyIn(view)))) return this.refuse(this.warnings);
    const lowered = this.envelopeWarnings.filter(({ rule }) => ruleById(rule)!.severity === 'error');
    if (lowered.length > 0 && !this.isRefused)
      await this.addAnnotations([
        { admission: { deviant: Object.fromEntries(lowered.map(({ rule }) => [rule, 1])) } },
      ]);
    return undefined;
  }

  async refuse(warnings: readonly IdentityWarning[]): Promise<Refusal> {
    return {
      outcome: 'refused',
      validation: await this.refusal(warnings),
      patients: this.record.head.patients,
    };
  }

  /** Calls `commit` once, or more often if the identifier is taken. It may be called again, if `commit` only pretended. */
  async commit(commit: Commit): Promise<Refusal | undefined> {
    const { outcome, receipt } = (this.committed = await this.commitDocument(
      commit,
      !this.isRefused && this.levelOf(REUSED) !== 'error',
    ));
    if (outcome === 'conflict') return this.conflictWith(receipt.id, REUSED);
    if (outcome === 'stored' || !this.delivery.wrapping) return undefined;
    const [stored] = await unrestrictedView(this.deps).records([receipt.id]);
    if (stored && areNamedApart(this.record, stored)) return this.conflictWith(receipt.id, OF_ANOTHER);
    const isFull =
      this.newMetadataFor(receipt).length > 0 && JSON.stringify(receipt.categories).length > MOST_METADATA;
    return isFull ? this.conflictWith(receipt.id, OFTEN_DESCRIBED) : undefined;
  }

  /** Notes the receipt of a commit that was only planned. */
  storedAs(receipt: Receipt): void {
    this.committed = { ...this.committed!, receipt };
  }

  /** `withOthers` says that it was stored in one write with other documents, which it has not been compared with. */
  async finish(withOthers = false): Promise<Acceptance> {
    const { outcome, receipt, reused } = this.committed!;
    const { id, arrived } = receipt;
    const looksAgain = this.deps.isShared || withOthers;
    if (outcome === 'repeat' || looksAgain) {
      const changed = await this.annotateStored(id, outcome === 'repeat' || withOthers, looksAgain);
      if (changed)
        [this.record, this.warnings] = [
          changed,
          await identityWarningsOf(changed, new Lifecycles(unrestrictedView(this.deps))),
        ];
    }
    const all = [
      ...(reused && !this.isCorrection ? [BOTH_KEPT] : []),
      ...this.envelopeWarnings,
      ...this.warnings,
    ];
    const issues = [...(await this.issuesOf(all, 'warning')), ...this.validation.issues];
    const { patients, release, profiles, admission } = summaryOf(this.record, { state: 'current' });
    const validation = { ...this.validation, issues };
    return {
      outcome: outcome as 'stored' | 'repeat',
      validation,
      id,
      arrived,
      patients,
      release,
      profiles,
      admission,
    };
  }

  private get isRefused(): boolean {
    return this.warnings.some((each) => this.levelOf(each) === 'error');
  }

  /** Another document with this one's `masterIdentifier`. The store knows a FHIR document only by its own identifier. */
  private async namesakeIn(view: StoreView): Promise<string | undefined> {
    const { receipt, head } = this.record;
    const name = head.lineage.uniqueName;
    const bearers = name ? await view.records(await view.newest({ key: keyOfNamed(name) }, 32)) : [];
    const named = bearers.filter((other) => other.head.lineage.ownNames.includes(name!));
    return named.some((other) => other.receipt.identity === receipt.identity)
      ? undefined
      : named[0]?.receipt.id;
  }

  private newMetadataFor(stored: Receipt): Annotation[] {
    const known = new Set(sentMetadataOf(stored).map(({ submission }) => submission));
    return sentMetadataOf(this.record.receipt).flatMap((metadata) =>
      known.has(metadata.submission) ? [] : { metadata },
    );
  }

  /** Derives the document again with more annotations. Returns the verdict if the document now fails its check. */
  private async addAnnotations(more: Annotation[]): Promise<ValidationResult | undefined> {
    if (more.length === 0) return undefined;
    const { validation, accepted } = await check(this.deps, this.delivery, [
      ...annotationsIn(this.accepted.receipt.categories),
      ...more,
    ]);
    if (!accepted) return validation;
    [this.accepted, this.record] = [accepted, provisionalRecord(accepted)];
    return undefined;
  }

  private async conflictWith(id: string, cause: IdentityWarning): Promise<Refusal> {
    const validation = await this.refusal([{ ...cause, documents: [id] }], FINAL.includes(cause));
    return { outcome: 'conflict', validation, id, patients: this.record.head.patients };
  }

  /** A corrected copy supersedes an admitted document, takes its security labels, and may have its identifier. */
  private async noteCorrection(): Promise<void> {
    const admitted = await admittedCopyOf(unrestrictedView(this.deps), this.record);
    if (admitted)
      this.isCorrection = !(await this.addAnnotations([
        { corrects: admitted.receipt.id },
        ...securityOf(admitted),
      ]));
  }

  /**
   * Annotates a document after its commit. A repeat may bring a new security label, or other metadata. And another server, which our locks
   * do not reach, or another document of its request, may have given one of its URLs to someone else. Returns the stored index
   * record, or undefined if that is still the one that was committed.
   */
  private async annotateStored(
    id: string,
    isRead: boolean,
    looksAgain: boolean,
  ): Promise<StoredRecord | undefined> {
    const view = unrestrictedView(this.deps);
    const [stored] = isRead
      ? await view.records([id])
      : [new IndexRecord({ ...this.record.receipt, id }, this.accepted.derived.card)];
    if (!stored) return undefined;
    const had = new Set(securityOf(stored).map((each) => JSON.stringify(each)));
    const labels = securityOf(this.record).filter((each) => !had.has(JSON.stringify(each)));
    const moves = looksAgain ? await movedEntriesOf(view, stored, true) : [];
    const metadata = this.newMetadataFor(stored.receipt);
    if (labels.length + moves.length + metadata.length === 0) return isRead ? stored : undefined;
    const meant = annotationsIn(this.record.receipt.categories).filter((each) => each.meant);
    await annotate(this.deps, id, [...labels, ...moves, ...metadata, ...meant]);
    // The new metadata may have a Patient, whose URL has not been looked at for this document.
    if (metadata.length > 0) return this.annotateStored(id, true, true);
    return (await unrestrictedView(this.deps).records([id]))[0];
  }

  /** The first commit uses the hash of the bytes, since nearly every document has an identifier that is still free. */
  private async commitDocument(commit: Commit, keepReused: boolean): Promise<Outcome> {
    const first = await this.commitAs(commit, this.accepted.receipt.content, false);
    return first.outcome === 'conflict' ? this.resolveConflict(commit, first, keepReused) : first;
  }

  private commitAs(commit: Commit, contentHash: string, allowReuse: boolean): Promise<Committed> {
    const { patients, receipt, ...rest } = this.accepted;
    const { audit: context, refusal } = this.delivery;
    const audit = context && { audit: { ...context, documents: refusal ? [refusal.id] : [], patients } };
    return commit({
      ...rest,
      receipt: { ...receipt, content: contentHash },
      allowReuse,
      ...audit,
    });
  }

  /** Compares the parsed content with that of the identifier's holder, since JSON and XML may hold the same document. */
  private async resolveConflict(commit: Commit, conflict: Committed, keepReused: boolean): Promise<Outcome> {
    const { store, workers } = this.deps;
    const held = await store.original(conflict.receipt.id);
    // An erasure since then has freed the identifier.
    if (!held) return this.commitDocument(commit, keepReused);
    const [ours, theirs] = await Promise.all([
      workers.run(queueOf(this.bytes), hashesOf, originalOf(this.bytes, this.accepted.receipt)),
      workers.run(queueOf(held), hashesOf, originalOf(held, conflict.receipt)),
    ]);
    if (!this.deps.keepsRefused) await this.noteCorrection();
    if (ours.unsigned === theirs.unsigned) {
      const kept = await this.keepIfBetterSigned(commit, conflict, ours.content);
      if (kept) return kept;
      if (ours.content === theirs.content) return this.repeatOf(commit, conflict, ours.content);
    }
    const admission = { deviant: { [REUSED.rule]: 1 } };
    const keeps = this.isCorrection || (keepReused && !(await this.addAnnotations([{ admission }])));
    // Documents that reuse an identifier are kept under the hash of their content, so the store can tell their repeats.
    const second = await this.commitAs(commit, ours.content, keeps);
    if (second.outcome !== 'repeat') return second;
    return (await this.keepIfBetterSigned(commit, second, ours.content)) ?? second;
  }

  /** The corrected copy of an admitted document may well be its mended form, and is stored all the same. */
  private async repeatOf(commit: Commit, { receipt }: Committed, contentHash: string): Promise<Outcome> {
    const wasAdmitted = admissionIn(annotationsIn(receipt.categories))?.refusedAt !== undefined;
    const own =
      wasAdmitted &&
      !this.record.head.admission?.mended &&
      (await this.commitAs(commit, contentHash, this.isCorrection));
    return own && own.outcome !== 'conflict' ? own : { outcome: 'repeat', receipt };
  }

  /** A copy with a more trusted signature is kept beside the stored one, and takes its security labels. */
  private async keepIfBetterSigned(
    commit: Commit,
    copy: Committed,
    contentHash: string,
  ): Promise<Outcome | undefined> {
    const [stored] = await unrestrictedView(this.deps).records([copy.receipt.id]);
    const { signature } = this.record.head;
    if (!stored || signature.status === 'unsigned' || trustIn(signature) <= trustIn(stored.head.signature))
      return undefined;
    // The labels go into the same write, so the copy is never served without them.
    if (await this.addAnnotations(securityOf(stored))) return undefined;
    const { outcome, receipt } = await this.commitAs(commit, `${contentHash}:${signature.status}`, true);
    return { outcome, receipt };
  }

  private async firstCopyIn(view: StoreView): Promise<StoredRecord | undefined> {
    const { receipt, head } = this.record;
    for await (const records of view.walk(
      { key: keyOfNamed(head.lineage.ownNames[0]!) },
      { newestFirst: false },
    )) {
      const first = records.find((record) => record.receipt.identity === receipt.identity);
      if (first) return first;
    }
    return undefined;
  }

  private levelOf({ rule }: IdentityWarning, intake = this.delivery.request.intake) {
    const profiles = this.validation.profiles.map(({ url }) => url);
    return this.deps.checker.policyOf(this.delivery.sender).levelOf(ruleById(rule)!, profiles, intake);
  }

  /** `isFinal` says that no level of its rule lets the document in. */
  private async refusal(warnings: readonly IdentityWarning[], isFinal = false): Promise<ValidationResult> {
    const { sender, request, wrapping } = this.delivery;
    const added = await this.issuesOf(warnings, 'error', isFinal);
    // A file has no issues of its own.
    const explanation: Explanation = wrapping?.identity
      ? {
          ...summaryOfIssues([]),
          identifier: undefined,
          title: this.record.head.summary.title,
          tolerant: 'refused',
          hasMendedCopy: false,
        }
      : (await validate(this.deps, this.bytes, { ...request, sender, explain: 'always' })).explanation!;
    const { counts, groups } = explanation;
    for (const { severity } of added) counts[severity]++;
    groups.unshift(...groupByCause(added));
    explanation.tolerant =
      isFinal || warnings.some((each) => this.levelOf(each, 'tolerant') === 'error') ? 'refused' : 'deviant';
    return {
      ...this.validation,
      valid: false,
      failedAt: 'document',
      issues: [...added, ...this.validation.issues],
      explanation,
    };
  }

  private async issuesOf(
    warnings: readonly IdentityWarning[],
    gravest: Severity,
    isFinal = false,
  ): Promise<Issue[]> {
    const levelOf = (warning: IdentityWarning) => (isFinal ? 'error' : this.levelOf(warning));
    const reported = warnings.filter((each) => levelOf(each) !== 'off');
    if (reported.length === 0) return [];
    const original = originalOf(this.bytes, this.accepted.receipt);
    const places = await this.deps.workers.run(
      queueOf(this.bytes),
      locateWarnings,
      original,
      reported.map(({ at }) => at),
    );
    return reported.map((each, at) => {
      const level = levelOf(each) as Severity;
      const see = each.documents.map((id) => `Document/${id}`).join(', ');
      const message = see ? `${each.message} See ${see}.` : each.message;
      return { severity: level === 'error' ? gravest : level, rule: each.rule, message, ...places[at]! };
    });
  }
}
