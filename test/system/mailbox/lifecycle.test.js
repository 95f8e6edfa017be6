import test from 'ava';
import fc from 'fast-check';
import { RELEASES } from '../../support/documents.js';
import { READER, startMailbox } from '../../support/mailbox.js';
import { DOCUMENTS, labReport, SERIES } from '../../support/reports.js';

const BASE = 'https://lab.example/fhir';
const day = (number) => `2024-02-${String(number + 10)}`;

const draftsArbitrary = fc.array(
  fc.record({
    series: fc.constantFrom('a', 'b', 'c', null),
    day: fc.nat(3),
    retracts: fc.constantFrom(false, false, true),
    replaces: fc.option(fc.nat(6), { freq: 2 }),
    byReference: fc.boolean(),
  }),
  { minLength: 2, maxLength: 7 },
);

function documentOf(draft, number) {
  const target = draft.byReference
    ? { reference: `Composition/d${draft.replaces}-0` }
    : { system: DOCUMENTS, value: `d${draft.replaces}` };
  return labReport('r4', {
    ...{ base: BASE, key: `d${number}`, identifier: `d${number}`, series: draft.series },
    ...{
      date: day(draft.day),
      timestamp: `2024-03-09T12:00:0${number}Z`,
      retracts: draft.retracts,
      replaces: draft.replaces === null ? undefined : [target],
    },
  });
}

/** The rules as the manual states them. Undefined where replacements contradict dates or each other. */
function expectedState(drafts, number) {
  const own = drafts[number];
  const series = own.series === null ? [own] : drafts.filter(({ series }) => series === own.series);
  const latest = series.findLast(({ day }) => series.every((other) => other.day <= day));
  const replacers = drafts.filter((other) => other !== own && other.replaces === number);
  if (own.replaces !== null && (latest !== own || replacers.includes(drafts[own.replaces]))) return undefined;
  if (latest.retracts) return 'retracted';
  return replacers.length > 0 || latest !== own ? 'superseded' : 'current';
}

test('any order of arrival gives the same states, and they are the stated ones', async (t) => {
  const { mailbox, send, lifecycleOf, find } = await startMailbox(t);
  let senders = 0;

  async function outcomeOf(drafts, order, atOnce) {
    const sender = `lab-${senders++}`;
    const ids = [];
    const deliver = async (number) =>
      (ids[number] = await send(documentOf(drafts[number], number), { sender }));
    if (atOnce) await Promise.all(order.map(deliver));
    else for (const number of order) await deliver(number);
    const states = await Promise.all(ids.map(lifecycleOf));
    const reports = await find('DiagnosticReport', { viewer: { name: sender, ownOnly: true } });
    t.deepEqual(
      reports.map(({ document }) => document.id).sort(),
      ids.filter((_, number) => states[number].state === 'current').sort(),
    );
    return states.map(({ state, replacedBy }) => ({ state, by: ids.indexOf(replacedBy) }));
  }

  const withOrder = draftsArbitrary.chain((drafts) =>
    fc.tuple(
      fc.constant(drafts),
      fc.shuffledSubarray([...drafts.keys()], { minLength: drafts.length }),
      fc.boolean(),
    ),
  );
  const property = fc.asyncProperty(withOrder, async ([drafts, order, atOnce]) => {
    const first = await outcomeOf(drafts, [...drafts.keys()], false);
    t.deepEqual(await outcomeOf(drafts, order, atOnce), first);
    for (const [number, { state }] of first.entries()) t.is(state, expectedState(drafts, number) ?? state);
    for (const series of ['a', 'b', 'c']) {
      t.true(
        first.filter(({ state }, at) => state === 'current' && drafts[at].series === series).length <= 1,
      );
    }
  });
  await fc.assert(property, { seed: 4, numRuns: 60 });
  t.is((await mailbox.indexStatus()).state, 'complete');
});

for (const release of RELEASES) {
  test(`${release}: a revision supersedes, and a notice retracts the whole series`, async (t) => {
    const { send, lifecycleOf, find } = await startMailbox(t);
    const revise = (spec) => send(labReport(release, { series: 's', ...spec }), { release });
    const documentsOf = async (path) => (await find(path, { release })).map(({ document }) => document.id);

    const second = await revise({ date: day(2) });
    const first = await revise({ date: day(1) });
    t.deepEqual(await lifecycleOf(first), { state: 'superseded', replacedBy: second });
    t.deepEqual(await lifecycleOf(second), { state: 'current' });
    t.deepEqual(await documentsOf('Bundle'), [first, second]);
    t.deepEqual(await documentsOf('Bundle?lifecycle:not=current'), [first]);
    t.deepEqual(await documentsOf('DiagnosticReport'), [second]);
    t.deepEqual(await documentsOf('DiagnosticReport?lifecycle=superseded'), [first]);
    t.deepEqual(await documentsOf('DiagnosticReport?lifecycle=current,superseded'), [second]);

    const notice = await revise({ date: day(2), retracts: true });
    t.deepEqual(await lifecycleOf(first), { state: 'retracted', replacedBy: notice });
    t.deepEqual(await lifecycleOf(notice), { state: 'retracted' });
    t.deepEqual(await documentsOf('Observation'), []);
    t.deepEqual(await documentsOf('Composition?lifecycle=retracted'), [notice]);
  });
}

