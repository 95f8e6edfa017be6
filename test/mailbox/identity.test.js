import test from 'ava';
import { idsOf, linkOf, resourcesOf } from '../support/client.js';
import { RELEASES, resourcesIn } from '../support/documents.js';
import { READER, startMailbox } from '../support/mailbox.js';
import { labReport } from '../support/reports.js';
import { startServer } from '../support/server.js';

const base = 'https://lab.example/fhir';
const familyIn = (patient) => [patient.name[0].family].flat()[0];

for (const release of RELEASES) {
  test(`${release}: a resource read alone points at local ids, in its narrative too`, async (t) => {
    const server = await startServer(t);
    const get = async (path) => (await server.get(`/${release}/${path}`)).json;
    for (const spec of [{ base }, {}]) {
      const id = await server.send(labReport(release, spec), release);
      const [reportId] = idsOf(await get('DiagnosticReport'));
      const answer = await server.get(`/${release}/DiagnosticReport/${reportId}`);
      const { subject, result, text } = answer.json;
      t.regex(subject.reference, /^Patient\/[0-9a-f]{40}$/);
      t.true(text.div.includes(`href="${subject.reference}"`));
      t.is(familyIn(await get(subject.reference)), 'Testpatient');
      t.is((await get(result[0].reference)).subject.reference, subject.reference);
      t.true(`${answer.text} ${answer.headers.get('Category')}`.includes(`Document/${id}`));
    }
  });

  test(`${release}: the same URL in a later document is a new version`, async (t) => {
    const server = await startServer(t);
    const get = async (path) => (await server.get(`/${release}/${path}`)).json;
    const versions = [];
    for (const family of ['First', 'Second', 'Third']) {
      versions.push(await server.send(labReport(release, { base, patient: { family } }), release));
    }
    const [id, ...others] = idsOf(await get(`Patient?_source=${base}/Patient/p1`));
    t.deepEqual(others, []);
    t.is(familyIn(await get(`Patient/${id}`)), 'Third');
    t.is(familyIn(await get(`Patient/${id}/_history/${versions[0]}`)), 'First');
    t.deepEqual(idsOf(await get('Patient?family=first')), []);

    const page = await get(`Patient/${id}/_history?_count=2`);
    const rest = (await server.get(linkOf(page, 'next'))).json;
    t.deepEqual([...resourcesOf(page), ...resourcesOf(rest)].map(familyIn), ['Third', 'Second', 'First']);

    await server.request('DELETE', `/${release}/Bundle/${versions[2]}`);
    t.is(familyIn(await get(`Patient/${id}`)), 'Second');
    t.is((await server.get(`/${release}/Patient/${id}/_history/${versions[2]}`)).status, 404);
  });
}

test('a URN is one resource within a series, and nothing is shared between senders', async (t) => {
  const { mailbox, send, find } = await startMailbox(t);
  for (const sender of ['lab', 'clinic']) {
    for (const series of ['a', 'a', 'b', null, null]) await send(labReport('r4', { series }), { sender });
    await send(labReport('r4', { base }), { sender });
  }
  const patients = await find('Patient?lifecycle=current,superseded');
  const lengthOf = async (address) => (await mailbox.history(READER, address)).changes.length;
  const lengths = await Promise.all(patients.map(({ type, id }) => lengthOf({ type, id })));
  t.deepEqual(lengths.sort(), [1, 1, 1, 1, 1, 1, 1, 1, 2, 2]);
});

test('the current version comes from a current document, whatever arrived last', async (t) => {
  const { mailbox, send, find, contentOf } = await startMailbox(t);
  await send(labReport('r4', { base, series: 's', date: '2024-02', patient: { family: 'Right' } }));
  await send(labReport('r4', { base, series: 's', date: '2024-01', patient: { family: 'Outdated' } }));
  await send(labReport('r4', { base, retracts: true, patient: { family: 'Withdrawn' } }));
  const [{ id }] = await find('Patient');
  const patient = await contentOf(await mailbox.read(READER, { type: 'Patient', id }));
  t.is(familyIn(patient), 'Right');
  t.is(patient.meta.source, `${base}/Patient/p1`);
  t.is((await find('Patient?family=outdated&lifecycle=current,superseded')).length, 1);
});

test('an old document that arrives late does not undo a correction in another series', async (t) => {
  const { mailbox, send, find } = await startMailbox(t);
  const documents = [
    { date: '2024-03-01', reportStatus: 'final' },
    { date: '2024-03-02', reportStatus: 'entered-in-error' },
  ];
  for (const [key, order] of Object.entries({ early: documents, late: documents.toReversed() })) {
    for (const spec of order) await send(labReport('r4', { base, key, ...spec }));
    const query = `DiagnosticReport?_source=${base}/DiagnosticReport/${key}-0`;
    t.deepEqual(await find(`${query}&status=final`), []);
    const [report] = await find(`${query}&status=entered-in-error`);
    t.is((await mailbox.read(READER, report)).document.date, '2024-03-02');
  }
});

test('a resource that is in every document is still found once', async (t) => {
  const { send, find } = await startMailbox(t);
  const ids = [];
  for (let year = 2023; year > 1970; year--)
    ids.push(await send(labReport('r4', { base, date: `${year}-03` })));
  for (const query of ['Patient', 'Patient?lifecycle=current,superseded']) {
    const found = (await find(query)).map(({ versionId }) => versionId);
    t.deepEqual(found, [ids[0]], 'the latest of all, which was the first to arrive');
  }
});

