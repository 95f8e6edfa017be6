import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { FORMAT } from '../../../dist/store/level/layout.js';
import { sha256 } from '../../support/arrivals.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { idsOf } from '../../support/client.js';
import { freshDocument, profileUrl, RELEASES } from '../../support/documents.js';
import { until } from '../../support/guarded.js';
import { ANY_FILE, publish } from '../../support/mhd.js';
import { startServer } from '../../support/server.js';

const FIXTURES = fileURLToPath(new URL('../../fixtures', import.meta.url));
const names = readdirSync(FIXTURES).filter((name) => /^store-\d+$/.test(name));

async function servesAll(t, storage, documents, erased, files) {
  t.like(await runCli(['check', '--storage', storage]), { code: 0 });
  const server = await startServer(t, { storage });
  for (const { id, release, sha256: hash } of documents) {
    const { bytes } = await server.get(`/Document/${id}`);
    t.is(sha256(bytes), hash);
    t.is(await server.send(bytes, release), id, 'sending it again is a repeat');
  }
  for (const { id, ...expected } of files) {
    const [file, envelope] = await Promise.all(
      [`/Binary/${id}`, `/ui/Document/${id}/envelope`].map((path) => server.get(path)),
    );
    const { status } = (await server.get(`/r4/DocumentReference/${id}`)).json;
    t.deepEqual({ sha256: sha256(file.bytes), envelope: sha256(envelope.bytes), status }, expected);
  }
  for (const id of erased) t.is((await server.get(`/Document/${id}`)).status, 410);

  // Under a later version, searches are whole once the background reindexing has run.
  const deadline = Date.now() + 120_000;
  const found = async (release, query) =>
    idsOf((await server.get(`/${release}/Bundle?${query}`)).json).sort();
  for (const release of RELEASES) {
    for (const lifecycle of ['current', 'superseded', 'retracted']) {
      const expected = documents.filter((each) => each.release === release && each.lifecycle === lifecycle);
      const query = `lifecycle=${lifecycle}&_profile=${profileUrl(release, 'document')}`;
      const ids = expected.map(({ id }) => id);
      await until(async () => Date.now() > deadline || (await found(release, query)).join() === ids.join());
      t.deepEqual(await found(release, query), ids);
    }
  }
  t.true((await server.send(freshDocument('r4'))) > documents.at(-1).id);
  t.like(await runCli(['check', '--storage', storage]), { code: 0 });
}

test("there is a fixture of today's format", (t) => {
  t.true(names.includes(`store-${FORMAT}`));
});

test.serial('a store stays in format 1 until it is given an envelope', async (t) => {
  const storage = scratchFolder(t);
  cpSync(join(FIXTURES, 'store-1', 'storage'), storage, { recursive: true });
  const server = await startServer(t, { storage, ...ANY_FILE });
  const format = () => readFileSync(join(storage, 'FORMAT'), 'utf8');
  await server.send(freshDocument('r4'));
  t.is(format(), 'fhir-mailbox 1\n');
  await publish(server);
  t.is(format(), 'fhir-mailbox 2\n');
});

for (const name of names) {
  const {
    documents,
    archived,
    erased,
    files = [],
  } = JSON.parse(readFileSync(join(FIXTURES, name, 'contents.json')));

  test.serial(`${name} opens, and serves all that it holds`, async (t) => {
    const storage = scratchFolder(t);
    cpSync(join(FIXTURES, name, 'storage'), storage, { recursive: true });
    await servesAll(t, storage, documents, erased, files);
  });

  test.serial(`the archive of ${name} is imported`, async (t) => {
    const storage = scratchFolder(t);
    t.like(await runCli(['import', join(FIXTURES, name, 'archive.tar.gz'), '--storage', storage]), {
      code: 0,
    });
    await servesAll(t, storage, documents.slice(0, archived), erased, files);
  });
}
