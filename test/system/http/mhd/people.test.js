import test from 'ava';
import { clientOf } from '../../../support/client.js';
import { compositionOf, freshDocument, resourcesIn } from '../../../support/documents.js';
import { EVERY_SCOPE, guarded, labReport } from '../../../support/guarded.js';
import {
  ANY_FILE,
  cda,
  documentsIn,
  found,
  generation,
  locationsIn,
  MRN,
  patientNamed,
  pdf,
  posted,
  publication,
  publish,
  replacing,
  statusesIn,
  subjectWith,
  submission,
  supersede,
  xdsCodesIn,
} from '../../../support/mhd.js';
import { startServer } from '../../../support/server.js';

const statusOf = async (client, id) => (await client.get(`/r4/DocumentReference/${id}`)).json.status;
const withSource = (patient) => ({
  contained: [{ ...patient, id: 'source' }],
  context: { sourcePatientInfo: { reference: '#source' } },
});
const refusalOf = (answer) => [answer.status, ...xdsCodesIn(answer)];
const OTHER_PERSON = [422, 'XDSPatientIdDoesNotMatch'];

async function withSenders(t, settings) {
  const server = await guarded(t, { ...ANY_FILE, scopes: EVERY_SCOPE, ...settings });
  const as = (name) => clientOf(server.url, { Authorization: `Bearer ${server.tokens[name]}` });
  return { lab: as('lab'), clinic: as('clinic'), reader: as('reader'), admin: as('admin') };
}

function withPatientAt(url) {
  const document = labReport();
  const { fullUrl, resource } = document.entry[1];
  resource.id = url.split('/').pop();
  return JSON.parse(JSON.stringify(document).replaceAll(fullUrl, url));
}

test('an envelope about another person than its document is refused, under either intake', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, intake: 'tolerant' });
  const contained = (patient) => ({ contained: [{ ...patient, id: 'p' }], subject: { reference: '#p' } });
  const stranger = (await server.get(`/r4/DocumentReference/${await server.send(labReport('EX-9'))}`)).json
    .subject;
  const requests = [
    publication(labReport(), { subject: subjectWith('EX-9') }),
    publication(labReport(), { subject: { display: 'Ada Other' } }),
    publication(labReport(), contained(patientNamed('Other'))),
    publication(labReport(), contained(patientNamed('Sample', { birthDate: '1950-01-01' }))),
    publication(labReport(), { subject: { reference: 'Patient/1' }, ...withSource(patientNamed('Other')) }),
    publication(
      labReport(),
      withSource(patientNamed('Sample', { identifier: [{ system: MRN, value: 'EX-9' }] })),
    ),
    publication(labReport(), { subject: stranger }),
    publication(withPatientAt('https://lab.example/fhir/Patient/1'), {
      subject: { reference: 'https://lab.example/fhir/Patient/2' },
    }),
    publication(labReport(), { contentType: 'application/octet-stream', subject: subjectWith('EX-9') }),
    publication(cda(), {
      contentType: 'text/xml',
      subject: { identifier: { system: 'urn:oid:2.999.7', value: 'EX-9' } },
    }),
    publication(cda(), { contentType: 'text/plain', ...contained(patientNamed('Other')) }),
    publication(Buffer.from(`\ufeff${cda().replace('UTF-8', 'UTF-16')}`, 'utf16le'), {
      contentType: 'text/xml',
      subject: { display: 'Ada Other' },
    }),
    publication(pdf(), { subject: stranger, ...withSource(patientNamed('Other')) }),
  ];
  for (const [at, request] of requests.entries())
    t.deepEqual(refusalOf(await server.post('/r4/DocumentReference', request)), OTHER_PERSON, `${at}`);
  for (const request of [
    submission([publication(labReport())], { patient: patientNamed('Other') }),
    submission([publication(labReport(), { subject: undefined })], { subject: subjectWith('EX-9') }),
    submission([publication(pdf(), { subject: { reference: 'Patient/1' } })], {
      subject: { reference: 'https://lab.example/Patient/2' },
    }),
    submission(
      [labReport(), labReport('EX-8')].map((each) =>
        publication(each, { subject: { reference: 'Patient/1' } }),
      ),
    ),
  ])
    t.deepEqual(refusalOf(await server.post('/r4', request)), OTHER_PERSON);
  t.is((await found(server, 'DocumentReference')).length, 1);
});

