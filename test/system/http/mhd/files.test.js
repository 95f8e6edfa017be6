import { generateKeyPairSync, hash } from 'node:crypto';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { filesInTar } from '../../../../dist/store/archive/tar.js';
import { collect } from '../../../support/arrivals.js';
import { runCli, scratchFolder } from '../../../support/cli.js';
import { convert } from '../../../support/documents.js';
import { labReport } from '../../../support/guarded.js';
import {
  ANY_FILE,
  cda,
  documentsIn,
  found,
  generation,
  locationsIn,
  patientNamed,
  pdf,
  publication,
  publish,
  submission,
  xdsCodesIn,
} from '../../../support/mhd.js';
import { PNG } from '../../../support/presented.js';
import { createStorage, startServer } from '../../../support/server.js';

const GENERATE = '/r4/DocumentReference/$generate-metadata';

async function archiveOf(server) {
  const { bytes } = await server.get('/$archive');
  const files = await collect(filesInTar([bytes]));
  return {
    bytes,
    under: (folder) => files.filter(({ name }) => name.startsWith(folder)).map((file) => file.bytes),
  };
}

test('a file is taken only if --accept-media names its type', async (t) => {
  const server = await startServer(t);
  const post = (contentType) => server.post('/r4/DocumentReference', publication(pdf(), { contentType }));
  const refused = await post('application/pdf');
  t.is(refused.status, 422);
  t.regex(refused.issues[0].message, /"application\/pdf".*--accept-media/);
  t.regex((await server.post(GENERATE, generation(cda()))).text, /--accept-media/);
  await server.restart({ acceptMedia: ['Application/PDF', 'image/*'] });
  for (const [type, status] of [
    ['application/PDF; version=1.4', 201],
    ['image/png', 201],
    ['application/pdfx', 422],
    ['text/plain', 422],
  ])
    t.is((await post(type)).status, status, type);
  await t.throwsAsync(startServer(t, { acceptMedia: 'pdf' }), { message: /acceptMedia takes a media type/ });
});

test('a file is served byte for byte under its type, and never as a page', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const files = [
    [pdf(), 'application/pdf'],
    [gzipSync('{}'), 'application/gzip'],
    [Buffer.from('Gr\xfc\xdfe', 'latin1'), 'text/plain; charset=ISO-8859-1'],
    [Buffer.from(cda()), 'text/xml'],
    [Buffer.from('<script>alert(1)</script>'), 'text/html'],
    [Buffer.from('alert(1)'), 'text/javascript', 'application/octet-stream'],
  ];
  for (const [bytes, contentType, served = contentType] of files) {
    const { json } = await server.post(
      '/r4/DocumentReference',
      publication(bytes, { contentType, subject: undefined }),
    );
    const { url, ...attachment } = json.content[0].attachment;
    t.like(attachment, {
      contentType,
      size: bytes.length,
      hash: hash('sha1', bytes, 'base64'),
      data: undefined,
    });
    const { headers, bytes: body } = await server.get(url);
    t.deepEqual([body, headers.get('Content-Type')], [bytes, served]);
    t.regex(headers.get('Content-Disposition'), /^attachment/);
    t.regex(headers.get('Content-Security-Policy'), /sandbox/);
  }
  const id = await publish(server, publication(files[0][0]));
  const statusWith = async (Accept) =>
    (await server.get(`/Binary/${id}`, { Accept })).headers.get('Content-Type').split(';')[0];
  t.is(await statusWith('application/*'), 'application/pdf');
  t.is(await statusWith('application/fhir+xml'), 'application/fhir+xml');
  t.is((await server.get(`/r4/Binary/${id}`, { Accept: 'text/plain' })).status, 406);
  t.is((await server.get(`/r4/Binary/${id}?_format=json`)).json.data, files[0][0].toString('base64'));
});

