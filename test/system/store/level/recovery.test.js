import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { Level } from 'level';
import { arrival, auditDraft, commit, fill, problemsIn, scanAll } from '../../../support/arrivals.js';
import { canLimitFiles, canMount, limitFiles, smallDisk } from '../../../support/disk.js';
import { levelStore } from '../../../support/level.js';

const document = () => arrival({ bytes: randomBytes(9000), keys: ['k'], audit: auditDraft() });

/** Eight senders, each until it is turned away. Gives what was acknowledged and what was not. */
async function sendUntilRefused(t, store) {
  const acknowledged = [];
  const sender = async () => {
    for (;;) {
      const sent = document();
      try {
        acknowledged.push((await store.commit(sent)).receipt.id);
      } catch (error) {
        t.like(error, { name: 'StoreError', code: 'unavailable' });
        return sent;
      }
    }
  };
  return { acknowledged, refused: await Promise.all(Array.from({ length: 8 }, sender)) };
}

async function provesRecovered(t, { store, folder }, { acknowledged, refused }) {
  while (await store.ping().catch(() => true)) await sleep(20);
  for (const sent of refused) acknowledged.push((await store.commit(sent)).receipt.id);
  await store.close();
  const again = (await levelStore(t, folder)).store;
  t.deepEqual(await scanAll(again, { key: 'k' }), acknowledged.sort());
  t.deepEqual(await problemsIn(again), []);
  t.deepEqual(again.alarm.reports, []);
}

/** Puts `replacement` between the store and LevelDB's own write. */
function interpose(t, replacement) {
  const { _batch } = Level.prototype;
  t.teardown(() => (Level.prototype._batch = _batch));
  Level.prototype._batch = function (operations, options) {
    return replacement(() => _batch.call(this, operations, options), operations, options);
  };
}

(canMount() ? test.serial : test.serial.skip)(
  'a full disk refuses writes, serves reads, and heals',
  async (t) => {
    const disk = smallDisk(16);
    t.teardown(disk.remove);
    const opened = await levelStore(t, join(disk.folder, 'store'));
    disk.fill(3_000_000);
    const sent = await sendUntilRefused(t, opened.store);
    t.true(sent.acknowledged.length > 100);
    await t.throwsAsync(opened.store.ping(), { code: 'unavailable', message: /No space left/ });
    await t.throwsAsync(opened.store.commit(document()), { code: 'unavailable' });
    t.is((await opened.store.original(sent.acknowledged.at(-1))).length, 9000);
    disk.free();
    await provesRecovered(t, opened, sent);
  },
);

(canLimitFiles() ? test.serial : test.serial.skip)(
  'writes that fail halfway lose nothing acknowledged',
  async (t) => {
    const opened = await levelStore(t);
    t.teardown(() => limitFiles(process.pid, 'unlimited'));
    const before = await fill(opened.store, 100, () => ({ bytes: randomBytes(9000), keys: ['k'] }));
    // Below the log's size, so that reopening fails as well.
    limitFiles(process.pid, 500_000);
    const sent = await sendUntilRefused(t, opened.store);
    await t.throwsAsync(opened.store.ping(), { code: 'unavailable' });
    limitFiles(process.pid, 1_500_000);
    while (await opened.store.ping().catch(() => true)) await sleep(20);
    const more = await sendUntilRefused(t, opened.store);
    limitFiles(process.pid, 'unlimited');
    await provesRecovered(t, opened, {
      acknowledged: [...before.map(({ id }) => id), ...sent.acknowledged, ...more.acknowledged],
      refused: [...sent.refused, ...more.refused],
    });
  },
);

test.serial('a commit resolves only after one synced write, and is not visible before', async (t) => {
  const { store } = await levelStore(t);
  const writes = [];
  let written = false;
  let letThrough;
  const gate = new Promise((resolve) => (letThrough = resolve));
  interpose(t, async (write, operations, { sync }) => {
    writes.push(sync);
    await write();
    written = true;
    await gate;
  });
  let answered = false;
  const committing = Promise.all([store.commit(document()), store.commit(document())]).then(
    () => (answered = true),
  );
  while (!written) await sleep(5);
  // The scan goes to LevelDB and back, so an answer that did not wait for the gate would come first.
  t.deepEqual(await scanAll(store), []);
  t.false(answered);
  letThrough();
  await committing;
  t.deepEqual(writes, [true]);
});

test.serial('a write that was reported failed but did land is a repeat when it is sent again', async (t) => {
  const { store } = await levelStore(t);
  let failing = true;
  interpose(t, async (write) => {
    await write();
    if (failing) throw new Error('sync failed');
  });
  const sent = document();
  await t.throwsAsync(store.commit(sent), { code: 'unavailable' });
  failing = false;
  const { outcome, receipt } = await store.commit(sent);
  t.is(outcome, 'repeat');
  const next = await store.commit(document());
  t.deepEqual(await scanAll(store, { key: 'k' }), [receipt.id, next.receipt.id]);
  t.deepEqual(await problemsIn(store), []);
});

test.serial('a fold that stops halfway is done again, and an erasure meanwhile holds', async (t) => {
  const faults = [];
  const { store } = await levelStore(t, undefined, { onFault: (error) => faults.push(error) });
  interpose(t, (write, operations) =>
    faults.length === 0 && operations.some(({ key }) => key === 'w')
      ? Promise.reject(new Error('cut'))
      : write(),
  );
  const keysOf = (n) => ['k', ...Array.from({ length: 20 }, (_, part) => `own${n}-${part}`)];
  const documents = await fill(store, 256, (n) => ({ keys: keysOf(n) }));
  while (faults.length === 0) await sleep(5);
  t.deepEqual(await problemsIn(store), []);
  await store.erase(documents[0].id);
  const { id } = await commit(store, { keys: ['k'] });
  t.deepEqual(await scanAll(store, { key: 'k' }), [...documents.slice(1).map(({ id }) => id), id]);
  t.deepEqual(await problemsIn(store), []);
});
