import test from 'ava';
import { idsOf, resourcesOf } from '../../support/client.js';
import { compositionOf, profileUrl, RELEASES, resourcesIn } from '../../support/documents.js';
import { startMailbox } from '../../support/mailbox.js';
import { labReport, LOINC, MRN } from '../../support/reports.js';
import { startServer } from '../../support/server.js';

const base = 'https://lab.example/fhir';

test('among 1,000 untagged lab reports, the 10 endocrine ones are found by profile', async (t) => {
  const server = await startServer(t);
  const isEndocrine = (at) => at % 100 === 37;
  for (let from = 0; from < 1000; from += 50) {
    const numbers = Array.from({ length: 50 }, (_, at) => from + at);
    const specOf = (at) => ({
      reportCode: isEndocrine(at) ? '24348-5' : '24326-1',
      conclusion: `Report ${at}`,
    });
    await Promise.all(numbers.map((at) => server.send(labReport('dstu1', specOf(at)))));
  }
  const { json } = await server.get(`/DiagnosticReport?_profile=${profileUrl('dstu1', 'endocrine-report')}`);
  t.is(json.totalResults, 10);
  t.true(resourcesOf(json).every(({ conclusion }) => isEndocrine(Number(conclusion.split(' ')[1]))));
  t.is((await server.get('/dstu1/Document')).json.totalResults, 1000);
});

for (const release of RELEASES) {
  test(`${release}: reports are found by profile and reference, with what they include`, async (t) => {
    const server = await startServer(t);
    const get = async (path) => (await server.get(`/${release}/${path}`)).json;
    const results = [{ code: '3016-3', display: 'Thyrotropin in Serum' }, { code: '3024-7' }];
    const id = await server.send(labReport(release, { base, reportCode: '24348-5', results }), release);
    await server.send(
      labReport(release, { type: '34133-9', patient: { mrn: 'other', family: 'Other' } }),
      release,
    );
    const [patient] = idsOf(await get(`Patient?identifier=${MRN}|mrn-1`));

    for (const query of [
      `_profile=${profileUrl(release, 'endocrine-report')}`,
      `subject=Patient/${patient}`,
      `subject:Patient=${patient}`,
      `patient=${server.url}/${release}/Patient/${patient}`,
      `subject=${base}/Patient/p1`,
      'subject.name=testp',
      'result.code:text=serum',
      `result.patient.identifier=mrn-1&result.code=${LOINC}|3016-3&result.code=3024-7`,
    ]) {
      t.is(idsOf(await get(`DiagnosticReport?${query}`)).length, 1, query);
    }
    t.deepEqual(idsOf(await get('DiagnosticReport?subject=Patient/p1')), []);
    for (const query of [
      `verified-profile=${profileUrl(release, 'lab-report')}`,
      `composition.subject=${patient}`,
    ]) {
      t.deepEqual(idsOf(await get(`Document?${query}&signature=unsigned`)), [id], query);
    }

    const include = (name) => `_include=DiagnosticReport${release === 'dstu1' ? '.' : ':'}${name}`;
    const found = await get(`DiagnosticReport?patient=${patient}&${include('result')}&${include('subject')}`);
    t.deepEqual(
      resourcesOf(found).map(({ resourceType }) => resourceType),
      ['DiagnosticReport', 'Observation', 'Observation', 'Patient'],
    );
    t.is(found.total ?? found.totalResults, 1);
  });

  test(`${release}: each document has a valid pointer, found by MHD's parameters`, async (t) => {
    const server = await startServer(t);
    const get = (path) => server.get(`/${release}/${path}`);
    const old = await server.send(labReport(release, { series: 's', date: '2024-01-05' }), release);
    const document = labReport(release, { series: 's', date: '2024-02-05' });
    const id = await server.send(document, release);

    const pointer = await get(`DocumentReference/${id}`);
    const validate = `/${release}/DocumentReference/${release === 'dstu1' ? '_' : '$'}validate`;
    t.deepEqual((await server.post(validate, pointer.json)).errors, []);
    const url = pointer.json.location ?? pointer.json.content[0].attachment.url;
    t.is((await server.get(url)).text, JSON.stringify(document));

    const shared = `patient.identifier=${MRN}|mrn-1&author.family=testd&type=11502-2&identifier=s&description=labor`;
    const find = async (query) => idsOf((await get(`DocumentReference?${shared}&${query}`)).json);
    t.deepEqual(await find('status=current'), [id]);
    t.deepEqual(await find(`status=${release === 'dstu1' ? 'superceded' : 'superseded'}`), [old]);
    t.deepEqual(await find('creation=2024-01'), [old]);
    t.deepEqual(await find(`format=${profileUrl(release, 'lab-report')}`), [id, old]);
  });
}

