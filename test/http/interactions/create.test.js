import test from 'ava';
import { idOf } from '../../support/client.js';
import { convert, freshDocument, RELEASES } from '../../support/documents.js';
import { sharedServer } from '../../support/shared-server.js';

const server = sharedServer(test);

for (const release of RELEASES) {
  for (const collection of ['Bundle', 'Document']) {
    test(`${release}: POST /${collection} gives 201, then 200`, async (t) => {
      const document = freshDocument(release);
      const created = await server.post(`/${release}/${collection}`, document);
      t.is(created.status, 201);
      t.is(created.headers.get('Location'), `${server.url}/${release}/${collection}/${idOf(created)}`);
      t.is(created.headers.get('ETag'), 'W/"1"');
      t.deepEqual(created.json, (await server.get(`/Bundle/${idOf(created)}`)).json);
      const again = await server.post(`/${collection}`, convert(document, release, 'xml'));
      t.is(again.status, 200);
      t.is(again.headers.get('Location'), created.headers.get('Location'));
    });
  }
}

test('Prefer chooses the body', async (t) => {
  const document = freshDocument('r4');
  t.like(await server.post('/Bundle', document, { Prefer: 'return=minimal' }), { status: 201, text: '' });
  t.like(await server.post('/Bundle', document, { Prefer: 'return=minimal' }), { status: 200, text: '' });
  const told = await server.post('/Bundle', freshDocument('r4'), { Prefer: 'return=OperationOutcome' });
  t.is(told.status, 201);
  t.is(told.issues.at(-1).message, `Stored as Document/${idOf(told)}.`);
});

test('what was read can be sent again: the id and meta are not part of the document', async (t) => {
  const created = await server.post('/Bundle', freshDocument('r4'));
  t.is(created.json.id, idOf(created));
  const again = await server.post('/Bundle', created.json);
  t.is(again.status, 200);
  t.is(idOf(again), idOf(created));
});

test('nothing else can be written', async (t) => {
  const id = await server.send(freshDocument('r4'));
  const requests = [
    ['PUT', `/r4/Bundle/${id}`, 'GET, HEAD, DELETE'],
    ['POST', '/r4/Patient', 'GET, HEAD'],
    ['DELETE', '/r4/Patient/1', 'GET, HEAD'],
    ['DELETE', '/r4/Bundle', 'POST, GET, HEAD'],
    ['PUT', '/r4', 'POST, OPTIONS'],
    ['PUT', `/r4/DocumentReference/${id}`, 'GET, HEAD, DELETE'],
  ];
  for (const [method, path, allowed] of requests) {
    const response = await server.request(method, path, { body: { resourceType: 'Patient' } });
    t.is(response.status, 405, `${method} ${path}`);
    t.is(response.headers.get('Allow'), allowed);
  }
});
