import pg from 'pg';
import { messageOf, storeClosed, StoreError } from '../errors.js';
import type { PgAddress, PgHost } from './address.js';
import {
  Client,
  clientConfig,
  Connection,
  DatabaseFault,
  openSession,
  prepareSession,
  type Queries,
  type Statement,
} from './connection.js';
import { READ_VERSION, refuseNewer } from './migrate.js';
import type { SqlValue } from './values.js';

/** Reaches whichever host is the primary now. It looks again after a failure, when next asked. */
export class PgDatabase implements Queries {
  private readonly unpooled = new Set<pg.Client>();
  private primary: Primary | undefined;
  private finding: Promise<Primary> | undefined;
  private closed = false;

  constructor(private readonly address: PgAddress) {}

  async use<T>(task: (connection: Connection) => Promise<T>): Promise<T> {
    const known = this.primary;
    return (known && !known.retired ? known : await this.find()).use(task);
  }

  rows<Row>(statement: Statement, values?: readonly SqlValue[]): Promise<Row[]> {
    return this.use((connection) => connection.rows<Row>(statement, values));
  }

  /** Begins a transaction, which `task` must commit. `locks` is a statement to run first. */
  write<T>(task: (connection: Connection) => Promise<T>, locks = ''): Promise<T> {
    return this.use(async (connection) => {
      // A later version may have migrated the schema since this server started.
      const begin = `BEGIN ISOLATION LEVEL READ COMMITTED; ${locks}; ${READ_VERSION}`;
      const [schema] = await connection.rows<{ version: number }>(begin);
      refuseNewer(schema!.version);
      return task(connection);
    });
  }

  /** Opens a connection outside the pool, for work that may take hours. */
  async connectUnpooled(): Promise<{ connection: Connection; close: () => Promise<void> }> {
    // A query through the pool notices if the primary has moved.
    await this.rows('SELECT');
    const { host } = this.primary!;
    const client = await openSession(this.address, host);
    this.unpooled.add(client);
    const close = async () => {
      if (this.unpooled.delete(client)) await client.end();
    };
    if (!this.closed) return { connection: new Connection(client, host, this.address.queryMs), close };
    await close();
    throw storeClosed();
  }

  async close(): Promise<void> {
    this.closed = true;
    const clients = [...this.unpooled];
    this.unpooled.clear();
    await Promise.allSettled([this.finding, ...clients.map((client) => client.end())]);
    await this.primary?.retire();
  }

  private async find(): Promise<Primary> {
    if (this.closed) throw storeClosed();
    this.finding ??= Primary.find(this.address).finally(() => (this.finding = undefined));
    return (this.primary = await this.finding);
  }
}

const CONNECTIONS = 10;

async function timelineOf(address: PgAddress, host: PgHost): Promise<{ host: PgHost; timeline: string }> {
  const client = await openSession(address, host);
  try {
    const [row] = await new Connection(client, host, address.connectMs).rows<{ timeline: string }>(
      'SELECT left(pg_walfile_name(pg_current_wal_lsn()), 8) AS timeline',
    );
    return { host, ...row! };
  } finally {
    void client.end();
  }
}

/** If a deposed primary still takes writes, the promoted one is told from it by its later timeline. */
async function chooseHost(address: PgAddress): Promise<PgHost> {
  if (address.hosts.length === 1) return address.hosts[0]!;
  const answers = await Promise.allSettled(address.hosts.map((host) => timelineOf(address, host)));
  const writable = answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value] : []));
  if (writable.length > 0) return writable.reduce((a, b) => (b.timeline > a.timeline ? b : a)).host;
  const reasons = answers.flatMap((answer) => (answer.status === 'rejected' ? messageOf(answer.reason) : []));
  throw new StoreError('unavailable', `No host takes writes. ${reasons.join(' ')}`);
}

/** The connections to the host that takes writes, for as long as there is no reason to doubt that it does. */
class Primary {
  retired = false;
  private readonly pool: pg.Pool;
  private readonly prepared = new WeakSet<pg.Client>();
  private users = 0;

  private constructor(
    private readonly address: PgAddress,
    readonly host: PgHost,
  ) {
    this.pool = new pg.Pool({
      ...clientConfig(address, host),
      Client,
      max: CONNECTIONS,
      idleTimeoutMillis: 60_000,
    });
    // The pool has dropped the idle connection that failed.
    this.pool.on('error', () => {});
  }

  static async find(address: PgAddress): Promise<Primary> {
    return new Primary(address, await chooseHost(address));
  }

  async use<T>(task: (connection: Connection) => Promise<T>): Promise<T> {
    this.users++;
    let client: pg.PoolClient | undefined;
    let failed = false;
    try {
      client = await this.connect();
      if (!this.prepared.has(client)) await prepareSession(client, this.address, this.host);
      this.prepared.add(client);
      return await task(new Connection(client, this.host, this.address.queryMs));
    } catch (error) {
      failed = true;
      // The other connections may be as dead as this one, and each would take a timeout to show it.
      if (error instanceof DatabaseFault && error.hostInDoubt) this.retired = true;
      throw error;
    } finally {
      // Closing a connection rolls its transaction back, and frees its locks.
      client?.release(failed);
      if (--this.users === 0 && this.retired) void this.retire();
    }
  }

  /** Closes the pool once the tasks under way have ended. */
  async retire(): Promise<void> {
    this.retired = true;
    if (this.users === 0 && !this.pool.ending) await this.pool.end();
  }

  private async connect(): Promise<pg.PoolClient> {
    const busy = this.pool.totalCount === CONNECTIONS;
    try {
      return await this.pool.connect();
    } catch (error) {
      // A long queue is no reason for a second pool: if the host has hung, those in front will find out.
      throw busy
        ? new StoreError('unavailable', `No connection to PostgreSQL at ${this.host.name} came free in time.`)
        : new DatabaseFault(this.host, error);
    }
  }
}
