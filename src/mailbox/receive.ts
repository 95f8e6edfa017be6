import { ruleById } from '../document/all-rules.js';
import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import type { SignatureFinding, SignatureStatus } from '../document/verdict.js';
import { isGzip } from '../fhir/formats/bytes.js';
import { groupByCause } from '../fhir/issues/groups.js';
import type { Issue, Severity } from '../fhir/issues/rule.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { keyOfNamed } from '../search/index-record/lineage.js';
import { admissionIn, type Annotation } from '../search/own-tags.js';
import type { Arrival, Committed } from '../store/store.js';
import type { MailboxDeps } from './deps.js';
import { labelsOf, summaryOf } from './items.js';
import { admittedCopyOf, copySentSince } from './lifecycle/corrections.js';
import { Lifecycles } from './lifecycle/states.js';
import { identityWarningsOf } from './lifecycle/warnings.js';
import { locksOf, movedEntriesOf } from './local-ids.js';
import { annotationsIn } from './receipt-categories.js';
import { annotate } from './reindex/document.js';
import { type StoredRecord, type StoreView, unrestrictedView } from './store-view.js';
import type { AuditContext, IdentityWarning, IntakeResult, ValidationResult } from './types.js';
import { checkAndDerive, type CheckedDocument, checkOnly } from './workers/intake.js';
import { hashesOf, locateWarnings } from './workers/originals.js';
import { type Queue, queueToCheck } from './workers/pool.js';

type Accepted = NonNullable<CheckedDocument['accepted']>;

/** A document as it comes in. */
interface Delivery {
  sender: string;
  bytes: Uint8Array;
  request: CheckRequest;
  audit: AuditContext | undefined;
  /** Set where an administrator admits a document that was refused. */
  refusal?: { id: string; at: number };
}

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

const TRUST: SignatureStatus[] = ['invalid', 'unsigned', 'unverifiable', 'intact', 'trusted'];
const trustIn = ({ status }: SignatureFinding) => TRUST.indexOf(status);

/** Gzip shrinks such text about 20 times, so a compressed body counts as that much larger. */
export const queueOf = (bytes: Uint8Array): Queue => queueToCheck(bytes.length * (isGzip(bytes) ? 20 : 1));

const originalOf = (bytes: Uint8Array, { release, encoding, categories }: Arrival['receipt']) => ({
  bytes,
  release: release as ReleaseName,
  encoding,
  admission: admissionIn(annotationsIn(categories)),
});

const provisionalRecord = ({ receipt, derived }: Accepted): StoredRecord =>
  new IndexRecord({ ...receipt, id: NOT_STORED_YET, arrived: Date.now() }, derived.card);

const securityOf = ({ head }: StoredRecord): Annotation[] =>
  labelsOf(head).security.map((security) => ({ security }));

/** Checks and derives a document on a worker, with these annotations in its receipt. */
function check(
  { workers, keepsRefused }: MailboxDeps,
  { sender, bytes, request }: Delivery,
  annotations: Annotation[],
) {
  const origin = { sender, arrived: Date.now(), annotations, keepsRefused };
  return workers.run(queueOf(bytes), checkAndDerive, bytes, request, origin);
}

/** Checks a document, and stores it if its sender's policy admits it. */
export async function receive(deps: MailboxDeps, delivery: Delivery): Promise<IntakeResult> {
  const marks: Annotation[] = delivery.refusal ? [{ admission: { refusedAt: delivery.refusal.at } }] : [];
  const { validation, accepted, patients } = await check(deps, delivery, marks);
  if (!accepted) return { outcome: 'refused', validation, patients };
  return new PendingDocument(deps, delivery, validation, accepted).compareAndStore();
}

export function validate(
  { workers }: MailboxDeps,
  bytes: Uint8Array,
  request: CheckRequest,
): Promise<ValidationResult> {
  return workers.run(queueOf(bytes), checkOnly, bytes, request);
}

/** A valid document on its way into the store: it is compared with what is stored, and then committed. */
class PendingDocument {
  private readonly bytes: Uint8Array;
  private record: StoredRecord;
  private isCorrection = false;

