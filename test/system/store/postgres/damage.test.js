import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { arrival, auditDraft, commit, derived, fill, problemsIn } from '../../../support/arrivals.js';
import { sharedPostgres, sql } from '../../../support/postgres/cluster.js';
import { storeAt } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';

const postgres = sharedPostgres(test);
const bytes = Buffer.from('{"first":1}');
const indexed = { keys: ['a', 'b'], ranks: [{ group: 'g', rank: '1' }] };

async function damagedBy(t, statement) {
  const url = await postgres.newLocation();
  const store = await storeAt(t, url);
  const { id } = await commit(store, { ...indexed, identity: 'first', bytes, audit: auditDraft() });
  await fill(store, 2, () => ({ ...indexed, audit: auditDraft() }));
  await sql(url, `SET search_path = fhir_mailbox; ${statement.replaceAll('$id', `'${id}'`)}`);
  return { store, id, url };
}

for (const [statement, problem] of [
  ['DELETE FROM bodies WHERE id = $id', /original of document \w+ is missing/],
  ['DELETE FROM documents WHERE id = $id', /2 documents and tombstones, but 3 were written/],
  ['DELETE FROM identities WHERE id = $id', /identity of document \w+ is not indexed/],
  ["UPDATE events SET sender = 'other' WHERE id = $id", /missing from the feed, or wrong there/],
  ["INSERT INTO postings VALUES ('c', $id)", /7 index entries, where the records call for 6/],
  ["UPDATE audit SET record = replace(record, 'clerk', 'other')", /does not match its hash/],
  ["UPDATE audit SET record = '{'", /has been changed/],
  ['DELETE FROM audit WHERE id = (SELECT max(id) FROM audit)', /cut off after 2 of its 3/],
  ['DELETE FROM audit_postings', /not wholly indexed/],
]) {
  test.serial(`check notices: ${statement}`, async (t) => {
    const { store } = await damagedBy(t, statement);
    t.regex((await problemsIn(store)).join('\n'), problem);
  });
}

test.serial('check notices lost index entries, and rederiving mends them', async (t) => {
  const { store, id } = await damagedBy(
    t,
    'WITH p AS (DELETE FROM postings WHERE id = $id RETURNING id) DELETE FROM ranks WHERE id IN (TABLE p)',
  );
  t.regex((await problemsIn(store)).join(), new RegExp(`not list document ${id}.*rank of document ${id}`));
  await store.rederive(id, derived(indexed));
  t.deepEqual(await problemsIn(store), []);
});

for (const statement of [
  'DELETE FROM bodies WHERE id = $id',
  "UPDATE bodies SET bytes = bytes || 'x', chunk = 3 WHERE id = $id; INSERT INTO bodies VALUES ($id, 0, 'x')",
  'DELETE FROM documents WHERE id = $id',
  "UPDATE documents SET sha256 = 'x' WHERE id = $id",
  "UPDATE documents SET content = 'x' WHERE id = $id",
]) {
  test.serial(`sending it again mends: ${statement}`, async (t) => {
    const { store, id } = await damagedBy(t, statement);
    const again = () => store.commit(arrival({ ...indexed, identity: 'first', bytes }));
    const repeat = { outcome: 'repeat', receipt: { id } };
    t.like(await Promise.all([again(), again()]), [repeat, repeat]);
    t.deepEqual(Buffer.from(await store.original(id)), bytes);
    t.deepEqual(await problemsIn(store), []);
    t.regex(store.alarm.reports[0].message, /sent again, and is restored/);
  });
}

test.serial('damage that one server meets shows on another, until either clears it', async (t) => {
  const { store, id, url } = await damagedBy(t, "UPDATE bodies SET bytes = 'x' WHERE id = $id");
  const other = await storeAt(t, url);
  await t.throwsAsync(store.original(id), { code: 'damaged' });
  await other.alarm.refresh();
  t.regex(other.alarm.reports[0].message, new RegExp(`original of document ${id}`));
  await other.alarm.clear();
  await store.alarm.refresh();
  t.deepEqual(store.alarm.reports, []);
});

test.serial(
  'a lost record fails other content under its identity, and no other arrival of that group',
  async (t) => {
    const { store } = await damagedBy(t, 'DELETE FROM documents WHERE id = $id');
    const results = await Promise.allSettled([
      store.commit(arrival({ identity: 'first' })),
      store.commit(arrival()),
    ]);
    t.like(results, [{ reason: { code: 'damaged' } }, { value: { outcome: 'stored' } }]);
  },
);

test.serial(
  "after an erasure and VACUUM FULL, the patient's data is in no file of the database",
  async (t) => {
    const url = await postgres.newLocation();
    const store = await storeAt(t, url);
    const mark = 'Zebedee-Example';
    await fill(store, 5);
    const { id } = await commit(store, { bytes: Buffer.from(mark), card: `"${mark}"`, audit: auditDraft() });
    const [{ oid }] = await sql(url, 'SELECT oid FROM pg_database WHERE datname = current_database()');
    const folder = join(postgres.server.data, 'base', String(oid));
    const holders = async () => {
      await sql(url, 'CHECKPOINT');
      return readdirSync(folder).filter((file) => readFileSync(join(folder, file)).includes(mark));
    };
    await sql(url, 'ANALYZE');
    t.is((await holders()).length, 2);
    await store.erase(id);
    await sql(url, 'VACUUM FULL fhir_mailbox.documents, fhir_mailbox.bodies');
    t.deepEqual(await holders(), []);
  },
);
