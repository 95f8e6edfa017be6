import test from 'ava';
import { RELEASES, resourcesIn } from '../../../support/documents.js';
import { DOCUMENTS, labReport, REPORTS, SERIES } from '../../../support/reports.js';
import { ALPHA, BASE as base, BETA, on, startLab, tagOf, valued } from '../../../support/safety.js';

const at = (time) => `2024-03-01T${time}:00Z`;
/** A report as it was on that day, in a later document. */
const asOf = (day) => ({ issued: on(day).issued, effective: on(day).date });
const named = (value) => [{ system: DOCUMENTS, value }];

/** Each is an earlier document and a later one. */
const ORDERS = {
  'a day against a time, by timestamp': [
    { date: at('10:00'), timestamp: at('10:00') },
    { date: '2024-03-01', timestamp: at('15:00') },
  ],
  'a time against a day, by timestamp': [
    { date: '2024-03-01', timestamp: at('09:00') },
    { date: at('08:00'), timestamp: at('10:00') },
  ],
  'a month against a day, by status': [{ date: '2024-03-05' }, { date: '2024-03', status: 'amended' }],
  'a time on the day that it is written with': [
    { date: '2024-03-01T23:30:00-10:00' },
    { date: '2024-03-02', timestamp: '2024-03-09T11:00:00Z' },
  ],
  'a fraction of a second': [{ date: '2024-03-01T10:00:00.900Z' }, { date: at('10:00'), status: 'amended' }],
  'the date before the timestamp': [
    { date: '2024-03-01' },
    { date: '2024-03-02', timestamp: '2024-03-03T00:00:00Z' },
  ],
  'a date after its timestamp': [
    { date: '2024-03-08', timestamp: at('10:00') },
    { date: at('09:00'), timestamp: at('11:00') },
  ],
  'a timestamp that never changes': [{ date: '2024-04-01', status: 'amended' }, { date: '2024-04-02' }],
};

for (const timeZone of ['UTC', 'Pacific/Kiritimati', '-11:00']) {
  test(`${timeZone}: the later document is the same in either order of arrival`, async (t) => {
    const { send, states } = await startLab(t, { timeZone });
    for (const [name, [earlier, later]] of Object.entries(ORDERS)) {
      const inOrder = [
        await send({ series: `1 ${name}`, ...earlier }),
        await send({ series: `1 ${name}`, ...later }),
      ];
      const reversed = [
        await send({ series: `2 ${name}`, ...later }),
        await send({ series: `2 ${name}`, ...earlier }),
      ];
      t.deepEqual(
        await states(...inOrder, ...reversed),
        ['superseded', 'current', 'current', 'superseded'],
        name,
      );
    }
  });
}

test('where all else ties, the later arrival wins', async (t) => {
  const { send, states } = await startLab(t);
  const ids = [];
  for (let count = 0; count < 6; count++) ids.push(await send({ series: 's' }));
  t.deepEqual(await states(...ids), [...Array(5).fill('superseded'), 'current']);
});

test('a document from the future is warned of, and does not outrank its retraction', async (t) => {
  const { post, send, states } = await startLab(t);
  const future = '2162-03-01T10:00:00Z';
  for (const [series, spec] of Object.entries({
    date: { date: future },
    both: { date: future, timestamp: future },
    stamp: { date: '2024', timestamp: future },
  })) {
    const { id, rules } = await post({ series, ...spec });
    t.deepEqual(rules, ['document-misdated'], series);
    const now = new Date(Date.now() + 1000).toISOString();
    await send({ series, date: series === 'stamp' ? '2024' : now, timestamp: now, retracts: true });
    t.deepEqual(await states(id), ['retracted'], series);
  }
  const lost = { date: future, timestamp: future };
  const ids = [await send({ series: 'a', ...lost }), await send({ series: 'b', ...lost })];
  await send({ series: 'a', ...on(1), retracts: true });
  await send({ series: 'b', ...on(1) });
  t.deepEqual(await states(...ids), ['retracted', 'superseded'], 'a clock that is wrong says nothing');
  t.deepEqual(
    (await post({ date: '2024-03-02', timestamp: at('11:00') })).rules,
    [],
    'it is tomorrow somewhere',
  );
});

