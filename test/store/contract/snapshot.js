import { packBody } from '../../../dist/store/body.js';
import {
  arrival,
  auditDraft,
  collect,
  commit,
  derived,
  fill,
  problemsIn,
  scanAll,
} from '../../support/arrivals.js';

/** All that a snapshot holds, in the form that `restore` takes. */
async function contentsOf(store) {
  const snapshot = await store.snapshot();
  const items = [];
  for await (const record of snapshot.documents()) {
    if ('erased' in record) items.push({ tombstone: record });
    else items.push({ receipt: record, body: packBody(await snapshot.original(record)) });
  }
  for await (const audit of snapshot.audit()) items.push({ audit });
  for (const head of snapshot.heads) items.push({ head });
  await snapshot.close();
  return items;
}

export function snapshotContract(test) {
  test('a snapshot shows one moment, whatever happens after it', async (t, { store }) => {
    const bytes = Buffer.from('soon erased');
    const doomed = await commit(store, { bytes, keys: ['k'], audit: auditDraft() });
    const tombstone = await store.erase((await commit(store)).id);
    const snapshot = await store.snapshot();
    await store.erase(doomed.id, auditDraft());
    await fill(store, 300, () => ({ keys: ['k'], audit: auditDraft() }));

    t.deepEqual(snapshot.counts, { documents: 1, tombstones: 1 });
    t.deepEqual(await collect(snapshot.documents()), [doomed, tombstone]);
    t.true(bytes.equals(await snapshot.original(doomed)));
    const [record, ...more] = await collect(snapshot.audit());
    t.deepEqual(more, []);
    t.deepEqual(snapshot.heads, [{ chain: record.chain, length: 1, hash: record.hash }]);
    t.deepEqual(await collect(snapshot.indexProblems()), []);
    await snapshot.close();
  });

  test('an open snapshot does not keep the store from closing', async (t, { store, open }) => {
    const { id } = await commit(store);
    const snapshot = await store.snapshot();
    await store.erase(id);
    t.deepEqual(await scanAll(await open()), []);
    await snapshot.close();
  });

  test('a restored store has the same records and goes on from them', async (t, { store, another }) => {
    const documents = await fill(store, 300, () => ({ keys: ['k'], audit: auditDraft({ patients: ['p'] }) }));
    const reusing = (content) => arrival({ identity: 'x', content, allowReuse: true });
    const twins = [await store.commit(reusing('a')), await store.commit(reusing('b'))];
    await store.erase(documents[3].id, auditDraft());
    const items = await contentsOf(store);

    const copy = await another();
    await copy.restore(items.slice(0, 200));
    await copy.restore(items.slice(100));
    await copy.restore(items);
    t.deepEqual(await contentsOf(copy), items);
    t.deepEqual(await scanAll(copy), await scanAll(store));
    t.like(await copy.size(), { documents: 301 });
    t.is((await copy.audit.search({ newestFirst: true, limit: 1000, patient: 'p' })).length, 300);
    const events = async (subject) =>
      (await subject.feed({ newestFirst: false, limit: 1000 }))
        .map(({ kind, id, at }) => `${at} ${kind} ${id}`)
        .sort();
    t.deepEqual(await events(copy), await events(store));

    const { id } = documents[0];
    t.like(await copy.lookUp([id]), [{ basis: '', card: '{}' }]);
    t.deepEqual(await scanAll(copy, { key: 'k' }), []);
    await copy.rederive(id, derived({ keys: ['k'] }));
    t.deepEqual(await scanAll(copy, { key: 'k' }), [id]);

    t.deepEqual(await copy.commit(reusing('a')), { outcome: 'repeat', receipt: twins[0].receipt });
    t.deepEqual(await copy.commit(reusing('b')), { outcome: 'repeat', receipt: twins[1].receipt });
    t.true((await commit(copy, { audit: auditDraft() })).id > twins[1].receipt.id);
    t.deepEqual(await problemsIn(copy), []);
  });

  test('new ids follow restored ones that lie in the future', async (t, { store }) => {
    const { receipt, body } = arrival();
    const arrived = Date.now() + 86_400_000;
    const id = `${arrived.toString(16).padStart(12, '0')}0000ffffffff`;
    await store.restore([{ receipt: { ...receipt, id, arrived }, body }]);
    const next = await commit(store);
    t.true(next.id > id && next.arrived >= arrived);
  });

  test('a body that is not the original is an error, never wrong bytes', async (t, { store }) => {
    const wrong = {
      ...arrival({ bytes: Buffer.from('dose 1 mg') }),
      body: packBody(Buffer.from('dose 7 mg')),
    };
    const { id } = (await store.commit(wrong)).receipt;
    await t.throwsAsync(store.original(id), { code: 'damaged' });
    t.deepEqual(await problemsIn(store), [`The original of document ${id} does not match its SHA-256.`]);
  });

  const tampering = {
    changed: [(items) => (items[2].audit.who = 'somebody else'), /does not match its hash/],
    removed: [(items) => items.splice(2, 1), /^1 audit record\(s\) before \w+ have been removed/],
    'removed first': [(items) => items.splice(0, 2), /^2 audit record\(s\) before/],
    'cut-off': [(items) => items.splice(3, 2), /cut off after 3 of its 5 records/],
    headless: [(items) => items.pop(), /head of audit chain \w+ is missing/],
  };
  for (const [name, [tamper, message]] of Object.entries(tampering)) {
    test(`verification finds ${name} audit records`, async (t, { store, another }) => {
      for (let n = 0; n < 5; n++) await store.audit.append(auditDraft());
      const items = await contentsOf(store);
      tamper(items);
      const copy = await another();
      await copy.restore(items);
      const problems = await problemsIn(copy);
      t.is(problems.length, 1);
      t.regex(problems[0], message);
    });
  }
}
