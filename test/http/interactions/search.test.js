import test from 'ava';
import { idsOf, linkOf, resourcesOf } from '../../support/client.js';
import { convert, freshDocument, profileUrl, RELEASES } from '../../support/documents.js';
import { sharedServer } from '../../support/shared-server.js';

const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };
const sent = {};
const server = sharedServer(test, {}, async ({ send }) => {
  for (const release of RELEASES) {
    sent[release] = [];
    for (const kind of ['document', 'lab-report', 'lab-report', 'lab-report', 'discharge-summary']) {
      const document = freshDocument(release, kind);
      sent[release].unshift({ kind, document, id: await send(document, release) });
    }
  }
});
const idsSent = (release, wanted) =>
  sent[release].flatMap(({ kind, id }) => ((wanted ?? kind) === kind ? [id] : []));
const totalOf = (bundle) => Number(bundle.total ?? bundle.totalResults);

for (const release of RELEASES) {
  const reports = profileUrl(release, 'lab-report');

  test(`${release}: next links go through every match once`, async (t) => {
    for (const start of [`/${release}/Bundle?_count=2`, `/${release}/Document?_count=2&_format=json`]) {
      const found = [];
      for (let url = start; url;) {
        const { json } = await server.get(url);
        t.is(totalOf(json), 5);
        found.push(...idsOf(json));
        url = linkOf(json, 'next');
        if (url) t.is(url.includes('_format=json'), start.includes('_format'));
      }
      t.deepEqual(found, idsSent(release));
    }
  });

  test(`${release}: a profile that is searched for decides the release at the root`, async (t) => {
    for (const name of ['_profile', 'verified-profile']) {
      t.deepEqual(
        idsOf((await server.get(`/Document?${name}=${reports}`)).json),
        idsSent(release, 'lab-report'),
      );
    }
  });

  test(`${release}: what is searched for by its id decides the release at the root`, async (t) => {
    const [id] = idsSent(release);
    t.deepEqual(idsOf((await server.get(`/Document?_id=${id}`)).json), [id]);
    const [patient] = idsOf((await server.get(`/${release}/Patient`)).json);
    for (const query of [
      `Patient?_id=${patient}`,
      `Bundle?subject=Patient/${patient}`,
      `Composition?patient=${patient}`,
    ]) {
      const expected = idsOf((await server.get(`/${release}/${query}`)).json);
      t.true(expected.length > 0);
      t.deepEqual(idsOf((await server.get(`/${query}`)).json), expected, query);
    }
    t.is(totalOf((await server.get(`/Document?_id=${'0'.repeat(24)}`)).json), 0);
  });

  test(`${release}: a search by POST joins its form and its URL`, async (t) => {
    const { json } = await server.post(
      `/${release}/Document/_search?_count=2`,
      `_profile=${encodeURIComponent(reports)}`,
      FORM,
    );
    const rest = (await server.get(linkOf(json, 'next'))).json;
    t.deepEqual([...idsOf(json), ...idsOf(rest)], idsSent(release, 'lab-report'));
  });

  test(`${release}: _summary=count gives the total alone`, async (t) => {
    const { json } = await server.get(
      `/${release}/Document?_summary=count&_lastUpdated=${release === 'dstu1' ? '>' : 'gt'}2000-01-01`,
    );
    t.is(totalOf(json), 5);
    t.is(json.entry, undefined);
  });

  test(`${release}: an unknown parameter gets 400, or a warning if the caller is lenient`, async (t) => {
    const path = `/${release}/Document?_profle=x`;
    const refused = await server.get(path);
    t.like(refused, { status: 400, errors: ['search-parameter-unknown'] });
    t.regex(refused.text, /_profile/);
    const { json } = await server.get(path, { Prefer: 'handling=lenient' });
    t.is(resourcesOf(json).at(-1).resourceType, 'OperationOutcome');
    t.false(linkOf(json, 'self').includes('_profle'));
  });

  test(`${release}: results and histories are valid, in JSON and XML`, async (t) => {
    const [id] = idsSent(release);
    const include = release === 'dstu1' ? 'DiagnosticReport.result' : 'DiagnosticReport:result';
    const paths = [
      'Document?_count=2&x=y',
      `DiagnosticReport?_include=${include}`,
      'DocumentReference?_count=1',
      'Document/_history?_count=2',
      `Document/${id}/_history`,
    ];
    for (const path of paths) {
      for (const Accept of ['application/json', 'application/xml']) {
        const page = await server.get(`/${release}/${path}`, { Accept, Prefer: 'handling=lenient' });
        t.is(page.status, 200);
        const verdict = await server.post(
          `/${release}/Bundle/${release === 'dstu1' ? '_' : '$'}validate`,
          page.bytes,
        );
        t.deepEqual(
          verdict.issues.filter(({ severity }) => severity === 'error'),
          [],
          path,
        );
      }
    }
  });
}