test('a replacement stands, though it corrects the date to an earlier one', async (t) => {
  const { send, states } = await startLab(t);
  const ids = [
    await send({ series: 's', identifier: 'd', ...on(5) }),
    await send({ series: 's', ...on(4), replaces: named('d') }),
  ];
  t.deepEqual(await states(...ids), ['superseded', 'current']);
});

test("the Composition's URL makes a series where there is no identifier", async (t) => {
  const { send, states } = await startLab(t);
  for (const [key, first, second, expected] of [
    ['a', { base }, { base }, 'retracted'],
    ['b', { base, series: 'b' }, { base }, 'retracted'],
    ['c', { base, series: 'c1' }, { base, series: 'c2' }, 'current'],
    ['d', { base }, { base, patient: BETA }, 'current'],
    ['e', { series: 'e' }, {}, 'current'],
    ['f', {}, {}, 'retracted'],
  ]) {
    const id = await send({ key, series: null, ...on(1), ...first });
    await send({ key, series: null, ...on(2), retracts: true, ...second });
    t.deepEqual(await states(id), [expected], key);
  }
});

for (const release of ['r4', 'r5']) {
  test(`${release}: an addendum supersedes nothing, and the pages link both ways`, async (t) => {
    const { post, send, states, page, find } = await startLab(t, {}, release);
    const original = await send({ series: 's', identifier: 'd', ...on(1) });
    const first = await post({ series: 's', ...on(2), appends: named('d') });
    const second = await send({ series: 's', ...on(3), appends: [{ system: SERIES, value: 's' }] });
    t.deepEqual(first.rules, []);
    t.deepEqual(await states(original, first.id, second), ['current', 'current', 'current']);
    t.is((await find('Patient')).length, 1);
    t.regex(await page(`/Document/${original}`), new RegExp(`has added to.*${first.id}.*${second}`));
    t.regex(await page(`/Document/${first.id}`), new RegExp(`This is an addendum.*${original}`));

    await send({ series: 's', ...on(4), appends: named('d'), retracts: true });
    t.deepEqual(await states(original, first.id), ['current', 'retracted']);
    await send({ series: 's', ...on(5), retracts: true });
    t.deepEqual(await states(original), ['retracted']);
  });
}

test('an addendum with a series of its own can be revised', async (t) => {
  const { send, states } = await startLab(t);
  const ids = [await send({ identifier: 'd', ...on(1) })];
  for (const day of [2, 3]) ids.push(await send({ series: 'addendum', ...on(day), appends: named('d') }));
  t.deepEqual(await states(...ids), ['current', 'superseded', 'current']);
});

for (const release of RELEASES) {
  test(`${release}: a report that is entered in error withdraws the earlier one and its results`, async (t) => {
    const { server, reindex, post, send, values, get, page, states, erase } = await startLab(t, {}, release);
    const first = await send({ report: 'R-7', ...on(1), ...valued('99') });
    await send({ report: 'R-8', ...on(1), ...valued('5') });
    await send({ report: 'R-7', ...on(1), ...valued('1'), patient: BETA });
    const etag = async () => (await server.get(`/Document/${first}`)).headers.get('ETag');
    const before = await etag();
    const withdrawal = await post({ report: 'R-7', ...on(2), withdraws: true, results: [] });
    t.deepEqual(withdrawal.rules, []);

    async function isWithdrawn() {
      t.deepEqual([await values(ALPHA), await values(BETA)], [['5'], ['1']]);
      t.deepEqual(await values(ALPHA, '&lifecycle=retracted'), ['99']);
      t.falsy(
        (await get('DiagnosticReport?identifier=R-7&status=final&patient.identifier=A1')).entry?.length,
      );
      t.deepEqual(await states(first), ['current']);
      t.regex(await page(`/Document/${first}`), /Results withdrawn.*class="void".*Withdrawn/);
      t.not(await etag(), before);
    }
    await isWithdrawn();
    t.true((await page(`/Document/${first}`)).includes(withdrawal.id));
    await erase(withdrawal.id);
    await reindex();
    await isWithdrawn();
  });

  test(`${release}: erasing a notice revives nothing, and a later revision still stands`, async (t) => {
    const { reindex, send, states, values, erase } = await startLab(t, {}, release);
    const ids = [await send({ series: 's', ...on(1) }), await send({ series: 's', ...on(2) })];
    t.is((await erase(await send({ series: 's', ...on(4), retracts: true }))).status, 204);
    await reindex();
    await erase(ids.pop());
    ids.push(await send({ series: 's', ...on(3) }));
    t.deepEqual(await states(...ids), ['retracted', 'retracted']);
    t.deepEqual(await values(ALPHA), []);
    t.deepEqual(await states(await send({ series: 's', ...on(5) })), ['current']);
  });
}

