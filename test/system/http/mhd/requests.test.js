import { hash } from 'node:crypto';
import test from 'ava';
import { Client } from 'fhir-kit-client';
import { idOf } from '../../../support/client.js';
import { compositionOf, convert, freshDocument, resourcesIn } from '../../../support/documents.js';
import { labReport } from '../../../support/guarded.js';
import {
  ANY_FILE,
  containing,
  documentsIn,
  found,
  generation,
  locationsIn,
  MHD,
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

const GENERATE = '/DocumentReference/$generate-metadata';
const JSON_ANSWER = { Accept: 'application/fhir+json' };

/** For each envelope of a FHIR document: its path, its request, and the status of a first answer. */
const ENVELOPES = {
  'in data': (document) => ['/DocumentReference', publication(document), 201],
  contained: (document) => ['/DocumentReference', containing(document), 201],
  'in a Binary': (document) => ['', submission([publication(document)]), 200],
  'as an entry': (document) => ['/', submission([publication(document)], { inline: true }), 200],
  'as a parameter': (document) => [GENERATE, generation(document), 200],
  'in a parameter’s Binary': (document) => [
    GENERATE,
    generation(JSON.stringify(document), 'application/json'),
    200,
  ],
};

for (const [name, wrap] of Object.entries(ENVELOPES)) {
  test(`a FHIR document ${name} is the document that it would be bare, in each release and format`, async (t) => {
    const server = await startServer(t);
    for (const [release, format] of [
      ['r4', 'json'],
      ['r4', 'xml'],
      ['r4b', 'json'],
      ['r4b', 'xml'],
    ]) {
      const document = freshDocument(release, 'lab-report');
      resourcesIn(document, 'Patient')[0].identifier = [subjectWith('EX-3002').identifier];
      const [path, request, status] = wrap(document);
      const text = convert(request, release, format);
      const answer = await server.post(`/${release}${path}`, text);
      t.is(answer.status, status, answer.text);
      const ids = await found(
        server,
        `Bundle?identifier=${document.identifier.value}&_profile=urn:fhir-mailbox:${release}:lab-report`,
        release,
      );
      t.is(ids.length, 1);
      t.true(answer.text.includes(`${ids[0]}"`));
      t.is(
        (
          await found(
            server,
            `DiagnosticReport?_tag=urn:fhir-mailbox:source-document|Document/${ids[0]}`,
            release,
          )
        ).length,
        1,
      );
      t.is((await server.post(`/${release}${path}`, text)).status, 200);
      t.is(await server.send(document, release), ids[0]);
      t.is(await server.send((await server.get(`/Document/${ids[0]}`)).bytes, release), ids[0]);
      t.is((await server.get(`/ui/Document/${ids[0]}/envelope`)).text, text);
    }
  });

  test(`a FHIR document ${name} gets the verdict that it would get bare`, async (t) => {
    const server = await startServer(t);
    const [unknown, unreachable] = [labReport(), labReport()];
    resourcesIn(unknown, 'Patient')[0].nickname = 'Ben';
    unreachable.entry.push({
      fullUrl: 'urn:uuid:5f0c0f64-7f0c-4f0c-8f0c-5f0c5f0c5f0c',
      resource: { resourceType: 'Basic', code: { text: 'Stray' } },
    });
    for (const document of [unknown, unreachable]) {
      const [path, request] = wrap(document);
      const [bare, wrapped] = [
        await server.post('/r4/Bundle', document),
        await server.post(`/r4${path}`, request),
      ];
      t.deepEqual([wrapped.status, wrapped.errors], [bare.status, bare.errors]);
      t.deepEqual(xdsCodesIn(wrapped), ['InvalidDocumentContent']);
    }
    t.deepEqual(await found(server, 'DocumentReference'), []);
  });
}

test('an issue in a document that is written out has its place in the request', async (t) => {
  const server = await startServer(t);
  const document = labReport();
  resourcesIn(document, 'Patient')[0].gender = 'unheard-of';
  for (const format of ['json', 'xml']) {
    const text = convert(submission([publication(document)], { inline: true }), 'r4', format);
    const [{ path, line, column }] = (await server.post('/r4', text, JSON_ANSWER)).issues;
    t.is(path, 'Bundle.entry[2].resource.entry[1].resource.gender');
    t.regex(text.split('\n')[line - 1].slice(column - 1), /^.gender.+unheard-of/);
  }
});

test('an XML document keeps the prefixes that it inherits from its envelope', async (t) => {
  const server = await startServer(t);
  const document = labReport();
  const text = convert(containing(document), 'r4', 'xml')
    .replace(/<div .*?<\/div>/gs, (div) => div.replaceAll('<', '\0'))
    .replace(/<(\/?)(?=[a-zA-Z])/g, '<$1f:')
    .replace('xmlns=', 'xmlns:f=')
    .replaceAll('\0', '<');
  const id = await publish(server, text);
  t.is(await server.send(document, 'r4'), id);
});

test('the base takes a document as /Bundle does, and /Mailbox takes a transaction', async (t) => {
  const server = await startServer(t, ANY_FILE);
  for (const base of ['/', '/r4', '/r4/', '/r5', '/dstu1']) {
    const document = freshDocument(base.replaceAll('/', '') || 'r4');
    const first = await server.post(base, document);
    t.deepEqual([first.status, (await server.post(base, document)).status], [201, 200]);
    t.is((await server.get(`/Document/${idOf(first)}`)).status, 200);
  }
  for (const path of ['/Mailbox', '/r4/Mailbox', '/r4b/Mailbox', '/'])
    t.like((await server.post(path, submission())).json, { type: 'transaction-response' });
});

test('any other transaction is refused, as is MHD where there is none', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const plain = { resourceType: 'Bundle', type: 'transaction', entry: [posted(publication())] };
  for (const [path, body] of [
    ['/r4', plain],
    ['/Mailbox', plain],
    ['/r4/Bundle', submission()],
    ['/r5', submission()],
    ['/r4', publication()],
  ]) {
    const answer = await server.post(path, body);
    t.true(answer.errors.includes('not-a-document'), path);
  }
  t.is((await server.post('/r5/DocumentReference', publication())).status, 405);
  t.deepEqual((await server.post('/r4/DocumentReference', labReport())).errors, ['wrong-resource-type']);
  t.deepEqual(await found(server, 'DocumentReference'), []);
});

