import { StoreError } from '../errors.js';
import type { Connection } from './connection.js';
import { LOCKS } from './locks.js';
import { tables } from './migrations/001-tables.js';
import { envelopes } from './migrations/002-envelopes.js';

/** Version n is reached by the first n of these. One that has been released never changes. */
export const MIGRATIONS: readonly string[] = [tables, envelopes];

export const READ_VERSION = 'SELECT coalesce(max(version), 0) AS version FROM migrations';

const MIGRATION_MS = 3_600_000;

export function refuseNewer(version: number, known = MIGRATIONS.length): void {
  if (version <= known) return;
  throw new StoreError(
    'newer-format',
    `The database has schema version ${version}, and this fhir-mailbox knows only up to ${known}. Upgrade it.`,
  );
}

async function inspect(connection: Connection): Promise<{ schema: boolean; version: number }> {
  const [found] = await connection.rows<{
    encoding: string;
    server: number;
    schema: boolean;
    tables: string[];
  }>(`
    SELECT current_setting('server_encoding') AS encoding, current_setting('server_version_num')::int AS server,
      EXISTS (SELECT FROM pg_namespace WHERE nspname = 'fhir_mailbox') AS schema,
      ARRAY(SELECT tablename::text FROM pg_tables WHERE schemaname = 'fhir_mailbox') AS tables`);
  const { encoding, server, schema, tables } = found!;
  if (server < 140_000) throw new StoreError('not-a-store', 'PostgreSQL 14 or later is needed.');
  // SQL_ASCII keeps the bytes that it is given.
  if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII') {
    throw new StoreError(
      'not-a-store',
      `The database's encoding is ${encoding}. Create one with ENCODING 'UTF8'.`,
    );
  }
  if (tables.length === 0) return { schema, version: 0 };
  if (!tables.includes('migrations')) {
    throw new StoreError('not-a-store', 'The schema fhir_mailbox holds tables that are not a mailbox.');
  }
  const [row] = await connection.rows<{ version: number }>(READ_VERSION);
  return { schema, ...row! };
}

/** Brings the schema up to date in one transaction. Of servers that start together, one does, and the others wait. */
export async function migrate(
  connection: Connection,
  mustExist: boolean,
  migrations = MIGRATIONS,
): Promise<void> {
  const before = await inspect(connection);
  refuseNewer(before.version, migrations.length);
  if (before.version === migrations.length) return;
  if (before.version === 0 && mustExist)
    throw new StoreError('not-a-store', 'The database holds no mailbox.');

  // Taken outside the transaction, which then begins with a fresh view of the catalog.
  await connection.rows('BEGIN');
  if (before.version > 0) await connection.extendTimeout(MIGRATION_MS);
  await connection.rows(`SELECT pg_advisory_lock(${LOCKS.migration}, 0); COMMIT`);

  await connection.rows('BEGIN ISOLATION LEVEL READ COMMITTED');
  const { schema, version } = await inspect(connection);
  refuseNewer(version, migrations.length);
  if (version > 0) await connection.extendTimeout(MIGRATION_MS);
  // An administrator may have made the schema, for a role that has no right to.
  if (!schema) await connection.rows('CREATE SCHEMA fhir_mailbox');
  if (version === 0) {
    await connection.rows(
      'CREATE TABLE migrations (version integer PRIMARY KEY, applied timestamptz NOT NULL)',
    );
  }
  for (let next = version + 1; next <= migrations.length; next++) {
    await connection.rows(`${migrations[next - 1]}; INSERT INTO migrations VALUES (${next}, now())`);
  }
  await connection.commit();
  await connection.rows(`SELECT pg_advisory_unlock(${LOCKS.migration}, 0)`);
}
