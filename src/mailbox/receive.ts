import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import { ruleById } from '../document/rule-book.js';
import type { SignatureFinding, SignatureStatus } from '../document/verdict.js';
import type { Issue, Severity } from '../fhir/issues/rule.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import type { Annotation } from '../search/index-record/annotations.js';
import { IndexRecord } from '../search/index-record/index-record.js';
import { keyOfBearers } from '../search/index-record/lineage.js';
import type { Arrival, Committed } from '../store/store.js';
import type { MailboxDeps } from './context.js';
import type { Remark } from './items.js';
import { remarksOn } from './lifecycle/remarks.js';
import { Lifecycles } from './lifecycle/states.js';
import { claimsOf, movesOf } from './local-ids.js';
import type { AuditContext, Reception, ValidationResult } from './mailbox.js';
import { labelsOf, summaryOf } from './present.js';
import { annotate } from './reindex/rederive.js';
import { type FiledCard, unrestrictedView, type View } from './view.js';
import { type Intake, isGzip } from './workers/intake.js';
import { type Queue, queueToCheck } from './workers/pool.js';

type Accepted = NonNullable<Intake['accepted']>;

/** Sorts after every id that a store gives. */
const NOT_STORED_YET = 'f'.repeat(24);

const REUSED: Remark = {
  rule: identityRules['document-id-reused'].id,
  at: 'identifier',
  message:
    'You have already sent other content under this identifier. A document never changes: give each one, and each revision, an identifier of its own.',
  documents: [],
};

const TRUST: SignatureStatus[] = ['invalid', 'unsigned', 'unverifiable', 'intact', 'trusted'];
const trustIn = ({ status }: SignatureFinding) => TRUST.indexOf(status);

/** What is compressed is taken to be as large as text of its kind unpacks to. */
const laneOf = (bytes: Uint8Array): Queue => queueToCheck(bytes.length * (isGzip(bytes) ? 20 : 1));

const originalOf = (bytes: Uint8Array, { release, encoding }: Arrival['receipt']) => ({
  bytes,
  release: release as ReleaseName,
  encoding,
});

const provisionalCard = ({ receipt, derived }: Accepted): FiledCard =>
  new IndexRecord({ ...receipt, id: NOT_STORED_YET, arrived: Date.now() }, derived.card);

const securityOf = ({ head }: FiledCard): Annotation[] =>
  labelsOf(head).security.map((security) => ({ security }));

export function validate(
  { threads }: MailboxDeps,
  bytes: Uint8Array,
  request: CheckRequest,
): Promise<ValidationResult> {
  return threads.run(laneOf(bytes), 'validate', bytes, request);
}

/** One valid document on its way into the store. */
class Delivery {
  private readonly context: MailboxDeps;
  private readonly bytes: Uint8Array;
  private readonly findings: ValidationResult;
  private readonly audit: AuditContext | undefined;
  private accepted: Accepted;
  private card: FiledCard;

  constructor(
    context: MailboxDeps,
    bytes: Uint8Array,
    { findings, accepted }: Required<Intake>,
    audit: AuditContext | undefined,
  ) {
    this.context = context;
    this.bytes = bytes;
    this.findings = findings;
    this.audit = audit;
    this.accepted = accepted;
    this.card = provisionalCard(accepted);
  }

  /** `checkAgain` makes the document anew with annotations. */
  async deliver(checkAgain: (annotations: Annotation[]) => Promise<Intake>): Promise<Reception> {
    return this.context.locks.holding(await claimsOf(this.card), async () => {
      const view = unrestrictedView(this.context);
      const moves = await movesOf(view, this.card, false);
      if (moves.length > 0) {
        const { findings, accepted } = await checkAgain(moves);
        if (!accepted) return { outcome: 'refused', findings };
        [this.accepted, this.card] = [accepted, provisionalCard(accepted)];
      }
      const remarks = await remarksOn(this.card, new Lifecycles(view));
      // A sender that repeats itself must hear that its document is here, whatever has come since.
      if (remarks.some((each) => this.levelOf(each) === 'error') && !(await this.identityIsTaken(view)))
        return { outcome: 'refused', findings: await this.refusal(remarks) };
      return this.store(remarks);
    });
  }

  private async store(remarks: Remark[]): Promise<Reception> {
    const isRefused = remarks.some((each) => this.levelOf(each) === 'error');
    const committed = await this.commit(!isRefused && this.levelOf(REUSED) !== 'error');
    const { outcome, receipt, reused } = committed;
    const { id, arrived } = receipt;
    if (outcome === 'conflict') {
      const findings = await this.refusal([{ ...REUSED, documents: [id] }]);
      return { outcome, findings, id, patients: this.card.head.patients };
    }
    if (outcome === 'repeat' || this.context.isShared) {
      const changed = await this.review(id, outcome === 'repeat');
      if (changed)
        [this.card, remarks] = [
          changed,
          await remarksOn(changed, new Lifecycles(unrestrictedView(this.context))),
        ];
    }
    const all = reused ? [{ ...REUSED, message: `${REUSED.message} Both are kept.` }, ...remarks] : remarks;
    const issues = [...(await this.issuesOf(all, 'warning')), ...this.findings.issues];
    const { patients, release, profiles } = summaryOf(this.card, { state: 'current' });
    return { outcome, findings: { ...this.findings, issues }, id, arrived, patients, release, profiles };
  }

