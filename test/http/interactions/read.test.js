import { randomUUID } from 'node:crypto';
import test from 'ava';
import { idOf, idsOf, resourcesOf } from '../../support/client.js';
import { compositionOf, convert, enteredInError, freshDocument, RELEASES } from '../../support/documents.js';
import { sharedServer } from '../../support/shared-server.js';

const server = sharedServer(test);
const XML = { Accept: 'application/fhir+xml' };
const typeOf = (response) => response.headers.get('Content-Type');

const versionOf = async (path) => (await server.get(path)).headers.get('Content-Location');

async function compositionIdOf(release, series) {
  return idsOf((await server.get(`/${release}/Composition?identifier=${series}`)).json)[0];
}

for (const release of RELEASES) {
  const [json, feed, xml] =
    release === 'dstu1'
      ? ['application/json+fhir', 'application/atom+xml', 'application/xml+fhir']
      : ['application/fhir+json', 'application/fhir+xml', 'application/fhir+xml'];

  test(`${release}: /Document gives the original, converted only on request`, async (t) => {
    const document = freshDocument(release);
    const sent = `${convert(document, release, 'xml')}\r\n<!-- as sent -->`;
    const path = `/Document/${await server.send(sent, release)}`;
    for (const headers of [{}, XML, { Accept: 'application/json, application/xml' }]) {
      const response = await server.get(path, headers);
      t.is(response.text, sent);
      t.is(typeOf(response), `${feed}; charset=utf-8`);
    }
    for (const response of [
      await server.get(path, { Accept: 'application/json' }),
      await server.get(`${path}?_format=json`, XML),
      await server.get(`${path}?_format=application/fhir+json`),
    ]) {
      t.deepEqual(response.json, document);
      t.is(typeOf(response), `${json}; charset=utf-8`);
    }
  });

  test(`${release}: Binary, DocumentReference and $document lead to the document`, async (t) => {
    const series = randomUUID();
    const sent = JSON.stringify(freshDocument(release, 'document', { series }));
    const id = await server.send(sent, release);
    const pointer = (await server.get(`/DocumentReference/${id}`)).json;
    const address = pointer.location ?? pointer.content[0].attachment.url;
    t.is(address, `${server.url}/${release}/Binary/${id}`);
    const binary = await server.get(address, XML);
    t.is(binary.text, sent);
    t.regex(binary.headers.get('Content-Disposition'), /^attachment/);

    const composition = await compositionIdOf(release, series);
    t.is(typeOf(await server.get(`/Composition/${composition}`, XML)), `${xml}; charset=utf-8`);
    for (const operation of ['$document', '%24document']) {
      const whole = await server.get(`/Composition/${composition}/${operation}`);
      t.deepEqual(whole.json, (await server.get(`/Bundle/${id}`)).json);
    }
  });

  test(`${release}: every read shows a retraction, and no cached copy hides it`, async (t) => {
    const series = randomUUID();
    const id = await server.send(freshDocument(release, 'document', { series }), release);
    const composition = await compositionIdOf(release, series);
    const paths = ['Document', 'Bundle', 'Binary', 'DocumentReference'].map((type) => `/${type}/${id}`);
    paths.push(`/Bundle/${id}/_history/1`, await versionOf(`/Composition/${composition}`));
    const tags = [];
    for (const path of paths) {
      const { headers } = await server.get(path);
      t.regex(headers.get('Category'), /^current; scheme="urn:fhir-mailbox:lifecycle"/);
      tags.push(headers.get('ETag'));
      t.like(await server.get(path, { 'If-None-Match': `"x", ${tags.at(-1)}` }), { status: 304, text: '' });
    }

    const notice = freshDocument(release, 'document', {
      series,
      date: '2030-01-01T00:00:00Z',
      status: enteredInError(release),
    });
    const noticeId = await server.send(notice, release);
    for (const [i, path] of paths.entries()) {
      const { status, headers } = await server.get(path, { 'If-None-Match': tags[i] });
      t.is(status, 200, path);
      t.regex(headers.get('Category'), /^retracted; /);
      t.is(headers.get('Link'), `<${server.url}/Document/${noticeId}>; rel="successor-version"`);
    }
    const { text } = await server.get(`/${release}/Document?_id=${id}`);
    t.true(text.includes('"retracted"') && text.includes(noticeId));
  });

  test(`${release}: erasure gives 204, and then reads give 410`, async (t) => {
    const id = await server.send(freshDocument(release), release);
    const erase = (headers) => server.request('DELETE', `/${release}/Bundle/${id}`, { headers });
    t.like(await erase({ 'If-Match': 'W/"2"' }), { status: 412, errors: ['precondition-failed'] });
    t.is((await erase({ 'If-Match': 'W/"1"' })).status, 204);
    for (const type of ['Bundle', 'Document', 'Binary', 'DocumentReference']) {
      t.like(await server.get(`/${release}/${type}/${id}`), { status: 410, errors: ['resource-erased'] });
    }
    t.is((await erase()).status, 204);
  });
}

