import test from 'ava';
import { enteredInError, RELEASES, resourcesIn } from '../support/documents.js';
import { READER, startMailbox } from '../support/mailbox.js';
import { addEntry } from '../support/presented.js';
import { labReport, MRN } from '../support/reports.js';
import { flag, flaggedReport, POTASSIUM, SODIUM } from '../support/worklist.js';

async function startWorklist(t, options) {
  const started = await startMailbox(t, options);
  const listed = async (filter, viewer = READER) =>
    (await started.mailbox.list(viewer, { count: 100, ...filter })).documents;
  return Object.assign(started, {
    itemOf: async (id) => (await listed({})).find((each) => each.id === id),
    /** The ids that a filter lists, oldest first. Its count must agree with them. */
    async idsOf(filter, viewer = READER) {
      const ids = (await listed(filter, viewer)).map(({ id }) => id).reverse();
      t.deepEqual(await started.mailbox.count(viewer, filter, [{}]), [{ count: ids.length, capped: false }]);
      return ids;
    },
  });
}

for (const release of RELEASES) {
  test(`${release}: flags come gravest first, and each filter finds its documents`, async (t) => {
    const { send, itemOf, idsOf } = await startWorklist(t);
    const report = (results, spec) => send(flaggedReport(release, results, spec), { release });
    const critical = await report([SODIUM, POTASSIUM, ['Glucose', 5, 'N']], { reportStatus: 'partial' });
    const high = await report([SODIUM], { date: '2024-03-08T23:30:00-11:00' });
    const normal = await report([['Glucose', 5, 'N']], { date: '1968-02' });
    const voided = await report([[...POTASSIUM, { status: enteredInError(release) }]]);

    const { flags, statuses } = await itemOf(critical);
    t.deepEqual(flags, [
      { flag: { text: 'Critically high', severity: 'critical' }, test: 'Potassium', value: '6.9 mmol/L' },
      { flag: { text: 'High', severity: 'abnormal' }, test: 'Sodium', value: '148 mmol/L' },
    ]);
    t.deepEqual(statuses, [['report', 'partial']]);
    t.like(await itemOf(voided), { flags: [{ voided: enteredInError(release) }], concerns: ['in-error'] });
    t.deepEqual(await idsOf({ flagged: 'abnormal' }), [critical, high, voided]);
    t.deepEqual(await idsOf({ flagged: 'critical' }), [critical, voided]);
    t.deepEqual(await idsOf({ from: '2024-03-08', to: '2024-03-08' }), [high]);
    t.deepEqual(await idsOf({ from: '2024-03-09', flagged: 'critical', needsAttention: true }), [voided]);
    t.deepEqual(await idsOf({ to: '2024-03-08' }), [high, normal]);
    t.deepEqual(await idsOf({ from: '1968-02-20', to: '1968-02-21' }), [normal]);
  });
}

test('flags are found on components and contained results, and an unknown one counts as abnormal', async (t) => {
  const { send, itemOf } = await startWorklist(t);
  const component = {
    code: { text: 'Systolic' },
    valueQuantity: { comparator: '>', value: 250, unit: 'mmHg' },
    interpretation: [...flag('r4', 'H'), ...flag('r4', 'HH')],
  };
  const document = flaggedReport('r4', [
    ['Panel', 1, undefined, { component: [component], status: 'preliminary' }],
  ]);
  const [report] = resourcesIn(document, 'DiagnosticReport');
  const inner = { status: 'final', code: { text: 'Culture' }, valueString: 'Growth' };
  report.contained = [
    { resourceType: 'Observation', id: 'c', ...inner, interpretation: [{ text: 'Phone us' }] },
  ];
  report.result.push({ reference: '#c' });
  t.deepEqual((await itemOf(await send(document))).flags, [
    {
      flag: { text: 'Critically high', severity: 'critical' },
      test: 'Systolic',
      value: '> 250 mmHg',
      status: 'preliminary',
    },
    { flag: { text: 'Phone us', severity: 'abnormal' }, test: 'Culture', value: 'Growth' },
  ]);
});

test('a result that its sender doubts is marked, and still stands', async (t) => {
  const { send, itemOf } = await startWorklist(t);
  const doubted = flaggedReport('dstu1', [[...POTASSIUM, { reliability: 'questionable' }]]);
  const [{ modified, voided }] = (await itemOf(await send(doubted, { release: 'dstu1' }))).flags;
  t.deepEqual([modified, voided], [true, undefined]);
});