test('a subject that cannot be compared with the document’s is reported as not checked', async (t) => {
  const server = await startServer(t);
  const warningOf = async (subject) =>
    (await server.post('/r4/DocumentReference', publication(labReport(), { subject }))).headers.get(
      'Warning',
    );
  t.is(await warningOf({ reference: 'Patient/1' }), '299 - "envelope-unchecked"');
  t.is(await warningOf(subjectWith('EX-3002')), null);
  for (const patient of ['Patient/1', '1'])
    t.is((await found(server, `DocumentReference?patient=${patient}`)).length, 1);
});

test('a file whose subject is a stored Patient is that patient’s', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const report = await server.send(labReport());
  const { reference } = (await server.get(`/r4/DocumentReference/${report}`)).json.subject;
  const id = await publish(
    server,
    publication(pdf(), { subject: { reference: `${server.url}/r4/${reference}` } }),
  );
  for (const query of [`patient=${reference}`, `patient.identifier=${MRN}|EX-3002`])
    t.deepEqual(await found(server, `DocumentReference?${query}`), [report, id]);
  t.regex((await server.get(`/ui/Document/${report}/patient`)).text, new RegExp(id));
  t.regex((await server.get(`/ui/Document/${id}`)).text, /Ben Sample/);
});

test('the same bytes are two documents for two people, and no repeat moves a document to another', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const note = (patient, facts) =>
    publication('No change.', {
      contentType: 'text/plain',
      masterIdentifier: undefined,
      subject: { reference: patient },
      ...facts,
    });
  const ids = [await publish(server, note('Patient/1')), await publish(server, note('Patient/2'))];
  t.like(await server.post('/r4/DocumentReference', note('Patient/1')), {
    status: 200,
    json: { id: ids[0] },
  });

  const first = publication(pdf(), {
    subject: { reference: 'Patient/1' },
    ...withSource(patientNamed('Template')),
  });
  await publish(server, first);
  const moved = await server.post('/r4/DocumentReference', { ...first, subject: { reference: 'Patient/2' } });
  t.deepEqual(refusalOf(moved), [409, 'XDSPatientIdDoesNotMatch']);
  t.deepEqual(await found(server, 'DocumentReference?patient=Patient/2'), [ids[1]]);
});

test('replaces supersedes, with or without the PATCH, and from any kind of document to any other', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const first = await server.send(labReport());
  const patched = submission([publication(pdf(), { relatesTo: replacing(first) })], {
    more: [supersede(first)],
  });
  const answer = await server.post('/r4', patched);
  t.deepEqual(
    [statusesIn(answer), locationsIn(answer)[3]],
    [[201, 201, 201, 200], `DocumentReference/${first}`],
  );
  const [second] = documentsIn(answer);
  const request = publication(labReport(), { relatesTo: replacing(second) });
  const [third] = documentsIn(await server.post('/r4', submission([request])));
  const fourth = await publish(
    server,
    publication(pdf(), {
      relatesTo: [{ code: 'replaces', target: { identifier: request.masterIdentifier } }],
    }),
  );
  const addendum = await publish(server, publication(pdf(), { relatesTo: replacing(fourth, 'appends') }));
  t.deepEqual(await found(server, 'DocumentReference?status=superseded'), [first, second, third]);
  t.deepEqual(await found(server, 'DocumentReference?status=current'), [fourth, addendum]);
  t.deepEqual(await found(server, 'Observation'), []);
  t.is((await found(server, 'List?status=current')).length, 4);

  const superseded = await server.get(`/r4/Binary/${second}`);
  t.regex(superseded.headers.get('Category'), /^superseded/);
  t.true(superseded.headers.get('Link').includes(third));
  t.deepEqual(statusesIn(await server.post('/r4', patched)), [200, 200, 200, 200]);
  const late = await server.post(
    '/r4/DocumentReference',
    publication(pdf(), { relatesTo: replacing(first) }),
  );
  t.deepEqual(refusalOf(late), [422, 'XDSRegistryDeprecatedDocumentError']);
  t.regex((await server.get(`/ui/Document/${second}/changes`)).text, /Not compared/);
});

test('of two requests that replace one document at once, one is refused', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const relatesTo = replacing(await publish(server));
  const answers = await Promise.all(
    [1, 2].map(() => server.post('/r4/DocumentReference', publication(pdf(), { relatesTo }))),
  );
  t.deepEqual(answers.map(({ status }) => status).sort(), [201, 422]);
});

