import pg from 'pg';
import { messageOf, StoreError } from '../errors.js';
import type { Address, Host } from './address.js';
import { Client, clientConfig, Connection, DatabaseFault } from './connection.js';
import { openSession, prepareSession } from './session.js';

const CONNECTIONS = 10;

async function timelineOf(address: Address, host: Host): Promise<{ host: Host; timeline: string }> {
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
async function chooseHost(address: Address): Promise<Host> {
  if (address.hosts.length === 1) return address.hosts[0]!;
  const answers = await Promise.allSettled(address.hosts.map((host) => timelineOf(address, host)));
  const writable = answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value] : []));
  if (writable.length > 0) return writable.reduce((a, b) => (b.timeline > a.timeline ? b : a)).host;
  const reasons = answers.flatMap((answer) => (answer.status === 'rejected' ? messageOf(answer.reason) : []));
  throw new StoreError('unavailable', `No host takes writes. ${reasons.join(' ')}`);
}

/** The connections to the host that takes writes, for as long as there is no reason to doubt that it does. */
export class Primary {
  readonly host: Host;
  private readonly address: Address;
  private readonly pool: pg.Pool;
  private readonly prepared = new WeakSet<pg.Client>();
  private users = 0;
  private isRetired = false;

  private constructor(address: Address, host: Host) {
    this.host = host;
    this.address = address;
    this.pool = new pg.Pool({
      ...clientConfig(address, host),
      Client,
      max: CONNECTIONS,
      idleTimeoutMillis: 60_000,
    });
    // The pool has dropped the idle connection that failed.
    this.pool.on('error', () => {});
  }

  static async find(address: Address): Promise<Primary> {
    return new Primary(address, await chooseHost(address));
  }

  get retired(): boolean {
    return this.isRetired;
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
      if (error instanceof DatabaseFault && error.hostInDoubt) this.isRetired = true;
      throw error;
    } finally {
      // Closing a connection rolls its transaction back, and frees its locks.
      client?.release(failed);
      if (--this.users === 0 && this.isRetired) void this.retire();
    }
  }

  /** What is under way goes on. */
  async retire(): Promise<void> {
    this.isRetired = true;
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
