import { randomBytes } from 'node:crypto';
import { arrival, auditDraft, commit, enveloped, fill, problemsIn, scanAll } from '../../support/arrivals.js';

const count = (results, outcome) => results.filter((result) => result.outcome === outcome).length;

export function commitContract(test) {
  test('a document comes back as it went in, also after a restart', async (t, { store, open }) => {
    const bytes = Buffer.from([0xff, 0xfe, 0, 13, 10, 200]);
    const card = '{"name":"Zoë \\n 試験 😀 \\u0000",\n"n":1.50}';
    const categories = [{ scheme: 'urn:s', term: '"; ü' }];
    const sent = arrival({ bytes, card, categories, sender: "St Olaf's ☤" });
    const before = Date.now();
    const { outcome, receipt, reused } = await store.commit(sent);
    t.deepEqual({ outcome, reused }, { outcome: 'stored', reused: false });
    t.deepEqual(receipt, { ...sent.receipt, id: receipt.id, arrived: receipt.arrived });
    t.regex(receipt.id, /^[0-9a-f]{24}$/);
    t.true(receipt.arrived >= before - 1000 && receipt.arrived <= Date.now() + 1000);

    const again = await open();
    const unknown = ['', 'nobody', "'\0%", '0'.repeat(24)];
    t.deepEqual(await again.lookUp([receipt.id, ...unknown]), [
      { receipt, basis: 'first', card },
      ...unknown.map(() => undefined),
    ]);
    t.true(bytes.equals(await again.original(receipt.id)));
    for (const id of unknown) t.is(await again.original(id), undefined);
    t.like(await again.size(), { documents: 1 });
    await t.notThrowsAsync(again.ping());
  });

  test('an envelope comes back as it went in, and holds its original only once', async (t, {
    store,
    open,
  }) => {
    const bytes = randomBytes(300_000);
    const spellings = [(raw) => raw, (raw) => raw.toString('base64'), (raw) => raw.toString('hex')];
    const sent = spellings.map((spell) => enveloped('{"data":"', spell, '"}', { bytes }));
    t.deepEqual(
      sent.map(({ arrival }) => arrival.body.length < 1.01 * bytes.length),
      [true, true, false],
    );
    const receipts = await store.commitAll(sent.map(({ arrival }) => arrival));
    const again = await open();
    for (const [at, receipt] of receipts.entries()) {
      t.deepEqual((await again.lookUp([receipt.id]))[0].receipt, {
        ...sent[at].arrival.receipt,
        id: receipt.id,
        arrived: receipt.arrived,
      });
      t.true(bytes.equals(await again.original(receipt.id)));
      t.true(sent[at].request.equals(await again.original(receipt.id, 'envelope')));
    }
    t.like(await again.erase(receipts[0].id), { file: true });
    t.like(await again.lookUp([receipts[0].id]), [{ file: true }]);
    t.is(await again.original(receipts[0].id, 'envelope'), undefined);
    t.deepEqual(await problemsIn(again), []);
  });

  test('several arrivals are stored together, or not at all', async (t, { store }) => {
    const held = await commit(store, { identity: 'taken', content: 'a' });
    const audit = auditDraft({ action: 'intake' });
    for (const [content, outcome] of [
      ['a', 'repeat'],
      ['b', 'conflict'],
    ]) {
      t.deepEqual(await store.holderOf({ identity: 'taken', content }), { outcome, receipt: held });
      t.is(await store.commitAll([arrival({ audit }), arrival({ identity: 'taken', content })]), undefined);
    }
    t.is(await store.holderOf({ identity: 'free', content: 'a' }), undefined);
    t.deepEqual(await scanAll(store), [held.id]);
    t.deepEqual(await store.audit.search({ newestFirst: true, limit: 9 }), []);

    const racing = Array.from({ length: 8 }, () =>
      store.commitAll([
        arrival({ audit }),
        arrival({ identity: 'wanted' }),
        arrival({ identity: 'taken', allowReuse: true }),
      ]),
    );
    const [stored, ...more] = (await Promise.all(racing)).filter(Boolean);
    t.deepEqual(more, []);
    t.deepEqual(
      await scanAll(store),
      [held, ...stored].map(({ id }) => id),
    );
    t.like(await store.audit.search({ newestFirst: true, limit: 9 }), [{ documents: [stored[0].id] }]);
    t.deepEqual(await problemsIn(store), []);
  });

  test('a large body with very many keys is stored whole', async (t, { store, open }) => {
    const bytes = randomBytes(6_000_000);
    const keys = Array.from({ length: 70_000 }, (_, n) => `k${n}`);
    const large = await commit(store, { bytes, keys });
    const small = await commit(store, { keys: ['k7'] });
    const again = await open();
    t.true(bytes.equals(await again.original(large.id)));
    t.deepEqual(await scanAll(again, { key: 'k69999' }), [large.id]);
    t.deepEqual(await scanAll(again, { key: 'k7' }), [large.id, small.id]);
    t.deepEqual(await scanAll(again), [large.id, small.id]);
    t.deepEqual(await problemsIn(again), []);
  });

  test('a repeat stores nothing, and other content under its identity conflicts', async (t, {
    store,
    open,
  }) => {
    const receipt = await commit(store, { identity: 'x', content: 'a' });
    const again = await open();
    const repeat = arrival({ identity: 'x', content: 'a', keys: ['k'], audit: auditDraft() });
    t.deepEqual(await again.commit(repeat), { outcome: 'repeat', receipt });
    t.deepEqual(await again.commit(arrival({ identity: 'x', content: 'b' })), {
      outcome: 'conflict',
      receipt,
    });
    t.deepEqual(await scanAll(again), [receipt.id]);
    t.deepEqual(await scanAll(again, { key: 'k' }), []);
    t.deepEqual(await again.audit.search({ newestFirst: true, limit: 5 }), []);
  });

  test('where reuse is allowed both are kept, and each has its own repeats', async (t, { store }) => {
    const send = (content, allowReuse) => store.commit(arrival({ identity: 'x', content, allowReuse }));
    const [a, b] = [await send('a', true), await send('b', true)];
    t.like(a, { outcome: 'stored', reused: false });
    t.like(b, { outcome: 'stored', reused: true });
    for (const allowReuse of [true, false]) {
      t.deepEqual(await send('a', allowReuse), { outcome: 'repeat', receipt: a.receipt });
      t.deepEqual(await send('b', allowReuse), { outcome: 'repeat', receipt: b.receipt });
    }
    t.like(await send('c', false), { outcome: 'conflict' });
  });

  test('of racing arrivals with one identity, one is stored', async (t, { store }) => {
    const results = await Promise.all(
      Array.from({ length: 40 }, (_, n) => store.commit(arrival({ identity: 'x', content: `c${n % 2}` }))),
    );
    t.deepEqual(
      ['stored', 'repeat', 'conflict'].map((outcome) => count(results, outcome)),
      [1, 19, 20],
    );
    t.deepEqual([...new Set(results.map(({ receipt }) => receipt.id))], await scanAll(store));
  });

  test('of racing arrivals that may reuse an identity, one for each content is stored', async (t, {
    store,
  }) => {
    const results = await Promise.all(
      Array.from({ length: 30 }, (_, n) =>
        store.commit(arrival({ identity: 'x', content: `c${n % 3}`, allowReuse: true })),
      ),
    );
    t.deepEqual([count(results, 'stored'), count(results, 'repeat')], [3, 27]);
    t.is(results.filter(({ reused }) => reused).length, 2);
    results.forEach(({ receipt }, n) => t.is(receipt.content, `c${n % 3}`));
    t.deepEqual(await problemsIn(store), []);
  });

  test('ids stay in order when the clock steps back, also across a restart', async (t, { store, open }) => {
    const receipts = [await commit(store)];
    const { now } = Date;
    t.teardown(() => (Date.now = now));
    Date.now = () => now() - 3_600_000;
    receipts.push(await commit(store), await commit(store), await commit(await open()));
    for (let n = 1; n < receipts.length; n++) {
      t.true(receipts[n].id > receipts[n - 1].id);
      t.true(receipts[n].arrived >= receipts[n - 1].arrived);
    }
  });

  test('closing finishes the commits under way and refuses later ones', async (t, { store, open }) => {
    const filling = fill(store, 20);
    const again = await open();
    t.deepEqual(
      await scanAll(again),
      (await filling).map(({ id }) => id),
    );
    await t.throwsAsync(store.commit(arrival()), { name: 'StoreError', code: 'unavailable' });
    await t.throwsAsync(store.ping(), { code: 'unavailable' });
  });

  test('a read-only store refuses changes but keeps its audit', async (t, { store, open }) => {
    const { id } = await commit(store);
    const reading = await open({ readOnly: true });
    await t.throwsAsync(reading.commit(arrival()), { code: 'read-only' });
    await t.throwsAsync(reading.erase(id), { code: 'read-only' });
    await t.throwsAsync(reading.restore([]), { code: 'read-only' });
    await reading.audit.append(auditDraft());
    t.is((await reading.audit.search({ newestFirst: true, limit: 5 })).length, 1);
    t.deepEqual(await scanAll(reading), [id]);
  });
}