test("/Bundle has this server's id and meta, and all else as sent", async (t) => {
  const document = { ...freshDocument('r4'), id: 'theirs' };
  const id = await server.send(document);
  const response = await server.get(`/Bundle/${id}`);
  const { meta } = response.json;
  t.deepEqual(response.json, { ...document, id, meta });
  t.like(meta, { versionId: '1', profile: document.meta.profile });
  t.is(new Date(meta.lastUpdated).toUTCString(), response.headers.get('Last-Modified'));
  t.deepEqual(resourcesOf((await server.get(`/Document?_id=${id}&_format=application/fhir%2Bjson`)).json), [
    response.json,
  ]);
  t.deepEqual((await server.get(response.headers.get('Content-Location'))).json, response.json);
  t.false('entry' in (await server.get(`/Bundle/${id}?_elements=identifier`)).json);
  t.regex((await server.get(`/Bundle/${id}?_pretty=true`)).text, /^\{\n {2}"resourceType"/);
});

test('HEAD gives the headers of GET', async (t) => {
  const path = `/Document/${await server.send(freshDocument('r4'))}`;
  const [head, get] = [await server.request('HEAD', path), await server.get(path)];
  t.like(head, { status: 200, text: '' });
  for (const name of ['Content-Length', 'Content-Type', 'ETag', 'Category']) {
    t.is(head.headers.get(name), get.headers.get(name));
  }
});

test('what is not there, or is of another release, gets 404', async (t) => {
  const id = await server.send(freshDocument('r4'));
  for (const path of [
    '/Bundle/none',
    '/Patient/none',
    `/r5/Bundle/${id}`,
    `/Bundle/${id}/_history/2`,
    `/Patient/${id}`,
  ]) {
    t.like(await server.get(path), { status: 404, errors: ['resource-unknown'] }, path);
  }
  t.regex((await server.get(`/r5/Bundle/${id}`)).text, /under \/r4/);
  t.is((await server.request('DELETE', '/Bundle/none')).status, 404);
  t.is((await server.request('DELETE', `/r5/Bundle/${id}`)).status, 404);
});

test('a format that we do not write gets 406', async (t) => {
  const path = `/Bundle/${await server.send(freshDocument('r4'))}`;
  t.like(await server.get(`${path}?_format=ttl`), { status: 406, errors: ['not-acceptable'] });
  t.is((await server.get(path, { Accept: 'text/turtle' })).status, 406);
});

test('a Binary inside a document is never served as a page', async (t) => {
  const content = '<html><script>alert(1)</script></html>';
  const served = {
    'text/html': 'application/octet-stream',
    'image/svg+xml': 'application/octet-stream',
    'application/pdf': 'application/pdf',
  };
  for (const [contentType, expected] of Object.entries(served)) {
    const document = freshDocument('r4');
    const fullUrl = `urn:uuid:${randomUUID()}`;
    document.entry.push({ fullUrl, resource: { resourceType: 'Binary', contentType, data: btoa(content) } });
    compositionOf(document).section[0].entry = [{ reference: fullUrl }];
    t.truthy(idOf(await server.post('/Mailbox', document)));
    const [id] = idsOf((await server.get(`/r4/Binary?_source=${fullUrl}`)).json);
    const { text, headers } = await server.get(`/Binary/${id}`, { Accept: 'text/html' });
    t.is(text, content);
    t.is(headers.get('Content-Type'), expected);
    t.is(headers.get('Content-Disposition'), 'attachment');
    t.is(headers.get('X-Content-Type-Options'), 'nosniff');
    t.regex(headers.get('Content-Security-Policy'), /sandbox/);
    t.like((await server.get(`/Binary/${id}`, { Accept: 'application/fhir+json' })).json, {
      resourceType: 'Binary',
      contentType,
    });
  }
});