test('a transaction is answered entry by entry, and each address can be read', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const patient = patientNamed('Sample', { identifier: [{ system: MRN, value: 'EX-3002' }] });
  const folder = {
    resourceType: 'List',
    status: 'current',
    mode: 'working',
    code: { coding: [{ system: `${MHD}CodeSystem/MHDlistTypes`, code: 'folder' }] },
  };
  const request = submission([publication(), publication(labReport())], {
    inline: true,
    patient,
    more: [posted(folder)],
  });
  const answer = await server.post('/r4', request);
  t.deepEqual(statusesIn(answer), [201, 201, 201, 201, 201, 201, 200]);
  const read = await Promise.all(
    locationsIn(answer).map(async (location) => (await server.get(`/r4/${location}`, JSON_ANSWER)).json),
  );
  t.deepEqual(
    read.map(({ resourceType }) => resourceType),
    ['List', 'DocumentReference', 'Binary', 'DocumentReference', 'Bundle', 'Patient', 'List'],
  );
  t.deepEqual(xdsCodesIn({ text: JSON.stringify(answer.json.entry[6]) }), [
    'PartialFolderContentNotProcessed',
  ]);

  const [set, first, , second, , subject] = locationsIn(answer);
  t.deepEqual(
    read[0].entry,
    [first, second].map((reference) => ({ item: { reference } })),
  );
  t.deepEqual(
    [read[0], read[1], read[3]].map((each) => each.subject.reference),
    [subject, subject, subject],
  );
  t.deepEqual(await found(server, `DocumentReference?patient=${subject}`), documentsIn(answer));
  for (const query of [
    `patient=${subject}`,
    `patient.identifier=${MRN}|EX-3002&code=submissionset&status=current`,
    'sourceId=urn:oid:2.999.1',
    'date=2025-03-12',
    `identifier=${request.entry[0].resource.identifier[0].value}`,
  ])
    t.deepEqual(await found(server, `List?${query}`), [set.slice(5)], query);
  t.deepEqual(await found(server, 'List?sourceId=urn:oid:2.999.2'), []);

  const again = await server.post('/r4', convert(request, 'r4', 'xml'), JSON_ANSWER);
  t.deepEqual([statusesIn(again), locationsIn(again)], [Array(7).fill(200), locationsIn(answer)]);
});