test('a file is no Bundle and holds no Composition, even once it is erased', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const files = [await publish(server), await publish(server), await publish(server)];
  const document = await server.send(labReport());
  const last = await publish(server);
  t.is((await server.request('DELETE', `/r4/DocumentReference/${files[0]}`)).status, 204);
  for (const query of [
    'Bundle',
    'Document',
    `Bundle?_id=${last},${document}`,
    'Bundle?patient.identifier=EX-3002',
    'Bundle/_history',
    'Bundle/_history?_count=1',
    'Bundle/_history?_count=1&_sort=_lastUpdated',
  ]) {
    const { entry } = (await server.get(`/r4/${query}`)).json;
    t.deepEqual(
      entry.map(({ fullUrl }) => fullUrl.slice(-24)),
      [document],
      query,
    );
  }
  t.is((await server.get('/r4/Bundle?_summary=count')).json.total, 1);
  t.deepEqual(await found(server, `Composition?_tag=urn:fhir-mailbox:source-document|Document/${last}`), []);
  for (const path of [
    `Bundle/${last}`,
    `Bundle/${last}/_history`,
    `Document/${last}/_history`,
    `Bundle/${files[0]}`,
  ])
    t.is((await server.get(`/r4/${path}`)).status, 404, path);
  t.is((await server.get(`/r4/Binary/${files[0]}`)).status, 410);
  t.is((await server.get(`/r4/DocumentReference/${last}/_history`)).json.entry.length, 1);
  t.deepEqual(await found(server, 'DocumentReference'), [...files.slice(1), document, last]);
});

test('a file is checked against the profiles that its DocumentReference claims', async (t) => {
  const url = 'https://example.org/StructureDefinition/described';
  const element = [{ id: 'DocumentReference.description', path: 'DocumentReference.description', min: 1 }];
  const base = 'http://hl7.org/fhir/StructureDefinition/DocumentReference';
  const profile = {
    resourceType: 'StructureDefinition',
    url,
    name: 'Described',
    status: 'active',
    fhirVersion: '4.0.1',
    kind: 'resource',
    abstract: false,
    type: 'DocumentReference',
    baseDefinition: base,
    derivation: 'constraint',
    differential: { element },
  };
  const server = await startServer(t, {
    ...ANY_FILE,
    profiles: scratchFolder(t, { 'described.json': JSON.stringify(profile) }),
  });
  const meta = { profile: [url] };
  t.deepEqual((await server.post('/r4/DocumentReference', publication(pdf(), { meta }))).errors, [
    'profile-cardinality',
  ]);
  t.deepEqual((await server.post('/r4', submission([publication(pdf(), { meta })]))).errors, [
    'profile-cardinality',
  ]);
  const described = () => publication(pdf(), { meta, description: 'A letter' });
  const ids = [
    await publish(server, described()),
    ...documentsIn(await server.post('/r4', submission([described()]))),
  ];
  t.deepEqual(await found(server, `DocumentReference?verified-profile=${url}`), ids);
  t.deepEqual(await found(server, `DocumentReference?format=${url}`), []);
});

test('a CDA document’s header fills in what its metadata lacks, and no more', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const text = cda({ id: 'A-1' });
  const answer = await server.post(GENERATE, generation(text));
  const { json } = await server.get(`/r4/${answer.json.parameter[0].valueReference.reference}`);
  t.like(json, {
    masterIdentifier: { system: 'urn:oid:2.999.5', value: 'A-1' },
    subject: { identifier: { system: 'urn:oid:2.999.7', value: 'EX-7001' }, display: 'Cora Testperson' },
    description: 'Discharge letter – ward 7',
    content: [{ attachment: { language: 'en-GB', creation: '2025-03-09T14:30:00+01:00' } }],
  });
  t.deepEqual((await server.post('/r4/DocumentReference/$validate', json)).errors, []);
  const query =
    'patient.identifier=urn:oid:2.999.7|EX-7001&patient.birthdate=1970-05-05&type=http://loinc.org|18842-5&author.family=testdoctor&security-label=R&creation=2025-03-09';
  t.deepEqual(await found(server, `DocumentReference?${query}`), [json.id]);
  t.deepEqual((await server.post(GENERATE, generation(text))).json, answer.json);
  t.is((await server.post(GENERATE, generation(cda({ id: 'A-1', header: '<!-- Other -->' })))).status, 409);

  const odd = cda().replace('143000+0100', '1430').replace('19700505', '19700231');
  const own = (
    await server.post(
      '/r4/DocumentReference',
      publication(odd, {
        contentType: 'application/xml',
        description: 'Mine',
        subject: { reference: 'Patient/1' },
      }),
    )
  ).json;
  t.like(own, {
    description: 'Mine',
    subject: { reference: 'Patient/1' },
    content: [{ attachment: { creation: '2025-03-09' } }],
    contained: [{ birthDate: undefined }],
  });
});

