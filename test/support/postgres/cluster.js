import { execFile, spawn } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { findPostgres, INSTALL_COMMAND, postgresAccount, postgresVersion } from '../programs.js';

/** No test cuts the power, so none needs the disk to sync. Statistics change only when a test says so. */
const TEST_SETTINGS = { fsync: 'off', autovacuum: 'off', shared_buffers: '64MB', max_connections: 200 };

/** Below the ports that the system hands out, so that no other socket is given it while a server is down. */
export async function freePort() {
  for (;;) {
    const port = randomInt(20_000, 32_000);
    const listener = createServer().listen(port, '127.0.0.1');
    try {
      await once(listener, 'listening');
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue;
      throw error;
    }
    await once(listener.close(), 'close');
    return port;
  }
}

/** Runs SQL on a connection of its own, and gives the rows of the last statement. */
export async function sql(url, text, values) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  return [await client.query(text, values).finally(() => client.end())].flat().at(-1).rows;
}

/** One PostgreSQL server, which listens on loopback alone. */
class Server {
  #site;
  #child;

  constructor(site, data, port, settings) {
    this.#site = site;
    Object.assign(this, { data, port, settings });
  }

  /** The URL of a database here; or, with `ports`, on whichever of those takes writes. */
  url(database = 'postgres', ports = [this.port]) {
    return `postgres://postgres:${this.#site.password}@${ports.map((port) => `127.0.0.1:${port}`).join()}/${database}`;
  }

  async start() {
    const settings = {
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
      port: this.port,
      ...this.settings,
    };
    const flags = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const { programs, options } = this.#site;
    const child = spawn(join(programs.bin, 'postgres'), ['-D', this.data, ...flags], {
      ...options,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.#child = child;
    let log = '';
    await new Promise((resolve, reject) => {
      child.on('error', reject).on('close', () => reject(new Error(`PostgreSQL ended: ${log}`)));
      child.stderr.setEncoding('utf8').on('data', (text) => {
        log = (log + text).slice(-10_000);
        if (/ready to accept (read-only )?connections/.test(log)) resolve();
      });
    });
  }

  /** SIGINT is a clean shutdown. After SIGQUIT, the next start has to recover from the log, as after a crash. */
  async stop(signal = 'SIGINT') {
    if (this.signal(signal)) await once(this.#child, 'exit');
  }

  get pid() {
    return this.#child.pid;
  }

  signal(signal) {
    return this.#child?.kill(signal);
  }

  /** Gives the name of a new, empty database. */
  async createDatabase(options = '') {
    const name = `test_${randomBytes(8).toString('hex')}`;
    await sql(this.url(), `CREATE DATABASE ${name} ${options}`);
    return name;
  }

  /** Adds a standby that every commit here waits for. This server is restarted for it. */
  async addStandby() {
    await this.stop();
    const standby = await this.#site.add(this.settings);
    await promisify(execFile)('cp', ['-Rp', this.data, standby.data], this.#site.options);
    this.#site.write(join(standby.data, 'standby.signal'), '');
    standby.settings = { ...this.settings, primary_conninfo: this.url(), wal_retrieve_retry_interval: 100 };
    this.settings = { ...this.settings, synchronous_standby_names: '*' };
    await this.start();
    await standby.start();
    const synchronous = "SELECT FROM pg_stat_replication WHERE sync_state = 'sync'";
    while ((await sql(this.url(), synchronous)).length === 0) await sleep(20);
    return standby;
  }

  async promote() {
    await sql(this.url(), 'SELECT pg_promote()');
  }

  /** Ends this server and its standbys, and removes their files. */
  remove() {
    return this.#site.remove();
  }
}

/** Starts a new PostgreSQL in a folder of its own. The caller must `remove` it. */
export async function startPostgres(settings = TEST_SETTINGS) {
  const bin = findPostgres();
  if (!bin) throw new Error(`There is no PostgreSQL. To install it: ${INSTALL_COMMAND}`);
  const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-postgres-'));
  const owner = postgresAccount();
  const own = (path) => owner.uid !== undefined && chownSync(path, owner.uid, owner.gid);
  own(folder);
  const servers = [];
  function abandon() {
    for (const server of servers) server.signal('SIGQUIT');
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
  process.on('exit', abandon);

  const site = {
    programs: { bin, version: postgresVersion(bin) },
    password: randomBytes(12).toString('hex'),
    options: { ...owner, cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' } },
    write(file, text) {
      writeFileSync(file, text);
      own(file);
    },
    async add(settings) {
      const server = new Server(site, join(folder, `data-${servers.length}`), await freePort(), settings);
      servers.push(server);
      return server;
    },
    async remove() {
      await Promise.all(servers.map((server) => server.stop('SIGQUIT')));
      process.off('exit', abandon);
      abandon();
    },
  };

  try {
    const server = await site.add(settings);
    site.write(join(folder, 'password'), site.password);
    // A linguistic collation, as most databases have, so that a key which relied on the default would show.
    // Before version 15, ICU cannot give a database its default.
    const collation = site.programs.version >= 15 ? ['--locale-provider=icu', '--icu-locale=en'] : [];
    const flags = [
      '--username=postgres',
      '--pwfile=password',
      '--auth=scram-sha-256',
      '--no-sync',
      '--encoding=UTF8',
      '--locale=C',
      ...collation,
    ];
    await promisify(execFile)(join(site.programs.bin, 'initdb'), ['-D', server.data, ...flags], site.options);
    await server.start();
    return server;
  } catch (error) {
    await site.remove();
    throw error;
  }
}

/** One PostgreSQL for all the tests of a file. `newLocation()` gives the URL of a new database on it. */
export function sharedPostgres(test) {
  const shared = {
    newLocation: async (options) => shared.server.url(await shared.server.createDatabase(options)),
  };
  test.before(async () => {
    shared.server = await startPostgres();
  });
  test.after.always(() => shared.server?.remove());
  return shared;
}
