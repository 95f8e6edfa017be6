import { arrival, auditDraft, commit, derived, problemsIn, scanAll } from '../../../support/arrivals.js';
import { sharedPostgres, sql } from '../../../support/postgres/cluster.js';
import { startRelay } from '../../../support/postgres/relay.js';
import { holdUp, storeAt, untilWaiting } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';

const postgres = sharedPostgres(test);

async function servers(t, count) {
  const url = await postgres.newLocation();
  return [url, ...(await Promise.all(Array.from({ length: count }, () => storeAt(t, url))))];
}

test.serial('a later document waits for all earlier ones, also when one between them fails', async (t) => {
  const [url, a, b, c] = await servers(t, 3);
  const hold = await holdUp(t, url, 4);
  const first = commit(a, { bytes: Buffer.from('slow'), identity: 'a' });
  await untilWaiting(url, 'advisory');
  const second = t.throwsAsync(commit(b, { identity: 'b' }), { code: 'unavailable' });
  await untilWaiting(url, 'advisory', 2);
  const third = commit(c, { identity: 'c' });
  await untilWaiting(url, 'advisory', 3);
  await sql(
    url,
    `SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity
     WHERE wait_event = 'advisory' ORDER BY xact_start OFFSET 1 LIMIT 1) second`,
  );
  await second;

  // Reads, and their audit, go on meanwhile.
  await b.audit.append(auditDraft());
  t.deepEqual(await scanAll(b), []);
  t.deepEqual(await b.feed({ newestFirst: false, limit: 5 }), []);
  await hold.release();
  t.deepEqual([(await first).id, (await third).id], await scanAll(b));
  t.deepEqual(await problemsIn(b), []);
});

test.serial(
  'a reader that pages while servers with skewed clocks write sees each document once',
  async (t) => {
    const [, ...stores] = await servers(t, 3);
    const { now } = Date;
    t.teardown(() => (Date.now = now));
    let turn = 0;
    Date.now = () => now() + ((turn++ % 3) - 1) * 3_600_000;
    const sender = async (store) => {
      for (let n = 0; n < 25; n++) {
        const { arrived } = await commit(store, { keys: ['a', 'b'], audit: auditDraft() });
        t.true(Math.abs(arrived - now()) < 600_000);
      }
    };
    let done = false;
    const sending = Promise.all([...stores, ...stores].map(sender)).finally(() => (done = true));
    const [paged, fed] = [[], []];
    for (let last = false, round = 0; !last; round++) {
      last = done;
      const [store, range] = [stores[round % 3], { newestFirst: false, limit: 200 }];
      paged.push(
        ...(await store.scan({ all: [{ key: 'a' }, { key: 'b' }] }, { ...range, after: paged.at(-1) })),
      );
      fed.push(...(await store.feed({ ...range, after: fed.at(-1)?.cursor })));
    }
    await sending;
    t.is(paged.length, 150);
    t.deepEqual(paged, await scanAll(stores[0]));
    t.deepEqual(
      fed.map(({ id }) => id),
      paged,
    );
    t.deepEqual(await problemsIn(stores[0]), []);
  },
);

test.serial('servers that race to store, erase and rederive the same documents agree', async (t) => {
  const [, ...stores] = await servers(t, 3);
  const identities = Array.from({ length: 30 }, (_, n) => `identity ${n}`);
  const results = await Promise.all(
    stores.flatMap((store, at) =>
      (at % 2 ? identities : identities.toReversed()).map(async (identity) => {
        const result = await store.commit(
          arrival({ identity, content: 'same', keys: ['old'], audit: auditDraft() }),
        );
        await store.audit.append(auditDraft());
        return result;
      }),
    ),
  );
  const ids = await scanAll(stores[0]);
  t.is(results.filter(({ outcome }) => outcome === 'stored').length, 30);
  t.deepEqual([...new Set(results.map(({ receipt }) => receipt.id))].sort(), ids);

  await Promise.all(
    stores.flatMap((store) => [
      ...ids.map((id) => store.rederive(id, derived({ keys: ['new'] }))),
      ...ids.slice(0, 8).map((id) => store.erase(id, auditDraft())),
    ]),
  );
  t.deepEqual(await scanAll(stores[1], { any: [{ key: 'old' }, { key: 'new' }] }), ids.slice(8));
  t.is((await stores[2].feed({ newestFirst: false, limit: 100 })).length, 38);
  t.deepEqual(await problemsIn(stores[0]), []);
});

test.serial('a server that freezes in its turn holds the others up only for a while', async (t) => {
  const name = await postgres.server.createDatabase();
  const healthy = await storeAt(t, postgres.server.url(name));
  const relay = await startRelay(t, postgres.server.port);
  const frozen = await storeAt(t, `${postgres.server.url(name, [relay.port])}?query_timeout=3000`);
  const freezing = new Promise((resolve) => {
    relay.onSend = (bytes) => (bytes.includes('; COMMIT') ? (resolve(), 'freeze') : undefined);
  });
  const sent = arrival();
  const failing = t.throwsAsync(frozen.commit(sent), { code: 'unavailable' });
  await freezing;
  const { outcome, receipt } = await healthy.commit(sent);
  t.is(outcome, 'stored');
  await failing;
  t.deepEqual(await scanAll(healthy), [receipt.id]);
});
