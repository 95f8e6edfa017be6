import test from 'ava';
import { profileUrl } from '../support/documents.js';
import { READER, startMailbox } from '../support/mailbox.js';
import { labReport, MRN } from '../support/reports.js';

test('the inbox lists, searches and counts across releases', async (t) => {
  const { mailbox, send } = await startMailbox(t);
  const patient = {
    given: 'Zoë',
    family: 'van Testen',
    mrn: 'EX-4711',
    birthDate: '1980-01-02',
    gender: 'female',
  };
  const first = await send(labReport('r4', { patient, title: 'Thyroid panel' }));
  const second = await send(labReport('dstu1', { patient }), { release: 'dstu1' });
  const third = await send(labReport('r4', { type: '34133-9', identifier: 'Doc 3' }));
  const idsOf = async (request) => (await mailbox.list(READER, request)).documents.map(({ id }) => id);

  const { documents, next } = await mailbox.list(READER, { count: 2 });
  t.like(documents[1], {
    id: second,
    release: 'dstu1',
    kind: 'Laboratory report',
    lifecycle: { state: 'current' },
  });
  t.deepEqual(documents[1].patient, {
    name: 'Zoë van Testen',
    birthDate: '1980-01-02',
    gender: 'female',
    identifier: 'EX-4711',
  });
  t.is(documents[0].id, third);
  t.deepEqual(await idsOf({ cursor: next }), [first]);
  t.deepEqual(await idsOf({ text: 'testen, ZOE' }), [second, first]);
  t.deepEqual(await idsOf({ text: 'ex-4711 thy' }), [first]);
  t.deepEqual(await idsOf({ text: 'Doc 3' }), [third]);
  t.deepEqual(await idsOf({ profile: profileUrl('r4', 'lab-report') }), [first]);

  t.deepEqual(await mailbox.count(READER, { text: 'zoe' }, [{}, { profile: profileUrl('r4', 'document') }]), [
    { count: 2, capped: false },
    { count: 1, capped: false },
  ]);
  t.deepEqual(
    (await mailbox.patientsWith(`${MRN}|EX-4711`)).sort(),
    (await mailbox.list(READER, { text: 'zoe' })).documents.flatMap(({ patients }) => patients).sort(),
  );
});

test("a document's revisions come latest first, and its warnings can be had again", async (t) => {
  const { mailbox, send } = await startMailbox(t);
  const ids = [];
  for (const date of ['2024-02', '2024-03', '2024-01']) {
    ids.push(
      await send(labReport('r4', { series: 's', date }), { claims: ['https://guide.example/unloaded'] }),
    );
  }
  const item = await mailbox.read(READER, { type: 'Bundle', id: ids[0] });
  t.deepEqual(
    (await mailbox.revisions(READER, item)).map(({ id }) => id),
    [ids[1], ids[0], ids[2]],
  );
  t.true(
    (await mailbox.recheck(item)).issues.groups.some(({ issues: [{ message }] }) =>
      message.includes('guide.example/unloaded'),
    ),
  );
});