  /**
   * A repeat may bring a security label. And another server, which our locks do not reach, may have given one of the
   * document's URLs to someone else a moment before. Gives the stored card, unless it is the one that was offered.
   */
  private async review(id: string, isRepeat: boolean): Promise<FiledCard | undefined> {
    const view = unrestrictedView(this.context);
    const [stored] = isRepeat
      ? await view.cards([id])
      : [new IndexRecord({ ...this.card.receipt, id }, this.accepted.derived.card)];
    if (!stored) return undefined;
    const had = new Set(securityOf(stored).map((each) => JSON.stringify(each)));
    const labels = securityOf(this.card).filter((each) => !had.has(JSON.stringify(each)));
    const moves = this.context.isShared ? await movesOf(view, stored, true) : [];
    if (labels.length + moves.length === 0) return isRepeat ? stored : undefined;
    await annotate(this.context, id, [...labels, ...moves]);
    return (await unrestrictedView(this.context).cards([id]))[0];
  }

  /**
   * Nearly every document has a new identity, so it is first offered under the hash of its bytes. Only if
   * that clashes is its content compared with the holder's, which may be the same in another format.
   */
  private async commit(
    keepReused: boolean,
  ): Promise<Pick<Committed, 'outcome' | 'receipt'> & { reused?: boolean }> {
    const { store, threads } = this.context;
    const { patients, ...rest } = this.accepted;
    const offer = (content: string, allowReuse: boolean) =>
      store.commit({
        ...rest,
        receipt: { ...rest.receipt, content },
        allowReuse,
        ...(this.audit && { audit: { ...this.audit, documents: [], patients } }),
      });
    const first = await offer(rest.receipt.content, false);
    if (first.outcome !== 'conflict') return first;

    const held = await store.original(first.receipt.id);
    // An erasure since then has freed the identity.
    if (!held) return this.commit(keepReused);
    const [ours, theirs] = await Promise.all([
      threads.run(laneOf(this.bytes), 'hashesOf', originalOf(this.bytes, rest.receipt)),
      threads.run(laneOf(held), 'hashesOf', originalOf(held, first.receipt)),
    ]);

    /** A copy whose signature proves more is kept beside the one that is there, with that one's labels. */
    const unlessBetterSigned = async (copy: Committed, otherwise: () => Promise<Committed> | Committed) => {
      const [card] = await unrestrictedView(this.context).cards([copy.receipt.id]);
      const { signature } = this.card.head;
      if (!card || signature.status === 'unsigned' || trustIn(signature) <= trustIn(card.head.signature))
        return otherwise();
      const kept = await offer(`${ours.content}:${signature.status}`, true);
      await annotate(this.context, kept.receipt.id, securityOf(card));
      return { outcome: kept.outcome, receipt: kept.receipt } as Committed;
    };
    // Those that reuse an identity are kept under the hash of their content, so the store can tell their repeats.
    const asOtherContent = async () => {
      const second = await offer(ours.content, keepReused);
      return second.outcome === 'repeat' ? unlessBetterSigned(second, () => second) : second;
    };
    if (ours.unsigned !== theirs.unsigned) return asOtherContent();
    return unlessBetterSigned(first, () =>
      ours.content === theirs.content ? { ...first, outcome: 'repeat' } : asOtherContent(),
    );
  }

  private async identityIsTaken(view: View): Promise<boolean> {
    const { receipt, head } = this.card;
    for await (const cards of view.walk(
      { key: keyOfBearers(head.lineage.ownNames[0]!) },
      { newestFirst: false },
    ))
      if (cards.some((card) => card.receipt.identity === receipt.identity)) return true;
    return false;
  }

  private levelOf({ rule }: Remark) {
    const profiles = this.findings.profiles.map(({ url }) => url);
    return this.context.workshop.checker.levelOf(ruleById(rule)!, profiles);
  }

  private async refusal(remarks: readonly Remark[]): Promise<ValidationResult> {
    const issues = [...(await this.issuesOf(remarks, 'error')), ...this.findings.issues];
    return { ...this.findings, valid: false, failedAt: 'document', issues };
  }

  private async issuesOf(remarks: readonly Remark[], gravest: Severity): Promise<Issue[]> {
    const reported = remarks.filter((each) => this.levelOf(each) !== 'off');
    if (reported.length === 0) return [];
    const original = originalOf(this.bytes, this.accepted.receipt);
    const places = await this.context.threads.run(
      laneOf(this.bytes),
      'locate',
      original,
      reported.map(({ at }) => at),
    );
    return reported.map((remark, at) => {
      const level = this.levelOf(remark) as Severity;
      const see = remark.documents.map((id) => `Document/${id}`).join(', ');
      const message = see ? `${remark.message} See ${see}.` : remark.message;
      return { severity: level === 'error' ? gravest : level, rule: remark.rule, message, ...places[at]! };
    });
  }
}

export async function receive(
  context: MailboxDeps,
  sender: string,
  bytes: Uint8Array,
  request: CheckRequest,
  audit: AuditContext | undefined,
): Promise<Reception> {
  const check = (annotations: Annotation[]) =>
    context.threads.run(laneOf(bytes), 'intake', bytes, request, {
      sender,
      arrived: Date.now(),
      annotations,
    });
  const { findings, accepted } = await check([]);
  if (!accepted) return { outcome: 'refused', findings };
  return new Delivery(context, bytes, { findings, accepted }, audit).deliver(check);
}
