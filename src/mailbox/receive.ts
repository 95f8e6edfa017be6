import type { CheckRequest } from '../document/checker.js';
import { identityRules } from '../document/identity.js';
import type { Issue } from '../fhir/issues/rule.js';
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

export async function receive(
  { store, threads, workshop }: Context,
  sender: string,
  bytes: Uint8Array,
  request: CheckRequest,
  audit: AuditContext | undefined,
): Promise<Reception> {
  const { findings, accepted } = await threads.run(laneOf(bytes), 'intake', sender, bytes, request);
  if (!accepted) return { outcome: 'refused', findings };

  const { patients, ...arrival } = accepted;
  const level = workshop.checker.levelOf(REUSED);
  const committed = await store.commit({
    ...arrival,
    allowReuse: level !== 'error',
    ...(audit && { audit: { ...audit, documents: [], patients } }),
  });
  const { id, arrived } = committed.receipt;

  async function noteReuse(severity: Issue['severity'], message: string): Promise<void> {
    const original = { bytes, release: findings.release, encoding: arrival.receipt.encoding };
    // The document may be stored by now, so a thread that fails here must not turn the answer into an error.
    const place = await threads
      .run(laneOf(bytes), 'placeOfIdentifier', original)
      .catch(() => ({ path: 'Bundle' }));
    findings.issues.unshift({ severity, rule: REUSED.id, message, ...place });
  }

  const advice = 'A document never changes: give each one, and each revision, an identifier of its own.';
  if (committed.outcome === 'conflict') {
    await noteReuse(
      'error',
      `You have already sent other content under this identifier (Document/${id}). ${advice}`,
    );
    return {
      outcome: 'conflict',
      findings: { ...findings, valid: false, failedAt: REUSED.stage },
      id,
      patients,
    };
  }
  if (committed.outcome === 'stored' && committed.reused && level !== 'off') {
    await noteReuse(
      level,
      `You have already sent other content under this identifier; both are kept. ${advice}`,
    );
  }
  return { outcome: committed.outcome, findings, id, arrived, patients };
}