test('erasing a notice that replaces a document of another series does not revive that', async (t) => {
  const { send, states, erase } = await startLab(t);
  const id = await send({ identifier: 'd', ...on(1) });
  await erase(await send({ ...on(2), retracts: true, replaces: named('d'), patient: BETA }));
  t.deepEqual(await states(id), ['retracted']);
});

test('a withdrawn result is not final again because another report quotes it', async (t) => {
  const quoted = { base, ids: { Observation: 'o' }, ...valued('99') };
  for (const [name, withdrawal] of Object.entries({
    'by its report': { report: 'R-7', withdraws: true, results: [] },
    'by its own status': { ...quoted, ...valued('99', { inError: true }) },
    'in a notice': { ...quoted, series: 's', retracts: true, withdraws: true },
  })) {
    const { post, send, find, get } = await startLab(t);
    await send({ ...quoted, ...on(2), series: 's', report: 'R-7' });
    await send({ ...quoted, ...on(1) });
    const [{ id }] = await find('Observation');
    await send({ ...on(4), ...withdrawal });
    t.deepEqual((await post({ ...quoted, ...on(3) })).rules, ['document-outdated'], name);
    await send({ ...quoted, ...on(5), ...asOf(2) });

    t.deepEqual(await find('Observation?status=final'), [], name);
    const read = await get(`Observation/${id}`);
    t.true(read.status === 'entered-in-error' || tagOf(read, 'lifecycle') === 'retracted', name);
    for (const included of await find('DiagnosticReport?status=final&_include=DiagnosticReport:result'))
      if (included.id === id && included.status === 'final')
        t.is(tagOf(included, 'lifecycle'), 'retracted', name);

    await send({ ...quoted, ...on(6), ...valued('9.9') });
    t.like(await find('Observation?status=final'), [{ valueString: '9.9' }], 'issued anew');
  }
});

test('what a later document makes of a withdrawn report', async (t) => {
  const { send, values, erase } = await startLab(t);
  const corrected = { reportStatus: 'corrected' };
  const withdrawal = { ...on(2), withdraws: true, results: [] };
  const SEQUENCES = {
    'a quote that does not say when it was issued': [
      [],
      on(1),
      withdrawal,
      { ...on(3), ...asOf(1), issued: null },
    ],
    'a quote of what had been corrected before': [
      [],
      { ...on(1), ...corrected },
      withdrawal,
      { ...on(3), ...asOf(1), ...corrected },
    ],
    'a quote, after a withdrawal with no time': [
      [],
      on(1),
      { ...withdrawal, date: '2024-03-01' },
      { ...on(3), ...asOf(1) },
    ],
    'a quote, after the withdrawal is erased': [
      [],
      on(1),
      { ...withdrawal, erased: true },
      { ...on(3), ...asOf(1) },
    ],
    'a withdrawal that only its time of issue shows to be later': [
      [],
      on(3),
      { ...withdrawal, issued: on(5).issued },
    ],
    'a correction': [['5'], on(1), withdrawal, { ...on(3), ...asOf(1), ...corrected, ...valued('5') }],
    'a correction, then a quote of the withdrawal': [
      ['5'],
      on(1),
      withdrawal,
      { ...on(3), ...corrected, ...valued('5') },
      { ...withdrawal, ...on(4), ...asOf(2) },
    ],
    'a correction, then a quote of the first': [
      ['5'],
      on(1),
      { ...on(2), ...corrected, ...valued('5') },
      { ...on(3), ...asOf(1) },
    ],
    'a result that another report has corrected': [
      ['5'],
      on(1),
      { ...on(2), ...corrected, ...valued('5'), report: 'other' },
      { ...withdrawal, ...on(3) },
    ],
  };
  for (const [at, [name, [expected, ...specs]]] of Object.entries(SEQUENCES).entries()) {
    const patient = { id: `p${at}`, mrn: `m${at}` };
    for (const { erased, ...spec } of specs) {
      const id = await send({
        base,
        patient,
        ids: { Observation: `o${at}` },
        report: 'r',
        ...valued('99'),
        ...spec,
      });
      if (erased) await erase(id);
    }
    t.deepEqual(await values(patient), expected, name);
  }
});

