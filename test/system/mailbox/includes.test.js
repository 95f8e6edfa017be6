import test from 'ava';
import { idsOf, linkOf, resourcesOf } from '../../support/client.js';
import { RELEASES, resourcesIn } from '../../support/documents.js';
import { addEntries } from '../../support/entries.js';
import { EVERY_SCOPE, guarded } from '../../support/guarded.js';
import { labReport, MRN } from '../../support/reports.js';
import { startServer } from '../../support/server.js';

const base = 'https://lab.example/fhir';

const valuesIn = (bundle) =>
  resourcesOf(bundle)
    .flatMap(({ valueString }) => valueString ?? [])
    .sort();
const typesIn = (bundle) => resourcesOf(bundle).map(({ resourceType }) => resourceType);

/** A report of one result. Every patient has the same URL, and every report the same practitioner. */
function report(release, value, mrn, more) {
  const ids = { Practitioner: 'doctor' };
  const document = labReport(release, {
    base,
    ids,
    patient: { mrn },
    results: [{ code: 'a', value }],
    ...more,
  });
  resourcesIn(document, 'Observation')[0].performer = [{ reference: 'Practitioner/doctor-0' }];
  return document;
}

for (const release of RELEASES) {
  const link = (type, name) => `${type}${release === 'dstu1' ? '.' : ':'}${name}`;

  test(`${release}: _revinclude adds the current results of the patient, from all documents`, async (t) => {
    const server = await startServer(t);
    const get = async (path) => (await server.get(`/${release}/${path}`)).json;
    for (const document of [
      report(release, 'first', '1'),
      report(release, 'outdated', '1', { series: 's', date: '2024-01-01' }),
      report(release, 'revised', '1', { series: 's', date: '2024-02-01' }),
      report(release, 'withdrawn', '1', { report: 'r', date: '2024-01-01' }),
      labReport(release, { base, patient: { mrn: '1' }, report: 'r', withdraws: true, results: [] }),
      report(release, 'of another', '2'),
    ])
      await server.send(document, release);

    const patient = `Patient?identifier=${MRN}|1`;
    const found = await get(`${patient}&_revinclude=${link('Observation', 'subject')}`);
    t.deepEqual(valuesIn(found), ['first', 'revised']);
    t.is(found.total ?? found.totalResults, 1);
    if (release !== 'dstu1')
      t.deepEqual(
        found.entry.map(({ search }) => search.mode),
        ['match', 'include', 'include'],
      );
    t.deepEqual(valuesIn(await get(`${patient}&_revinclude=*`)), ['first', 'revised']);
    t.deepEqual(valuesIn(await get(`${patient}&lifecycle=current,retracted&_revinclude=Observation:*`)), [
      ...['first', 'revised', 'withdrawn'],
    ]);
    t.deepEqual(
      idsOf(await get(`${patient}&_revinclude=DocumentReference:subject`)).slice(1),
      idsOf(await get(`DocumentReference?patient.identifier=${MRN}|1&status=current`)),
    );

    const byPerformer = `_revinclude:iterate=${link('Observation', 'performer')}`;
    const onward = `_revinclude=${link('DiagnosticReport', 'subject')}&_include:iterate=DiagnosticReport:performer`;
    t.deepEqual(valuesIn(await get(`${patient}&${onward}&${byPerformer}`)), ['first', 'revised']);
    t.deepEqual(valuesIn(await get(`Practitioner?${byPerformer}`)), ['first', 'of another', 'revised']);
  });

  test(`${release}: _elements leaves included resources whole, and marks the partial ones`, async (t) => {
    const server = await startServer(t);
    await server.send(labReport(release, { conclusion: 'Fine' }), release);
    const get = (query) =>
      server.get(`/${release}/DiagnosticReport?_include=${link('DiagnosticReport', 'result')}&${query}`);
    const marksIn = ({ entry }) => entry.map((each) => JSON.stringify(each).includes('SUBSETTED'));

    const { json } = await get('_elements=result');
    t.is(resourcesOf(json)[0].conclusion, undefined);
    t.deepEqual(valuesIn(json), ['normal']);
    t.deepEqual(marksIn(json), [true, false]);
    t.deepEqual(marksIn((await get('_summary=true')).json), [true, true]);
    const { json: named } = await get('_elements=result,Observation.value[x]');
    t.like(resourcesOf(named)[1], { valueString: 'normal', subject: undefined });
    const read = await server.get(`/${release}/DiagnosticReport/${idsOf(json)[0]}?_elements=result`);
    t.regex(read.headers.get('Category'), /SUBSETTED/);
  });
}