const faults = {
  'a wrong hash': [
    ({ entry }) => (entry[3].resource.content[0].attachment.hash = hash('sha1', 'other', 'base64')),
    400,
    'XDSRepositoryMetadataError',
  ],
  'a wrong size': [
    ({ entry }) => entry[3].resource.content[0].attachment.size++,
    400,
    'XDSRepositoryMetadataError',
  ],
  'no media type': [
    ({ entry }) => delete entry[3].resource.content[0].attachment.contentType,
    400,
    'XDSRepositoryMetadataError',
  ],
  'no unique id': [
    ({ entry }) => delete entry[3].resource.masterIdentifier,
    400,
    'XDSRepositoryMetadataError',
  ],
  'no sourceId': [({ entry }) => delete entry[0].resource.extension, 400, 'XDSRepositoryMetadataError'],
  'an unlisted document': [({ entry }) => entry[0].resource.entry.pop(), 400, 'XDSRepositoryMetadataError'],
  'two contents': [
    ({ entry }) => entry[3].resource.content.push({ attachment: { title: 'Other' } }),
    400,
    'XDSRepositoryMetadataError',
  ],
  'another resource': [
    ({ entry }) => entry.push(posted({ resourceType: 'Basic', code: { text: 'Stray' } })),
    400,
    'XDSRepositoryMetadataError',
  ],
  'a PATCH of what is not replaced': [
    ({ entry }) => entry.push(supersede('0'.repeat(24))),
    400,
    'XDSRepositoryMetadataError',
  ],
  'a modifier': [
    ({ entry }) =>
      (entry[3].resource.modifierExtension = [{ url: 'https://example.org/not', valueBoolean: true }]),
    400,
    'XDSRepositoryMetadataError',
  ],
  'a status of superseded': [
    ({ entry }) => (entry[3].resource.status = 'superseded'),
    422,
    'XDSRepositoryMetadataError',
  ],
  'no content': [({ entry }) => entry.pop(), 400, 'XDSMissingDocument'],
  'an empty Binary': [({ entry }) => delete entry[4].resource.data, 400, 'XDSMissingDocument'],
  'content without metadata': [
    ({ entry }) => entry.push(posted({ ...entry[4].resource })),
    400,
    'XDSMissingDocumentMetadata',
  ],
  'one unique id twice': [
    ({ entry }) => (entry[3].resource.masterIdentifier = entry[1].resource.masterIdentifier),
    400,
    'XDSRepositoryDuplicateUniqueIdInMessage',
  ],
  'one content twice': [
    ({ entry }) => ((entry[3].resource.content = entry[1].resource.content), entry.pop()),
    400,
    'XDSRepositoryDuplicateUniqueIdInMessage',
  ],
  'another patient': [
    ({ entry }) => (entry[3].resource.subject = subjectWith('EX-9')),
    422,
    'XDSPatientIdDoesNotMatch',
  ],
  'two patients and no subject': [
    ({ entry }) => ((entry[3].resource.subject = subjectWith('EX-9')), delete entry[0].resource.subject),
    422,
    'XDSPatientIdDoesNotMatch',
  ],
};

for (const intake of ['strict', 'tolerant']) {
  test(`under ${intake} intake, a fault in the second document keeps out the first`, async (t) => {
    const server = await startServer(t, { ...ANY_FILE, intake });
    for (const [name, [spoil, status, code]] of Object.entries(faults)) {
      const request = submission([publication(), publication()]);
      spoil(request);
      const answer = await server.post('/r4', request);
      t.deepEqual([answer.status, xdsCodesIn(answer)], [status, [code]], name);
    }
    t.deepEqual([await found(server, 'DocumentReference'), await found(server, 'List')], [[], []]);
  });
}