test('what is not understood is refused with the nearest name, or left out and named on request', async (t) => {
  const server = await startServer(t);
  await server.send(labReport('r4'));
  for (const [query, advice] of [
    ['DiagnosticReport?pateint=1', /nearest is "patient"/],
    ['Bundle?composition.patient.identifer=1', /nearest is "identifier"/],
    ['Bundle?_sort=dat', /nearest is "date"/],
    ['Patient?name:fuzzy=a', /:exact/],
    ['Patient?name.given=a', /not a reference/],
    ['Patient?identifier=', /empty/],
    ['Patient?birthdate=2023-02-29', /not a date/],
    ['DiagnosticReport?_include=DiagnosticReport:status', /DiagnosticReport:result/],
    ['Composition?entry.subject.subject.subject.name=a', /at most/],
  ]) {
    const answer = await server.get(`/r4/${query}`);
    t.is(answer.status, 400, query);
    t.regex(answer.issues[0].message, advice);
  }
  const { json } = await server.get('/r4/Patient?nmae=x&gender:missing=true', { Prefer: 'handling=lenient' });
  t.is(json.total, 1);
  t.regex(
    JSON.stringify(resourcesOf(json).find(({ resourceType }) => resourceType === 'OperationOutcome')),
    /nmae/,
  );
});

test('_summary and _elements give a marked part of a resource', async (t) => {
  const server = await startServer(t);
  await server.send(labReport('r4', { conclusion: 'Normal' }));
  const reportOf = async (query) => resourcesOf((await server.get(`/r4/DiagnosticReport?${query}`)).json)[0];
  const namesOf = async (query) =>
    Object.keys(await reportOf(query))
      .sort()
      .join(' ');
  t.is(await namesOf('_elements=conclusion'), 'code conclusion id meta resourceType status');
  t.is(await namesOf('_summary=text'), 'code id meta resourceType status text');
  t.is(
    await namesOf('_summary=true'),
    'code effectiveDateTime id issued meta performer resourceType status subject',
  );
  t.notRegex(await namesOf('_summary=data'), /text/);
  t.true((await reportOf('_summary=true')).meta.tag.some(({ code }) => code === 'SUBSETTED'));
});

test('escapes, implied systems, logical references, versions of profiles and times of arrival', async (t) => {
  const { send, find } = await startMailbox(t);
  const document = labReport('r4', { patient: { mrn: 'a,b|c', family: 'Straße', gender: 'female' } });
  resourcesIn(document, 'DiagnosticReport')[0].encounter = {
    identifier: { system: 'urn:visits', value: '7' },
  };
  await send(document, { claims: ['https://guide.example/unloaded|2.0'] });
  const [{ document: summary }] = await find('Bundle');
  const arrived = new Date(summary.arrived).toISOString();
  for (const [path, count] of Object.entries({
    'Patient?identifier=a\\,b\\|c': 1,
    'Patient?identifier=a,b': 0,
    [`Patient?identifier=${MRN}|`]: 1,
    'Patient?family=STRASSE': 1,
    'Patient?name:contains=rass': 1,
    'Patient?gender=http://hl7.org/fhir/administrative-gender|female': 1,
    'Patient?gender=urn:other|female': 0,
    'DiagnosticReport?encounter:identifier=urn:visits|7': 1,
    'DiagnosticReport?patient:identifier=urn:visits|7': 0,
    'DiagnosticReport?encounter:missing=true': 0,
    'DiagnosticReport?date=>=2024-03-09&date=<2024-03-09T12:00:00+01:00': 1,
    'Bundle?_profile=https://guide.example/unloaded': 1,
    'Bundle?_profile=https://guide.example/unloaded|2.0': 1,
    'Bundle?_profile=https://guide.example/unloaded|2': 0,
    'Bundle?verified-profile=https://guide.example/unloaded': 0,
    [`Bundle?type=document&identifier=${document.identifier.value}`]: 1,
    [`Bundle?composition.identifier=${document.identifier.value}`]: 0,
    [`Bundle?identifier=${compositionOf(document).identifier.value}`]: 1,
    'Bundle?signature=trusted,intact': 0,
    [`Bundle?_lastUpdated=${arrived}`]: 1,
    [`Patient?_lastUpdated=ge${arrived}&_lastUpdated=le${arrived}`]: 1,
    [`Bundle?_lastUpdated=gt${arrived}`]: 0,
    [`Bundle?_lastUpdated=lt${arrived}`]: 0,
  })) {
    t.is((await find(path)).length, count, path);
  }
});

test('a date without a zone is in the configured one, in documents and queries alike', async (t) => {
  const { send, find } = await startMailbox(t, { timeZone: 'Pacific/Auckland' });
  await send(labReport('r4', { date: '2024-03-09T20:00:00Z', results: [{ code: 'a', at: '2024-03-10' }] }));
  t.is((await find('Bundle?date=2024-03-10')).length, 1);
  t.is((await find('Bundle?date=2024-03-09')).length, 0);
  t.is((await find('Observation?date=lt2024-03-09T12:00:00Z')).length, 1);
  t.is((await find('Observation?date=lt2024-03-09T11:00:00Z')).length, 0);
});

test("R5's parameters over the narrative of sections", async (t) => {
  const { send, find } = await startMailbox(t);
  await send(labReport('r5'), { release: 'r5' });
  const count = async (query) => (await find(`Composition?${query}`, { release: 'r5' })).length;
  t.is(await count('section-text=RAISED sod'), 1);
  t.is(await count('section-text=xhtml'), 0);
  t.is(await count('section-code-text=18719-5$raised'), 1);
  t.is(await count('section-code-text=11502-2$raised'), 0);
});