test('replaces reaches no other sender’s document, no other person’s, and none that may be', async (t) => {
  const { lab, clinic, reader } = await withSenders(t);
  const source = withSource(
    patientNamed('Template', { identifier: [{ system: 'urn:oid:2.999.3', value: '1' }] }),
  );
  const id = await publish(lab, publication(pdf(), { subject: { reference: 'Patient/1' }, ...source }));
  const replace = (client, facts, target = id) =>
    client.post(
      '/r4',
      submission([publication(pdf(), { relatesTo: replacing(target), ...facts })], {
        more: [supersede(target)],
      }),
    );

  const [foreign, unknown] = [
    await replace(clinic, { subject: { reference: 'Patient/1' } }),
    await replace(clinic, { subject: { reference: 'Patient/1' } }, 'f'.repeat(24)),
  ];
  t.is(foreign.status, 422);
  t.deepEqual(
    foreign.issues.map(({ message }) => message.replace(id, '')),
    unknown.issues.map(({ message }) => message.replace('f'.repeat(24), '')),
  );
  t.deepEqual(
    refusalOf(await replace(lab, { subject: { reference: 'Patient/2' }, ...source })).slice(0, 2),
    OTHER_PERSON,
  );
  for (const subject of [undefined, subjectWith('EX-9')])
    t.deepEqual(refusalOf(await replace(lab, { subject })), [200, 'PartialReplaceContentNotProcessed']);
  t.is(await statusOf(reader, id), 'current');
});

test('a FHIR document’s series goes on through envelopes', async (t) => {
  const server = await startServer(t);
  const revision = (date, status) => freshDocument('r4', 'lab-report', { series: 'one', date, status });
  const first = await publish(server, publication(revision('2025-03-01')));
  const second = await server.send(revision('2025-03-02'));
  t.deepEqual([await statusOf(server, first), await statusOf(server, second)], ['superseded', 'current']);
  const contradicted = await server.post(
    '/r4/DocumentReference',
    publication(revision('2025-03-03'), { status: 'entered-in-error' }),
  );
  t.deepEqual(contradicted.errors, ['envelope-status']);
  await publish(server, publication(revision('2025-03-03', 'entered-in-error')));
  t.is(await statusOf(server, second), 'entered-in-error');
});

test('a file is retracted by sending it again as entered in error, and stays so', async (t) => {
  const server = await startServer(t, ANY_FILE);
  for (const request of [publication(), publication(pdf(), { masterIdentifier: undefined })]) {
    const id = await publish(server, request);
    for (const status of ['entered-in-error', 'current'])
      t.like(await server.post('/r4/DocumentReference', { ...request, status }), {
        status: 200,
        json: { id, status: 'entered-in-error' },
      });
  }
  t.deepEqual(await found(server, 'DocumentReference?status=current'), []);
});

test('a CDA document that replaces another says so in its header', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const header =
    '<relatedDocument typeCode="RPLC"><parentDocument><id root="2.999.5" extension="first"/></parentDocument></relatedDocument>';
  const generate = (text) => server.post('/r4/DocumentReference/$generate-metadata', generation(text));
  await generate(cda({ id: 'first' }));
  t.deepEqual(refusalOf(await generate(cda({ header, patient: 'EX-9' }))).slice(0, 2), OTHER_PERSON);
  await generate(cda({ header }));
  t.deepEqual(
    await found(server, 'DocumentReference?status=superseded'),
    await found(server, 'DocumentReference?identifier=first'),
  );
});

test('documents of one transaction that give one URL to two practitioners do not merge them', async (t) => {
  const server = await startServer(t);
  const documents = ['Testfirst', 'Testsecond'].map((family) => {
    const document = labReport();
    const [author] = resourcesIn(document, 'Practitioner');
    Object.assign(author, { id: '1', identifier: undefined, name: [{ family }] });
    return JSON.parse(
      JSON.stringify(document).replaceAll(
        compositionOf(document).author[0].reference,
        'https://lab.example/Practitioner/1',
      ),
    );
  });
  await server.post('/r4', submission(documents.map((each) => publication(each))));
  t.is((await found(server, 'Practitioner?_source=https://lab.example/Practitioner/1')).length, 2);
});

