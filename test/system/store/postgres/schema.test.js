import { inspect } from 'node:util';
import { openStore } from '../../../../dist/store/open.js';
import { parseAddress } from '../../../../dist/store/postgres/address.js';
import { PgDatabase } from '../../../../dist/store/postgres/database.js';
import { migrate, MIGRATIONS } from '../../../../dist/store/postgres/migrate.js';
import {
  arrival,
  auditDraft,
  commit,
  derived,
  fill,
  problemsIn,
  scanAll,
} from '../../../support/arrivals.js';
import { runCli } from '../../../support/cli.js';
import { freePort, sharedPostgres, sql } from '../../../support/postgres/cluster.js';
import { storeAt } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';

const postgres = sharedPostgres(test);
const versionsIn = async (url) =>
  (await sql(url, 'SELECT version FROM fhir_mailbox.migrations ORDER BY 1')).map(({ version }) => version);

async function upgrade(url, ...later) {
  const database = new PgDatabase(parseAddress(url));
  await database
    .use((connection) => migrate(connection, false, [...MIGRATIONS, ...later]))
    .finally(() => database.close());
}

test.serial('servers that start together on an empty database make one schema', async (t) => {
  const url = await postgres.newLocation();
  const stores = await Promise.all(Array.from({ length: 6 }, () => storeAt(t, url)));
  await Promise.all(stores.map((store) => commit(store)));
  t.is((await scanAll(stores[0])).length, 6);
  t.deepEqual(await versionsIn(url), [1, 2]);
});

test.serial('a migration runs once and whole, and older servers then refuse to write or start', async (t) => {
  const url = await postgres.newLocation();
  const store = await storeAt(t, url);
  const { id } = await commit(store);
  await t.throwsAsync(upgrade(url, 'CREATE TABLE later ()', 'SELECT 1 / 0'), { message: /division by zero/ });
  t.deepEqual(await versionsIn(url), [1, 2]);

  await Promise.all([1, 2, 3].map(() => upgrade(url, 'CREATE TABLE later ()')));
  t.deepEqual(await versionsIn(url), [1, 2, 3]);
  await t.throwsAsync(openStore(url), { code: 'newer-format', message: /version 3.* up to 2/ });
  await t.throwsAsync(store.commit(arrival()), { code: 'newer-format' });
  await t.throwsAsync(store.ping(), { code: 'newer-format' });
  t.deepEqual(await scanAll(store), [id]);
});

test.serial('a schema of version 1 is migrated, and keeps its documents and tombstones', async (t) => {
  const url = await postgres.newLocation();
  const old = await storeAt(t, url);
  const [kept, erased] = [await commit(old), await commit(old)];
  await old.erase(erased.id, auditDraft());
  const held = async (store) => [await store.lookUp([kept.id, erased.id]), await store.original(kept.id)];
  const before = await held(old);
  await old.close();
  await sql(
    url,
    `SET search_path = fhir_mailbox; DELETE FROM migrations WHERE version = 2;
     ALTER TABLE documents DROP envelope; ALTER TABLE tombstones DROP file`,
  );
  const store = await storeAt(t, url);
  t.deepEqual(await versionsIn(url), [1, 2]);
  t.deepEqual(await held(store), before);
  await store.erase(kept.id, auditDraft());
  t.deepEqual(await problemsIn(store), []);
});

test.serial('a database that is no mailbox, or cannot be one, is left alone', async (t) => {
  const url = await postgres.newLocation();
  await t.throwsAsync(openStore(url, { mustExist: true }), { code: 'not-a-store' });
  await sql(url, 'CREATE SCHEMA fhir_mailbox; CREATE TABLE fhir_mailbox.other ()');
  await t.throwsAsync(openStore(url), { code: 'not-a-store', message: /not a mailbox/ });
  const latin = await postgres.newLocation("ENCODING 'LATIN1' TEMPLATE template0");
  await t.throwsAsync(openStore(latin), { code: 'not-a-store', message: /LATIN1/ });
});

