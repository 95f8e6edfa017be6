import test from 'ava';
import { guarded, labReport, until } from '../../../support/guarded.js';

test("an erasure takes the quotations out of its sender's refusals, and out of no other's", async (t) => {
  const { ask, send, tokens, store } = await guarded(t, {
    scopes: { lab: 'send', clinic: 'send', admin: 'admin' },
  });
  const refuse = async (token, birthDate) => {
    const document = labReport();
    document.entry.find(({ resource }) => resource.resourceType === 'Patient').resource.birthDate = birthDate;
    t.is((await send(token, document)).status, 400);
  };
  const kept = async () => {
    const shelves = ['refusals', 'refusal-issues'].map((shelf) =>
      store.keyValues.list(shelf, { limit: 100 }),
    );
    return (await Promise.all(shelves)).flat().map(({ value }) => value);
  };

  await refuse(tokens.lab, '12.04.1958');
  await refuse(tokens.clinic, '30.11.1971');
  await until(async () => (await kept()).length === 4);
  const { id } = await send(tokens.lab);
  // This one still waits in memory.
  await refuse(tokens.lab, '12/04/1958');
  t.is((await ask(`/Bundle/${id}`, { method: 'DELETE', token: tokens.admin })).status, 204);

  await until(async () => (await kept()).length === 6);
  const notes = await kept();
  t.deepEqual(
    notes.filter((note) => /04.1958/.test(note)),
    [],
  );
  t.is(notes.filter((note) => note.includes('30.11.1971')).length, 2);
  t.true(notes.every((note) => note.includes('value-format')));
});