test("the sender's own relative id finds nothing, since another base has another patient under it", async (t) => {
  const { send, find } = await startMailbox(t);
  const id = await send(labReport('r4', { base }));
  await send(labReport('r4', { base: 'https://clinic.example/fhir' }));
  t.deepEqual(await find('Bundle?subject=Patient/p1'), []);
  t.deepEqual(
    (await find(`Bundle?subject=${base}/Patient/p1`)).map((item) => item.id),
    [id],
  );
});

test('two versions in one document are one resource with two versions', async (t) => {
  const { mailbox, send, find, contentOf } = await startMailbox(t);
  const document = labReport('r4', { base, key: 'k' });
  const [, , , report, latest] = document.entry;
  const earlier = structuredClone(latest);
  latest.resource.meta = { versionId: '10' };
  Object.assign(earlier.resource, { meta: { versionId: '9' }, valueString: 'earlier' });
  document.entry.push(earlier);
  report.resource.result = [10, 9].map((version) => ({ reference: `Observation/k-0/_history/${version}` }));
  await send(document);

  const [observation, ...others] = await find('Observation');
  t.deepEqual(others, []);
  t.is((await contentOf(observation)).valueString, 'normal');
  const { result } = await contentOf((await find('DiagnosticReport'))[0]);
  const [type, id, , versionId] = result[1].reference.split('/');
  t.is((await contentOf(await mailbox.read(READER, { type, id }, versionId))).valueString, 'earlier');
});

test('a reference that leaves the document is made absolute, and a contained one is kept and chained', async (t) => {
  const { send, find, contentOf } = await startMailbox(t);
  const document = labReport('r4', { base });
  const [report] = resourcesIn(document, 'DiagnosticReport');
  report.basedOn = [{ reference: 'ServiceRequest/elsewhere' }];
  report.contained = [
    { resourceType: 'Observation', id: 'c', status: 'final', code: { coding: [{ code: 'inner' }] } },
  ];
  report.result.push({ reference: '#c' });
  await send(document);

  const [found] = await find(`DiagnosticReport?result.code=inner&based-on=${base}/ServiceRequest/elsewhere`);
  const { basedOn, result } = await contentOf(found);
  t.deepEqual([basedOn[0].reference, result[1].reference], [`${base}/ServiceRequest/elsewhere`, '#c']);
  t.deepEqual(await find('Observation?code=inner'), []);
});

test("a sender cannot set the mailbox's own tags", async (t) => {
  const { send, find, contentOf } = await startMailbox(t);
  const document = labReport('r4', { retracts: true });
  const tag = [
    { system: 'urn:fhir-mailbox:lifecycle', code: 'current' },
    { code: 'urgent', display: 'Urgent' },
  ];
  await send({ ...document, meta: { tag } });
  const { meta } = await contentOf((await find('Bundle?_tag=urgent'))[0]);
  t.deepEqual(meta.tag, [
    tag[1],
    { system: 'urn:fhir-mailbox:lifecycle', code: 'retracted' },
    { system: 'urn:fhir-mailbox:conformance', code: 'conformant' },
  ]);
});

test("another sender's documents do not exist for one who may see only its own", async (t) => {
  const { mailbox, send, find, search } = await startMailbox(t);
  const id = await send(labReport('r4', { base }), { tags: [{ system: 'urn:x', code: 'private' }] });
  const [patient] = await find('Patient');
  const viewer = { name: 'clinic', ownOnly: true };
  for (const address of [
    patient,
    ...['Bundle', 'Binary', 'DocumentReference'].map((type) => ({ type, id })),
  ]) {
    await t.throwsAsync(mailbox.read(viewer, address), { code: 'not-found' });
    await t.throwsAsync(mailbox.read(viewer, address, id), { code: 'not-found' });
    await t.throwsAsync(mailbox.history(viewer, address), { code: 'not-found' });
  }
  for (const path of ['Bundle', `Bundle?_id=${id}`, 'Bundle?sender=lab', `Patient?_id=${patient.id}`]) {
    t.is((await search(path, { viewer })).total, 0, path);
    t.is((await search(path)).total, 1, path);
  }
  t.deepEqual((await mailbox.tags(viewer, 'r4')).tags, []);
  t.deepEqual((await mailbox.tags(READER, 'r4')).tags, [{ system: 'urn:x', code: 'private' }]);
  t.deepEqual((await mailbox.list(viewer)).documents, []);
  await t.throwsAsync(mailbox.erase(viewer, { type: 'Bundle', id }), { code: 'not-found' });

  await mailbox.erase(READER, { type: 'Bundle', id });
  await t.throwsAsync(mailbox.read(READER, { type: 'Binary', id }), { code: 'gone' });
  await t.throwsAsync(mailbox.read(viewer, { type: 'Binary', id }), { code: 'not-found' });
  await t.throwsAsync(mailbox.read(READER, patient), { code: 'not-found' });
});

test('a "#" link into another entry is pointed at that resource, and one inside its own is kept', async (t) => {
  const { send, find, contentOf } = await startMailbox(t);
  const document = labReport('r4', { base });
  const [, patient, , report] = resourcesIn(document);
  const div = (xhtml) => `<div xmlns="http://www.w3.org/1999/xhtml">${xhtml}</div>`;
  const links = (...urls) => div(`<p id="top">${urls.map((url) => `<a href="${url}">See</a>`).join('')}</p>`);
  patient.text = { status: 'generated', div: div('<a name="who">Alex</a><p id="top">Patient</p>') };
  report.text.div = links('#who', '#p1', '#top', 'https://elsewhere.example/Patient/p1');
  await send(document);
  const [{ id }] = await find('Patient');
  const { text } = await contentOf((await find('DiagnosticReport'))[0]);
  t.is(text.div, links(`Patient/${id}#who`, `Patient/${id}`, '#top', 'https://elsewhere.example/Patient/p1'));
});
