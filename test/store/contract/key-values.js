export function notesContract(test) {
  test('notes are kept by shelf, listed in order, and pruned', async (t, { store, open }) => {
    for (const name of ['b', 'a', 'Z', 'c', 'é']) await store.keyValues.put('one', name, `1${name}`);
    await store.keyValues.put('one', 'b', 'replaced ☤');
    await store.keyValues.put('one-more', 'a', 'other');
    const { keyValues } = await open();
    const names = async (range) =>
      (await keyValues.list('one', { limit: 10, ...range })).map(({ name }) => name);

    t.is(await keyValues.get('one', 'b'), 'replaced ☤');
    t.is(await keyValues.get('one', 'x'), undefined);
    t.deepEqual(await names(), ['Z', 'a', 'b', 'c', 'é']);
    t.deepEqual(await names({ above: 'a', below: 'é' }), ['b', 'c']);
    t.deepEqual(await names({ reverse: true, limit: 2 }), ['é', 'c']);
    await keyValues.prune('one', 'b', 'a');
    await keyValues.purge('one');
    t.deepEqual(await names(), ['Z', 'b', 'c', 'é']);
    await keyValues.prune('one', 'c');
    t.deepEqual(await names(), ['c', 'é']);
    t.deepEqual(await keyValues.list('one-more', { limit: 10 }), [{ name: 'a', value: 'other' }]);
  });
}
