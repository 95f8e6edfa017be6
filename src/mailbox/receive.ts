import { ruleById } from '../document/all-rules.js';
import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import type { SignatureFinding, SignatureStatus } from '../document/verdict.js';
import { isGzip } from '../fhir/formats/bytes.js';
import type { Issue, Severity } from '../fhir/issues/rule.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { keyOfNamed } from '../search/index-record/lineage.js';
import type { Annotation } from '../search/own-tags.js';
import type { Arrival, Committed } from '../store/store.js';
import type { MailboxDeps } from './deps.js';
import { labelsOf, summaryOf } from './items.js';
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

/** Checks and derives the document that is being received, with these annotations in its receipt. */
type Check = (annotations: Annotation[]) => Promise<CheckedDocument>;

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

const TRUST: SignatureStatus[] = ['invalid', 'unsigned', 'unverifiable', 'intact', 'trusted'];
const trustIn = ({ status }: SignatureFinding) => TRUST.indexOf(status);

/** Gzip shrinks such text about 20 times, so a compressed body counts as that much larger. */
const queueOf = (bytes: Uint8Array): Queue => queueToCheck(bytes.length * (isGzip(bytes) ? 20 : 1));

const originalOf = (bytes: Uint8Array, { release, encoding }: Arrival['receipt']) => ({
  bytes,
  release: release as ReleaseName,
  encoding,
});

const provisionalRecord = ({ receipt, derived }: Accepted): StoredRecord =>
  new IndexRecord({ ...receipt, id: NOT_STORED_YET, arrived: Date.now() }, derived.card);

const securityOf = ({ head }: StoredRecord): Annotation[] =>
  labelsOf(head).security.map((security) => ({ security }));

/** Checks and derives a document on a worker, and then stores it if it is valid. */
export async function receive(
  deps: MailboxDeps,
  sender: string,
  bytes: Uint8Array,
  request: CheckRequest,
  audit: AuditContext | undefined,
): Promise<IntakeResult> {
  const check: Check = (annotations) =>
    deps.workers.run(queueOf(bytes), checkAndDerive, bytes, request, {
      sender,
      arrived: Date.now(),
      annotations,
    });
  const { validation, accepted } = await check([]);
  if (!accepted) return { outcome: 'refused', validation };
  return new PendingDocument(deps, bytes, check, validation, accepted, audit).compareAndStore();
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
  private record: StoredRecord;

  constructor(
    private readonly deps: MailboxDeps,
    private readonly bytes: Uint8Array,
    private readonly check: Check,
    private readonly validation: ValidationResult,
    private accepted: Accepted,
    private readonly audit: AuditContext | undefined,
  ) {
    this.record = provisionalRecord(accepted);
  }

  async compareAndStore(): Promise<IntakeResult> {
    return this.deps.locks.holding(await locksOf(this.record), async () => {
      const view = unrestrictedView(this.deps);
      const refusal = await this.addAnnotations(await movedEntriesOf(view, this.record, false));
      if (refusal) return { outcome: 'refused', validation: refusal };
      const warnings = await identityWarningsOf(this.record, new Lifecycles(view));
      // A repeat is never refused because of documents that arrived after its first copy.
      if (warnings.some((each) => this.levelOf(each) === 'error') && !(await this.identityIsTaken(view)))
        return { outcome: 'refused', validation: await this.refusal(warnings) };
      return this.store(warnings);
    });
  }

  /** Derives the document again with more annotations. Returns the verdict if the document now fails its check. */
  private async addAnnotations(more: Annotation[]): Promise<ValidationResult | undefined> {
    if (more.length === 0) return undefined;
    const { validation, accepted } = await this.check([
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
    if (outcome === 'conflict') {
      const validation = await this.refusal([{ ...REUSED, documents: [id] }]);
      return { outcome, validation, id, patients: this.record.head.patients };
    }
    if (outcome === 'repeat' || this.deps.isShared) {
      const changed = await this.annotateStored(id, outcome === 'repeat');
      if (changed)
        [this.record, warnings] = [
          changed,
          await identityWarningsOf(changed, new Lifecycles(unrestrictedView(this.deps))),
        ];
    }
    const all = reused ? [{ ...REUSED, message: `${REUSED.message} Both are kept.` }, ...warnings] : warnings;
    const issues = [...(await this.issuesOf(all, 'warning')), ...this.validation.issues];
    const { patients, release, profiles } = summaryOf(this.record, { state: 'current' });
    return { outcome, validation: { ...this.validation, issues }, id, arrived, patients, release, profiles };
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
    const audit = this.audit && { audit: { ...this.audit, documents: [], patients } };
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
    if (ours.unsigned === theirs.unsigned) {
      const kept = await this.keepIfBetterSigned(conflict, ours.content);
      if (kept) return kept;
      if (ours.content === theirs.content) return { ...conflict, outcome: 'repeat' };
    }
    // Documents that reuse an identifier are kept under the hash of their content, so the store can tell their repeats.
    const second = await this.commitAs(ours.content, keepReused);
    if (second.outcome !== 'repeat') return second;
    return (await this.keepIfBetterSigned(second, ours.content)) ?? second;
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

  private levelOf({ rule }: IdentityWarning) {
    const profiles = this.validation.profiles.map(({ url }) => url);
    return this.deps.checker.levelOf(ruleById(rule)!, profiles);
  }

  private async refusal(warnings: readonly IdentityWarning[]): Promise<ValidationResult> {
    const issues = [...(await this.issuesOf(warnings, 'error')), ...this.validation.issues];
    return { ...this.validation, valid: false, failedAt: 'document', issues };
  }

  private async issuesOf(warnings: readonly IdentityWarning[], gravest: Severity): Promise<Issue[]> {
    const reported = warnings.filter((each) => this.levelOf(each) !== 'off');
    if (reported.length === 0) return [];
    const original = originalOf(this.bytes, this.accepted.receipt);
    const places = await this.deps.workers.run(
      queueOf(this.bytes),
      locateWarnings,
      original,
      reported.map(({ at }) => at),
    );
    return reported.map((each, at) => {
      const level = this.levelOf(each) as Severity;
      const see = each.documents.map((id) => `Document/${id}`).join(', ');
      const message = see ? `${each.message} See ${see}.` : each.message;
      return { severity: level === 'error' ? gravest : level, rule: each.rule, message, ...places[at]! };
    });
  }
}