test('a CDA document with a DOCTYPE or a fault of form is refused', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, intake: 'tolerant' });
  const texts = {
    DOCTYPE: cda().replace(
      '<ClinicalDocument',
      '<!DOCTYPE ClinicalDocument [<!ENTITY a "<b>">]><ClinicalDocument',
    ),
    'cut short': cda().slice(0, -19),
    namespace: cda().replace('urn:hl7-org:v3', 'urn:other'),
  };
  for (const [cause, text] of Object.entries(texts)) {
    const answer = await server.post(
      '/r4/DocumentReference',
      publication(text, { contentType: 'text/xml', subject: undefined }),
    );
    t.deepEqual([answer.status, xdsCodesIn(answer)], [400, ['InvalidDocumentContent']], cause);
    t.regex(answer.issues[0].message, new RegExp(`line \\d+.*${cause}`));
  }
  t.is((await server.post(GENERATE, generation('Hello', 'text/plain'))).status, 422);
});

test('with --require-signature no file is taken', async (t) => {
  const { publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const trust = join(
    scratchFolder(t, { 'key.pem': publicKey.export({ type: 'spki', format: 'pem' }) }),
    'key.pem',
  );
  const server = await startServer(t, { ...ANY_FILE, requireSignature: true, trust });
  for (const content of [pdf(), labReport()])
    t.deepEqual((await server.post('/r4/DocumentReference', publication(content))).errors, [
      'signature-required',
    ]);
});

const ENCODINGS = {
  JSON: (request) => Buffer.from(`\ufeff${JSON.stringify(request, null, 1)}\n`),
  XML: (request) => Buffer.from(convert(request, 'r4', 'xml')),
  'UTF-16': (request) => Buffer.from(`\ufeff${JSON.stringify(request)}`, 'utf16le'),
};

for (const [name, encode] of Object.entries(ENCODINGS)) {
  test(`a transaction in ${name} is exported as sent, and an erasure takes one document out of it`, async (t) => {
    const server = await startServer(t, ANY_FILE);
    const contents = [pdf('first'), pdf('second')];
    const request = submission(
      [
        publication(contents[0], { description: 'Zoë’s secret 😀' }),
        publication(labReport()),
        publication(contents[1]),
      ],
      { inline: true, patient: patientNamed('Sample') },
    );
    request.entry.splice(3, 0, request.entry.shift());
    const sent = encode(request);
    const answer = await server.post('/r4', sent, { Accept: 'application/fhir+json' });
    const ids = documentsIn(answer);
    const whole = await archiveOf(server);
    t.deepEqual(whole.under('envelopes/'), [sent]);
    t.deepEqual([whole.under('originals/')[0], whole.under('originals/')[2]], contents);

    await server.request('DELETE', `/r4/Bundle/${ids[0]}`);
    const rest = await archiveOf(server);
    for (const trace of [contents[0], contents[0].toString('base64'), 'secret'].flatMap((each) => [
      each,
      Buffer.from(String(each), 'utf16le'),
    ]))
      t.false(rest.bytes.includes(trace));
    const [left] = rest.under('envelopes/');
    const { issues } = await server.post('/r4/Bundle/$validate', left, { Accept: 'application/fhir+json' });
    t.deepEqual(
      issues.filter(({ severity }) => severity === 'error'),
      [],
    );

    const storage = await createStorage();
    t.like(
      await runCli([
        'import',
        join(scratchFolder(t, { 'a.tar': rest.bytes }), 'a.tar'),
        '--storage',
        storage.location,
      ]),
      { code: 0 },
    );
    t.like(await runCli(['check', '--storage', storage.location]), { code: 0 });
    t.teardown(storage.remove);
    const restored = await startServer(t, { storage: storage.location });
    const set = locationsIn(answer).find((location) => location.startsWith('List'));
    for (const path of [
      `/r4/${set}`,
      ...ids.flatMap((id) => [`/r4/Binary/${id}`, `/ui/Document/${id}/envelope`]).slice(2),
    ])
      t.deepEqual((await restored.get(path)).bytes, (await server.get(path)).bytes, path);
    t.is((await restored.get(`/r4/${set}`)).json.entry.length, 2);
    t.is((await restored.get('/r4/Bundle/_history')).json.entry.length, 1);
  });
}

test('a request that would be kept many times over is refused as too large', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, maxBodyBytes: 2_000_000 });
  const photo = (size) => [{ contentType: 'image/png', data: Buffer.alloc(size).toString('base64') }];
  const many = submission(
    Array.from({ length: 10 }, () => publication()),
    { patient: patientNamed('Sample', { photo: photo(300_000) }) },
  );
  for (const request of [
    many,
    submission([publication()], { patient: patientNamed('Sample', { photo: photo(900_000) }) }),
  ])
    t.like(await server.post('/r4', request), { status: 413, errors: ['envelope-too-large'] });
});