test('a search by an address that several senders use says so, and is refused if they differ', async (t) => {
  const { lab, clinic, reader } = await withSenders(t);
  const subject = { reference: 'Patient/1' };
  const own = await publish(lab, publication(pdf(), { subject, ...withSource(patientNamed('Sample')) }));
  await publish(clinic, publication(pdf(), { subject }));
  t.regex((await reader.get('/r4/DocumentReference?patient=Patient/1')).text, /may mean different people/);
  await publish(clinic, publication(pdf(), { subject, ...withSource(patientNamed('Other')) }));
  for (const type of ['DocumentReference', 'List'])
    t.regex((await reader.get(`/r4/${type}?patient=1`)).text, /more than one person/);
  t.deepEqual(await found(reader, 'DocumentReference?patient=Patient/1&sender=lab'), [own]);
  t.deepEqual(await found(lab, 'DocumentReference?patient=Patient/1'), [own]);
});

test('a file is its sender’s and the readers’, and each use is in the audit under its patient', async (t) => {
  const { lab, clinic, reader, admin } = await withSenders(t);
  const answer = await lab.post('/r4', submission([publication(), publication()]));
  const [id] = documentsIn(answer);
  for (const path of [
    ...locationsIn(answer).map((each) => `/r4/${each}`),
    `/Document/${id}`,
    `/ui/Document/${id}/envelope`,
    `/ui/Document/${id}/files/1`,
  ])
    t.deepEqual([(await clinic.get(path)).status, (await lab.get(path)).status], [404, 200], path);
  t.deepEqual([await found(clinic, 'List'), await found(clinic, 'DocumentReference')], [[], []]);
  for (const path of ['/r4', '/r4/DocumentReference'])
    t.is((await reader.post(path, publication())).status, 403);
  t.is((await lab.request('DELETE', `/r4/DocumentReference/${id}`)).status, 403);

  await reader.get(`/r4/Binary/${id}`);
  const events = (
    await admin.get(`/r4/AuditEvent?patient.identifier=${MRN}|EX-3002&_count=100`)
  ).json.entry.map(({ resource }) => resource);
  t.is(events.filter(({ action }) => action === 'C').length, 2);
  t.true(events.some((event) => /"reader".*Binary|Binary.*"reader"/.test(JSON.stringify(event))));
});

const cdaOf = (facts, header) => publication(cda(header), { contentType: 'text/xml', ...facts });
const toldIn = ({ status, headers }) => [status, ...(headers.get('Warning')?.match(/[a-z]+-[a-z-]+/g) ?? [])];
const told = async (client, request) => toldIn(await client.post('/r4/DocumentReference', request));

test('a CDA header does not confirm itself, and is compared with that of what it replaces', async (t) => {
  const server = await startServer(t, ANY_FILE);
  t.deepEqual(await told(server, cdaOf()), [201, 'envelope-unchecked']);
  t.deepEqual(await told(server, cdaOf({ subject: { display: 'Testperson, C.' } })), [201]);
  const relatesTo = replacing(await publish(server, cdaOf()));
  const other = cdaOf({ relatesTo }, { patient: 'EX-7002', family: 'Other' });
  t.deepEqual(refusalOf(await server.post('/r4/DocumentReference', other)), OTHER_PERSON);
});

test('a relative is another person, unless an identifier says otherwise', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const about = (given, facts) => ({
    contained: [
      { resourceType: 'Patient', id: 'p', name: [{ family: 'Testperson', given: [given] }], ...facts },
    ],
    subject: { reference: '#p', display: 'The patient' },
  });
  const relatesTo = replacing(await publish(server, publication(pdf(), about('Cora'))));
  for (const request of [
    cdaOf(about('Carl')),
    cdaOf(about('C', { gender: 'male' })),
    publication(pdf(), { ...about('Carl'), relatesTo }),
  ])
    t.deepEqual(refusalOf(await server.post('/r4/DocumentReference', request)), OTHER_PERSON);
  const identifier = [{ system: 'urn:oid:2.999.7', value: 'EX-7001' }];
  t.deepEqual(await told(server, cdaOf(about('Corinna', { identifier }))), [201]);
});

test('a sourcePatientInfo that never changes lets nothing be replaced', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const source = withSource({
    resourceType: 'Patient',
    identifier: [{ system: 'urn:oid:2.999.8', value: '0' }],
  });
  const first = await publish(
    server,
    publication(pdf(), { ...source, subject: { reference: 'Patient/1', display: 'Ada Example' } }),
  );
  const by = (subject) => publication(pdf(), { ...source, subject, relatesTo: replacing(first) });
  t.deepEqual(await told(server, by({ ...subjectWith('EX-9'), display: 'Bob Other' })), [422]);
  t.deepEqual(await told(server, by(subjectWith('EX-9'))), [201, 'replacement-unmatched']);
  t.is(await statusOf(server, first), 'current');
});