  constructor(
    private readonly deps: MailboxDeps,
    private readonly delivery: Delivery,
    private readonly validation: ValidationResult,
    private accepted: Accepted,
  ) {
    this.bytes = delivery.bytes;
    this.record = provisionalRecord(accepted);
  }

  async compareAndStore(): Promise<IntakeResult> {
    return this.deps.locks.holding(await locksOf(this.record), async () => {
      const view = unrestrictedView(this.deps);
      const refusal = await this.addAnnotations(await movedEntriesOf(view, this.record, false));
      if (refusal) return { outcome: 'refused', validation: refusal };
      const since =
        this.delivery.refusal && (await copySentSince(view, this.record, this.delivery.refusal.at));
      if (since) return this.conflictWith(since.receipt.id, SENT_SINCE);
      if (this.deps.keepsRefused) await this.noteCorrection();
      const warnings = await identityWarningsOf(this.record, new Lifecycles(view));
      // A repeat is never refused because of documents that arrived after its first copy.
      if (warnings.some((each) => this.levelOf(each) === 'error') && !(await this.identityIsTaken(view)))
        return {
          outcome: 'refused',
          validation: await this.refusal(warnings),
          patients: this.record.head.patients,
        };
      return this.store(warnings);
    });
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

  private async store(warnings: IdentityWarning[]): Promise<IntakeResult> {
    const isRefused = warnings.some((each) => this.levelOf(each) === 'error');
    const committed = await this.commitDocument(!isRefused && this.levelOf(REUSED) !== 'error');
    const { outcome, receipt, reused } = committed;
    const { id, arrived } = receipt;
    if (outcome === 'conflict') return this.conflictWith(id, REUSED);
    if (outcome === 'repeat' || this.deps.isShared) {
      const changed = await this.annotateStored(id, outcome === 'repeat');
      if (changed)
        [this.record, warnings] = [
          changed,
          await identityWarningsOf(changed, new Lifecycles(unrestrictedView(this.deps))),
        ];
    }
    const all =
      reused && !this.isCorrection
        ? [{ ...REUSED, message: `${REUSED.message} Both are kept.` }, ...warnings]
        : warnings;
    const issues = [...(await this.issuesOf(all, 'warning')), ...this.validation.issues];
    const { patients, release, profiles, admission } = summaryOf(this.record, { state: 'current' });
    return {
      outcome,
      validation: { ...this.validation, issues },
      id,
      arrived,
      patients,
      release,
      profiles,
      admission,
    };
  }

  private async conflictWith(id: string, cause: IdentityWarning): Promise<IntakeResult> {
    const validation = await this.refusal([{ ...cause, documents: [id] }], cause === SENT_SINCE);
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
   * Annotates a document after its commit. A repeat may bring a new security label. And another server, which our locks
   * do not reach, may have given one of the document's URLs to someone else a moment before. Returns the stored index
   * record, or undefined if that is still the one that was committed.
   */
  private async annotateStored(id: string, isRepeat: boolean): Promise<StoredRecord | undefined> {
    const view = unrestrictedView(this.deps);
    const [stored] = isRepeat
      ? await view.records([id])
      : [new IndexRecord({ ...this.record.receipt, id }, this.accepted.derived.card)];
    if (!stored) return undefined;
    const had = new Set(securityOf(stored).map((each) => JSON.stringify(each)));
    const labels = securityOf(this.record).filter((each) => !had.has(JSON.stringify(each)));
    const moves = this.deps.isShared ? await movedEntriesOf(view, stored, true) : [];
    if (labels.length + moves.length === 0) return isRepeat ? stored : undefined;
    await annotate(this.deps, id, [...labels, ...moves]);
    return (await unrestrictedView(this.deps).records([id]))[0];
  }

  /** The first commit uses the hash of the bytes, since nearly every document has an identifier that is still free. */
  private async commitDocument(keepReused: boolean): Promise<Outcome> {
    const first = await this.commitAs(this.accepted.receipt.content, false);
    return first.outcome === 'conflict' ? this.resolveConflict(first, keepReused) : first;
  }

  private commitAs(contentHash: string, allowReuse: boolean): Promise<Committed> {
    const { patients, receipt, ...rest } = this.accepted;
    const { audit: context, refusal } = this.delivery;
    const audit = context && { audit: { ...context, documents: refusal ? [refusal.id] : [], patients } };
    return this.deps.store.commit({
      ...rest,
      receipt: { ...receipt, content: contentHash },
      allowReuse,
      ...audit,
    });
  }

  /** Compares the parsed content with that of the identifier's holder, since JSON and XML may hold the same document. */
  private async resolveConflict(conflict: Committed, keepReused: boolean): Promise<Outcome> {
    const { store, workers } = this.deps;
    const held = await store.original(conflict.receipt.id);
    // An erasure since then has freed the identifier.
    if (!held) return this.commitDocument(keepReused);
    const [ours, theirs] = await Promise.all([
      workers.run(queueOf(this.bytes), hashesOf, originalOf(this.bytes, this.accepted.receipt)),
      workers.run(queueOf(held), hashesOf, originalOf(held, conflict.receipt)),
    ]);
    if (!this.deps.keepsRefused) await this.noteCorrection();
    if (ours.unsigned === theirs.unsigned) {
      const kept = await this.keepIfBetterSigned(conflict, ours.content);
      if (kept) return kept;
      if (ours.content === theirs.content) return this.repeatOf(conflict, ours.content);
    }
    const admission = { deviant: { [REUSED.rule]: 1 } };
    const keeps = this.isCorrection || (keepReused && !(await this.addAnnotations([{ admission }])));
    // Documents that reuse an identifier are kept under the hash of their content, so the store can tell their repeats.
    const second = await this.commitAs(ours.content, keeps);
    if (second.outcome !== 'repeat') return second;
    return (await this.keepIfBetterSigned(second, ours.content)) ?? second;
  }

  /** The corrected copy of an admitted document may well be its mended form, and is stored all the same. */
  private async repeatOf({ receipt }: Committed, contentHash: string): Promise<Outcome> {
    const wasAdmitted = admissionIn(annotationsIn(receipt.categories))?.refusedAt !== undefined;
    const own =
      wasAdmitted &&
      !this.record.head.admission?.mended &&
      (await this.commitAs(contentHash, this.isCorrection));
    return own && own.outcome !== 'conflict' ? own : { outcome: 'repeat', receipt };
  }

  /** A copy with a more trusted signature is kept beside the stored one, and takes its security labels. */
  private async keepIfBetterSigned(copy: Committed, contentHash: string): Promise<Outcome | undefined> {
    const [stored] = await unrestrictedView(this.deps).records([copy.receipt.id]);
    const { signature } = this.record.head;
    if (!stored || signature.status === 'unsigned' || trustIn(signature) <= trustIn(stored.head.signature))
      return undefined;
    // The labels go into the same write, so the copy is never served without them.
    if (await this.addAnnotations(securityOf(stored))) return undefined;
    const { outcome, receipt } = await this.commitAs(`${contentHash}:${signature.status}`, true);
    return { outcome, receipt };
  }

  private async identityIsTaken(view: StoreView): Promise<boolean> {
    const { receipt, head } = this.record;
    for await (const records of view.walk(
      { key: keyOfNamed(head.lineage.ownNames[0]!) },
      { newestFirst: false },
    ))
      if (records.some((record) => record.receipt.identity === receipt.identity)) return true;
    return false;
  }

  private levelOf({ rule }: IdentityWarning, intake = this.delivery.request.intake) {
    const profiles = this.validation.profiles.map(({ url }) => url);
    return this.deps.checker.policyOf(this.delivery.sender).levelOf(ruleById(rule)!, profiles, intake);
  }

  /** `isFinal` says that no level of its rule lets the document in. */
  private async refusal(warnings: readonly IdentityWarning[], isFinal = false): Promise<ValidationResult> {
    const { sender, request } = this.delivery;
    const added = await this.issuesOf(warnings, 'error', isFinal);
    const { explanation } = await validate(this.deps, this.bytes, { ...request, sender, explain: 'always' });
    const { counts, groups } = explanation!;
    for (const { severity } of added) counts[severity]++;
    groups.unshift(...groupByCause(added));
    explanation!.tolerant =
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
