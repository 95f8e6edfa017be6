import { openStore } from '../../../../dist/store/open.js';
import { arrival, auditDraft, commit, problemsIn, scanAll } from '../../../support/arrivals.js';
import { until } from '../../../support/guarded.js';
import { sharedPostgres, sql, startPostgres } from '../../../support/postgres/cluster.js';
import { startRelay } from '../../../support/postgres/relay.js';
import { storeAt, untilWaiting } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';

const postgres = sharedPostgres(test);
const UNAVAILABLE = { name: 'StoreError', code: 'unavailable' };
const IMPATIENT = '?query_timeout=4000&connect_timeout=4';

const recovered = (store) =>
  until(() =>
    store.ping().then(
      () => true,
      () => false,
    ),
  );

async function behindRelay(t, server) {
  const name = await server.createDatabase();
  await (await openStore(server.url(name))).close();
  const relay = await startRelay(t, server.port);
  return { relay, name, store: await storeAt(t, server.url(name, [relay.port]) + IMPATIENT) };
}

async function replicated(t) {
  const primary = await startPostgres();
  t.teardown(() => primary.remove());
  return { primary, standby: await primary.addStandby() };
}

test.serial('a commit whose answer is lost is not acknowledged, and its resend is a repeat', async (t) => {
  const { relay, store } = await behindRelay(t, postgres.server);
  const sent = arrival({ audit: auditDraft() });
  relay.onSend = (bytes) => (bytes.includes('; COMMIT') ? 'lose the answer' : undefined);
  await t.throwsAsync(store.commit(sent), UNAVAILABLE);
  relay.onSend = () => undefined;
  const { outcome, receipt } = await store.commit(sent);
  t.is(outcome, 'repeat');
  t.deepEqual(await scanAll(store), [receipt.id]);
  await commit(store, { audit: auditDraft() });
  t.deepEqual(await problemsIn(store), []);
});

test.serial(
  'a hung database fails every call, however long the queue, and then the store recovers',
  async (t) => {
    const { relay, store } = await behindRelay(t, postgres.server);
    const { id } = await commit(store);
    relay.silent = true;
    // Six groups. Were each to wait out a timeout of its own, their errors would differ.
    const queue = Promise.allSettled(Array.from({ length: 3000 }, () => store.commit(arrival())));
    const calls = [store.original(id), scanAll(store), store.erase(id), store.ping(), store.snapshot()];
    await Promise.all(
      [...calls, store.audit.append(auditDraft())].map((call) => t.throwsAsync(call, UNAVAILABLE)),
    );
    t.like([...new Set((await queue).map(({ reason }) => reason))], [UNAVAILABLE, undefined]);
    relay.silent = false;
    await recovered(store);
    t.deepEqual(await scanAll(store), [id]);

    relay.silent = true;
    await store.close();
  },
);

test.serial(
  'nothing is acknowledged before the standby has it: neither a document nor its resend',
  async (t) => {
    const { primary, standby } = await replicated(t);
    await t.throwsAsync(openStore(standby.url()), { ...UNAVAILABLE, message: /standby/ });
    const store = await storeAt(t, primary.url());
    await standby.stop();

    // Cancelling the wait makes PostgreSQL report success for a commit that only the primary has.
    const sent = arrival();
    for (let attempt = 0; attempt < 2; attempt++) {
      const failing = t.throwsAsync(store.commit(sent), {
        ...UNAVAILABLE,
        message: /synchronous replication/,
      });
      await untilWaiting(primary.url(), 'SyncRep');
      await sql(
        primary.url(),
        "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'",
      );
      await failing;
      t.is((await scanAll(store)).length, 1);
    }
    const impatient = await storeAt(t, `${primary.url()}?query_timeout=2000`);
    await t.throwsAsync(impatient.ping(), UNAVAILABLE);

    await standby.start();
    await recovered(store);
    const { outcome, receipt } = await store.commit(sent);
    t.is(outcome, 'repeat');
    await primary.stop('SIGQUIT');
    await standby.promote();
    t.deepEqual(await scanAll(await storeAt(t, standby.url())), [receipt.id]);
  },
);

test.serial(
  'a store follows an address that moves, and prefers a promoted host to a deposed one',
  async (t) => {
    const { primary, standby } = await replicated(t);
    const { relay, name, store } = await behindRelay(t, primary);
    const listing = await storeAt(t, primary.url(name, [primary.port, standby.port]) + IMPATIENT);
    const ids = [(await commit(store, { audit: auditDraft() })).id, (await commit(listing)).id];

    // The old primary stays up, and the connections to it stay open.
    await standby.promote();
    relay.target = standby.port;
    await Promise.all([store, listing].map((each) => t.throwsAsync(commit(each), UNAVAILABLE)));
    for (const each of [store, listing]) {
      await recovered(each);
      ids.push((await commit(each, { audit: auditDraft() })).id);
    }
    t.deepEqual(await scanAll(store), ids);
    t.deepEqual(await problemsIn(listing), []);
  },
);
