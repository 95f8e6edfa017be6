import { randomBytes } from 'node:crypto';
import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { LevelDatabase } from '../../../../dist/store/level/database.js';
import { arrival, derived, fill, problemsIn } from '../../../support/arrivals.js';
import { scratchFolder } from '../../../support/cli.js';
import { filesIn, levelStore } from '../../../support/level.js';

/**
 * Commits a document whose body, card and keys are random, so that LevelDB's compression leaves them as they are.
 * `traces()` names those of which any file holds a piece.
 */
async function patient(store, size = 20_000) {
  const secret = randomBytes(300).toString('base64');
  const [key, group, identity] = [1, 2, 3].map(() => randomBytes(30).toString('base64url'));
  const derived = { card: JSON.stringify({ secret }), keys: ['k', key], ranks: [{ group, rank: '1' }] };
  const sent = arrival({ bytes: randomBytes(size), identity, ...derived });
  const { id } = (await store.commit(sent)).receipt;
  const piecesOf = (bytes) =>
    [0.1, 0.5, 0.9].map((share) =>
      Buffer.from(bytes)
        .subarray(bytes.length * share)
        .subarray(0, 16),
    );
  const pieces = {
    card: piecesOf(secret),
    body: piecesOf(sent.body),
    keys: [key, group, identity].map((hash) => hash.slice(-20)),
  };
  const traces = (folder) => {
    const files = Object.values(filesIn(folder));
    return Object.keys(pieces).filter((part) =>
      pieces[part].some((piece) => files.some((file) => file.includes(piece))),
    );
  };
  return { id, traces };
}

const others = (store, count) => fill(store, count, () => ({ bytes: randomBytes(20_000), keys: ['k'] }));

async function eventually(condition) {
  for (const deadline = Date.now() + 120_000; !condition() && Date.now() < deadline;) await sleep(100);
  return condition();
}

test('closing takes an erased document out of every file, though it never left the log', async (t) => {
  const { store, folder } = await levelStore(t);
  const [erased, kept] = [await patient(store), await patient(store)];
  t.deepEqual(erased.traces(folder), ['card', 'body', 'keys']);
  await store.erase(erased.id);
  await store.close();
  t.deepEqual(erased.traces(folder), []);
  t.deepEqual(kept.traces(folder), ['card', 'body', 'keys']);
});

test('a running store does so unasked, for old and large documents and replaced cards too', async (t) => {
  const folder = scratchFolder(t);
  const erased = [];
  for (let round = 0; round < 5; round++) {
    const { store } = await levelStore(t, folder);
    await others(store, 150);
    erased.push(await patient(store, round === 2 ? 5_000_000 : 20_000));
    await store.close();
  }
  const { store } = await levelStore(t, folder);
  const kept = await patient(store);
  for (const { traces } of erased) t.deepEqual(traces(folder), ['card', 'body', 'keys']);
  await store.rederive(erased[0].id, derived({ card: '{"later":true}' }));
  for (const { id } of erased) await store.erase(id);
  await others(store, 50);

  t.true(await eventually(() => erased.every(({ traces }) => traces(folder).length === 0)));
  t.deepEqual(kept.traces(folder), ['card', 'body', 'keys']);
  t.deepEqual(await problemsIn(store), []);
});

test('an export that is under way delays it, but does not defeat it', async (t) => {
  const { store, folder } = await levelStore(t);
  const erased = await patient(store);
  const snapshot = await store.snapshot();
  let purgeWaits = false;
  const { earlierReads } = LevelDatabase.prototype;
  t.teardown(() => (LevelDatabase.prototype.earlierReads = earlierReads));
  LevelDatabase.prototype.earlierReads = function () {
    if (this.folder === folder) purgeWaits = true;
    return earlierReads.call(this);
  };
  await store.erase(erased.id);
  t.true(await eventually(() => purgeWaits));
  t.is((await snapshot.original({ id: erased.id })).length, 20_000);
  await snapshot.close();
  t.true(await eventually(() => erased.traces(folder).length === 0));
});

test('an erasure that a crash interrupted is finished after the next start', async (t) => {
  const { store, folder } = await levelStore(t);
  const erased = await patient(store);
  const holding = await store.snapshot();
  await store.erase(erased.id);
  const crashed = scratchFolder(t);
  cpSync(folder, crashed, { recursive: true, filter: (path) => !/\.owner|LOCK/.test(path) });
  await holding.close();

  t.deepEqual(erased.traces(crashed), ['card', 'body', 'keys']);
  await levelStore(t, crashed);
  t.true(await eventually(() => erased.traces(crashed).length === 0));
});
