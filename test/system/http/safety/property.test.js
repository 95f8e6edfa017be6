/* Careless senders against a model that knows who each patient really is. The model shares no code with the product. */
import test from 'ava';
import fc from 'fast-check';
import { startMailbox } from '../../../support/mailbox.js';
import { labReport, MRN } from '../../../support/reports.js';
import { BASE, tagOf } from '../../../support/safety.js';

const pick = (...values) => fc.constantFrom(...values);

/** Each form of a person shares an identifier with the others, or has the same name and none that conflicts. */
const PEOPLE = [
  [
    { mrn: '1', family: 'Alpha', birthDate: '1970-01-01' },
    { mrn: '1', family: 'Married', birthDate: '1971' },
    { mrn: '1', family: null },
  ],
  [
    { mrn: '2', family: 'Alpha', birthDate: '1970-01-01' },
    {
      identifier: [
        { system: 'urn:other', value: '1' },
        { system: MRN, value: '2' },
      ],
      family: 'Beta',
    },
  ],
  [
    { mrn: '3', family: 'Gamma' },
    { mrn: '3', family: 'Gamma', birthDate: '1980' },
  ],
];
const DATES = [
  '2024',
  '2024-03',
  '2024-03-01',
  '2024-03-01T08:00:00Z',
  '2024-03-01T23:00:00-05:00',
  '2024-03-02',
  '2024-03-02T01:00:00Z',
  '2024-03-02T09:00:00Z',
  '2062-01-01',
];

const drafts = (size) =>
  fc.array(
    fc.record({
      person: fc.nat(PEOPLE.length - 1),
      form: fc.nat(5),
      base: pick(BASE, BASE, undefined),
      patientId: pick('p1', 'p2'),
      key: pick('k1', 'k2', 'k3'),
      series: pick('a', 'a', 'a', 'b', 'c'),
      report: pick('r1', 'r2', 'r3'),
      date: pick(...DATES),
      kind: pick('final', 'final', 'final', 'amended', 'retracts', 'withdraws'),
      erased: pick(false, true),
      hour: fc.nat(3),
    }),
    size,
  );

function isAfter(a, b) {
  if (a.includes('T') && b.includes('T')) return Date.parse(a) > Date.parse(b);
  const length = Math.min(a.length, b.length);
  return a.slice(0, length) > b.slice(0, length);
}

const dateIsAfter = (a, b) => a.date < '2062' && b.date < '2062' && isAfter(a.date, b.date);
const isLater = (a, b) => dateIsAfter(a, b) || (!dateIsAfter(b, a) && a.timestamp > b.timestamp);
const latestOf = (all) =>
  all
    .filter((each) => !all.some((other) => dateIsAfter(other, each)))
    .reduce((a, b) => (a.timestamp > b.timestamp ? a : b));

function stateOf(own, all) {
  const latest = latestOf(all.filter(({ person, series }) => person === own.person && series === own.series));
  return latest.kind === 'retracts' ? 'retracted' : latest === own ? 'current' : 'superseded';
}

const isWithdrawn = (own, all) =>
  all.some(
    (other) =>
      other.kind === 'withdraws' &&
      other.person === own.person &&
      other.report === own.report &&
      (other === own || isLater(other, own)),
  );

function documentOf({ person, form, patientId, kind, number, ...spec }) {
  return labReport('r4', {
    ...spec,
    patient: { ...PEOPLE[person][form % PEOPLE[person].length], id: patientId },
    status: kind === 'amended' ? kind : 'final',
    retracts: kind === 'retracts',
    withdraws: kind === 'withdraws',
    issued: spec.timestamp,
    results: [{ code: '2823-3', value: String(number) }],
  });
}

async function holds(t, { mailbox, send, find, contentOf, lifecycleOf }, sender, drawn, order, atOnce) {
  const all = drawn.map((draft, number) => ({
    ...draft,
    number,
    timestamp: new Date(Date.UTC(2024, 2, 5, draft.hour, 0, number)).toISOString(),
  }));
  const deliver = async (number) => (all[number].id = await send(documentOf(all[number]), { sender }));
  if (atOnce) await Promise.all(order.map(deliver));
  else for (const number of order) await deliver(number);

  const viewer = { name: sender, ownOnly: true };
  const draftOf = ({ document }) => all.find(({ id }) => id === document.id);
  for (const own of all) t.is((await lifecycleOf(own.id)).state, stateOf(own, all));

  // Nothing leads from one person's data to another's, and nobody is split in two under one URL.
  for (const type of ['Composition', 'Patient', 'DiagnosticReport', 'Observation']) {
    const items = await find(`${type}?lifecycle=current,superseded,retracted`, { viewer });
    for (const item of items) {
      const { person } = draftOf(item);
      const { changes } = await mailbox.history(viewer, item, { count: 1000 });
      const reached = changes.map((change) => change.item);
      for (const [, type, id] of JSON.stringify(await contentOf(item)).matchAll(
        /"(Patient|DiagnosticReport|Observation)\/(\w{40})"/g,
      ))
        reached.push(await mailbox.read(viewer, { type, id }));
      if (type === 'Patient')
        reached.push(...(await find(`Observation?subject=Patient/${item.id}`, { viewer })));
      t.deepEqual([...new Set(reached.map((each) => draftOf(each).person))], [person]);
    }
    const atUrls = items
      .filter((item) => draftOf(item).base)
      .map((item) => `${item.source} ${draftOf(item).person}`);
    t.is(new Set(atUrls).size, atUrls.length);
  }

  async function shownResults() {
    const items = await find('Observation', { viewer });
    for (const item of items) {
      const own = draftOf(item);
      t.is(stateOf(own, all), 'current');
      t.false(isWithdrawn(own, all));
      t.is(tagOf(await contentOf(await mailbox.read(viewer, item)), 'lifecycle'), 'current');
    }
    return items.map(draftOf);
  }
  // A result is shown unless something could have withdrawn it, or it has a later version.
  const shown = await shownResults();
  for (const own of all.filter((each) => stateOf(each, all) === 'current')) {
    const ofPerson = all.filter(({ person }) => person === own.person);
    const isVersion = (other) => other === own || (own.base && other.base && other.key === own.key);
    if (!ofPerson.some(({ kind }) => kind === 'withdraws'))
      t.true(shown.some((other) => ofPerson.includes(other) && isVersion(other)));
  }

  const erased = all.filter(({ kind, erased }) => erased && kind === 'retracts');
  const retracted = all.filter((each) => !erased.includes(each) && stateOf(each, all) === 'retracted');
  for (const { id } of erased) await mailbox.erase(viewer, { type: 'Bundle', id });
  for (const { id } of retracted) t.is((await lifecycleOf(id)).state, 'retracted');
}

for (const [name, size, numRuns] of [
  ['a few documents', { minLength: 2, maxLength: 9 }, 60],
  ['series too long to read whole', { minLength: 190, maxLength: 200 }, 1],
]) {
  test(`${name}: no answer joins two people, or shows a withdrawn result as current`, async (t) => {
    const mailbox = await startMailbox(t);
    let senders = 0;
    const withOrder = drafts(size).chain((drawn) =>
      fc.tuple(
        fc.constant(drawn),
        fc.shuffledSubarray([...drawn.keys()], { minLength: drawn.length }),
        fc.boolean(),
      ),
    );
    const property = fc.asyncProperty(withOrder, (drawn) => holds(t, mailbox, `lab-${senders++}`, ...drawn));
    await fc.assert(property, {
      seed: 12,
      numRuns,
      endOnFailure: true,
    });
  });
}
