import test from 'ava';
import { freshDocument } from '../../support/documents.js';
import { startServer } from '../../support/server.js';
import { sharedServer } from '../../support/shared-server.js';

const server = sharedServer(test);
const releaseIn = (url) => new URL(url).pathname.split('/')[1];

async function receivedAs(target, document, headers) {
  const response = await target.post('/Mailbox', document, headers);
  return response.status === 204 ? releaseIn(response.headers.get('Location')) : response.text;
}

async function searchedAs(target, path, Accept = '*/*') {
  const [self] = (await target.get(path, { Accept })).json.link;
  return releaseIn(self.url ?? self.href);
}

const unclaimed = (release) => freshDocument(release, 'document', { claims: [] });

test("at the root, a body's release is fhirVersion, then its shape, its claim, and the default", async (t) => {
  const version = { 'Content-Type': 'application/fhir+json; fhirVersion=4.3' };
  t.is(await receivedAs(server, freshDocument('r4'), version), 'r4b');
  t.is(await receivedAs(server, unclaimed('dstu1'), { 'Content-Type': 'application/fhir+json' }), 'dstu1');
  t.is(await receivedAs(server, freshDocument('r4b')), 'r4b');
  t.is(await receivedAs(server, unclaimed('r4b')), 'r4');
  t.is(await receivedAs(server, unclaimed('r4'), { 'Content-Type': 'application/json+fhir' }), 'r4');
});

test('at the root, a later path or media type means the default, and what is left is DSTU1', async (t) => {
  const r5 = await startServer(t, { release: 'r5' });
  t.is(await receivedAs(r5, unclaimed('r5')), 'r5');
  t.is(await searchedAs(r5, '/Document'), 'dstu1');
  t.is(await searchedAs(r5, '/Patient', 'application/json'), 'dstu1');
  t.is(await searchedAs(r5, '/Patient', 'application/json+fhir'), 'dstu1');
  t.is(await searchedAs(r5, '/Profile', 'application/fhir+json'), 'dstu1');
  for (const path of ['/Bundle', '/Bundle/_history', '/MedicationRequest', '/StructureDefinition']) {
    t.is(await searchedAs(r5, path), 'r5', path);
  }
  t.is(await searchedAs(r5, '/Document', 'application/fhir+json'), 'r5');
  t.is(await searchedAs(r5, '/Document?_format=application/fhir+json'), 'r5');
  t.is(await searchedAs(r5, '/Document', 'application/fhir+json;fhirVersion=4.0'), 'r4');
  t.is(await searchedAs(r5, '/Bundle', 'application/fhir+json;fhirVersion=0.0'), 'dstu1');
  t.is((await r5.get('/metadata', { Accept: 'application/fhir+json' })).json.fhirVersion, '5.0.0');
});

test('at the root, the stored document beats the media type, and fhirVersion beats both', async (t) => {
  const path = `/Bundle/${await server.send(freshDocument('dstu1'))}`;
  const { headers } = await server.get(path, { Accept: 'application/fhir+json' });
  t.is(headers.get('Content-Type'), 'application/json+fhir; charset=utf-8');
  t.is((await server.get(path, { Accept: 'application/fhir+json; fhirVersion=4.0' })).status, 404);
});

test('a fhirVersion that the base does not serve is refused', async (t) => {
  const type = (version) => `application/fhir+json; fhirVersion=${version}`;
  const post = (path, version) => server.post(path, freshDocument('r4'), { 'Content-Type': type(version) });
  t.like(await post('/r4/Mailbox', '5.0'), { status: 415, errors: ['request-release'] });
  t.is((await post('/Mailbox', '3.0')).status, 415);
  t.is((await post('/r4/Mailbox', '4.0.1')).status, 204);
  t.is((await server.get('/r4/metadata', { Accept: type('5.0') })).status, 406);
  t.is(
    (await server.get('/metadata', { Accept: `${type('3.0')}, ${type('4.3')}; q=0.5` })).json.fhirVersion,
    '4.3.0',
  );
});

test('an error is in the release and format of its request', async (t) => {
  t.is(typeof (await server.get('/Document/none')).json.issue[0].details, 'string');
  t.is((await server.get('/Bundle/none')).json.issue[0].code, 'not-found');
  const { text, headers } = await server.get('/dstu1/nothing?_format=xml');
  t.regex(text, /<OperationOutcome.*route-unknown/s);
  t.is(headers.get('Content-Type'), 'application/xml+fhir; charset=utf-8');
});

test("a fhirVersion holds for its own media range, and not for another's format", async (t) => {
  const Accept = 'application/fhir+xml;fhirVersion=5.0, application/fhir+json;fhirVersion=4.0;q=0.5';
  const typeAt = async (path) => (await server.get(path, { Accept })).headers.get('Content-Type');
  t.is(await typeAt('/r4/Bundle'), 'application/fhir+json; charset=utf-8');
  t.is(await typeAt('/r5/Bundle'), 'application/fhir+xml; charset=utf-8');
});