test('a known identifier with other bytes keeps out the whole transaction, and with the same bytes is a repeat', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const known = publication();
  const id = await publish(server, known);
  const { masterIdentifier } = known;
  for (const content of [pdf(), labReport()]) {
    const refused = await server.post(
      '/r4',
      submission([publication(), publication(content, { masterIdentifier })]),
    );
    t.deepEqual([refused.status, xdsCodesIn(refused)], [409, ['XDSNonIdenticalHash']]);
  }
  t.deepEqual(await found(server, 'DocumentReference'), [id]);

  const mixed = await server.post('/r4', submission([known, publication()]));
  t.deepEqual(statusesIn(mixed), [201, 200, 200, 201, 201]);
  t.is(documentsIn(mixed)[0], id);
  const set = (await server.get(`/r4/${locationsIn(mixed)[0]}`)).json;
  t.deepEqual(
    set.entry.map(({ item }) => item.reference.slice(-24)),
    documentsIn(mixed),
  );
});

test('transactions that race for one identifier are each whole or absent', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const { masterIdentifier } = publication();
  const requests = Array.from({ length: 6 }, () =>
    submission([publication(), publication(pdf(), { masterIdentifier })]),
  );
  const answers = await Promise.all(requests.map((request) => server.post('/r4', request)));
  t.deepEqual(answers.map(({ status }) => status).sort(), [200, 409, 409, 409, 409, 409]);
  t.deepEqual(
    await found(server, 'DocumentReference'),
    documentsIn(answers.find(({ status }) => status === 200)),
  );
});

test('content that is only a URL is refused', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const url = `${server.url}/r4/Binary/${await publish(server)}`;
  const answer = await server.post(
    '/r4/DocumentReference',
    publication(pdf(), { attachment: { data: undefined, url } }),
  );
  t.deepEqual([answer.status, xdsCodesIn(answer)], [400, ['XDSMissingDocument']]);
});

test('the known slips are refused under strict intake, and mended and marked under tolerant', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const slips = {
    'attachment-hash': (request) => {
      const { attachment } = request.entry[1].resource.content[0];
      attachment.hash = Buffer.from(Buffer.from(attachment.hash, 'base64').toString('hex')).toString(
        'base64',
      );
      return request;
    },
    'envelope-canonical': (request) => JSON.stringify(request).replaceAll(MHD, MHD.replace('https', 'http')),
    'xml-order': (request) =>
      convert(request, 'r4', 'xml').replace(
        /(<status value="current"\/>)(\s*)(<mode value="working"\/>)/,
        '$3$2$1',
      ),
  };
  const document = () => JSON.stringify(labReport());
  const requests = Object.entries(slips).map(([rule, slip]) => {
    const sent = document();
    return {
      rule,
      sent,
      body: slip(submission([publication(sent, { contentType: 'application/fhir+json' })])),
    };
  });
  for (const { rule, body } of requests)
    t.deepEqual([...new Set((await server.post('/r4', body, JSON_ANSWER)).errors)], [rule]);
  await server.restart({ intake: 'tolerant' });
  for (const { rule, sent, body } of requests) {
    const answer = await server.post('/r4', body, JSON_ANSWER);
    t.is(answer.headers.get('Warning'), `299 - "${rule}"`);
    const [id] = documentsIn(answer);
    t.is(
      (await server.get(`/r4/DocumentReference/${id}`)).json.content[0].attachment.hash,
      hash('sha1', sent, 'base64'),
    );
    t.regex(
      (await server.get(`/ui/Document/${id}/warnings`)).text,
      new RegExp(`${rule}[^]*In the request that it came in`),
    );
  }
  t.is(
    (await found(server, 'Bundle?conformance=mended&verified-profile=urn:fhir-mailbox:r4:lab-report')).length,
    3,
  );
  t.is((await found(server, 'List?sourceId=urn:oid:2.999.1')).length, 3);
});