test("_revinclude leaves out another patient's resource that refers to the match", async (t) => {
  const server = await startServer(t);
  const document = labReport('r4', { results: ['own', "the baby's"].map((value) => ({ code: 'a', value })) });
  const [baby] = addEntries(document, [
    { resourceType: 'Patient', identifier: [{ system: MRN, value: 'baby' }] },
  ]);
  const [own, other] = resourcesIn(document, 'Observation');
  own.performer = other.performer = [own.subject];
  other.subject = baby;
  const agent = [{ who: own.subject }];
  addEntries(document, [
    { resourceType: 'Provenance', target: [baby], recorded: '2024-03-09T12:00:00Z', agent },
  ]);
  await server.send(document);
  const get = async (query) => (await server.get(`/r4/Patient?identifier=${query}`)).json;
  t.deepEqual(valuesIn(await get('mrn-1&_revinclude=Observation:performer')), ['own']);
  t.deepEqual(valuesIn(await get('baby&_revinclude=Observation:patient')), ["the baby's"]);
  t.deepEqual(typesIn(await get('baby&_revinclude=Provenance:target')), ['Patient', 'Provenance']);
});

test('_revinclude needs evidence that two patients are one', async (t) => {
  const server = await startServer(t);
  const send = (value, patient, change) => {
    const document = labReport('r4', { base, patient, results: [{ code: 'a', value }] });
    const [result] = resourcesIn(document, 'Observation');
    result.performer = [result.subject, { reference: 'Practitioner/dr-0' }];
    const doctor = document.entry.find(({ resource }) => resource.resourceType === 'Practitioner');
    document.entry.push({
      fullUrl: `${base}/Practitioner/dr-0`,
      resource: { ...doctor.resource, id: 'dr-0' },
    });
    change?.(result);
    return server.send(document);
  };
  await send('own', { id: 'x' });
  await send('of a stranger', { id: 'z', identifier: [{ system: 'urn:other', value: 'z' }] });
  await send("the baby's", { id: 'x' }, (result) => (result.subject = { display: 'Baby Testpatient' }));
  const get = async (query) => valuesIn((await server.get(`/r4/${query}`)).json);
  t.deepEqual(await get('Patient?identifier=mrn-1&_revinclude=Observation:performer'), ['own']);
  t.deepEqual(
    await get(
      'Observation?value-string=own&_include=Observation:performer&_revinclude:iterate=Observation:performer',
    ),
    ['own'],
  );
});

test("of two versions the corrected one is included, and a search within a document has that document's", async (t) => {
  const server = await startServer(t);
  const ids = [];
  for (const [value, status, date] of [
    ['9', 'final', '2024-03-01'],
    ['4', 'corrected', '2024-03-02'],
  ]) {
    const document = labReport('r4', {
      base,
      date,
      ids: { Observation: 'k' },
      results: [{ code: 'a', value }],
    });
    resourcesIn(document, 'Observation')[0].status = status;
    ids.push(await server.send(document));
  }
  const get = async (query) => valuesIn((await server.get(`/r4/${query}`)).json);
  for (const order of ['date', '-date'])
    t.deepEqual(await get(`DiagnosticReport?_include=DiagnosticReport:result&_sort=${order}`), ['4']);
  t.deepEqual(await get(`Observation?_tag=urn:fhir-mailbox:source-document|Document/${ids[0]}`), ['9']);
});