test('a DocumentReference and a Binary inside a document are resources like any other', async (t) => {
  const { mailbox, send, find, contentOf } = await startMailbox(t);
  const document = labReport('r4', { base });
  const content = [{ attachment: { contentType: 'text/plain', url: 'Binary/b' } }];
  for (const resource of [
    { resourceType: 'DocumentReference', id: 'd', status: 'current', content },
    { resourceType: 'Binary', id: 'b', contentType: 'text/plain', data: btoa('A letter') },
  ]) {
    const reference = `${resource.resourceType}/${resource.id}`;
    document.entry.push({ fullUrl: `${base}/${reference}`, resource });
    compositionOf(document).section[0].entry.push({ reference });
  }
  const id = await send(document);

  t.deepEqual(
    (await find('DocumentReference')).map((item) => item.id),
    [id],
  );
  const [inner] = await find(`DocumentReference?_source=${base}/DocumentReference/d`);
  t.is((await find(`DocumentReference?_id=${inner.id}`)).length, 1);
  const [binary] = await find('Binary');
  t.is((await contentOf(inner)).content[0].attachment.url, `Binary/${binary.id}`);
  t.is(Buffer.from((await mailbox.binary(binary)).bytes).toString(), 'A letter');
});

for (const release of ['dstu1', 'r5']) {
  test(`${release}: reports and documents are found by _language`, async (t) => {
    const { send, find } = await startMailbox(t);
    const document = labReport(release);
    resourcesIn(document, 'DiagnosticReport')[0].language = 'de';
    compositionOf(document).language = 'fr';
    await send(document, { release });
    await send(labReport(release), { release });
    for (const [path, count] of Object.entries({
      'DiagnosticReport?_language=de': 1,
      'DiagnosticReport?_language=fr': 0,
      'Composition?_language=fr': 1,
      'Document?_language=fr': 1,
      'DocumentReference?language=fr': 1,
    })) {
      t.is((await find(path, { release })).length, count, path);
    }
  });
}

test("where references have no identifier, :identifier is the target's", async (t) => {
  const { send, find } = await startMailbox(t);
  const release = 'dstu1';
  for (const mrn of ['1', '2']) await send(labReport(release, { patient: { mrn } }), { release });
  for (const path of ['Document?subject', 'Document?composition.patient', 'DiagnosticReport?result.subject'])
    t.is((await find(`${path}:identifier=${MRN}|1`, { release })).length, 1, path);
  await t.throwsAsync(find('Document?type:identifier=1', { release }), { code: 'unsupported' });
});

test('a chain to an identifier also finds a target that the document only names', async (t) => {
  const { send, find } = await startMailbox(t);
  const document = labReport('r4', { results: ['a', 'b', 'c'].map((code) => ({ code })) });
  const [named, ofGroup, resolved] = resourcesIn(document, 'Observation');
  const identifier = { system: MRN, value: 'named' };
  named.subject = { identifier };
  ofGroup.subject = { identifier, type: 'Group' };
  resolved.subject = { ...resolved.subject, identifier };
  await send(document);
  t.is((await find(`Observation?patient.identifier=${MRN}|named`)).length, 1);
  t.is((await find(`Observation?patient.identifier=${MRN}|named&code=a`)).length, 1);
  t.is((await find('Observation?subject:Group.identifier=named')).length, 1);
  t.is((await find('Observation?patient.identifier=urn:other|named')).length, 0);
});

test('a part of a resource keeps the contained resources that it still refers to', async (t) => {
  const server = await startServer(t);
  const document = labReport('r4');
  const [report] = resourcesIn(document, 'DiagnosticReport');
  report.contained = [
    { resourceType: 'Specimen', id: 'blood', note: [{ text: 'Venous' }] },
    { resourceType: 'Organization', id: 'trust', name: 'Example Trust' },
    { resourceType: 'Organization', id: 'lab', name: 'Example Laboratory', partOf: { reference: '#trust' } },
  ];
  Object.assign(report, { performer: [{ reference: '#lab' }], specimen: [{ reference: '#blood' }] });
  const id = await server.send(document);
  const containedIn = ({ contained = [] }) => contained.map((each) => each.id).join();
  for (const [query, ids] of Object.entries({
    '_summary=true': 'trust,lab',
    '_elements=specimen': 'blood',
    '_summary=text': '',
    '_summary=data': 'blood,trust,lab',
  })) {
    const [found] = resourcesOf((await server.get(`/r4/DiagnosticReport?${query}`)).json);
    t.is(containedIn(found), ids, query);
  }
  const { json } = await server.get(`/r4/Bundle/${id}?_summary=true`);
  t.is(containedIn(resourcesIn(json, 'DiagnosticReport')[0]), 'trust,lab');
  const { text } = await server.get('/r4/DiagnosticReport?_summary=true&_format=xml');
  t.regex(text, /<\/meta><contained>/);
});
