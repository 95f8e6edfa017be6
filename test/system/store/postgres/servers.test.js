import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli, scratchFolder } from '../../../support/cli.js';
import { idOf, idsOf, linkOf } from '../../../support/client.js';
import { enteredInError, freshDocument } from '../../../support/documents.js';
import { until } from '../../../support/guarded.js';
import { sharedPostgres } from '../../../support/postgres/cluster.js';
import { holdUp, untilWaiting } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';
import { labReport } from '../../../support/reports.js';
import { startServe } from '../../../support/serve.js';
import { startServer } from '../../../support/server.js';

const postgres = sharedPostgres(test);
const serve = (t, url, ...args) => startServe(t, url, ['--workers', '0', ...args]);

async function twoServers(t) {
  const url = await postgres.newLocation();
  return [url, ...(await Promise.all([serve(t, url), serve(t, url)]))];
}

const found = async (server, query) => idsOf((await server.get(`/r4/Bundle?_count=100&${query}`)).json);

test.serial(
  'a document raced to two servers is stored once, and revisions end in the right lifecycle',
  async (t) => {
    const [url, ...servers] = await twoServers(t);
    const race = async () => {
      const document = freshDocument('r4');
      const answers = await Promise.all(
        [...servers, ...servers].map((server) => server.post('/r4/Bundle', document)),
      );
      t.deepEqual(answers.map(({ status }) => status).sort(), [200, 200, 200, 201]);
      t.is(new Set(answers.map(({ headers }) => new URL(headers.get('Location')).pathname)).size, 1);
    };
    await Promise.all(Array.from({ length: 12 }, race));
    t.is((await found(servers[1], '')).length, 12);

    const revise = async (series, status) => {
      const days = [3, 6, 1, 5, 2, 4];
      const ids = await Promise.all(
        days.map((day, n) =>
          servers[n % 2].send(
            freshDocument('r4', 'document', { series, date: `2030-01-0${day}`, status: day === 6 && status }),
          ),
        ),
      );
      for (const server of servers) {
        const inState = async (state) =>
          (await found(server, `composition.identifier=${series}&lifecycle=${state}`)).sort();
        t.deepEqual(await inState('current'), status ? [] : [ids[1]]);
        t.deepEqual(await inState('superseded'), status ? [] : ids.toSpliced(1, 1).sort());
        t.deepEqual(await inState('retracted'), status ? ids.toSorted() : []);
      }
    };
    await Promise.all([revise('one'), revise('two'), revise('withdrawn', enteredInError('r4'))]);
    t.like(await runCli(['check', '--storage', url]), { code: 0 });
  },
);

test.serial('two servers do not give one URL to two people', async (t) => {
  const [, ...servers] = await twoServers(t);
  const race = (id) =>
    Promise.all(
      servers.map((server, at) =>
        server.send(labReport('r4', { base: 'https://lab.example', patient: { id, mrn: `${id}-${at}` } })),
      ),
    );
  await Promise.all([...'abcdefgh'].map(race));
  t.is(idsOf((await servers[0].get('/r4/Patient')).json).length, 16);
});

test.serial('_history misses nothing when a later transaction is ready to commit first', async (t) => {
  const [url, a, b] = await twoServers(t);
  const seen = [];
  let next = '/r4/Bundle/_history?_sort=_lastUpdated';
  async function poll(server) {
    const { json } = await server.get(next);
    seen.push(...idsOf(json));
    const link = new URL(linkOf(json, 'next') ?? linkOf(json, 'last'));
    next = link.pathname + link.search;
  }
  const before = await b.send(freshDocument('r4'));
  const slow = `${JSON.stringify(freshDocument('r4'))}   `;
  const hold = await holdUp(t, url, Buffer.byteLength(slow));
  const first = a.post('/r4/Mailbox', slow);
  await untilWaiting(url, 'advisory');
  const second = b.send(freshDocument('r4'));
  await untilWaiting(url, 'advisory', 2);
  await poll(b);
  await hold.release();
  const sent = [before, idOf(await first), await second];
  await poll(a);
  await poll(b);
  t.deepEqual([...new Set(seen)], sent);
});

test.serial('servers whose profiles differ say so, in their logs and with their results', async (t) => {
  const url = await postgres.newLocation();
  const profile = JSON.parse(readFileSync(new URL('../../../../profiles/r4/document.json', import.meta.url)));
  const folder = scratchFolder(t, {
    'own.json': JSON.stringify({ ...profile, id: 'own', url: 'urn:example:own' }),
  });
  const plain = await serve(t, url);
  const warns = async (server) =>
    /another server on this store has other profiles/.test((await server.get('/r4/Bundle')).text);
  t.false(await warns(plain));
  const other = await serve(t, url, '--profiles', folder, '--log-level', 'warn');
  t.true(await warns(other));
  await until(() => warns(plain));
  t.regex((await other.stop()).stderr, /another server on this store has other profiles/);
});

test.serial('an archive goes from LevelDB to PostgreSQL and back with the same ids and audit', async (t) => {
  const folder = scratchFolder(t);
  const locations = [join(folder, 'first'), await postgres.newLocation(), join(folder, 'last')];
  const documents = new Map();
  const erased = [];
  for (const [step, storage] of locations.entries()) {
    if (step > 0) {
      const file = join(folder, `${step}.tar`);
      t.like(await runCli(['export', file, '--storage', locations[step - 1]]), { code: 0 });
      t.like(await runCli(['import', file, '--storage', storage, '--workers', '0']), { code: 0 });
    }
    const server = await startServer(t, { storage });
    t.deepEqual((await found(server, '')).reverse(), [...documents.keys()]);
    for (const [id, text] of documents) {
      t.is((await server.get(`/Document/${id}`)).text, text);
      t.is(await server.send(text), id);
    }
    for (const id of erased) t.is((await server.get(`/Document/${id}`)).status, 410);

    const text = JSON.stringify(freshDocument('r4', 'lab-report'), null, step);
    documents.set(await server.send(text), text);
    erased.push(await server.send(freshDocument('r4')));
    await server.request('DELETE', `/Bundle/${erased.at(-1)}`);
    t.like(await runCli(['check', '--storage', storage]), { code: 0 });
  }
});
