/*
 * The advisory locks. To rule out deadlock, a transaction locks identities, then rows of documents, then takes its
 * turn in the commit order (./write-transaction.ts), and from there on waits only for earlier turns.
 */
import { crc32 } from 'node:zlib';

/** The first half of each key. They are part of the stored format: servers of all versions must agree. */
export const LOCKS = { migration: 0x464d0001, identity: 0x464d0002, clock: 0x464d0003, turn: 0x464d0004 };

/** Identities share this many locks, which fit PostgreSQL's default lock table however many servers write. */
const STRIPES = 4096;

/** A statement after which no other transaction can claim or free these identities. */
export function lockIdentities(identities: readonly string[]): string {
  const stripes = [...new Set(identities.map((identity) => crc32(identity) % STRIPES))].sort((a, b) => a - b);
  return `SELECT count(pg_advisory_xact_lock(${LOCKS.identity}, stripe)) FROM unnest('{${stripes.join()}}'::int[]) stripe`;
}
