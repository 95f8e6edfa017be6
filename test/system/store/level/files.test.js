import { createHash } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { readLog } from '../../../../dist/store/level/files/log.js';
import { verifyTable } from '../../../../dist/store/level/files/table.js';
import { openStore } from '../../../../dist/store/open.js';
import { arrival, auditDraft, commit, fill, problemsIn, scanAll } from '../../../support/arrivals.js';
import { scratchFolder } from '../../../support/cli.js';
import { copyOf, filesIn, harmFile, levelStore } from '../../../support/level.js';

/** No four of its characters recur, in it or in an id or hash, so compression leaves it as it is. */
const RANK = 'Z!Y#X$W%V&U(T)S*R+Q,';

const noise = (seed, outputLength) => createHash('shake256', { outputLength }).update(`${seed}`).digest();
const messagesOf = (store) => store.alarm.reports.map(({ message }) => message);
const fileOf = (files, pattern) => Object.entries(files).find(([name]) => pattern.test(name));
const sample = (below, numRuns) => fc.sample(fc.noBias(fc.nat(below - 1)), { seed: 7, numRuns });

function flipped(bytes, bit) {
  const copy = Buffer.from(bytes);
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

/** The files after a kill and after a clean stop. The writes fill more than one block of the log. */
async function written(t, count = 12, size = 9000) {
  const { store, folder } = await levelStore(t);
  const sent = Array.from({ length: count }, (_, n) =>
    arrival({
      bytes: noise(n, size),
      keys: ['k'],
      ranks: [{ group: 'g', rank: `${n + 10}` }],
      audit: auditDraft(),
    }),
  );
  const ids = [];
  for (const each of sent) ids.push((await store.commit(each)).receipt.id);
  const killed = filesIn(folder);
  await store.close();
  return { sent, ids, killed, stopped: filesIn(folder) };
}

/** A series whose latest revision has the rank RANK, among more than one window of documents. */
async function series(t) {
  const opened = await levelStore(t);
  const { store } = opened;
  await commit(store, { keys: ['series'], ranks: [{ group: 'g', rank: 'A' }] });
  const { id } = await commit(store, {
    keys: ['series', RANK.toLowerCase()],
    ranks: [{ group: 'g', rank: RANK }],
  });
  await fill(store, 260, (n) => ({ keys: ['k', `k${n}`], ranks: [{ group: `h${n}`, rank: '1' }] }));
  await store.close();
  return { folder: opened.folder, leader: { id, rank: RANK } };
}

/** The offset of the rank in its own key, rather than in the key list. */
const inRankKey = (bytes) => bytes.lastIndexOf(RANK.slice(2, 12));

test('every bit of a log, a MANIFEST and a table is found and corrected when it flips', async (t) => {
  const { killed, stopped } = await written(t, 2, 20);
  for (const [verify, [name, bytes]] of [
    [readLog, fileOf(killed, /\.log$/)],
    [readLog, fileOf(stopped, /^MANIFEST/)],
    [verifyTable, fileOf(stopped, /\.ldb$/)],
  ]) {
    t.false(verify(bytes).corrected, name);
    const missed = [];
    for (let bit = 0; bit < bytes.length * 8; bit++) {
      const harmed = flipped(bytes, bit);
      if (!verify(harmed).corrected || !harmed.equals(bytes)) missed.push(bit);
    }
    t.deepEqual(missed, [], name);
  }
});

test('a log that ends anywhere, or in zeros, is not damaged', async (t) => {
  const [, bytes] = fileOf((await written(t)).killed, /\.log$/);
  const ends = [0, 3, 7, 32_767, 32_768, 32_770, 32_775, bytes.length - 1, ...sample(bytes.length, 200)];
  for (const end of ends) {
    t.like(readLog(Buffer.from(bytes.subarray(0, end))), { corrected: false, gaps: [] }, `cut at ${end}`);
    const { corrected, gaps } = readLog(Buffer.from(bytes).fill(0, end - (end % 512)));
    t.true(gaps.length === 0 && (!corrected || end > bytes.length - 512), `zeros from ${end}`);
  }
});

test('a length that points past the end of the log is damage if a record follows', async (t) => {
  const [, bytes] = fileOf((await written(t, 3, 20)).killed, /\.log$/);
  bytes.writeUInt16LE(0x7777, 4);
  t.deepEqual(readLog(bytes).gaps, [0]);
});

test('a store with a flipped bit in any file opens whole, with an alarm that outlasts the repair', async (t) => {
  const { ids, killed, stopped } = await written(t);
  for (const [files, pattern] of [
    [killed, /\.log$/],
    [stopped, /\.ldb$/],
    [stopped, /^MANIFEST/],
  ]) {
    const [name, bytes] = fileOf(files, pattern);
    for (const bit of [5 * 8 + 6, bytes.length * 8 - 1, ...sample(bytes.length * 8, 3)]) {
      const folder = scratchFolder(t, { ...files, [name]: flipped(bytes, bit) });
      await (await openStore(folder)).close();
      const { store } = await levelStore(t, folder);
      t.deepEqual(await scanAll(store, { key: 'k' }), ids);
      t.deepEqual(await problemsIn(store), []);
      t.regex(messagesOf(store).join('\n'), new RegExp(`^${name} was damaged.*nothing is lost.$`));
    }
  }
});

test('a log beyond repair is kept until an erasure, and what it lost can be sent again', async (t) => {
  const { sent, ids, killed } = await written(t);
  const [name, bytes] = fileOf(killed, /\.log$/);
  bytes.fill(0x55, 40_000, 40_100);
  const { store, folder } = await levelStore(t, scratchFolder(t, killed));
  t.deepEqual(filesIn(folder)[`${name}.damaged`], bytes);

  const kept = await scanAll(store);
  const lost = ids.filter((id) => !kept.includes(id));
  t.true(lost.length > 0 && kept.includes(ids[0]) && kept.includes(ids.at(-1)));
  const [from, until] = /from (\S+) until (\S+) may be lost/
    .exec(messagesOf(store)[0])
    .slice(1)
    .map(Date.parse);
  t.true(lost.map((id) => parseInt(id.slice(0, 12), 16)).every((at) => from <= at && at <= until));

  for (const each of sent) await store.commit(each);
  t.is((await scanAll(store, { key: 'k' })).length, ids.length);
  for (const problem of await problemsIn(store)) t.regex(problem, /audit/i);

  await store.erase(ids[0]);
  await store.close();
  t.false(Object.values(filesIn(folder)).some((file) => file.includes(sent[0].body.subarray(100, 130))));
});

test('a missing log raises the alarm', async (t) => {
  const { store, folder } = await levelStore(t);
  await commit(store);
  const copy = copyOf(t, folder);
  rmSync(join(copy, fileOf(filesIn(copy), /\.log$/)[0]));
  t.regex(messagesOf((await levelStore(t, copy)).store)[0], /\.log is missing\. Documents.* may be lost/);
});

test('a MANIFEST or CURRENT beyond repair stops the opening before anything changes', async (t) => {
  const { stopped } = await written(t);
  const [name, bytes] = fileOf(stopped, /^MANIFEST/);
  for (const harm of [
    { [name]: Buffer.from(bytes).fill(0x55, 60, 70) },
    { [name]: bytes.subarray(0, -10) },
    { CURRENT: flipped(stopped.CURRENT, 100) },
  ]) {
    const folder = scratchFolder(t, { ...stopped, ...harm });
    await t.throwsAsync(openStore(folder), { code: 'damaged', message: /MANIFEST/ });
    t.deepEqual(filesIn(folder), { ...stopped, ...harm });
  }
});

test('a table that the MANIFEST does not list is no damage', async (t) => {
  const { killed } = await written(t);
  const { store } = await levelStore(t, scratchFolder(t, { ...killed, '000099.ldb': 'half a table' }));
  t.deepEqual(messagesOf(store), []);
});

test('a table without a footer raises the alarm again after it is cleared', async (t) => {
  const { store, folder } = await levelStore(t, (await series(t)).folder);
  const [name, bytes] = fileOf(filesIn(folder), /\.ldb$/);
  writeFileSync(join(folder, name), bytes.fill(0x55, bytes.length - 60), { flag: 'r+' });
  for (let round = 0; round < 2; round++) {
    await problemsIn(store);
    t.regex(messagesOf(store)[0], /\.ldb cannot be read/);
    await store.alarm.clear();
  }
});

for (const [how, harm] of Object.entries({
  'changes a rank': (bytes) => bytes.write('00', inRankKey(bytes)),
  'cannot be decoded': (bytes) => bytes.fill(0xff, inRankKey(bytes), inRankKey(bytes) + 200),
})) {
  test(`the index is rebuilt after damage that ${how}`, async (t) => {
    const { folder, leader } = await series(t);
    harmFile(folder, RANK, harm);
    const { store } = await levelStore(t, folder);
    t.deepEqual(await store.topRanked(['g']), [leader]);
    t.deepEqual(await problemsIn(store), []);
    t.regex(
      messagesOf(store).join('\n'),
      /^\d+\.ldb is damaged beyond repair, so the index is rebuilt[^\n]*$/,
    );
    await store.alarm.clear();
    await store.close();
    t.deepEqual(messagesOf((await levelStore(t, folder)).store), []);
    t.false(readdirSync(folder).some((name) => /DAMAGE|REBUILD|damaged/.test(name)));
  });
}

for (const [finder, provoke] of Object.entries({
  'the scrubber': () => {},
  'a check': (store) => problemsIn(store),
  'the compaction after an erasure': async (store) => store.erase((await scanAll(store)).at(-1)),
})) {
  test(`a bit that flips in an open store is found by ${finder}, and corrected`, async (t) => {
    const { folder, leader } = await series(t);
    const { store } = await levelStore(t, folder);
    harmFile(folder, RANK, (bytes) => (bytes[inRankKey(bytes)] ^= 1));
    await provoke(store);
    while (messagesOf(store).length === 0) await sleep(20);
    t.deepEqual(await store.topRanked(['g']), [leader]);
    await commit(store);
    t.deepEqual(await problemsIn(store), []);
    t.regex(messagesOf(store).join('\n'), /^\d+\.ldb was damaged[^\n]*$/);
  });
}
