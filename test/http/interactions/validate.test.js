import test from 'ava';
import { compositionOf, convert, freshDocument, profileUrl } from '../../support/documents.js';
import { sharedServer } from '../../support/shared-server.js';

const server = sharedServer(test);
const parametersOf = (resource, ...more) => ({
  resourceType: 'Parameters',
  parameter: [{ name: 'resource', resource }, ...more],
});

for (const release of ['r4', 'r4b', 'r5']) {
  const validate = (type, body, query = '') => server.post(`/${release}/${type}/$validate${query}`, body);
  const report = profileUrl(release, 'lab-report');

  test(`${release}: the answer is 200 whatever the verdict, and nothing is stored`, async (t) => {
    t.like(await validate('Bundle', freshDocument(release)), { status: 200, errors: [] });
    t.like(await validate('Patient', { resourceType: 'Patient' }), { status: 200, errors: [] });
    const invalid = await validate('Patient', { resourceType: 'Patient', gender: 'f' });
    t.is(invalid.status, 200);
    t.like(invalid.issues[0], { severity: 'error', path: 'Patient.gender', line: 1 });
    t.is((await server.get(`/${release}/Bundle`)).json.total, 0);
  });

  test(`${release}: a profile is named in the URL or in Parameters`, async (t) => {
    const document = freshDocument(release);
    const direct = await validate('Bundle', document, `?profile=${report}`);
    t.not(direct.errors.length, 0);
    const wrapped = parametersOf(document, { name: 'profile', valueUri: report });
    for (const body of [wrapped, convert(wrapped, release, 'xml')]) {
      t.deepEqual((await validate('Bundle', body)).errors, direct.errors);
    }
    t.deepEqual(
      (await validate('Bundle', parametersOf(freshDocument(release, 'lab-report')), `?profile=${report}`))
        .errors,
      [],
    );
  });
}

test('inside Parameters, a document is held to the document rules, at its own lines', async (t) => {
  const document = freshDocument('r4');
  compositionOf(document).subject.reference = 'Patient/absent';
  const text = JSON.stringify(parametersOf(document), null, 2);
  const { issues } = await server.post('/Bundle/$validate', text);
  const { line } = issues.find(({ path }) => path.includes('.entry[0].resource.subject'));
  t.regex(text.split('\n')[line - 1], /"subject"|Patient\/absent/);
});

test('the type must be that of the path', async (t) => {
  t.not((await server.post('/Observation/$validate', { resourceType: 'Patient' })).errors.length, 0);
  t.not(
    (await server.post('/Document/$validate', { resourceType: 'Bundle', type: 'collection' })).errors.length,
    0,
  );
  t.deepEqual((await server.post('/Parameters/$validate', { resourceType: 'Parameters' })).errors, []);
});

test('a check that cannot be made gets 400', async (t) => {
  const patient = { resourceType: 'Patient' };
  t.is((await server.post('/Patient/$validate', '{"resourceType":')).status, 400);
  t.is((await server.post('/Patient/$validate?profil=x', patient)).status, 400);
  t.is((await server.post('/Patient/$validate?mode=delete', patient)).status, 400);
  t.is((await server.post('/Patient/$validate?profile=urn:not-loaded', patient)).status, 400);
});

test("DSTU1's _validate answers as the mailbox would", async (t) => {
  const claims = [profileUrl('dstu1', 'lab-report')];
  t.is((await server.post('/Document/_validate', freshDocument('dstu1'))).status, 200);
  t.is(
    (await server.post('/Document/_validate', freshDocument('dstu1', 'document', { claims }))).status,
    422,
  );
  t.is(
    (await server.post('/dstu1/Patient/_validate', { resourceType: 'Patient', gender: 'male' })).status,
    400,
  );
  t.is((await server.post('/dstu1/Patient/$validate', { resourceType: 'Patient' })).status, 404);
});

test('at the root, _validate reads a lone resource as DSTU1 if it can', async (t) => {
  const verdict = async (gender) =>
    (await server.post('/Patient/_validate', { resourceType: 'Patient', gender })).issues.at(-1).message;
  t.is(await verdict({ text: 'male' }), 'Valid DSTU1.');
  t.is(await verdict('male'), 'Valid R4.');
});