test('a repeat is compared with every envelope before it, and moves no file', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const request = publication(pdf(), { subject: undefined });
  const ids = documentsIn(await server.post('/r4', submission([request], { subject: subjectWith('EX-1') })));
  const under = (reference) => told(server, { ...request, subject: { reference } });
  t.deepEqual([await under('Patient/5'), await under('Patient/6')], [[200, 'envelope-unchecked'], [409]]);
  t.deepEqual(await found(server, `DocumentReference?patient.identifier=${MRN}|EX-1`), ids);
});

test('a stored Patient is compared wherever it is named, if the sender may read it', async (t) => {
  const server = await guarded(t, {
    ...ANY_FILE,
    scopes: { ...EVERY_SCOPE, both: 'send,read' },
  });
  const [lab, clinic, both] = ['lab', 'clinic', 'both'].map((name) =>
    clientOf(server.url, { Authorization: `Bearer ${server.tokens[name]}` }),
  );
  const { reference } = (await lab.get(`/r4/DocumentReference/${await lab.send(labReport())}`)).json.subject;
  const inSet = submission([cdaOf({ subject: undefined })], { subject: { reference } });
  t.deepEqual(refusalOf(await lab.post('/r4', inSet)), OTHER_PERSON);
  t.deepEqual(await told(both, cdaOf({ subject: { reference } })), [422]);
  t.deepEqual(await told(clinic, publication(pdf(), { subject: { reference } })), [
    201,
    'envelope-unchecked',
  ]);
});

test('a case number replaces one document, and none that comes later', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, intake: 'tolerant' });
  const identifier = { system: 'https://hospital.example/case', value: '77' };
  const ofCase = () => publish(server, publication(pdf(), { identifier: [identifier] }));
  const relatesTo = [{ code: 'replaces', target: { identifier } }];
  const earlier = publication();
  const [second, first] = [await publish(server, earlier), await ofCase()];
  await publish(server, publication(pdf(), { relatesTo }));
  const later = [await ofCase(), second];
  t.deepEqual(await told(server, { ...earlier, identifier: [identifier] }), [200]);
  const stored = publication();
  await publish(server, stored);
  const withAnnex = submission([
    publication(pdf(), { relatesTo }),
    publication(pdf(), { identifier: [identifier] }),
  ]);
  t.deepEqual((await server.post('/r4', withAnnex)).errors, ['relation-ambiguous']);
  for (const request of [publication(), stored])
    t.deepEqual((await server.post('/r4/DocumentReference', { ...request, relatesTo })).errors, [
      'relation-ambiguous',
    ]);
  t.deepEqual(await Promise.all([first, ...later].map((id) => statusOf(server, id))), [
    'superseded',
    'current',
    'current',
  ]);
});

test('a document whose replacement was retracted can be replaced again', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const relatesTo = replacing(await publish(server));
  const wrong = publication(pdf(), { relatesTo });
  await publish(server, wrong);
  t.deepEqual(await told(server, { ...wrong, status: 'entered-in-error' }), [200]);
  t.is(await statusOf(server, await publish(server, publication(pdf(), { relatesTo }))), 'current');
});

test('a file with no identifier is finalised and retracted, and a retraction that misses says so', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const request = publication(pdf(), { masterIdentifier: undefined, docStatus: 'preliminary' });
  const id = await publish(server, request);
  for (const docStatus of ['final', 'preliminary'])
    t.deepEqual(await told(server, { ...request, docStatus }), [200]);
  t.is((await server.get(`/r4/DocumentReference/${id}`)).json.docStatus, 'final');
  const retraction = { ...request, status: 'entered-in-error' };
  t.deepEqual(await told(server, { ...retraction, description: 'Other' }), [201, 'retraction-unmatched']);
  t.deepEqual(await told(server, retraction), [200]);
  t.is(await statusOf(server, id), 'entered-in-error');
});