test('the sender’s metadata is served and searched together with ours', async (t) => {
  const server = await startServer(t);
  const document = labReport();
  const concept = (code) => ({ coding: [{ system: 'https://example.org/codes', code }] });
  const request = publication(document, {
    contained: [
      { resourceType: 'Practitioner', id: 'author', name: [{ family: 'Testclerk', given: ['Eli'] }] },
    ],
    type: concept('type'),
    category: [concept('category')],
    date: '2025-04-01T08:00:00Z',
    author: [{ reference: '#author' }],
    securityLabel: [concept('label')],
    context: {
      event: [concept('event')],
      period: { start: '2025-02-01', end: '2025-02-03' },
      facilityType: concept('facility'),
      practiceSetting: concept('setting'),
      related: [{ reference: 'ServiceRequest/9' }],
    },
  });
  request.content[0].format = concept('format').coding[0];
  const id = await publish(server, request);
  await server.send(labReport('EX-9'));
  const queries = `type=type category=category event=event facility=facility setting=setting format=format security-label=label
    author.family=Testclerk author.given=Eli date=2025-04-01 period=ge2025-02-02&period=le2025-02-02 related=ServiceRequest/9
    identifier=${request.masterIdentifier.value} identifier=${document.identifier.value} patient.identifier=${MRN}|EX-3002
    type=11502-2&creation=2025-03-12&format=urn:fhir-mailbox:r4:lab-report&status=current&author.family=Testpathologist&category=category`;
  for (const query of queries.split(/\s+/))
    t.deepEqual(await found(server, `DocumentReference?${query}`), [id], query);
  t.false((await found(server, 'DocumentReference?date=2025-03-12')).includes(id));

  const { json } = await server.get(`/r4/DocumentReference/${id}`);
  t.like(json, {
    masterIdentifier: request.masterIdentifier,
    type: request.type,
    date: request.date,
    description: 'Laboratory report',
    docStatus: undefined,
  });
  t.deepEqual(
    json.securityLabel.map(({ coding }) => coding[0].code),
    ['label', 'N'],
  );
  t.is((await server.get(`/r4/${json.subject.reference}`)).json.name[0].family, 'Sample');
  t.is((await server.get(json.content[0].attachment.url)).text, JSON.stringify(document));

  const draft = labReport();
  compositionOf(draft).status = 'preliminary';
  t.is(
    (await server.post('/r4/DocumentReference', publication(draft, { docStatus: 'final' }))).json.docStatus,
    'preliminary',
  );
});

