import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { readArchive } from '../../../../dist/store/archive/read.js';
import { writeArchive } from '../../../../dist/store/archive/write.js';
import {
  arrival,
  auditDraft,
  collect,
  commit,
  derived,
  fill,
  problemsIn,
  scanAll,
  sha256,
} from '../../../support/arrivals.js';
import { filesIn, levelStore, withLevel } from '../../../support/level.js';

const FIRST = {
  identity: 'first',
  bytes: Buffer.from('{"first":1}'),
  keys: ['shared', 'first'],
  ranks: [{ group: 'g', rank: '1' }],
  card: '{"dose":1}',
};

/** A store of more than one window whose LevelDB `harm` has been at. `id` is its first document. */
async function harmed(t, harm) {
  const { store, folder } = await levelStore(t);
  const { id } = await commit(store, { ...FIRST, audit: auditDraft() });
  await fill(store, 260, () => ({ keys: ['shared'], audit: auditDraft() }));
  await store.close();
  await withLevel(folder, async (level) => {
    const keyOf = async (prefix, reverse) =>
      (await level.keys({ gte: prefix, lt: `${prefix}~`, limit: 1, reverse }).all())[0];
    await harm({
      level,
      id,
      remove: async (prefix, reverse = false) => level.del(await keyOf(prefix, reverse)),
      edit: async (prefix, from, to) => {
        const key = await keyOf(prefix, false);
        await level.put(key, (await level.get(key)).replace(from, to));
      },
    });
  });
  return { ...(await levelStore(t, folder)), id };
}

const HARMS = {
  'a missing body': [({ remove }) => remove('b'), /The original of document ID is missing/],
  'a body without a document': [({ level }) => level.put('bffff0000', 'x'), /262 body chunks/],
  'a changed card': [
    ({ edit }) => edit('d', '"dose":1', '"dose":7'),
    /record of document ID fails its checksum/,
  ],
  'a missing document': [({ remove }) => remove('d'), /260 documents and tombstones, but 261 were written/],
  'a missing index block': [
    ({ remove }) => remove('pfirst'),
    /does not list document ID under exactly its keys/,
  ],
  'a missing posting': [({ edit }) => edit('pshared', '\0', ''), /does not list document ID under exactly/],
  'a stray index block': [({ level }) => level.put('pstray\x0000000000', '\0'), /3 index blocks/],
  'a changed key list': [({ edit }) => edit('k', 'first', 'worst'), /key list of document ID is missing or/],
  'a missing position': [({ remove }) => remove('n'), /Document ID is not at its position/],
  'a missing identity': [({ remove }) => remove('i'), /identity of document \w+ is not indexed/],
  'a missing rank': [({ remove }) => remove('r'), /A rank of document ID is not indexed/],
  'a missing feed event': [({ remove }) => remove('f'), /arrival of document ID is missing from the feed/],
  'a changed audit record': [({ edit }) => edit('a', 'clerk', 'admin'), /does not match its hash/],
  'an unreadable audit record': [({ edit }) => edit('a', '{', ''), /Audit record \w+ cannot be read/],
  'a removed last audit record': [({ remove }) => remove('a', true), /cut off after 260 of its 261/],
  'a hidden audit record': [({ remove }) => remove('td'), /Audit record \w+ is not wholly indexed/],
};

for (const [name, [harm, message]] of Object.entries(HARMS)) {
  test.serial(`check finds ${name}`, async (t) => {
    const { store, id } = await harmed(t, harm);
    t.regex((await problemsIn(store)).join('\n').replaceAll(id, 'ID'), message);
  });
}

test.serial('a changed card is an error, not an answer', async (t) => {
  const { store, id } = await harmed(t, HARMS['a changed card'][0]);
  await t.throwsAsync(store.lookUp([id]), { code: 'damaged' });
});

for (const name of ['a missing body', 'a changed card', 'a missing document']) {
  test.serial(`sending it again mends ${name}`, async (t) => {
    const { store, id } = await harmed(t, HARMS[name][0]);
    const again = await Promise.all([commit(store, FIRST), commit(store, FIRST)]);
    t.like(again, [{ id }, { id }]);
    t.deepEqual(Buffer.from(await store.original(id)), FIRST.bytes);
    t.like(await store.lookUp([id]), [{ card: FIRST.card }]);
    t.deepEqual(await problemsIn(store), []);
    t.regex(store.alarm.reports[0].message, /sent again, and is restored/);
    const records = await store.audit.search({ document: id, newestFirst: false, limit: 9 });
    t.deepEqual(
      records.map(({ action }) => action),
      ['read', 'maintenance'],
    );
  });
}

test.serial('other bytes with the same content never pass for a repeat of a lost original', async (t) => {
  const { store } = await harmed(t, HARMS['a missing body'][0]);
  const other = { ...FIRST, bytes: Buffer.from('{ "first": 1 }'), content: sha256(FIRST.bytes) };
  await t.throwsAsync(commit(store, other), { code: 'damaged' });
});

