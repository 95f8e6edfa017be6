import test from 'ava';
import { idsOf, linkOf } from '../../../support/client.js';
import { freshDocument, RELEASES } from '../../../support/documents.js';
import { sharedServer } from '../../../support/shared-server.js';

const server = sharedServer(test);
const isErasure = (entry) => entry.deleted !== undefined || entry.request?.method === 'DELETE';

/** Follows `next` to its end, as a consumer does. Gives what it saw, and the link that it is left with. */
async function poll(start) {
  const seen = [];
  for (let url = start; ;) {
    const { json } = await server.get(url);
    seen.push(...idsOf(json).map((id, i) => (isErasure(json.entry[i]) ? `erased ${id}` : id)));
    if (!linkOf(json, 'next')) return { seen, url, last: linkOf(json, 'last') };
    url = linkOf(json, 'next');
  }
}

for (const release of RELEASES) {
  test.serial(`${release}: a consumer that polls with its last link misses nothing`, async (t) => {
    const send = () => server.send(freshDocument(release), release);
    const empty = await poll(`/${release}/Bundle/_history?_sort=_lastUpdated&_count=2`);
    t.deepEqual(empty.seen, []);
    const ids = [await send(), await send(), await send()];
    const first = await poll(empty.last);
    t.deepEqual(first.seen, ids);
    t.deepEqual((await poll(first.url)).seen, []);

    const later = await send();
    await server.request('DELETE', `/Bundle/${later}`);
    const newest = await send();
    for (const url of [first.url, first.last]) {
      t.deepEqual((await poll(url)).seen.slice(-2), [`erased ${later}`, newest]);
    }
    t.deepEqual((await poll(`/${release}/Document/_history?_count=2`)).seen.slice(0, 2), [
      newest,
      `erased ${later}`,
    ]);
    t.deepEqual((await poll(`/Document/${later}/_history`)).seen, [`erased ${later}`]);
    t.deepEqual((await poll(`/${release}/Bundle/_history?_since=2999-01-01T00:00:00Z`)).seen, []);
  });
}

test("a resource's history has its versions, newest first", async (t) => {
  for (const date of ['2025-01-01', '2025-02-01']) {
    await server.send(freshDocument('r4', 'document', { series: 'revised', date }));
  }
  const [id] = idsOf((await server.get('/r4/Composition?identifier=revised')).json);
  const { json } = await server.get(`/Composition/${id}/_history`);
  t.is(json.type, 'history');
  t.deepEqual(
    json.entry.map(({ request, resource }) => [request.method, resource.date]),
    [
      ['PUT', '2025-02-01'],
      ['PUT', '2025-01-01'],
    ],
  );
  const oldest = await server.get(`/Composition/${id}/_history/${json.entry[1].resource.meta.versionId}`);
  t.is(oldest.json.date, '2025-01-01');
});

test('a parameter that a history does not take is refused', async (t) => {
  for (const query of ['patient=1', '_sort=date', '_count=many', '_since=then']) {
    t.is((await server.get(`/Bundle/_history?${query}`)).status, 400, query);
  }
  t.is((await server.get('/Patient/_history')).status, 404);
});