test('a document that came bare gains the metadata and labels of a later envelope', async (t) => {
  const server = await startServer(t);
  const document = labReport();
  const id = await server.send(document);
  const security = [{ system: 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality', code: 'V' }];
  const request = publication(document, { meta: { security } });
  const answer = await server.post('/r4', submission([request]));
  t.deepEqual(documentsIn(answer), [id]);
  t.is((await server.get(`/r4/${locationsIn(answer)[0]}`)).status, 200);
  t.deepEqual(await found(server, `DocumentReference?identifier=${request.masterIdentifier.value}`), [id]);
  t.deepEqual(await found(server, 'Bundle?_security=V'), [id]);
});

test('fhir-kit-client publishes, finds and fetches', async (t) => {
  const client = new Client({ baseUrl: `${(await startServer(t, ANY_FILE)).url}/r4` });
  const bytes = [pdf(), pdf()];
  await client.transaction({ body: submission([publication(bytes[0])]) });
  await client.create({ resourceType: 'DocumentReference', body: publication(bytes[1]) });
  const generated = await client.operation({
    name: '$generate-metadata',
    resourceType: 'DocumentReference',
    input: generation(labReport('EX-9')),
  });
  t.is((await client.resolve(generated.parameter[0].valueReference)).description, 'Laboratory report');

  const searchParams = { 'patient.identifier': `${MRN}|EX-3002`, status: 'current' };
  t.is((await client.search({ resourceType: 'List', searchParams })).total, 2);
  const { entry } = await client.search({
    resourceType: 'DocumentReference',
    searchParams,
    options: { postSearch: true },
  });
  const binaries = await Promise.all(
    entry.reverse().map(({ resource }) => client.request(resource.content[0].attachment.url)),
  );
  t.deepEqual(
    binaries.map(({ data }) => Buffer.from(data, 'base64')),
    bytes,
  );
});

test('the statement lists MHD where it is served', async (t) => {
  const server = await startServer(t, { acceptMedia: 'application/pdf, image/*' });
  async function listed(release) {
    const { instantiates = [], rest } = (await server.get(`/${release}/metadata`)).json;
    const { interaction, operation } = rest[0].resource.find(({ type }) => type === 'DocumentReference');
    const codes = [...(rest[0].interaction ?? []), ...interaction, ...operation].map(
      ({ code, name }) => code ?? name,
    );
    return [
      ...instantiates.flatMap((url) => /MHD\.Document(.+)/.exec(url)?.[1] ?? []),
      ...codes.filter((code) => /^(transaction|create|delete|generate)/.test(code)),
    ].join();
  }
  for (const release of ['r4', 'r4b'])
    t.is(
      await listed(release),
      'Recipient,Recipient.Fdoc,Recipient.Simplified,Recipient.Generate,Recipient.UnContained,Responder,transaction,create,delete,generate-metadata',
    );
  t.is(await listed('r5'), '');
  t.regex((await server.get('/r4/metadata')).json.rest[0].documentation, /application\/pdf, image\/\*/);
  await server.restart({ readOnly: true });
  t.is(await listed('r4'), 'Responder');
  for (const path of ['/', '/r4', '/r4/DocumentReference', GENERATE])
    t.is((await server.post(path, submission())).status, 405);
});

test('tolerant intake mends the links of a transaction, but not into what the server has', async (t) => {
  const server = await startServer(t, { ...ANY_FILE, intake: 'tolerant' });
  const habits = {
    'upper-case UUIDs': (entry) => (entry.fullUrl = `urn:uuid:${entry.fullUrl.slice(9).toUpperCase()}`),
    'bare UUIDs': (entry) => (entry.fullUrl = entry.fullUrl.slice(9)),
    'Type/id': ({ resource }) => `${resource.resourceType}/${(resource.id = 'x')}`,
    'relative URLs': (entry) => (entry.fullUrl = habits['Type/id'](entry)),
    'no URLs': (entry) => delete entry.fullUrl && habits['Type/id'](entry),
  };
  for (const [name, link] of Object.entries(habits)) {
    const bytes = pdf();
    const request = submission([publication(bytes)]);
    const [set, reference, binary] = request.entry;
    set.resource.entry[0].item.reference = link(reference);
    reference.resource.content[0].attachment.url = link(binary);
    const answer = await server.post('/r4', request);
    t.is(answer.status, 200, `${name}: ${answer.text}`);
    t.deepEqual((await server.get(`/r4/Binary/${documentsIn(answer)[0]}`)).bytes, bytes);
  }

  const [id] = documentsIn(await server.post('/r4', submission()));
  const again = submission([publication(pdf(), { id, relatesTo: replacing(id) })], { more: [supersede(id)] });
  t.is((await server.post('/r4', again)).headers.get('Warning'), null);
  t.is((await server.get(`/r4/DocumentReference/${id}`)).json.status, 'superseded');

  const sourcePatientInfo = { reference: '#1' };
  const facts = {
    subject: { reference: 'Patient/1' },
    contained: [patientNamed('Testperson', { id: '1' })],
    context: { sourcePatientInfo },
    attachment: { size: '4' },
  };
  const ids = documentsIn(await server.post('/r4', submission([publication('text', facts)])));
  t.deepEqual(await found(server, 'DocumentReference?patient=Patient/1'), ids);
});

test('a PATCH may have the address of what it supersedes as its fullUrl', async (t) => {
  const server = await startServer(t, ANY_FILE);
  const id = await publish(server);
  const reference = `${server.url}/r4/DocumentReference/${id}`;
  const request = publication(pdf(), { relatesTo: [{ code: 'replaces', target: { reference } }] });
  const answer = await server.post(
    '/r4',
    submission([request], { more: [{ ...supersede(id), fullUrl: reference }] }),
  );
  t.deepEqual(statusesIn(answer), [201, 201, 201, 200]);
  t.is((await server.get(reference)).json.status, 'superseded');
});