test.serial('a rebuild keeps the rank and the identity of a document whose record is lost', async (t) => {
  const { store, folder, id } = await harmed(t, async ({ remove }) => {
    for (const prefix of ['d', 'k']) await remove(prefix);
  });
  await store.close();
  const rebuilt = (await levelStore(t, folder, { rebuildIndex: true })).store;
  t.deepEqual(await rebuilt.topRanked(['g']), [{ id, rank: '1' }]);
  t.is((await scanAll(rebuilt, { key: 'shared' })).length, 261);
  t.like(await commit(rebuilt, FIRST), { id });
  t.deepEqual(await problemsIn(rebuilt), []);
});

for (const name of ['index block', 'posting', 'position', 'identity', 'rank', 'feed event']) {
  test.serial(`a rebuild mends a missing ${name}, and a stray block`, async (t) => {
    const { store, folder } = await harmed(t, async (tools) => {
      for (const harm of [`a missing ${name}`, 'a stray index block']) await HARMS[harm][0](tools);
    });
    await store.close();
    t.deepEqual(await problemsIn((await levelStore(t, folder, { rebuildIndex: true })).store), []);
  });
}

test.serial("a rebuild works the store's state out again", async (t) => {
  const { store, folder } = await harmed(t, () => {});
  await store.close();
  await withLevel(folder, (level) => level.del('s'));
  await t.throwsAsync(levelStore(t, folder), { code: 'damaged', message: /reindex/ });
  const rebuilt = (await levelStore(t, folder, { rebuildIndex: true })).store;
  await commit(rebuilt, { keys: ['shared'], audit: auditDraft() });
  t.is((await scanAll(rebuilt, { key: 'shared' })).length, 262);
  t.deepEqual(await problemsIn(rebuilt), []);
});

test.serial('a damaged key list that is read back at the start raises the alarm', async (t) => {
  const { store } = await harmed(t, ({ level }) => level.put('k0000000100', 'x'));
  t.regex(store.alarm.reports[0].message, /key list fails its checksum/);
});

test.serial('rederiving mends what is missing from the index', async (t) => {
  const { store, id } = await harmed(t, async ({ remove }) => {
    for (const prefix of ['pfirst', 'k', 'n', 'r']) await remove(prefix);
  });
  await store.rederive(id, derived(FIRST));
  t.deepEqual(await scanAll(store, { key: 'first' }), [id]);
  t.deepEqual(await problemsIn(store), []);
});

test.serial(
  'a changed byte in a table is an error for that original alone, until it is sent again',
  async (t) => {
    const { store, folder } = await levelStore(t);
    const sent = arrival({ bytes: randomBytes(30_000) });
    const { id } = (await store.commit(sent)).receipt;
    const other = await commit(store);
    await store.close();
    const piece = Buffer.from(sent.body.subarray(9000, 9020));
    const [name, bytes] = Object.entries(filesIn(folder)).find(([, bytes]) => bytes.includes(piece));
    bytes[bytes.indexOf(piece)] ^= 0xff;
    writeFileSync(join(folder, name), bytes);

    const again = (await levelStore(t, folder)).store;
    await t.throwsAsync(again.original(id), { code: 'damaged' });
    t.truthy(await again.original(other.id));
    t.is((await problemsIn(again)).length, 1);
    t.like(await again.commit(sent), { outcome: 'repeat', receipt: { id } });
    t.deepEqual(await problemsIn(again), []);
  },
);

test.serial('a block that LevelDB cannot read costs its own records, and both jobs say so', async (t) => {
  const { store, folder } = await levelStore(t);
  // No four of its characters recur, in it or in an id or hash, so compression leaves it as it is.
  const piece = 'Z!Y#X$W%V&U(T)S*R+Q,';
  const documents = await fill(store, 100, (n) => ({
    card: `"${n === 50 ? piece : n}${'filler '.repeat(300)}"`,
  }));
  await store.close();
  const [name, bytes] = Object.entries(filesIn(folder)).find(([, bytes]) => bytes.includes(piece));
  writeFileSync(join(folder, name), bytes.fill(0xff, bytes.indexOf(piece), bytes.indexOf(piece) + 200));

  const again = (await levelStore(t, folder)).store;
  t.regex((await problemsIn(again)).join(), /There are 9\d documents and tombstones, but 100 were written/);
  const items = await collect(readArchive(writeArchive(again)));
  const exported = items.flatMap(({ receipt }) => receipt?.id ?? []);
  t.true(exported.includes(documents[0].id) && exported.includes(documents[99].id));
  t.true(
    items
      .at(-1)
      .end.damage.includes(
        `${100 - exported.length} of the 100 documents and tombstones were not found in the store.`,
      ),
  );
});
