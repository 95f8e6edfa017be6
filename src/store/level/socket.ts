/*
 * LevelDB admits one process. That one listens on a socket in the folder, which only the folder's user can
 * reach, and does `export` and `check` for the commands.
 */
import { once } from 'node:events';
import { chmod, mkdir, open, rm } from 'node:fs/promises';
import { createServer, get, type IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf, StoreError } from '../errors.js';
import { type MaintenanceJob, runJob, STALLED_READER_MS } from '../maintenance.js';
import type { Store } from '../store.js';

const SOCKET_FOLDER = '.owner';
/** Systems cut the path of a socket at 104 or 108 bytes, without a word. */
const LONGEST_PATH = 100;

/** Undefined where the system has no way to name a socket in this folder. */
async function addressIn(folder: string): Promise<{ path: string; release(): Promise<void> } | undefined> {
  if (process.platform === 'win32') return undefined;
  const path = join(folder, SOCKET_FOLDER, 'socket');
  if (Buffer.byteLength(path) <= LONGEST_PATH) return { path, release: () => Promise.resolve() };
  if (process.platform !== 'linux') return undefined;
  const handle = await open(folder, 'r');
  return { path: `/proc/self/fd/${handle.fd}/${SOCKET_FOLDER}/socket`, release: () => handle.close() };
}

/** Call it before opening LevelDB, which renames its log even when it then finds the folder locked. */
export async function hasOwner(folder: string): Promise<boolean> {
  const address = await addressIn(folder);
  if (!address) return false;
  const socket = connect(address.path);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
    await address.release();
  }
}

/** Call it while holding LevelDB's lock. Gives the function that stops it. */
export async function listenAsOwner(
  folder: string,
  store: Store,
  onFault: (error: unknown) => void,
): Promise<() => Promise<void>> {
  const address = await addressIn(folder);
  if (!address) return () => Promise.resolve();

  const server = createServer((request, response) => {
    const [path, query] = (request.url ?? '').split('?');
    const asked = new URLSearchParams(query);
    const job: MaintenanceJob =
      path === '/export'
        ? { name: 'export' }
        : { name: 'check', anchors: asked.getAll('anchor'), clearDamage: asked.has('clear-damage') };
    if (path !== `/${job.name}`) return void response.writeHead(404).end();
    if (job.name === 'export') response.setTimeout(STALLED_READER_MS);
    // A failure breaks the connection, which is how the command learns of it.
    pipeline(runJob(store, job), response).catch((error: unknown) => {
      if (error instanceof StoreError) onFault(error);
    });
  });
  const home = join(folder, SOCKET_FOLDER);
  try {
    await mkdir(home, { recursive: true });
    await chmod(home, 0o700);
    await rm(address.path, { force: true });
    // Exclusive, or in a cluster the primary process would be the one to listen.
    await once(server.listen({ path: address.path, exclusive: true }).unref(), 'listening');
  } catch (error) {
    await address.release();
    // Some file systems have no sockets. The store itself works without one.
    onFault(
      new StoreError(
        'unavailable',
        `export and check cannot reach this server in ${home}: ${messageOf(error)}`,
      ),
    );
    return () => Promise.resolve();
  }
  return async () => {
    const closed = once(server.close(), 'close');
    server.closeAllConnections();
    await closed;
    await address.release();
    await rm(home, { recursive: true, force: true });
  };
}

export async function* askOwner(folder: string, job: MaintenanceJob): AsyncGenerator<Uint8Array> {
  const address = await addressIn(folder);
  const query = new URLSearchParams(
    job.name === 'check' ? job.anchors.map((hash): [string, string] => ['anchor', hash]) : [],
  );
  if (job.name === 'check' && job.clearDamage) query.set('clear-damage', '');
  try {
    if (!address) throw new Error('this system has no socket for it');
    const request = get({ socketPath: address.path, path: `/${job.name}?${query.toString()}`, agent: false });
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (response.statusCode !== 200) throw new Error(`status ${response.resume().statusCode}`);
    yield* response as AsyncIterable<Uint8Array>;
  } catch (error) {
    throw new StoreError(
      'in-use',
      `The process that has ${folder} open did not finish the ${job.name} (${messageOf(error)}). Try again, or stop that process first.`,
    );
  } finally {
    await address?.release();
  }
}
