import { readFileSync } from 'node:fs';
import test from 'ava';
import { idsOf, linkOf, resourcesOf } from '../../support/client.js';
import { profileUrl, RELEASES } from '../../support/documents.js';
import { sharedServer } from '../../support/shared-server.js';

const server = sharedServer(test);

for (const release of RELEASES) {
  const type = release === 'dstu1' ? 'Profile' : 'StructureDefinition';

  test(`${release}: a profile is found by its URL, and reads as it was written`, async (t) => {
    const written = JSON.parse(
      readFileSync(new URL(`../../../profiles/${release}/lab-report.json`, import.meta.url)),
    );
    const { json } = await server.get(`/${type}?url=${profileUrl(release, 'lab-report')}`);
    const [id] = idsOf(json);
    const expected = release === 'dstu1' ? written : { ...written, id };
    t.deepEqual(resourcesOf(json), [expected]);
    const read = await server.get(`/${release}/${type}/${id}`);
    t.deepEqual(read.json, expected);
    t.is(
      (await server.get(`/${release}/${type}/${id}`, { 'If-None-Match': read.headers.get('ETag') })).status,
      304,
    );
    t.regex((await server.get(`/${type}/${id}?_format=xml`)).text, new RegExp(`<${type} `));
  });

  test(`${release}: the profiles come in pages`, async (t) => {
    const first = (await server.get(`/${release}/${type}?_count=3`)).json;
    const second = (await server.get(linkOf(first, 'next'))).json;
    t.is(new Set([...idsOf(first), ...idsOf(second)]).size, 4);
    t.is(linkOf(second, 'next'), undefined);
  });
}

test('parameters combine, and an unknown one is refused', async (t) => {
  const total = async (query) => (await server.get(`/r4/StructureDefinition?${query}`)).json.total;
  t.is(await total('type=DiagnosticReport&status=active,draft'), 1);
  t.is(await total('type=DiagnosticReport&title=no such'), 0);
  t.is(await total(`url=${profileUrl('r4', 'document')}|0.0.0-none`), 0);
  t.regex((await server.get('/r4/StructureDefinition?uri=x')).issues[0].message, /nearest is "url"/);
});

test('_summary leaves out the elements', async (t) => {
  const { json } = await server.get('/r4/StructureDefinition?_summary=true&_count=1');
  const [summary] = resourcesOf(json);
  t.truthy(summary.url);
  t.is(summary.differential, undefined);
  t.is((await server.get(`${json.entry[0].fullUrl}?_elements=url`)).json.differential, undefined);
});

test('each release has its own type of profile', async (t) => {
  for (const path of ['/r4/Profile', '/dstu1/StructureDefinition', '/StructureDefinition/none']) {
    t.is((await server.get(path)).status, 404);
  }
});
