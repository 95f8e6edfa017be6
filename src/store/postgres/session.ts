import type pg from 'pg';
import type { Address, Host } from './address.js';
import { Client, clientConfig, Connection, DatabaseFault, limitTransaction } from './connection.js';

/** These override the server's, the role's and the URL's. */
const settings = (queryMs: number) => `
  SET search_path = fhir_mailbox;
  SELECT set_config('synchronous_commit',
    CASE current_setting('synchronous_commit') WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, false);

  -- A server that freezes or vanishes loses its locks before those who wait for them give up.
  SET statement_timeout = ${queryMs};
  SET idle_in_transaction_session_timeout = ${Math.ceil(queryMs / 2)};
  ${limitTransaction(queryMs * 3, false)};
  SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 5;

  -- Every statement is written for one primary key, and must use it whatever the statistics say.
  SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;
  SET jit = off; SET max_parallel_workers_per_gather = 0;

  SELECT current_setting('transaction_read_only') = 'on' AS standby`;

/** Readies a new connection. Rejects unless the host takes writes. */
export async function prepareSession(client: pg.Client, address: Address, host: Host): Promise<void> {
  const connection = new Connection(client, host, address.connectMs);
  const [state] = await connection.rows<{ standby: boolean }>(settings(address.queryMs));
  if (state!.standby) throw new DatabaseFault(host, 'it is a standby, or read-only');
}

/** A connection outside the pool. The caller ends it. */
export async function openSession(address: Address, host: Host): Promise<pg.Client> {
  let client: pg.Client | undefined;
  try {
    client = new Client(clientConfig(address, host));
    await client.connect();
    await prepareSession(client, address, host);
    return client;
  } catch (error) {
    void client?.end();
    throw error instanceof DatabaseFault ? error : new DatabaseFault(host, error);
  }
}
