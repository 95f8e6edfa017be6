import type pg from 'pg';
import { StoreError } from '../errors.js';
import type { Address } from './address.js';
import { Connection, type Queries, type Statement } from './connection.js';
import { READ_VERSION, refuseNewer } from './migrate.js';
import { Primary } from './primary.js';
import { openSession } from './session.js';
import type { Value } from './values.js';

export const closed = (): StoreError => new StoreError('unavailable', 'The store is closed.');

/** Reaches whichever host is the primary now. It looks again after a failure, when next asked. */
export class Database implements Queries {
  private readonly address: Address;
  private readonly unpooled = new Set<pg.Client>();
  private primary: Primary | undefined;
  private finding: Promise<Primary> | undefined;
  private closed = false;

  constructor(address: Address) {
    this.address = address;
  }

  async use<T>(task: (connection: Connection) => Promise<T>): Promise<T> {
    const known = this.primary;
    return (known && !known.retired ? known : await this.find()).use(task);
  }

  rows<Row>(statement: Statement, values?: readonly Value[]): Promise<Row[]> {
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

  /** A connection of its own, for work that may take hours. */
  async apart(): Promise<{ connection: Connection; close: () => Promise<void> }> {
    // Through the pool first, which notices if the primary has moved.
    await this.rows('SELECT');
    const { host } = this.primary!;
    const client = await openSession(this.address, host);
    this.unpooled.add(client);
    const close = async () => {
      if (this.unpooled.delete(client)) await client.end();
    };
    if (!this.closed) return { connection: new Connection(client, host, this.address.queryMs), close };
    await close();
    throw closed();
  }

  async close(): Promise<void> {
    this.closed = true;
    const clients = [...this.unpooled];
    this.unpooled.clear();
    await Promise.allSettled([this.finding, ...clients.map((client) => client.end())]);
    await this.primary?.retire();
  }

  private async find(): Promise<Primary> {
    if (this.closed) throw closed();
    this.finding ??= Primary.find(this.address).finally(() => (this.finding = undefined));
    return (this.primary = await this.finding);
  }
}