test('a refused request can be kept, and admitted whole', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, keepRefused: true });
  const text = JSON.stringify(submission([publication(), publication()])).replaceAll(
    'https://profiles',
    'http://profiles',
  );
  t.is((await server.post('/r4', text)).status, 400);
  const [page] = /\/ui\/refused\/[\w-]+/.exec((await server.get('/ui/refused')).text);
  t.regex((await server.get(`${page}/check`)).text, /envelope-canonical/);
  t.is((await server.post(`${page}/admit`)).status, 303);
  t.is((await found(server, 'DocumentReference?conformance=mended')).length, 2);
});

test('the inbox lists files, and shows or opens each', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const pageOf = async (content, contentType, facts) => {
    const id = await publish(server, publication(content, { contentType, subject: undefined, ...facts }));
    return { id, text: (await server.get(`/ui/Document/${id}`)).text };
  };
  const letter = await pageOf(pdf(), 'application/pdf', {
    description: 'Clinic letter',
    subject: { reference: 'Patient/77' },
  });
  t.regex(letter.text, /Patient\/77[^]*Clinic letter[^]*Content not checked[^]*Open the PDF/);
  t.notRegex(letter.text, /Conformant|Unsigned/);
  // Its DocumentReference has the day of its arrival, which is not that of the letter.
  t.truthy((await server.get(`/r4/DocumentReference/${letter.id}`)).json.date);
  t.regex((await server.get('/ui')).text, /<small>PDF<[^]*<td class="date unbroken"><\/td>/);
  t.regex(
    (await server.get(`/ui/Document/${letter.id}/files/1`)).headers.get('Content-Disposition'),
    /^inline/,
  );
  t.is((await server.post(`/ui/Document/${letter.id}/acknowledge`)).status, 303);
  t.regex((await pageOf(Buffer.from(PNG, 'base64'), 'image/png')).text, /<img[^>]+src="data:image\/png/);
  t.regex(
    (await pageOf(Buffer.from('K < 3 \xb5mol <b>', 'latin1'), 'text/plain')).text,
    /<pre[^>]*>K &lt; 3 µmol &lt;b&gt;</,
  );
  t.notRegex((await pageOf('<script>alert(1)</script>', 'text/html')).text, /alert\(1\)/);

  const text =
    '<paragraph>Take <content revised="delete">two</content> one</paragraph><linkHtml href="javascript:alert(1)">link</linkHtml><table onclick="alert(1)"><tr><td>5 mg</td></tr></table><renderMultiMedia referencedObject="a"/><script>x</script>';
  const body = `<structuredBody><component><section><title>Plan</title><text>${text}</text><entry><act><text>Hidden</text></act></entry><component><section><code displayName="Inner"/><text>Rest</text></section></component></section></component></structuredBody>`;
  const structured = await pageOf(cda({ body }), 'text/xml');
  t.regex(
    structured.text,
    /Cora Testperson[^]*shadowrootmode[^]*Plan[^]*<del>two<\/del> one[^]*<td>5 mg<\/td>[^]*Image not shown[^]*Inner[^]*Rest/,
  );
  t.notRegex(structured.text, /alert\(1\)|Hidden|<script>x/);
  const scanned = await pageOf(
    cda({
      body: `<nonXMLBody><text mediaType="application/pdf" representation="B64">${pdf('inner').toString('base64')}</text></nonXMLBody>`,
    }),
    'text/xml',
  );
  t.deepEqual((await server.get(`/ui/Document/${scanned.id}/files/1`)).bytes, pdf('inner'));

  t.regex((await server.get('/ui')).text, /Discharge letter[^]*Clinic letter/);
  t.notRegex((await server.get('/ui?q=testperson')).text, /Clinic letter/);
});

test('a Binary with no media type is refused under tolerant intake too', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, intake: 'tolerant' });
  const request = generation(cda());
  delete request.parameter[0].resource.contentType;
  t.deepEqual((await server.post('/r4/DocumentReference/$generate-metadata', request)).errors, [
    'envelope-metadata',
  ]);
});

test('a file is served with the parameters of its media type', async (t) => {
  const server = await startServer(t, ANY_FILE);
  for (const contentType of ['text/plain; charset="ISO-8859-1"', 'multipart/related; boundary="a b"']) {
    const request = submission([publication('text', { contentType })]);
    request.entry[1].resource.content[0].attachment.contentType = contentType.split(';')[0];
    const [id] = documentsIn(await server.post('/r4', request));
    t.is((await server.get(`/r4/Binary/${id}`, { Accept: '*/*' })).headers.get('Content-Type'), contentType);
  }
});