test("another person's result says whose it is, also where only its report does", async (t) => {
  const { send, itemOf } = await startWorklist(t);
  async function about(change) {
    const document = flaggedReport('r4', [POTASSIUM]);
    const baby = {
      reference: addEntry(document, { resourceType: 'Patient', name: [{ text: 'Baby Sample' }] }),
    };
    const [result, report] = ['Observation', 'DiagnosticReport'].map(
      (type) => resourcesIn(document, type)[0],
    );
    change({ result, report, baby, section: resourcesIn(document)[0].section[0] });
    resourcesIn(document)[0].section[0].entry.push(baby);
    return (await itemOf(await send(document))).flags[0].about;
  }
  t.is(await about(({ result, baby }) => (result.subject = baby)), 'Baby Sample');
  t.is(await about(({ result, baby }) => (result.focus = [baby])), 'Baby Sample');
  t.is(
    await about(({ result, report, baby }) => ([result.subject, report.subject] = [undefined, baby])),
    'Baby Sample',
  );
  const inSection = ({ result, report, baby, section }) =>
    ([result.subject, report.subject, section.focus] = [undefined, undefined, baby]);
  t.is(await about(inSection), 'Baby Sample');
  t.is(await about(({ result }) => (result.subject = { display: 'Donor' })), 'Donor');
  t.is(
    await about(({ result }) => (result.subject = { identifier: { system: MRN, value: 'mrn-1' } })),
    undefined,
  );
});

test('a result does not stand once its report is cancelled or withdrawn, and attention follows other documents', async (t) => {
  const { send, itemOf, idsOf } = await startWorklist(t);
  const later = {
    date: '2024-03-10T10:00:00Z',
    timestamp: '2024-03-10T10:00:00Z',
    issued: '2024-03-10T10:00:00Z',
  };
  const of = (mrn) => ({ patient: { mrn } });
  const cancelled = await send(flaggedReport('r4', [POTASSIUM], { ...of('a'), reportStatus: 'cancelled' }));
  const withdrawn = await send(flaggedReport('r4', [POTASSIUM], { ...of('b'), report: 'r' }));
  const retracted = await send(labReport('r4', { ...of('c'), series: 'c' }));
  const shared = await send(labReport('r4', { ...of('d'), series: 'd' }));
  await send(labReport('r4', { ...of('e'), series: 'e' }));
  t.deepEqual(await idsOf({ needsAttention: true }), []);

  const causes = [
    await send(labReport('r4', { ...of('b'), ...later, report: 'r', withdraws: true, results: [] })),
    await send(labReport('r4', { ...of('c'), ...later, series: 'c', retracts: true })),
    await send(labReport('r4', { ...of('other'), series: 'd' })),
  ];
  await send(labReport('r4', { ...of('e'), ...later, series: 'e' }));
  t.deepEqual(await idsOf({ needsAttention: true }), [withdrawn, retracted, shared, ...causes]);
  t.like(await itemOf(cancelled), { flags: [{ voided: 'cancelled' }] });
  t.like(await itemOf(withdrawn), { flags: [{ voided: 'withdrawn' }], concerns: ['withdrawn'] });
});

test('birth dates and identifiers are found as people type them, and nobody else is', async (t) => {
  const { send, idsOf } = await startWorklist(t);
  const about = (family, birthDate, ...values) =>
    send(
      labReport('r4', {
        patient: {
          family,
          birthDate,
          identifier: values.map((value, at) => ({ system: `${MRN}/${at}`, value })),
        },
      }),
    );
  const march = await about('Marchsample', '1970-03-09', 'EX-1', '756.1234.5678.97');
  const september = await about('Autumnsample', '1970-09-03', '9434765919', 'AB123456C');
  const other = await about('Othersample', '1985', '476 943 5919', 'EX-1970');
  const expected = [
    [
      [march],
      '1970-03-09',
      '9 Mar 1970',
      'Born 9 Mar 1970',
      'March 9th, 1970',
      '09-MAR-70',
      '09MAR1970',
      '19700309',
    ],
    [
      [march],
      'Mar 1970',
      'marchsample 9.3.1970',
      '3/9/1970, March',
      'EX-1 9.3.1970',
      '1970-03-09 756.1234.5678.97',
      '756.1234.5678.97 1970',
    ],
    [[march, september], '9.3.1970', '09/03/1970', '9. 3. 1970', '9 3 1970', '9.3.70', '09031970'],
    [
      [march],
      '756.1234.5678.97',
      '7561234567897',
      '756 1234 5678 97',
      '756.1234',
      '75612345',
      '5678',
      '1234.5678.97',
    ],
    [[september], '943 476 5919', '943-476-5919', '9434765919', 'autumn 943 476 5919', 'ab 12 34 56 c'],
    [[other], '4769435919', '476.943.5919', 'Born 1985', 'EX-1970', 'ex1970'],
    [[], '10.3.1970', '31.2.1970', 'othersample 9.3.1970', '756.1234.5678.12', '943 476 5918', '1.1.1985'],
  ];
  for (const [ids, ...texts] of expected)
    for (const text of texts) t.deepEqual(await idsOf({ text }), ids, text);
});

