export function notesContract(test) {
  test('notes are kept by shelf, listed in order, and pruned', async (t, { store, open }) => {
    for (const name of ['b', 'a', 'Z', 'c', 'é']) await store.notes.put('one', name, `1${name}`);
    await store.notes.put('one', 'b', 'replaced ☤');
    await store.notes.put('one-more', 'a', 'other');
    const { notes } = await open();
    const names = async (range) => (await notes.list('one', { limit: 10, ...range })).map(({ name }) => name);

    t.is(await notes.get('one', 'b'), 'replaced ☤');
    t.is(await notes.get('one', 'x'), undefined);
    t.deepEqual(await names(), ['Z', 'a', 'b', 'c', 'é']);
    t.deepEqual(await names({ above: 'a', below: 'é' }), ['b', 'c']);
    t.deepEqual(await names({ reverse: true, limit: 2 }), ['é', 'c']);
    await notes.prune('one', 'c');
    t.deepEqual(await names(), ['c', 'é']);
    t.deepEqual(await notes.list('one-more', { limit: 10 }), [{ name: 'a', value: 'other' }]);
  });
}