test('a display counts as a name only if it reads as one', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const subject = (display) => ({ reference: 'Patient/9', display });
  const answerTo = (display) => told(server, publication(labReport(), { subject: subject(display) }));
  for (const display of ['MRN EX-3002', 'Ben', 'Example Patient', 'Medical record 123'])
    t.deepEqual(await answerTo(display), [201, 'envelope-unchecked'], display);
  for (const display of ['Sample, Ben (male) DOB 1970-01-01', 'B. S.'])
    t.deepEqual(await answerTo(display), [201], display);
  for (const display of ['Carl Sample', 'Other^Ada', 'Ada12 Other34', '山田太郎'])
    t.deepEqual(await answerTo(display), [422], display);
  const relatesTo = replacing(await publish(server, publication(pdf(), { subject: subject('MRN 111') })));
  t.deepEqual(await told(server, publication(pdf(), { subject: subject('MRN 222'), relatesTo })), [422]);

  const request = submission([publication(pdf(), { subject: subject('Ben Sample') })], {
    subject: subject('Patient 9'),
  });
  const [id] = documentsIn(await server.post('/r4', request));
  await publish(server, publication(pdf(), { subject: subject('Patient 9'), relatesTo: replacing(id) }));
  t.is(await statusOf(server, id), 'superseded');
});

test('a CDA document is replaced by the id in its header, whatever its masterIdentifier', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const first = await publish(server, cdaOf({}, { id: 'first' }));
  const header =
    '<relatedDocument typeCode="RPLC"><parentDocument><id root="2.999.5" extension="first"/></parentDocument></relatedDocument>';
  await publish(server, cdaOf({}, { header }));
  t.is(await statusOf(server, first), 'superseded');

  const together = submission([
    cdaOf({}, { header: header.replace('first', 'other') }),
    cdaOf({}, { id: 'other' }),
  ]);
  const ids = documentsIn(await server.post('/r4', together));
  t.deepEqual(await Promise.all(ids.map((id) => statusOf(server, id))), ['current', 'superseded']);
});

test('a PATCH may go with a replaced identifier, and says if it was not applied', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const request = publication();
  const ids = [await publish(server, request), await publish(server)];
  const relatesTo = [{ code: 'replaces', target: { identifier: request.masterIdentifier } }];
  const more = ids.map((id) => ({ ...supersede(id), fullUrl: `${server.url}/r4/DocumentReference/${id}` }));
  const { json } = await server.post('/r4', submission([publication(pdf(), { relatesTo })], { more }));
  t.deepEqual(
    json.entry.slice(3).map(({ response }) => /not applied/.test(JSON.stringify(response))),
    [false, true],
  );
  t.deepEqual(await Promise.all(ids.map((id) => statusOf(server, id))), ['superseded', 'current']);
});

test('documents and sets are found by the Patient’s address in the answer, however the subject is written', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const request = submission([publication()], { patient: patientNamed('Testperson', { id: 'q' }) });
  for (const { resource } of request.entry.slice(0, 2)) resource.subject = { reference: 'Patient/q' };
  const patient = locationsIn(await server.post('/r4', request)).at(-1);
  const context = { encounter: [{ reference: 'Encounter/visit' }] };
  const id = await publish(
    server,
    publication(pdf(), { subject: { reference: `${server.url}/r4/${patient}` }, context }),
  );
  for (const type of ['DocumentReference', 'List'])
    t.is((await found(server, `${type}?patient=${patient}`)).length, 2, type);
  t.deepEqual(await found(server, 'DocumentReference?encounter=visit'), [id]);
});

test('the request’s Patient is not at another address than the subject', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const at = (id) => `https://hospital.example/Patient/${id}`;
  const more = [posted(patientNamed('Other'), at(1))];
  const request = submission([publication(pdf(), { subject: { reference: at(2) } })], { more });
  t.deepEqual(refusalOf(await server.post('/r4', request)), OTHER_PERSON);
});

test('a request stays a repeat after the Patient that it names is renamed', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const url = 'https://hospital.example/Patient/1';
  const { subject } = (await server.get(`/r4/DocumentReference/${await server.send(withPatientAt(url))}`))
    .json;
  const request = publication(pdf(), { subject: { reference: subject.reference, display: 'Ben Sample' } });
  await publish(server, request);
  const renamed = withPatientAt(url);
  renamed.entry[1].resource.name = [{ family: 'Newname', given: ['Ben'] }];
  await server.send(renamed);
  t.deepEqual(await told(server, request), [200]);
  t.deepEqual(await told(server, { ...request, masterIdentifier: undefined }), [422]);
});