test.serial('a role needs only its schema, and cannot turn synchronous commits off', async (t) => {
  const url = await postgres.newLocation();
  await sql(
    url,
    `CREATE ROLE app LOGIN PASSWORD 'p@ss/word'; ALTER ROLE app SET synchronous_commit = off;
     CREATE SCHEMA fhir_mailbox AUTHORIZATION app`,
  );
  const own = url.replace(/\/\/.*@/, '//app:p%40ss%2Fword@');
  const store = await storeAt(t, `${own}?options=-c%20synchronous_commit%3Dlocal`);
  for (const table of ['documents', 'tombstones', 'audit', 'notes']) {
    await sql(
      url,
      `ALTER TABLE fhir_mailbox.${table} ADD CHECK (current_setting('synchronous_commit') = 'on')`,
    );
  }
  await store.erase((await commit(store)).id, auditDraft());
  await store.keyValues.put('shelf', 'name', 'value');
  t.deepEqual(await problemsIn(store), []);
  t.true((await store.size()).bytes > 0);
});

test.serial('no failure to connect shows the password', async (t) => {
  const { server } = postgres;
  const wrong = (url) => url.replace(/:\w+@/, ':hunter2@');
  const unused = await freePort();
  const cases = [
    [wrong(server.url()), /password authentication failed/],
    [wrong(server.url('postgres', [unused])), /ECONNREFUSED/],
    [
      wrong(server.url('postgres', [unused, server.port])),
      /No host takes writes.*ECONNREFUSED.*authentication/,
    ],
    [`${wrong(server.url())}?sslrootcert=/no/such/file`, /ENOENT/],
    [wrong(server.url('postgres', [99999])), /Invalid URL/],
  ];
  for (const [url, message] of cases) {
    const error = await t.throwsAsync(openStore(url), { name: 'StoreError', message });
    t.notRegex(inspect(error, { depth: Infinity, showHidden: true }), /hunter2/);
  }
  await t.throwsAsync(openStore(server.url('absent')), { message: /database "absent" does not exist/ });
  const { code, stdout, stderr } = await runCli(['serve', '--port', '0', '--storage', cases[0][0]]);
  t.is(code, 2);
  t.regex(stderr, /password authentication failed/);
  t.notRegex(stdout + stderr, /hunter2/);
});

test.serial('text that PostgreSQL cannot hold comes back as it went in', async (t) => {
  const store = await storeAt(t, await postgres.newLocation());
  const odd = 'a\0b\x01\x01\x02\\"{},';
  const receipt = await commit(store, { sender: odd, audit: auditDraft({ who: odd, what: '\ud800' }) });
  t.like(await store.lookUp([receipt.id]), [{ receipt: { sender: odd } }]);
  t.like(await store.audit.search({ who: odd, newestFirst: true, limit: 1 }), [{ who: odd, what: '\ud800' }]);
  await store.keyValues.put(odd, odd, odd);
  t.deepEqual(await store.keyValues.list(odd, { limit: 5 }), [{ name: odd, value: odd }]);
  t.deepEqual(await problemsIn(store), []);
});

test.serial('every large table can be hash-partitioned by the first column of its key', async (t) => {
  const url = await postgres.newLocation();
  const store = await storeAt(t, url);
  const columns = {
    ...{ documents: 'id', bodies: 'id', tombstones: 'id', audit: 'id', events: 'cursor' },
    ...{ identities: 'identity', postings: 'key', audit_postings: 'key', ranks: '"group"' },
  };
  const statements = Object.entries(columns).flatMap(([table, column]) => [
    `ALTER TABLE ${table} RENAME TO old`,
    `CREATE TABLE ${table} (LIKE old INCLUDING ALL) PARTITION BY HASH (${column})`,
    ...[0, 1, 2].map(
      (n) => `CREATE TABLE ${table}_${n} PARTITION OF ${table} FOR VALUES WITH (MODULUS 3, REMAINDER ${n})`,
    ),
    'DROP TABLE old',
  ]);
  await sql(url, `SET search_path = fhir_mailbox; ${statements.join(';')}`);

  const optionsOf = (n) => ({
    keys: ['all', `m${n % 3}`],
    ranks: [{ group: 'g', rank: `${n}` }],
    audit: auditDraft(),
  });
  const ids = (await fill(store, 9, optionsOf)).map(({ id }) => id);
  await store.erase(ids[8]);
  await store.rederive(ids[0], derived({ keys: ['all', 'm2'] }));
  t.deepEqual(await scanAll(store, { all: [{ key: 'all' }, { key: 'm2' }] }), [ids[0], ids[2], ids[5]]);
  t.deepEqual(await store.topRanked(['g']), [{ id: ids[7], rank: '7' }]);
  t.deepEqual(await problemsIn(store), []);
});
