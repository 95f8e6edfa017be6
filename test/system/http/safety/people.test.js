import { randomUUID } from 'node:crypto';
import test from 'ava';
import { idsOf } from '../../../support/client.js';
import { RELEASES, resourcesIn } from '../../../support/documents.js';
import { DOCUMENTS, labReport, MRN, SERIES } from '../../../support/reports.js';
import { ALPHA, ANY_STATE, BASE as base, BETA, on, startLab, valued } from '../../../support/safety.js';

const NATIONAL = 'https://country.example/person';
const familyIn = (patient) => [patient.name[0].family].flat()[0];

for (const release of RELEASES) {
  test(`${release}: URLs that are used again for another person name other resources`, async (t) => {
    const { post, get, values } = await startLab(t, {}, release);
    const same = { base, key: 'k' };
    t.deepEqual((await post({ ...same, ...on(1), ...valued('99') })).rules, []);
    const [alpha] = idsOf(await get('Patient'));
    const { issues } = await post({ ...same, ...on(2), ...valued('1'), patient: BETA });
    t.like(issues, [{ rule: 'url-reused', severity: 'warning' }]);
    t.regex(issues[0].message, /Patient\/p1" for another person/);
    await post({ ...same, ...on(3), ...valued('2'), patient: { ...BETA, family: 'Married-Test' } });

    t.deepEqual(idsOf(await get(`Patient?identifier=${MRN}|A1`)), [alpha]);
    t.deepEqual([await values(ALPHA), await values(BETA)], [['99'], ['2']]);
    const seen = [];
    for (const id of idsOf(await get('DiagnosticReport'))) {
      const { subject, result } = await get(`DiagnosticReport/${id}`);
      const observation = await get(result[0].reference);
      t.is(observation.subject.reference, subject.reference);
      const versions = idsOf(await get(`${subject.reference}/_history`)).length;
      seen.push([familyIn(await get(subject.reference)), observation.valueString, versions]);
    }
    t.deepEqual(seen.sort(), [
      ['Alpha-Test', '99', 1],
      ['Married-Test', '2', 2],
    ]);
    t.is(idsOf(await get('Practitioner')).length, 1, 'the doctor is one');
  });

  test(`${release}: a series does not cross people`, async (t) => {
    const { post, send, states, page } = await startLab(t, {}, release);
    const first = await send({ series: 's', ...on(1) });
    const second = await post({ series: 's', ...on(2), patient: BETA });
    t.true(second.rules.includes('series-shared'));
    t.deepEqual(await states(first, second.id), ['current', 'current']);
    for (const [id, other] of [
      [first, second.id],
      [second.id, first],
    ]) {
      t.regex(await page(`/Document/${id}`), new RegExp(`shares an identifier.*/Document/${other}`));
      t.notRegex(await page(`/Document/${id}/revisions`), /2 revisions/);
    }
    t.is((await page('')).match(/Identifier shared/g).length, 2);
    const notice = await send({ series: 's', ...on(3), patient: BETA, retracts: true });
    t.deepEqual(await states(first, second.id, notice), ['current', 'retracted', 'retracted']);
  });
}

const mrn = (value) => ({ system: MRN, value });
const national = (value) => ({ system: NATIONAL, value });
const PAIRS = {
  'one identifier, and all else corrected': [
    true,
    { birthDate: '1970' },
    { family: 'Other', birthDate: '1980' },
  ],
  'one identifier of two': [
    true,
    { identifier: [mrn('1'), national('9')] },
    { identifier: [mrn('2'), national('9')] },
  ],
  'other systems, and one name': [true, { identifier: [mrn('1')] }, { identifier: [national('1')] }],
  'a name in other letters': [
    true,
    { mrn: null, family: 'Müller-Test' },
    { mrn: null, family: 'MULLER TEST' },
  ],
  'a birth date made exact': [true, { mrn: null, birthDate: '1970' }, { mrn: null, birthDate: '1970-05-05' }],
  'a name as text, in another order': [
    true,
    { mrn: null, name: { text: 'Cy Gamma' } },
    { mrn: null, name: { text: 'Gamma, Cy' } },
  ],
  'a family name that is in the text': [
    true,
    { mrn: null, family: 'Gamma-Test' },
    { mrn: null, name: { text: 'Cy Gamma Test' } },
  ],
  'a family name that is not in the text': [
    false,
    { mrn: null, family: 'Alpha' },
    { mrn: null, name: { text: 'Bob Beta' } },
  ],
  'other values in one system': [false, { mrn: '1' }, { mrn: '2' }],
  'identifiers alone': [false, { mrn: '1', family: null }, { mrn: '2', family: null }],
  'one value in two systems, and other names': [
    false,
    { mrn: '1' },
    { identifier: [national('1')], family: 'Other' },
  ],
  'other family names': [false, { mrn: null }, { mrn: null, family: 'Other' }],
  'other birth dates': [false, { birthDate: '1970-05-05' }, { mrn: null, birthDate: '1970-05-06' }],
};

test('which two subjects are one person', async (t) => {
  const { send, states, find } = await startLab(t);
  for (const [at, [name, [same, ...patients]]] of Object.entries(PAIRS).entries()) {
    const ids = [];
    for (const [day, patient] of patients.entries())
      ids.push(await send({ base, series: `s${at}`, ...on(day + 1), patient: { ...patient, id: `p${at}` } }));
    t.deepEqual(await states(...ids), [same ? 'superseded' : 'current', 'current'], name);
    t.is((await find(`Patient?_source=${base}/Patient/p${at}`)).length, same ? 1 : 2, name);
  }
});

test('a subject that could be either of two people does not join them', async (t) => {
  const { send, find, get } = await startLab(t);
  for (const mrn of [null, '1', '2', null, '2', '1']) await send({ base, patient: { mrn } });
  const histories = [];
  for (const { id } of await find('Patient')) {
    const { entry } = await get(`Patient/${id}/_history`);
    histories.push([...new Set(entry.flatMap(({ resource }) => resource.identifier?.[0].value ?? []))]);
  }
  t.deepEqual(histories.sort(), [['1'], ['2']]);
});

test('documents that arrive at once do not share a URL', async (t) => {
  const { send, find } = await startLab(t);
  await Promise.all([...'abcdefabcdef'].map((mrn) => send({ base, patient: { mrn } })));
  t.deepEqual((await find('Patient')).map(({ identifier }) => identifier[0].value).sort(), [...'abcdef']);
});

test('ids outlast the erasure of the first owner, and a reindexing', async (t) => {
  const { reindex, send, find, erase } = await startLab(t);
  const first = await send({ base });
  const second = await send({ base, patient: BETA });
  await send({ base, patient: { ...ALPHA, birthDate: '1970' } });
  const ids = async () => (await find('Patient?_sort=family')).map(({ id }) => id);
  const [alpha, beta] = await ids();
  await erase(first);
  await reindex();
  t.deepEqual(await ids(), [alpha, beta]);
  await send({ base, patient: BETA });
  await erase(second);
  t.deepEqual(await ids(), [alpha, beta]);
});

test('an attachment, a medicine and a doctor are kept apart too, where they differ', async (t) => {
  const { send, find, get, server } = await startLab(t);
  const documentOf = (patient, drug, doctor) => {
    const document = labReport('r4', { base, patient });
    const add = (resource) =>
      document.entry.push({
        fullUrl: `${base}/${resource.resourceType}/1`,
        resource: { id: '1', ...resource },
      });
    add({ resourceType: 'Binary', contentType: 'text/plain', data: btoa(patient.mrn) });
    add({ resourceType: 'Medication', code: { text: drug } });
    add({ resourceType: 'Organization', name: `Laboratory of ${doctor}` });
    add({ resourceType: 'Practitioner', name: [{ family: doctor }] });
    const references = ['Binary', 'Medication', 'Organization', 'Practitioner'].map((type) => ({
      reference: `${type}/1`,
    }));
    document.entry[0].resource.section[0].entry.push(...references);
    return document;
  };
  const sent = [
    ['a', 'Warfarin', 'First'],
    ['b', 'Insulin', 'Second'],
    ['c', 'Warfarin', 'First'],
  ];
  for (const [mrn, ...rest] of sent) await send(documentOf({ mrn }, ...rest));
  for (const [mrn, drug, doctor] of sent) {
    const [{ section }] = await find(`Composition?subject.identifier=${mrn}`);
    const [, binary, medication, , practitioner] = section[0].entry.map(({ reference }) => reference);
    t.is((await server.get(`/r4/${binary}`)).text, mrn);
    t.is((await get(medication)).code.text, drug);
    t.is(familyIn(await get(practitioner)), doctor);
  }
  t.deepEqual([(await find('Medication')).length, (await find('Organization')).length], [2, 1]);
});

test("a result is its own patient's, even where the Composition names none", async (t) => {
  const { send, values } = await startLab(t);
  for (const [patient, value] of [
    [ALPHA, '99'],
    [BETA, '1'],
  ]) {
    const document = labReport('r4', { base, key: 'k', series: 's', patient, ...valued(value) });
    delete resourcesIn(document, 'Composition')[0].subject;
    await send(document);
  }
  t.deepEqual([await values(ALPHA), await values(BETA)], [['99'], ['1']]);
});

test('a home or an implant is shared only if all that is said of it is the same, and so is a logo', async (t) => {
  const { post, find, get } = await startLab(t);
  for (const mrn of ['a', 'b']) {
    const document = labReport('r4', { base, patient: { id: mrn, mrn } });
    for (const resource of [
      { resourceType: 'Location', address: { text: mrn } },
      { resourceType: 'Device', type: { text: 'Pacemaker' }, serialNumber: mrn },
      { resourceType: 'Binary', contentType: 'image/png', data: btoa('logo') },
    ]) {
      document.entry.push({
        fullUrl: `${base}/${resource.resourceType}/1`,
        resource: { id: '1', ...resource },
      });
      document.entry[0].resource.section[0].entry.push({ reference: `${resource.resourceType}/1` });
    }
    t.deepEqual((await post(document)).rules, []);
  }
  const logos = new Set();
  for (const mrn of ['a', 'b']) {
    const [{ section }] = await find(`Composition?subject.identifier=${mrn}`);
    const [, home, implant, logo] = section[0].entry.map(({ reference }) => reference);
    t.deepEqual([(await get(home)).address.text, (await get(implant)).serialNumber], [mrn, mrn]);
    logos.add(logo);
  }
  t.is(logos.size, 1);
});

test("a reference's identifier tells two patients apart", async (t) => {
  const { send, states } = await startLab(t);
  const ids = [];
  for (const value of ['1', '2']) {
    const document = labReport('r4', { series: 's', patient: { mrn: null } });
    const [composition] = resourcesIn(document, 'Composition');
    composition.subject = { ...composition.subject, identifier: mrn(value) };
    ids.push(await send(document));
  }
  t.deepEqual(await states(...ids), ['current', 'current']);
});

test('a notice that fits two people retracts neither, and one that fitted only one goes on doing so', async (t) => {
  const { post, send, states } = await startLab(t);
  const unnamed = { retracts: true, patient: { mrn: null, family: null } };
  const ids = [await send({ series: 's', ...on(1) }), await send({ series: 's', ...on(2), patient: BETA })];
  const { rules } = await post({ series: 's', ...on(3), ...unnamed });
  t.true(rules.includes('series-shared') && rules.includes('retraction-unmatched'));
  ids.push(await send({ series: 't', ...on(1) }));
  await send({ series: 't', ...on(2), ...unnamed });
  await send({ series: 't', ...on(3), patient: BETA });
  t.deepEqual(await states(...ids), ['current', 'current', 'retracted']);
});

test('a report that has been moved to another patient brings no warning later', async (t) => {
  const { post, send } = await startLab(t);
  for (const day of [1, 2]) await send({ base, series: 's', identifier: `d${day}`, ...on(day) });
  const ofBeta = { base, series: 's', patient: { ...BETA, id: 'b' } };
  t.deepEqual(
    (await post({ ...ofBeta, ...on(3), replaces: [{ system: DOCUMENTS, value: 'd2' }] })).rules,
    [],
  );
  t.deepEqual((await post({ ...ofBeta, ...on(4) })).rules, []);
});

test('a search by a URL that names two people is refused', async (t) => {
  const { server, send, find } = await startLab(t);
  const query = `Observation?subject=${base}/Patient/p1`;
  await send({ base });
  t.is((await find(query)).length, 1);
  await send({ base, patient: BETA });
  for (const path of [query, `DiagnosticReport?result.subject=${base}/Patient/p1`]) {
    const { status, issues } = await server.get(`/r4/${path}`);
    t.is(status, 400);
    t.regex(issues[0].message, /more than one person/);
  }
  t.is((await find(`${query}&patient.identifier=B2`)).length, 1);
});

test('a URN that names two people is refused, even if its latest uses are for a practitioner', async (t) => {
  const { server, send } = await startLab(t);
  const [patient, practitioner] = [1, 2].map(() => `urn:uuid:${randomUUID()}`);
  /** A report in which the entry at this position has the URN, and the other of the two has not. */
  function reportWith(position, spec) {
    const report = labReport('r4', spec);
    const [own, other] = [position, 3 - position].map((at) => report.entry[at].fullUrl);
    return JSON.parse(JSON.stringify(report).replaceAll(own, patient).replaceAll(other, practitioner));
  }
  for (const person of [ALPHA, BETA]) await send(reportWith(1, { patient: person }));
  for (let count = 0; count < 10; count++) await send(reportWith(2, { patient: ALPHA }));
  const { status, issues } = await server.get(`/r4/Observation?subject=${patient}`);
  t.is(status, 400);
  t.regex(issues[0].message, /more than one person/);
});

for (const release of ['r4', 'r5']) {
  test(`${release}: only the document's own name moves a report to another patient`, async (t) => {
    const { post, send, states } = await startLab(t, {}, release);
    const names = [
      ['current', ({ key }) => ({ system: SERIES, value: key })],
      ['current', ({ key }) => ({ reference: `Composition/${key}-0` })],
      ['superseded', ({ key }) => ({ system: DOCUMENTS, value: key })],
      ['superseded', ({ id }) => ({ reference: `Bundle/${id}` })],
    ];
    for (const [at, [expected, nameOf]] of names.entries()) {
      const key = `k${at}`;
      const id = await send({
        base,
        key,
        identifier: key,
        series: key,
        ...on(1),
        patient: { ...ALPHA, id: 'a' },
      });
      const moved = await post({
        base,
        series: key,
        ...on(2),
        patient: { ...BETA, id: 'b' },
        replaces: [nameOf({ key, id })],
      });
      t.deepEqual(await states(id, moved.id), [expected, 'current'], String(nameOf));
      t.deepEqual(moved.rules, expected === 'current' ? ['series-shared', 'replacement-unmatched'] : []);
    }
  });
}

test('a document identifier that several patients have moves no report', async (t) => {
  const { send, states } = await startLab(t, { rules: { 'document-id-reused': 'warning' } });
  const ids = [await send({ identifier: 'd' }), await send({ identifier: 'd', patient: BETA })];
  await send({ replaces: [{ system: DOCUMENTS, value: 'd' }] });
  t.deepEqual(await states(...ids), ['superseded', 'current']);
});

test('each warning is in a header, and can be raised to an error that stores nothing', async (t) => {
  const causes = {
    'url-reused': { base, patient: BETA },
    'series-shared': { series: 'shared', base, patient: { ...BETA, id: 'b' } },
    'document-misdated': { date: '2062-03-01' },
    'document-outdated': { series: 's', ...on(1) },
    'retraction-unmatched': { retracts: true },
    'replacement-unmatched': { replaces: [{ system: DOCUMENTS, value: 'none' }] },
  };
  const rules = Object.fromEntries(Object.keys(causes).map((rule) => [rule, 'error']));
  const [lenient, strict] = [await startLab(t), await startLab(t, { rules })];
  const first = labReport('r4', { base, series: 's', ...on(2), patient: ALPHA });
  const [id] = [await strict.send(first), await lenient.send(first)];
  for (const lab of [strict, lenient]) await lab.send({ series: 'shared' });
  for (const [rule, spec] of Object.entries(causes)) {
    const { status, headers } = await lenient.server.post(
      '/Mailbox',
      labReport('r4', { patient: ALPHA, ...spec }),
    );
    t.deepEqual([status, headers.get('Warning')], [204, `299 - "${rule}"`]);
    const refusal = await strict.post(spec);
    t.like(refusal, { status: 422, issues: [{ rule, severity: 'error' }] });
    t.regex(refusal.issues[0].path, /^Bundle\.entry\[\d\]\./);
  }
  t.is((await strict.find(`Bundle?${ANY_STATE}`)).length, 2);
  const inbox = await lenient.page('');
  for (const title of [
    'URL reused',
    'Identifier shared',
    'Future date',
    'Arrived outdated',
    'Retracts nothing',
    'Replaces nothing',
  ])
    t.true(inbox.includes(title), title);

  await strict.send({ series: 's', ...on(3) });
  t.like(await strict.post(first), { status: 201, id }, 'a repeat is still answered as one');
});