for (const release of ['r4', 'r5']) {
  test(`${release}: relatesTo replaces by each name of a document, but only for its own sender`, async (t) => {
    const { send, lifecycleOf, find } = await startMailbox(t);
    const targets = [
      ({ key }) => ({ system: SERIES, value: key }),
      ({ key }) => ({ system: DOCUMENTS, value: key }),
      ({ key }) => ({ reference: `${BASE}/Composition/${key}-0` }),
      ({ key }) => ({ reference: `Composition/${key}-0/_history/1` }),
      ({ localId }) => ({ reference: `https://mailbox.example/Composition/${localId}` }),
      ({ id }) => ({ reference: `Bundle/${id}` }),
      ({ id }) => ({ reference: `https://mailbox.example/${release}/Document/${id}` }),
      ({ id }) => ({ reference: `DocumentReference/${id}` }),
    ];
    for (const [at, targetOf] of targets.entries()) {
      const key = `old${at}`;
      const id = await send(labReport(release, { base: BASE, key, identifier: key, series: key }), {
        release,
      });
      const [{ id: localId }] = await find(`Composition?identifier=${key}`, { release });
      const replacement = labReport(release, { base: BASE, replaces: [targetOf({ key, id, localId })] });
      await send(replacement, { release, sender: 'another' });
      t.deepEqual(await lifecycleOf(id), { state: 'current' });
      const replacedBy = await send(replacement, { release });
      t.deepEqual(await lifecycleOf(id), { state: 'superseded', replacedBy }, String(targetOf));
      t.deepEqual(await lifecycleOf(replacedBy), { state: 'current' });
    }
  });
}

test('a revision that names its own series replaces neither itself nor a later one', async (t) => {
  const { send, lifecycleOf } = await startMailbox(t);
  const replaces = [{ system: SERIES, value: 's' }];
  const second = await send(labReport('r4', { series: 's', date: day(1), replaces }));
  const first = await send(labReport('r4', { series: 's', date: day(1) }));
  t.deepEqual(await lifecycleOf(first), { state: 'superseded', replacedBy: second });
  t.deepEqual(await lifecycleOf(second), { state: 'current' });
  const third = await send(labReport('r4', { series: 's', date: day(2) }));
  t.deepEqual(await lifecycleOf(third), { state: 'current' });
});

test('in a line of replacements of one date, the last is current', async (t) => {
  const { send, lifecycleOf } = await startMailbox(t);
  const ids = [];
  for (let at = 0; at < 8; at++) {
    const replaces = at > 0 ? [{ system: DOCUMENTS, value: `d${at - 1}` }] : undefined;
    ids.push(await send(labReport('r4', { series: 's', identifier: `d${at}`, replaces })));
  }
  const states = (await Promise.all(ids.map(lifecycleOf))).map(({ state }) => state);
  t.deepEqual(states, [...Array(7).fill('superseded'), 'current']);
});

test('dates are compared as instants, a series spans releases, and senders are kept apart', async (t) => {
  const { send, lifecycleOf } = await startMailbox(t);
  const earlier = await send(labReport('r4', { series: 's', date: '2024-03-09T12:00:00+05:00' }));
  await send(labReport('r4', { series: 's', date: '2024-03-10', retracts: true }), { sender: 'another' });
  const later = await send(labReport('r5', { series: 's', date: '2024-03-09T09:00:00Z' }), { release: 'r5' });
  t.deepEqual(await lifecycleOf(earlier), { state: 'superseded', replacedBy: later });
});

test('the tag for a cache changes with the state, and an erasure takes its effect with it', async (t) => {
  const { mailbox, send } = await startMailbox(t);
  const id = await send(labReport('r4', { series: 's', date: day(1) }));
  const etag = async () => (await mailbox.read(READER, { type: 'Bundle', id })).etag;
  const before = await etag();
  const second = await send(labReport('r4', { series: 's', date: day(2) }));
  t.not(await etag(), before);
  await mailbox.erase(READER, { type: 'Bundle', id: second });
  t.is(await etag(), before);
});

test('a state that does not exist is refused, not answered with nothing', async (t) => {
  const { search } = await startMailbox(t);
  for (const query of ['lifecycle=retracetd', 'lifecycle=current,all', 'lifecycle:not=urn:other|current']) {
    await t.throwsAsync(search(`Bundle?${query}`), {
      code: 'bad-value',
      message: /current, superseded, retracted/,
    });
  }
});

for (const release of RELEASES) {
  test(`${release}: the tags that results show can be searched by, and so can a pointer's status`, async (t) => {
    const { send, find } = await startMailbox(t);
    const [old, current, notice] = [
      await send(labReport(release, { series: 'a', date: day(1) }), { release }),
      await send(labReport(release, { series: 'a', date: day(2) }), { release }),
      await send(labReport(release, { retracts: true }), { release }),
    ];
    const from = (id) => `_tag=urn:fhir-mailbox:source-document|Document/${id}`;
    for (const [path, expected] of Object.entries({
      'Bundle?_tag=urn:fhir-mailbox:lifecycle|retracted': [notice],
      'Bundle?_tag:not=urn:fhir-mailbox:lifecycle|current': [notice, old],
      'Observation?_tag=urn:fhir-mailbox:lifecycle|superseded': [old],
      [`Observation?${from(current)}`]: [current],
      [`Observation?${from(old)}`]: [],
      [`Observation?${from(old)}&lifecycle=superseded`]: [old],
      [`DocumentReference?${from(old)}&_id=${current}`]: [],
      'DocumentReference?status=superseded,entered-in-error': [notice, old],
    })) {
      t.deepEqual(
        (await find(path, { release })).map(({ document }) => document.id),
        expected,
        path,
      );
    }
    for (const tags of [
      `urn:fhir-mailbox:replaced-by|Document/${current}`,
      'urn:fhir-mailbox:lifecycle|current,a',
    ])
      await t.throwsAsync(find(`Bundle?_tag=${tags}`, { release }), { code: 'unsupported' });
  });
}
