import test from 'ava';
import { idOf, idsOf } from '../../support/client.js';
import {
  compositionOf,
  convert,
  exampleFile,
  freshDocument,
  KINDS,
  profileUrl,
  RELEASES,
} from '../../support/documents.js';
import { startServer } from '../../support/server.js';
import { sharedServer } from '../../support/shared-server.js';

const server = sharedServer(test);
const PROFILE = 'http://hl7.org/fhir/tag/profile';
const OUTCOME = { Prefer: 'return=OperationOutcome' };

for (const release of RELEASES) {
  const mailbox = `/${release}/Mailbox`;

  test(`${release}: each example gets 204 with its address and profile, at the root too`, async (t) => {
    for (const kind of KINDS.filter((name) => name !== 'endocrine-report')) {
      const { bytes } = exampleFile(release, kind);
      const response = await server.post('/Mailbox', bytes);
      t.is(response.status, 204, response.text);
      t.is(response.headers.get('Location'), `${server.url}/${release}/Document/${idOf(response)}`);
      t.true(response.headers.get('Category').includes(`${profileUrl(release, kind)}; scheme="${PROFILE}"`));
      t.deepEqual((await server.get(response.headers.get('Location'))).bytes, bytes);
    }
  });

  test(`${release}: a repeat in another format, or by another base, has the same Location`, async (t) => {
    const document = freshDocument(release);
    const first = await server.post(mailbox, document);
    const again = await server.post('/Mailbox', convert(document, release, 'xml'));
    t.is(again.status, 204);
    t.is(again.headers.get('Location'), first.headers.get('Location'));
    t.is(again.headers.get('Category'), first.headers.get('Category'));
    const told = await server.post(mailbox, document, OUTCOME);
    t.is(told.status, 201);
    t.true(told.issues.some(({ rule }) => rule === 'document-repeated'));
  });

  test(`${release}: other content under the same identifier gets 409`, async (t) => {
    const document = freshDocument(release);
    await server.send(document, release);
    compositionOf(document).title = 'Another title';
    const response = await server.post(mailbox, document);
    t.is(response.status, 409);
    t.deepEqual(response.errors, ['document-id-reused']);
  });

  test(`${release}: a broken base rule gets 400, with the rule, path, line and column`, async (t) => {
    const document = freshDocument(release);
    compositionOf(document).date = 'yesterday';
    const text = JSON.stringify(document, null, 2);
    const response = await server.post(mailbox, text);
    t.is(response.status, 400);
    const { path, line, column } = response.issues.find(({ severity }) => severity === 'error');
    t.regex(path, /^Bundle\.entry\[0]\.\w+\.date$/);
    t.regex(text.split('\n')[line - 1].slice(column - 1), /^("date": )?"yesterday"/);
    t.like(
      await server.post(
        `/${release}/OperationOutcome/${release === 'dstu1' ? '_' : '$'}validate`,
        response.bytes,
      ),
      { errors: [] },
    );
  });

  test(`${release}: a broken profile gets 422, whether the body or a Category header claims it`, async (t) => {
    const claim = profileUrl(release, 'lab-report');
    t.is((await server.post(mailbox, freshDocument(release, 'document', { claims: [claim] }))).status, 422);
    const headers = { Category: `${claim}; scheme="${PROFILE}"` };
    t.is(
      (await server.post('/Mailbox', freshDocument(release, 'document', { claims: [] }), headers)).status,
      422,
    );
  });

  test(`${release}: a lone resource gets 422`, async (t) => {
    const response = await server.post(mailbox, { resourceType: 'Patient', active: true });
    t.is(response.status, 422);
    t.regex(response.text, /Patient/);
  });

  test(`${release}: an unknown claim is a warning, shown on request`, async (t) => {
    const document = freshDocument(release, 'document', { claims: ['https://example.org/unknown'] });
    const response = await server.post(mailbox, document, OUTCOME);
    t.is(response.status, 201);
    t.true(
      response.issues.some(({ severity, message }) => severity === 'warning' && /unknown/.test(message)),
    );
    t.regex(response.headers.get('Category'), /example\.org\/unknown/);
  });

  test(`${release}: tags in Category headers can be searched for, and come back`, async (t) => {
    const tags = [
      `urn:ward:${release}; scheme="http://hl7.org/fhir/tag"`,
      `urn:secret:${release}; scheme="http://hl7.org/fhir/tag/security"`,
    ];
    const id = idOf(await server.post(mailbox, freshDocument(release), { Category: tags.join(', ') }));
    t.deepEqual(idsOf((await server.get(`/${release}/Document?_tag=urn:ward:${release}`)).json), [id]);
    t.deepEqual(idsOf((await server.get(`/${release}/Document?_security=urn:secret:${release}`)).json), [id]);
    const { headers } = await server.get(`/Document/${id}`);
    for (const tag of tags) t.true(headers.get('Category').includes(tag));
  });
}

test('other methods get 405', async (t) => {
  for (const method of ['GET', 'HEAD', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']) {
    const response = await server.request(method, '/Mailbox');
    t.is(response.status, 405);
    t.is(response.headers.get('Allow'), 'POST');
  }
});

test('URL parameters are refused, but for the format of the answer', async (t) => {
  t.like(await server.post('/Mailbox?persist=true', freshDocument('r4')), {
    status: 400,
    errors: ['request-parameter'],
  });
  t.regex((await server.post('/Mailbox?_format=xml', '{')).text, /<OperationOutcome/);
});

test('a document is not refused for what its sender accepts', async (t) => {
  t.is((await server.post('/Mailbox', freshDocument('r4'), { Accept: 'text/plain' })).status, 204);
});

test('a malformed Category header is refused rather than dropped', async (t) => {
  const response = await server.post('/Mailbox', freshDocument('r4'), { Category: 'urn:no-scheme' });
  t.is(response.status, 400);
  t.like(response.issues[0], { rule: 'request-header', path: 'http.Category' });
});

test('a read-only server answers 405 to all that writes, and still reads and validates', async (t) => {
  const own = await startServer(t);
  const id = await own.send(freshDocument('r4'));
  await own.restart({ readOnly: true });
  for (const path of ['/Mailbox', '/r4/Bundle', '/dstu1/Document']) {
    t.like(await own.post(path, freshDocument('r4')), { status: 405, errors: ['method-not-allowed'] });
  }
  const erasure = await own.request('DELETE', `/Bundle/${id}`);
  t.is(erasure.status, 405);
  t.is(erasure.headers.get('Allow'), 'GET, HEAD');
  t.is((await own.get(`/Bundle/${id}`)).status, 200);
  t.is((await own.post('/Bundle/$validate', freshDocument('r4'))).status, 200);
});
