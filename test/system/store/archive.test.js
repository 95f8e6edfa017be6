import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { readArchive } from '../../../dist/store/archive/read.js';
import { restoreArchive } from '../../../dist/store/archive/restore.js';
import { filesInTar, tarOf } from '../../../dist/store/archive/tar.js';
import { writeArchive } from '../../../dist/store/archive/write.js';
import { openBackEnd, openStore } from '../../../dist/store/open.js';
import { auditDraft, collect, commit, fill, problemsIn, scanAll, sha256 } from '../../support/arrivals.js';
import { scratchFolder } from '../../support/cli.js';
import { levelStore, withLevel } from '../../support/level.js';

async function* inPieces(bytes) {
  for (let start = 0; start < bytes.length; start += 50_000) yield bytes.subarray(start, start + 50_000);
}

const archiveOf = async (store) => Buffer.concat(await collect(writeArchive(store)));
const restore = (store, tar, options) => restoreArchive(store, readArchive(inPieces(tar)), options);
const edited = async (tar, edit) =>
  Buffer.concat(await collect(tarOf(edit(await collect(filesInTar(inPieces(tar)))))));

/** All that an archive holds but its own id and time. */
const contentsOf = async (store) =>
  (await collect(readArchive(writeArchive(store)))).map((item) =>
    JSON.stringify(item.header?.auditHeads ?? item),
  );

async function source(t, count) {
  const { store, folder } = await levelStore(t);
  const documents = await fill(store, count, (n) => ({
    bytes: Buffer.from(`{"made-up":${n}}`),
    audit: auditDraft({ address: '::1' }),
    categories: [{ scheme: 's', term: 'ü' }],
  }));
  await store.erase(documents[1].id, auditDraft());
  return { store, folder, documents, tar: await archiveOf(store) };
}

test('an archive restores to the same store, gzipped too, and feed cursors stay good', async (t) => {
  const { store, tar } = await source(t, 5);
  const { cursor } = (await store.feed({ newestFirst: false, limit: 3 })).at(-1);
  const after = async (subject) =>
    (await subject.feed({ newestFirst: false, after: cursor, limit: 9 })).map(({ kind, id }) => kind + id);
  for (const bytes of [tar, gzipSync(tar)]) {
    const copy = (await levelStore(t)).store;
    t.deepEqual(await restore(copy, bytes), []);
    t.deepEqual(await contentsOf(copy), await contentsOf(store));
    t.deepEqual(await after(copy), await after(store));
    t.deepEqual(await problemsIn(copy), []);
  }
});

test('an empty store has an archive too', async (t) => {
  const copy = (await levelStore(t)).store;
  t.deepEqual(await restore(copy, await archiveOf((await levelStore(t)).store)), []);
  t.deepEqual(await scanAll(copy), []);
});

test('tar and sha256sum are enough to read and verify an archive', async (t) => {
  const { documents, tar } = await source(t, 3);
  const cwd = scratchFolder(t);
  t.is(spawnSync('tar', ['-xf', '-'], { cwd, input: tar }).status, 0);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const lines = read('manifest/00000001.receipts.ndjson').trim().split('\n').map(JSON.parse);
  t.like(
    lines,
    documents.map(({ id, arrived }) => ({ id, arrived, sender: 'clinic' })),
  );
  t.is(read(lines[2].file), documents[2].bytes.toString());
  t.deepEqual(Object.keys(lines[1]), ['id', 'sender', 'release', 'arrived', 'erased']);
  t.is(read('manifest/00000002.audit.ndjson').trim().split('\n').length, 4);
  const command = /^ +(cat .*)$/m.exec(read('README.txt'))[1];
  if (spawnSync('sha256sum', ['--version']).error) return t.log('sha256sum is not installed');
  t.is(spawnSync('sh', ['-c', command], { cwd }).status, 0);
});

test('an archive is of one moment, however slowly it is read', async (t) => {
  const { store, documents } = await source(t, 40);
  const expected = await contentsOf(store);
  const chunks = [];
  for await (const chunk of writeArchive(store)) {
    if (chunks.push(chunk) > 1) continue;
    await store.erase(documents.at(-1).id);
    await commit(store, { audit: auditDraft() });
  }
  const copy = (await levelStore(t)).store;
  await restore(copy, Buffer.concat(chunks));
  t.deepEqual(await contentsOf(copy), expected);
});

test('a reader that leaves early gives up the snapshot', async (t) => {
  const { store } = await levelStore(t);
  await fill(store, 10, () => ({ bytes: randomBytes(100_000) }));
  let closed = false;
  const snapshot = async () => {
    const real = await store.snapshot();
    return { ...real, close: () => ((closed = true), real.close()) };
  };
  for await (const item of readArchive(writeArchive({ snapshot }))) if (item.receipt) break;
  while (!closed) await new Promise((resolve) => setTimeout(resolve, 5));
  t.true(closed);
});

