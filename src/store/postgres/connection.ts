import pg from 'pg';
import { messageOf, StoreError } from '../errors.js';
import type { PgAddress, PgHost } from './address.js';
import { encode, type SqlValue, typeParsers } from './values.js';

/** A statement with a name is parsed once on each connection. */
export type Statement = string | { name: string; text: string };

export interface Queries {
  rows<Row>(statement: Statement, values?: readonly SqlValue[]): Promise<Row[]>;
}

/** The database gets this long to report its own timeout, which says more than ours. */
const GRACE_MS = 1000;

/** A client that never throws an event, and whose socket closes even if the other end has hung. */
export class Client extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    // Whoever uses the client next gets the failure.
    this.on('error', () => {});
  }

  override end(): Promise<void>;
  override end(callback: (error: Error) => void): void;
  override end(callback?: (error: Error) => void): Promise<void> | void {
    setTimeout(() => this.connection.stream.destroy(), GRACE_MS).unref();
    return callback ? super.end(callback) : super.end();
  }
}

export const clientConfig = ({ connectMs }: PgAddress, { url }: PgHost): pg.ClientConfig => ({
  connectionString: url,
  connectionTimeoutMillis: connectMs,
  fallback_application_name: 'fhir-mailbox',
  keepAlive: true,
  keepAliveInitialDelayMillis: 10_000,
  types: typeParsers(),
});

/** Only the message is kept: the driver's error can hold a row, or the settings of its connection. */
export class DatabaseFault extends StoreError {
  /** Whether the host may have stopped being the primary. A timeout counts: commits hang on a deposed one. */
  readonly hostInDoubt: boolean;

  constructor(host: PgHost, error: unknown) {
    const state = error instanceof pg.DatabaseError ? error.code : undefined;
    const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error);
    const corrupt = state === 'XX001' || state === 'XX002';
    super(corrupt ? 'damaged' : 'unavailable', `PostgreSQL at ${host.name}: ${reason.replace(/\.?$/, '.')}`);
    this.hostInDoubt = state === undefined || /^(08|57|25006)/.test(state);
  }
}

/** A database session in which every statement has a timeout. After any failure it must be thrown away. */
export class Connection implements Queries {
  constructor(
    private readonly client: pg.Client,
    private readonly host: PgHost,
    private timeoutMs: number,
  ) {}

  /** Where the text has several statements, this gives the rows of the last. */
  async rows<Row>(statement: Statement, values: readonly SqlValue[] = []): Promise<Row[]> {
    const query = typeof statement === 'string' ? { text: statement } : statement;
    const timer = setTimeout(() => {
      this.client.connection.stream.destroy(new Error(`no answer within ${this.timeoutMs} ms`));
    }, this.timeoutMs + GRACE_MS);
    try {
      const results = [await this.client.query({ ...query, values: values.map(encode) })].flat();
      return results.at(-1)!.rows as Row[];
    } catch (error) {
      throw new DatabaseFault(this.host, error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Gives each later statement of this transaction more time. */
  async extendTimeout(extraMs: number): Promise<void> {
    const wait = (this.timeoutMs += Math.ceil(extraMs));
    await this.rows(`SET LOCAL statement_timeout = ${wait}; ${limitTransaction(0, true)}`);
  }

  /** `before` runs in the same message, so that nothing between it and the commit waits for this process. */
  async commit(before = ''): Promise<void> {
    // A commit whose wait for the standby is cancelled succeeds, with nothing but a warning.
    let warning: string | undefined;
    const listen = ({ code, message }: { code?: string | undefined; message?: string | undefined }) => {
      if (!code?.startsWith('00')) warning = message;
    };
    this.client.on('notice', listen);
    await this.rows(`${before}; COMMIT`).finally(() => this.client.off('notice', listen));
    if (warning !== undefined) throw new DatabaseFault(this.host, warning);
  }
}

/** The setting came with PostgreSQL 17. */
const limitTransaction = (ms: number, local: boolean): string =>
  `SELECT set_config('transaction_timeout', '${ms}', ${local})
   WHERE current_setting('transaction_timeout', true) IS NOT NULL`;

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

/** Rejects unless the host takes writes. */
export async function prepareSession(client: pg.Client, address: PgAddress, host: PgHost): Promise<void> {
  const connection = new Connection(client, host, address.connectMs);
  const [state] = await connection.rows<{ standby: boolean }>(settings(address.queryMs));
  if (state!.standby) throw new DatabaseFault(host, 'it is a standby, or read-only');
}

/** A connection outside the pool. The caller ends it. */
export async function openSession(address: PgAddress, host: PgHost): Promise<pg.Client> {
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