test('sender, kind, conformance and arrival filter, and a sender is offered only its own', async (t) => {
  const started = await startWorklist(t, { timeZone: '+14:00' });
  const { mailbox, send, idsOf, itemOf } = started;
  const letter = labReport('r4', { type: '34133-9' });
  resourcesIn(letter)[0].type.text = 'Letter';
  const faulty = labReport('r4');
  delete resourcesIn(faulty)[0].author;
  const ids = [
    await send(labReport('r4')),
    await send(letter, { sender: 'clinic' }),
    await send(faulty, { intake: 'tolerant' }),
  ];
  const lab = { name: 'lab', ownOnly: true };
  t.deepEqual(await idsOf({ sender: 'lab' }), [ids[0], ids[2]]);
  t.deepEqual(await idsOf({ sender: 'clinic' }, lab), []);
  t.deepEqual(await idsOf({ kind: 'letter' }), [ids[1]]);
  t.deepEqual(await idsOf({ conformance: 'conformant' }), [ids[0], ids[1]]);
  t.deepEqual(await idsOf({ conformance: 'deviant', needsAttention: true }), [ids[2]]);

  const dayAt = (time) => new Date(time + 14 * 3_600_000).toISOString().slice(0, 10);
  const { arrived } = await itemOf(ids[0]);
  t.deepEqual(await idsOf({ byArrival: true, from: dayAt(arrived) }), ids);
  t.deepEqual(await idsOf({ byArrival: true, from: '1900-01-01', to: dayAt(arrived - 86_400_000) }), []);
  t.deepEqual(await idsOf({ byArrival: true, to: '1900-01-01' }), []);
  t.deepEqual(await idsOf({ byArrival: true, from: '0001-01-01', to: '9999-12-31' }), ids);

  const { senders, kinds } = await mailbox.filterChoices(READER, {});
  t.deepEqual(
    [senders.sort(), kinds.sort()],
    [
      ['clinic', 'lab'],
      ['Laboratory report', 'Letter'],
    ],
  );
  t.deepEqual(await mailbox.filterChoices(lab, {}), { senders: [], kinds: ['Laboratory report'] });
  await mailbox.erase(READER, { type: 'Bundle', id: ids[1] });
  t.deepEqual(await mailbox.filterChoices(READER, {}), { senders: ['lab'], kinds: ['Laboratory report'] });
});

test('the first acknowledgement counts, outlasts a repeat and a reindex, and does not reach a revision', async (t) => {
  const started = await startWorklist(t);
  const { mailbox, send, idsOf, itemOf } = started;
  const document = labReport('r4', { series: 's' });
  const id = await send(document);
  const etagOf = async () => (await mailbox.read(READER, { type: 'Bundle', id })).etag;
  const etag = await etagOf();
  const names = ['one', 'two', 'three'];
  const outcomes = (
    await Promise.all(names.map((name) => mailbox.acknowledge({ name, ownOnly: false }, [id])))
  ).flat();
  t.deepEqual(outcomes.toSorted(), ['acknowledged', 'already', 'already']);
  t.is(await etagOf(), etag);

  t.like(await mailbox.receive('lab', Buffer.from(JSON.stringify(document)), { release: 'r4' }), {
    outcome: 'repeat',
  });
  const revision = await send(labReport('r4', { series: 's', status: 'amended' }));
  await mailbox.reindex();
  await started.reopen();
  t.is((await itemOf(id)).acknowledged.by, names[outcomes.indexOf('acknowledged')]);
  t.deepEqual(await idsOf({ isNew: true }), [revision]);
});
