import { arrival, auditDraft, commit, derived, fill, problemsIn, scanAll } from '../../support/arrivals.js';

export function changesContract(test) {
  test('categories are added to with what is derived, and never lost to an older list', async (t, {
    store,
    open,
  }) => {
    const [a, b, c] = [...'abc'].map((term) => ({ scheme: 's', term }));
    const { id } = await commit(store, { categories: [a] });
    const add = (categories, card) => store.rederive(id, derived({ card }), categories);
    t.deepEqual(await Promise.all([add([a, b], '1'), add([a, c], '2')]), [true, false]);
    t.false(await add([a], '3'));
    t.like(await (await open()).lookUp([id]), [{ receipt: { categories: [a, b] }, card: '1' }]);
  });

  test('an audit record is written with a change of categories, or not at all', async (t, { store }) => {
    const { id } = await commit(store);
    const add = (who) =>
      store.rederive(id, derived({}), [{ scheme: 's', term: who }], { ...auditDraft(), who, documents: [] });
    t.deepEqual(await Promise.all([add('first'), add('second')]), [true, false]);
    const records = await store.audit.search({ document: id, newestFirst: false, limit: 10 });
    t.deepEqual(
      records.map(({ who }) => who),
      ['first'],
    );
    t.deepEqual(await problemsIn(store), []);
  });

  test('a group is read down from any rank', async (t, { store }) => {
    const ranked = [];
    for (const rank of ['a', 'b', 'b', 'bb', 'c'])
      ranked.unshift({ id: (await commit(store, { ranks: [{ group: 'g', rank }] })).id, rank });
    for (const [at, below] of ranked.entries())
      t.deepEqual(await store.topRanked(['g'], below), [ranked[at + 1]]);
    t.deepEqual(await store.topRanked(['g'], { rank: 'b', id: '' }), [ranked.at(-1)]);
  });

  test('erasure leaves a tombstone and nothing else', async (t, { store, open }) => {
    const kept = await commit(store, { keys: ['both'], ranks: [{ group: 'g', rank: '1' }] });
    const { id, arrived } = await commit(store, {
      keys: ['both', 'own'],
      ranks: [{ group: 'g', rank: '2' }],
    });
    const tombstone = await store.erase(id, auditDraft({ action: 'erasure' }));
    t.deepEqual(tombstone, { id, sender: 'clinic', release: 'r4', arrived, erased: tombstone.erased });
    t.true(tombstone.erased >= arrived);

    for (const opening of [() => store, open]) {
      const subject = await opening();
      t.deepEqual(await subject.lookUp([id]), [tombstone]);
      t.is(await subject.original(id), undefined);
      t.deepEqual(await scanAll(subject, { key: 'own' }), []);
      t.deepEqual(await scanAll(subject, { key: 'both' }), [kept.id]);
      t.deepEqual(await scanAll(subject), [kept.id]);
      t.deepEqual(await subject.topRanked(['g']), [{ id: kept.id, rank: '1' }]);
      t.deepEqual(await subject.erase(id), tombstone);
      t.is(await subject.erase('nobody'), undefined);
      t.like(await subject.size(), { documents: 1 });
      t.like(await subject.audit.search({ newestFirst: true, limit: 5, document: id }), [
        { action: 'erasure' },
      ]);
      t.deepEqual(await problemsIn(subject), []);
    }
  });

  test('racing erasures give one tombstone and one event, and each is audited', async (t, { store }) => {
    const { id } = await commit(store);
    const tombstones = await Promise.all([1, 2, 3].map(() => store.erase(id, auditDraft())));
    for (const tombstone of tombstones) t.deepEqual(tombstone, tombstones[0]);
    t.is((await store.feed({ newestFirst: false, limit: 10 })).length, 2);
    t.is((await store.audit.search({ newestFirst: false, limit: 10, document: id })).length, 3);
  });

  test('an erased document that is sent again is stored anew', async (t, { store }) => {
    const sent = arrival();
    const first = (await store.commit(sent)).receipt;
    await store.erase(first.id);
    const second = await store.commit(sent);
    t.like(second, { outcome: 'stored', reused: false });
    t.true(second.receipt.id > first.id);
    t.deepEqual(await store.commit(sent), { outcome: 'repeat', receipt: second.receipt });
  });

  test('an identity stays taken until the last document with it is erased', async (t, { store }) => {
    const send = (content, allowReuse = false) =>
      store.commit(arrival({ identity: 'x', content, allowReuse }));
    const [a, b, c] = [await send('a'), await send('b', true), await send('c', true)];
    await store.erase(a.receipt.id);
    t.like(await send('a'), { outcome: 'conflict' });
    t.deepEqual(await send('b'), { outcome: 'repeat', receipt: b.receipt });
    t.deepEqual(await send('c'), { outcome: 'repeat', receipt: c.receipt });
    await store.erase(c.receipt.id);
    t.deepEqual(await send('c'), { outcome: 'conflict', receipt: b.receipt });
    await store.erase(b.receipt.id);
    t.like(await send('c'), { outcome: 'stored', reused: false });
    t.deepEqual(await problemsIn(store), []);
  });

  test('rederiving replaces keys, card, basis and ranks, and nothing else', async (t, { store, open }) => {
    const bytes = Buffer.from('original');
    const ranks = [
      { group: 'left', rank: '1' },
      { group: 'same', rank: '1' },
      { group: 'lowered', rank: '9' },
    ];
    const receipt = await commit(store, { bytes, keys: ['old', 'kept'], ranks });
    const { id } = receipt;
    const fresh = { basis: 'second', card: '{"n":2}' };
    const newRanks = [ranks[1], { group: 'lowered', rank: '2' }];
    await store.rederive(id, derived({ ...fresh, keys: ['kept', 'new'], ranks: newRanks }));

    for (const opening of [() => store, open]) {
      const subject = await opening();
      t.deepEqual(await subject.lookUp([id]), [{ receipt, ...fresh }]);
      t.deepEqual(await scanAll(subject, { key: 'old' }), []);
      t.deepEqual(await scanAll(subject, { all: [{ key: 'kept' }, { key: 'new' }] }), [id]);
      t.deepEqual(await subject.topRanked(['left', 'same', 'lowered']), [
        undefined,
        { id, rank: '1' },
        { id, rank: '2' },
      ]);
      t.true(bytes.equals(await subject.original(id)));
      t.is((await subject.feed({ newestFirst: false, limit: 10 })).length, 1);
    }
  });

  test('rederiving never brings an erased document back, also in a race', async (t, { store }) => {
    const documents = await fill(store, 20, () => ({ keys: ['old'] }));
    const change = (id) => store.rederive(id, derived({ keys: ['new'], ranks: [{ group: 'g', rank: '1' }] }));
    await Promise.all(documents.flatMap(({ id }) => [change(id), store.erase(id), change(id)]));
    await change('nobody');
    t.deepEqual(await scanAll(store, { any: [{ key: 'old' }, { key: 'new' }, { all: [] }] }), []);
    t.deepEqual(await store.topRanked(['g']), [undefined]);
    t.deepEqual(await problemsIn(store), []);
  });

  test('documents are changed and erased correctly while others pour in', async (t, { store, open }) => {
    const expected = [];
    const sender = async () => {
      for (let n = 0; n < 60; n++) {
        const { id } = await commit(store, { keys: ['old', 'shared'] });
        if (n % 6 === 0) await store.erase(id);
        if (n % 6 !== 1) continue;
        await store.rederive(id, derived({ keys: ['new', 'shared'] }));
        expected.push(id);
      }
    };
    await Promise.all(Array.from({ length: 12 }, sender));
    for (const opening of [() => store, open]) {
      const subject = await opening();
      t.deepEqual(await scanAll(subject, { key: 'new' }), expected.sort());
      t.is((await scanAll(subject, { key: 'old' })).length, 480);
      t.is((await scanAll(subject, { key: 'shared' })).length, 600);
      t.deepEqual(await problemsIn(subject), []);
    }
  });
}
