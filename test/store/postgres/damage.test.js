import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { arrival, auditDraft, commit, derived, fill, problemsIn } from '../../support/arrivals.js';
import { sharedPostgres, sql } from '../../support/postgres/cluster.js';
import { storeAt } from '../../support/postgres/stores.js';

const postgres = sharedPostgres(test);
const indexed = { keys: ['a', 'b'], ranks: [{ group: 'g', rank: '1' }] };

async function damagedBy(t, statement) {
  const url = await postgres.newLocation();
  const store = await storeAt(t, url);
  const { id } = await commit(store, { ...indexed, identity: 'first', audit: auditDraft() });
  await fill(store, 2, () => ({ ...indexed, audit: auditDraft() }));
  await sql(url, `SET search_path = fhir_mailbox; ${statement.replace('$id', `'${id}'`)}`);
  return { store, id };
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

test.serial('a lost record fails its own resend, and no other arrival of that group', async (t) => {
  const { store } = await damagedBy(t, 'DELETE FROM documents WHERE id = $id');
  const results = await Promise.allSettled([
    store.commit(arrival({ identity: 'first' })),
    store.commit(arrival()),
  ]);
  t.like(results, [{ reason: { code: 'damaged' } }, { value: { outcome: 'stored' } }]);
});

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
