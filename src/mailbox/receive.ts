import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import type { Issue } from '../fhir/issues/rule.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import type { Arrival, Committed } from '../store/store.js';
import type { Context } from './context.js';
import type { AuditContext, Findings, Reception } from './mailbox.js';
import { isGzip } from './work/intake.js';
import { type Lane, laneToCheck } from './work/threads.js';

const REUSED = identityRules['document-id-reused'];

/** What is compressed is taken to be as large as text of its kind unpacks to. */
const laneOf = (bytes: Uint8Array): Lane => laneToCheck(bytes.length * (isGzip(bytes) ? 20 : 1));

export function validate({ threads }: Context, bytes: Uint8Array, request: CheckRequest): Promise<Findings> {
  return threads.run(laneOf(bytes), 'validate', bytes, request);
}

interface Filing extends Pick<Committed, 'outcome' | 'receipt'> {
  /** Where the document gives its identifier, if its sender has used that for other content. */
  reusedAt?: Pick<Issue, 'path' | 'line' | 'column'>;
}

/**
 * Nearly every document has a new identity, so it is first offered under the hash of its bytes. Only if
 * that clashes is its content compared with the holder's, which may be the same in another format.
 */
async function file(
  context: Context,
  bytes: Uint8Array,
  arrival: Arrival,
  keepReused: boolean,
): Promise<Filing> {
  const { store, threads } = context;
  const first = await store.commit(arrival);
  if (first.outcome !== 'conflict') return first;

  const held = await store.original(first.receipt.id);
  // An erasure since then has freed the identity.
  if (!held) return file(context, bytes, arrival, keepReused);
  const original = (of: Uint8Array, { release, encoding }: Arrival['receipt']) => ({
    bytes: of,
    release: release as ReleaseName,
    encoding,
  });
  const [{ content, place }, heldContent] = await Promise.all([
    threads.run(laneOf(bytes), 'clashOf', original(bytes, arrival.receipt)),
    threads.run(laneOf(held), 'contentOf', original(held, first.receipt)),
  ]);
  if (content === heldContent) return { outcome: 'repeat', receipt: first.receipt };

  // Those that reuse an identity are kept under the hash of their content, so the store can tell their repeats.
  const second = await store.commit({
    ...arrival,
    receipt: { ...arrival.receipt, content },
    allowReuse: keepReused,
  });
  const reused = second.outcome === 'conflict' || (second.outcome === 'stored' && second.reused);
  return reused ? { ...second, reusedAt: place } : second;
}

export async function receive(
  context: Context,
  sender: string,
  bytes: Uint8Array,
  request: CheckRequest,
  audit: AuditContext | undefined,
): Promise<Reception> {
  const { findings, accepted } = await context.threads.run(laneOf(bytes), 'intake', sender, bytes, request);
  if (!accepted) return { outcome: 'refused', findings };

  const { patients, ...rest } = accepted;
  const arrival = {
    ...rest,
    allowReuse: false,
    ...(audit && { audit: { ...audit, documents: [], patients } }),
  };
  const level = context.workshop.checker.levelOf(
    REUSED,
    findings.profiles.map(({ url }) => url),
  );
  const { outcome, receipt, reusedAt } = await file(context, bytes, arrival, level !== 'error');
  const { id, arrived } = receipt;

  if (reusedAt && level !== 'off') {
    const result = outcome === 'conflict' ? ` (Document/${id})` : '; both are kept';
    const message = `You have already sent other content under this identifier${result}. A document never changes: give each one, and each revision, an identifier of its own.`;
    findings.issues.unshift({ severity: level, rule: REUSED.id, message, ...reusedAt });
  }
  if (outcome !== 'conflict') return { outcome, findings, id, arrived, patients };
  return { outcome, findings: { ...findings, valid: false, failedAt: REUSED.stage }, id, patients };
}