test('each page has its own includes, as they were at the first page', async (t) => {
  const server = await startServer(t);
  for (const mrn of ['1', '2']) await server.send(report('r4', `of ${mrn}`, mrn));
  const { json } = await server.get('/r4/Patient?_count=1&_revinclude=Observation:patient');
  await server.send(report('r4', 'late', '1'));
  t.deepEqual(valuesIn(json), ['of 2']);
  t.deepEqual(valuesIn((await server.get(linkOf(json, 'next'))).json), ['of 1']);
});

test('too many resources to include are cut short, and the result says so', async (t) => {
  const server = await startServer(t);
  await server.send(labReport('r4', { base, results: Array.from({ length: 5001 }, () => ({ code: 'a' })) }));
  const resources = resourcesOf((await server.get('/r4/Patient?_revinclude=Observation:patient')).json);
  t.is(resources.length, 5002);
  t.regex(resources.at(-1).issue[0].details.text, /Only 5000/);
});

test('a _revinclude that cannot work is refused with what would', async (t) => {
  const server = await startServer(t);
  for (const [query, advice] of [
    ['Patient?_revinclude=Observation:code', /Observation:subject/],
    ['Practitioner?_revinclude=Observation:patient', /Observation:performer/],
    ['Patient?_revinclude=patient', /as in Observation:subject/],
    ['Patient?_revinclude=Observation:subject:Group', /searched type, Patient/],
    ['Patient?_revinclude:deep=Observation:subject', /:iterate/],
    ['Bundle?_revinclude=Provenance:target', /inside documents/],
  ]) {
    const { status, issues } = await server.get(`/r4/${query}`);
    t.is(status, 400, query);
    t.regex(issues[0].message, advice);
  }
});

test('a sender gets only its own by _revinclude, and the audit names each document shown', async (t) => {
  const { ask, send, tokens, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const ids = [];
  for (const value of ['one', 'two']) ids.push((await send(tokens.lab, report('r4', value, '1'))).id);
  await send(tokens.clinic, report('r4', "the clinic's", '1'));
  const { json } = await ask(`/r4/Patient?identifier=1&_revinclude=Observation:patient`, {
    token: tokens.lab,
  });
  t.deepEqual(valuesIn(json), ['one', 'two']);
  t.deepEqual((await records()).at(-1).documents.toSorted(), ids);
});

test('a plain search that finds nothing says where there are matches that the caller may read', async (t) => {
  const { ask, send, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  await send(tokens.lab, labReport('r4', { patient: { mrn: '1' } }));
  await send(tokens.lab, labReport('r4', { patient: { mrn: 'both' } }));
  await send(tokens.lab, labReport('dstu1', { patient: { mrn: 'both' } }));
  async function hintsOf(path, token = tokens.reader, headers = {}) {
    const { json } = await ask(path, { token, headers });
    return resourcesOf(json).flatMap(({ issue = [] }) =>
      issue.filter(({ type }) => type.code === 'search-other-release'),
    );
  }

  const path = `/Document?patient.identifier=${MRN}|1`;
  const [hint, ...others] = await hintsOf(path);
  t.deepEqual(others, []);
  t.regex(hint.details, /read as DSTU1.*matches in R4/);
  const { pathname, search } = new URL(hint.details.split(' ').at(-1));
  t.is((await ask(pathname + search, { token: tokens.reader })).json.total, 1);
  t.is((await hintsOf(path, tokens.lab)).length, 1);

  t.deepEqual(await hintsOf(path, tokens.clinic), []);
  t.deepEqual(await hintsOf(`/dstu1${path}`), []);
  t.deepEqual(await hintsOf('/Document?patient.identifier=nobody'), []);
  t.deepEqual(await hintsOf('/Document?patient.identifier=both&_summary=count'), []);
  t.deepEqual(
    await hintsOf('/Document?section-type=none', tokens.reader, { Prefer: 'handling=lenient' }),
    [],
  );
});

test('a search at the root is not refused because another release reads its value differently', async (t) => {
  const server = await startServer(t);
  await server.send(labReport('r4'));
  t.is((await server.get('/RelatedPerson?telecom=a|b|c')).status, 200);
  t.is((await server.get('/r4/RelatedPerson?telecom=a|b|c')).status, 400);
});
