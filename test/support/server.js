import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Koa from 'koa';
import { createApplication } from '../../dist/app/application.js';
import { clientOf } from './client.js';

/** The switch: with TEST_POSTGRES set to a server's URL, each store is a new database there. */
export async function createStorage() {
  const postgres = process.env.TEST_POSTGRES;
  if (!postgres) {
    const folder = await mkdtemp(join(tmpdir(), 'fhir-mailbox-'));
    return { location: folder, remove: () => rm(folder, { recursive: true, force: true }) };
  }
  const { default: pg } = await import('pg');
  async function run(statement) {
    const client = new pg.Client(postgres);
    await client.connect();
    await client.query(statement).finally(() => client.end());
  }
  const database = `test_${randomUUID().replaceAll('-', '')}`;
  await run(`CREATE DATABASE ${database}`);
  return {
    location: Object.assign(new URL(postgres), { pathname: database }).href,
    remove: () => run(`DROP DATABASE ${database} WITH (FORCE)`),
  };
}

/**
 * The real application on a loopback port, with a store of its own unless `settings.storage` names one.
 * `parts` are those of `createApplication`. For `test.before`, where the caller closes it.
 */
export async function openServer(settings = {}, parts = {}) {
  const own = settings.storage === undefined ? await createStorage() : undefined;
  let application;
  let current = { logLevel: 'silent', workers: 0, storage: own?.location, ...settings };
  let handle;

  async function open() {
    application = await createApplication(current, parts);
    handle = new Koa().use(application.middleware()).use(application.unknownRoute).callback();
  }
  await open().catch(async (error) => {
    await own?.remove();
    throw error;
  });
  const listener = createServer((request, response) => handle(request, response));
  // On a loaded machine, an idle connection could otherwise be closed just as a test uses it again.
  listener.keepAliveTimeout = 0;
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${listener.address().port}`;

  return {
    url,
    storage: current.storage,
    get application() {
      return application;
    },
    ...clientOf(url),
    /** The same requests, with a bearer token. */
    as: (token) => clientOf(url, { Authorization: `Bearer ${token}` }),
    /** Closes the application, and opens it again on the same store and port. */
    async restart(changes = {}, meanwhile = undefined) {
      await application.close();
      await meanwhile?.();
      current = { ...current, ...changes };
      await open();
    },
    async close() {
      listener.close();
      listener.closeAllConnections();
      await application.close();
      await own?.remove();
    },
  };
}

/** The same, closed when the test ends. */
export async function startServer(t, settings, parts) {
  const server = await openServer(settings, parts);
  t.teardown(() => server.close());
  return server;
}
