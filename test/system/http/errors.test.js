import { once } from 'node:events';
import { createServer } from 'node:http';
import test from 'ava';
import { StoreError } from '../../../dist/store/errors.js';
import { openStore } from '../../../dist/store/open.js';
import { freshDocument } from '../../support/documents.js';
import { createStorage, openServer, startServer } from '../../support/server.js';

/** A server on a real store, some of whose methods can be made to fail. */
async function startFailing(t) {
  const storage = await createStorage();
  const real = await openStore(storage.location);
  const faults = {};
  const store = new Proxy(real, {
    get(target, name) {
      if (Object.hasOwn(faults, name)) return () => Promise.reject(faults[name]);
      return typeof target[name] === 'function' ? target[name].bind(target) : target[name];
    },
  });
  const server = await openServer({ storage: storage.location }, { store });
  t.teardown(() => server.close().then(storage.remove));
  return { server, faults };
}

test('a store that is down gives 503 with Retry-After, and the same request then succeeds', async (t) => {
  const { server, faults } = await startFailing(t);
  const document = freshDocument('r4');
  faults.commit = new StoreError('unavailable', 'No room in /secret/folder');
  const response = await server.post('/Mailbox', document);
  t.like(response, { status: 503, errors: ['server-unavailable'] });
  t.regex(response.headers.get('Retry-After'), /^\d+$/);
  t.is(response.headers.get('Location'), null);
  t.notRegex(response.text, /secret/);
  delete faults.commit;
  t.is((await server.post('/Mailbox', document)).status, 204);
});

test('a fault of ours is a 500 that shows nothing of it, even if it carries a status', async (t) => {
  const { server, faults } = await startFailing(t);
  const id = await server.send(freshDocument('r4'));
  for (const fault of [
    Object.assign(new TypeError('secret'), { status: 400, expose: true }),
    new StoreError('damaged', 'secret'),
  ]) {
    faults.original = fault;
    const response = await server.get(`/Document/${id}`);
    t.like(response, { status: 500, errors: ['server-fault'] });
    t.notRegex(response.text, /secret/);
    t.is(response.headers.get('ETag'), null);
  }
});

test('a terminology server that is down gives 503, never a refusal', async (t) => {
  const terminology = createServer((_request, response) => response.writeHead(502).end());
  await once(terminology.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => terminology.close());
  const server = await startServer(t, {
    terminologyServer: `http://127.0.0.1:${terminology.address().port}`,
  });
  for (const path of ['/Mailbox', '/Bundle/$validate']) {
    const response = await server.post(path, freshDocument('r4', 'lab-report'));
    t.like(response, { status: 503, errors: ['server-unavailable'] });
    t.truthy(response.headers.get('Retry-After'));
  }
});