test('an import that stopped resumes, and until then the store serves nothing else', async (t) => {
  const { store, tar } = await source(t, 1400);
  const folder = scratchFolder(t);
  const importInto = async (bytes) => {
    const target = await openBackEnd(folder);
    const restored = [];
    const counting = { keyValues: target.keyValues, feed: (range) => target.feed(range) };
    counting.restore = (items) => (restored.push(...items), target.restore(items));
    await restore(counting, bytes).finally(() => target.close());
    return restored.filter(({ receipt }) => receipt).length;
  };
  await t.throwsAsync(importInto(tar.subarray(0, 2_100_000)), { message: /cut off.*whole copy/ });
  await t.throwsAsync(openStore(folder), { code: 'unfinished-import' });
  await t.throwsAsync(importInto(await archiveOf(store)), { message: /part of another archive/ });
  t.is(await importInto(tar), 400);
  t.is(await importInto(tar), 0);

  const copy = (await levelStore(t, folder)).store;
  t.deepEqual(await contentsOf(copy), await contentsOf(store));
  t.deepEqual(await problemsIn(copy), []);
});

test('a store with documents of its own is left alone', async (t) => {
  const { tar } = await source(t, 2);
  const { store } = await levelStore(t);
  await commit(store);
  const before = await contentsOf(store);
  await t.throwsAsync(restore(store, tar), { message: /holds documents already/ });
  t.deepEqual(await contentsOf(store), before);
});

const replacing = (pattern, from, to) => (files) => {
  const file = files.find(({ name }) => pattern.test(name));
  file.bytes = Buffer.from(file.bytes.toString().replace(from, to));
  return files;
};
const resummed = (edit) => (files) =>
  edit(files).map((file, n) => {
    if (!file.name.endsWith('.sha256')) return file;
    return { ...file, bytes: Buffer.from(sha256(files[n + 1].bytes) + file.bytes.subarray(64)) };
  });
const without = (pattern) => (files) => files.filter(({ name }) => !pattern.test(name));

/** The edit, the message, and how many documents can be salvaged. */
const FAULTS = {
  'a changed original': [replacing(/^originals/, 'made', 'Made'), /originals\/\w+.json does not match/, 3],
  'a changed receipt': [
    replacing(/receipts.ndjson$/, 'clinic', 'CLINIC'),
    /receipts.ndjson does not match/,
    0,
  ],
  'a changed audit record': [replacing(/audit.ndjson$/, 'clerk', 'admin'), /audit.ndjson does not match/, 4],
  'a malformed receipt': [resummed(replacing(/receipts.ndjson$/, '"size"', '"s"')), /Line 1 of .* "size"/, 0],
  'no originals': [without(/^originals/), /where originals\/\w+.json should be/, 0],
  'a missing part': [without(/audit/), /has 1 parts/, 4],
  'no end': [without(/^end/), /cut off/, 4],
};

for (const [name, [edit, message, intact]] of Object.entries(FAULTS)) {
  test(`an archive with ${name} is refused, unless it is to be salvaged`, async (t) => {
    const tar = await edited((await source(t, 5)).tar, edit);
    const { store } = await levelStore(t);
    await t.throwsAsync(restore(store, tar), { message });
    t.regex((await restore(store, tar, { salvage: true })).join(), message);
    t.is((await scanAll(store)).length, intact);
  });
}

test('what is not an archive of a known version is refused before anything is written', async (t) => {
  const { tar } = await source(t, 2);
  const { store } = await levelStore(t);
  const newer = await edited(tar, resummed(replacing(/^archive.json$/, '"version": 2', '"version": 3')));
  await t.throwsAsync(restore(store, newer), { message: /version 3.*Upgrade/ });
  await t.throwsAsync(restore(store, await edited(tar, without(/README/))), {
    message: /not a fhir-mailbox/,
  });
  for (const bytes of [
    Buffer.alloc(0),
    Buffer.from('{}'),
    Buffer.alloc(3000, 'x'),
    gzipSync(tar).subarray(0, 60),
  ]) {
    await t.throwsAsync(restore(store, bytes), { name: 'SetupError', message: /cut off/ });
  }
  t.deepEqual(await store.keyValues.list('import', { limit: 1 }), []);
});

test('a damaged original is named, and the rest is still exported', async (t) => {
  const { store, folder, documents } = await source(t, 4);
  await store.close();
  await withLevel(folder, (level) => level.put(`b${documents[2].id}0000`, '\x01rot'));
  const copy = (await levelStore(t)).store;
  const losses = await restore(copy, await archiveOf((await levelStore(t, folder)).store));
  t.deepEqual(losses, [`The original of document ${documents[2].id} cannot be unpacked.`]);
  t.deepEqual(await scanAll(copy), [documents[0].id, documents[3].id]);
});
