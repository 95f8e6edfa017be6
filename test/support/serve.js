import { once } from 'node:events';
import { startCli } from './cli.js';
import { clientOf } from './client.js';

/** The real `serve`, as a process of its own. `ready` gives its URL and a client; the caller ends it. */
export function spawnServe(storage, args = []) {
  const { child, ended } = startCli([
    'serve',
    '--port',
    '0',
    '--log-level',
    'error',
    '--storage',
    storage,
    ...args,
  ]);
  const failed = ended.then(({ stderr }) => Promise.reject(new Error(`serve ended: ${stderr}`)));
  const ready = Promise.race([once(child.stdout, 'data'), failed]).then(([line]) => {
    const url = line.trim();
    return { url, ...clientOf(url) };
  });
  // One that is killed while it starts never becomes ready, and nobody asks.
  ready.catch(() => {});
  return { pid: child.pid, ready, stop: (signal = 'SIGTERM') => (child.kill(signal), ended) };
}

/** The same, ready, and killed when the test ends. */
export async function startServe(t, storage, args) {
  const server = spawnServe(storage, args);
  t.teardown(() => server.stop('SIGKILL'));
  return { ...server, ...(await server.ready) };
}