test('an R4 result marks matches and includes, and its addresses can be read', async (t) => {
  const { json } = await server.get('/r4/DiagnosticReport?_count=1&_include=DiagnosticReport:subject');
  t.deepEqual(
    json.entry.map(({ search, resource }) => `${search.mode} ${resource.resourceType}`),
    ['match DiagnosticReport', 'include Patient'],
  );
  for (const { fullUrl, resource } of json.entry) t.deepEqual((await server.get(fullUrl)).json, resource);
});

test('a DSTU1 result is a feed of feeds, with tags on its entries', async (t) => {
  const response = await server.get('/Document?_count=1', { Accept: 'application/atom+xml' });
  t.is(response.headers.get('Content-Type'), 'application/atom+xml; charset=utf-8');
  t.regex(response.text, /<os:totalResults[^>]*>5</);
  t.regex(response.text, /<content[^>]*><feed/);
  const [entry] = JSON.parse(convert(response.text, 'dstu1', 'json')).entry;
  t.is(entry.content.id, sent.dstu1[0].document.id);
  t.is(entry.id, `${server.url}/dstu1/Document/${sent.dstu1[0].id}`);
  t.true(entry.category.some(({ term }) => term === 'current'));
  t.is((await server.get(linkOf(entry, 'self'))).status, 200);
});

test('a search at the root links to each other release that has matches', async (t) => {
  const related = ({ link }) =>
    link.filter(({ rel, relation }) => (rel ?? relation) === 'related').map(({ href, url }) => href ?? url);
  t.deepEqual(
    related((await server.get('/Document')).json),
    ['r4', 'r4b', 'r5'].map((name) => `${server.url}/${name}/Document`),
  );
  t.deepEqual(related((await server.get('/r4/Document')).json), []);
  const { document, id } = sent.r5[0];
  const { json } = await server.get(`/Bundle?identifier=${document.identifier.value}`);
  t.is(json.total, 0);
  t.is(related(json).length, 1);
  t.deepEqual(idsOf((await server.get(related(json)[0])).json), [id]);
});

test('a search that fails at the root says which release it was read as', async (t) => {
  t.regex((await server.get('/Document?period=2020')).issues[0].message, /read as DSTU1/);
  t.is((await server.get('/r4/Document?period=2020')).status, 200);
});

test('a search whose body is no form gets 415', async (t) => {
  t.is(
    (await server.post('/Bundle/_search', { identifier: 'x' }, { Prefer: 'handling=lenient' })).status,
    415,
  );
});

test('DSTU1 lists the tags in use, and those of one document', async (t) => {
  const terms = async (path) => (await server.get(path)).json.category.map(({ term }) => term);
  const [summary, reports] = ['discharge-summary', 'lab-report'].map((kind) => profileUrl('dstu1', kind));
  for (const path of ['/_tags', '/dstu1/Document/_tags']) t.true((await terms(path)).includes(reports));
  const [id] = idsSent('dstu1');
  for (const path of [`/Document/${id}/_tags`, `/Document/${id}/_history/1/_tags`]) {
    t.deepEqual([summary, reports].filter(Set.prototype.has, new Set(await terms(path))), [summary]);
  }
  t.regex(
    (await server.get('/_tags?_format=xml')).text,
    /<taglist xmlns="http:\/\/hl7.org\/fhir"><category term=/,
  );
  t.is((await server.get('/r4/_tags')).status, 404);
});