test('a withdrawal that is older than the report is warned of', async (t) => {
  const { post, send, values } = await startLab(t);
  await send({ report: 'r', ...on(3), ...valued('99') });
  t.deepEqual((await post({ report: 'r', ...on(2), withdraws: true, results: [] })).rules, [
    'retraction-unmatched',
  ]);
  t.deepEqual(await values(ALPHA), ['99']);
});

test("an addendum's results do not take the place of others with the same URN", async (t) => {
  const { send, values, states, erase } = await startLab(t);
  const original = await send({ series: 's', identifier: 'd', ...on(1), ...valued('99') });
  const addendum = await send({
    series: 's',
    ...on(2),
    appends: named('d'),
    ...valued('5', { code: '718-7' }),
  });
  t.deepEqual(await values(ALPHA), ['5', '99']);
  await send({ series: 's', ...on(3), appends: named('d'), retracts: true });
  await erase(addendum);
  t.deepEqual(await states(original), ['current']);
});

test('retracting a summary does not withdraw the result that it quotes', async (t) => {
  const { send, values } = await startLab(t);
  const quoted = { base, ids: { Observation: 'o', DiagnosticReport: 'r' }, ...valued('99') };
  await send({ ...quoted, ...on(1) });
  await send({ ...quoted, ...on(2), series: 'summary' });
  await send({ ...quoted, ...on(3), series: 'summary', retracts: true });
  t.deepEqual(await values(ALPHA), ['99']);
});

test('another report of the same order is not withdrawn, and a withdrawal of none is warned of', async (t) => {
  const { post, send, values } = await startLab(t);
  const ofOrder = (spec) => {
    const document = labReport('r4', { patient: ALPHA, ...spec });
    resourcesIn(document, 'DiagnosticReport')[0].identifier.push({ system: `${REPORTS}/orders`, value: '1' });
    return document;
  };
  await send(ofOrder({ report: 'a', reportCode: '24326-1', ...on(1), ...valued('99') }));
  const { issues } = await post(
    ofOrder({ report: 'b', reportCode: '58410-2', ...on(2), withdraws: true, ...valued('1') }),
  );
  t.like(issues, [{ rule: 'retraction-unmatched', path: 'Bundle.entry[3].resource.status' }]);
  t.deepEqual(await values(ALPHA), ['99']);
});

test('a security label that comes with a repeat is kept', async (t) => {
  const { server, reindex, post, find } = await startLab(t);
  const document = labReport('r4');
  const { id } = await post(document);
  const before = await server.get(`/Document/${id}`);
  const restricted = { system: 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality', code: 'R' };
  const repeats = await Promise.all([
    post({ ...document, meta: { security: [restricted] } }),
    post(document, { Category: 'https://lab.example/vip; scheme="http://hl7.org/fhir/tag/security"' }),
  ]);
  t.like(repeats, [{ id }, { id }]);
  await post(document);
  await reindex();
  const [{ meta }] = await find(`Bundle?_security=${restricted.system}|R&_security=https://lab.example/vip`);
  t.is(meta.security.length, 2);
  const after = await server.get(`/Document/${id}`);
  t.deepEqual(after.bytes, before.bytes);
  t.not(after.headers.get('ETag'), before.headers.get('ETag'));
});

test("a sender cannot write the mailbox's annotations", async (t) => {
  const { post, values } = await startLab(t);
  await post(valued('99'), { Category: '"{\\"withdrawn\\":[4]}"; scheme="urn:fhir-mailbox:annotation"' });
  t.deepEqual(await values(ALPHA), ['99']);
});
