import test from 'ava';
import { idsOf } from '../../../support/client.js';
import { freshDocument, KINDS, profileUrl, RELEASES } from '../../../support/documents.js';
import { containing, generation, MHD } from '../../../support/mhd.js';
import { startServer } from '../../../support/server.js';
import { sharedServer } from '../../../support/shared-server.js';

const MAILBOX = 'http://hl7.org/fhir/documents/mailbox';
const actor = (name) => `${MHD}CapabilityStatement/IHE.MHD.Document${name}`;
const server = sharedServer(test, {}, async ({ send }) => {
  for (const release of RELEASES) for (const kind of KINDS) await send(freshDocument(release, kind), release);
  // The walk erases the newest document of each release, as a Bundle and as a DocumentReference.
  for (const release of [...RELEASES, ...RELEASES]) await send(freshDocument(release), release);
});

const declaredIn = (statement) =>
  (statement.document ?? []).map(({ profile }) => profile.reference ?? profile).sort();
const shipped = (release) =>
  ['discharge-summary', 'document', 'lab-report'].map((kind) => profileUrl(release, kind));
const codesOf = ({ interaction = [], operation = [] }) =>
  [...interaction, ...operation].map(({ code, name }) => code ?? name);

const VALUES = {
  composite: 'x$x',
  date: '2025-01-01',
  number: '1',
  quantity: '1',
  reference: 'x',
  string: 'x',
  token: 'x',
  uri: 'urn:x',
};
const VALUES_BY_NAME = { lifecycle: 'current', signature: 'unsigned' };

/** A composite's documentation ends in the types of its parts. */
function valueFor({ name, type, documentation }) {
  const parts = type === 'composite' && /\((\w+(?:\$\w+)+)\)$/.exec(documentation)?.[1].split('$');
  return VALUES_BY_NAME[name] ?? (parts || [type]).map((each) => VALUES[each] ?? 'x').join('$');
}

/** Each interaction of FHIR on a type, as a request. */
function requestsFor(release, type, id, version) {
  const at = `/${release}/${type}`;
  const body = { resourceType: type };
  const created = { Bundle: freshDocument(release), DocumentReference: containing(freshDocument(release)) };
  return {
    read: ['GET', `${at}/${id}`],
    vread: ['GET', `${at}/${id}/_history/${version}`],
    'history-instance': ['GET', `${at}/${id}/_history`],
    'history-type': ['GET', `${at}/_history?_count=1`],
    'search-type': ['GET', `${at}?_count=1`],
    validate: ['POST', `${at}/${release === 'dstu1' ? '_' : '$'}validate`, body],
    ...(release !== 'dstu1' && { document: ['GET', `${at}/${id}/$document`] }),
    create: ['POST', at, created[type] ?? body],
    ...(type === 'DocumentReference' && {
      'generate-metadata': [
        'POST',
        `${at}/$generate-metadata`,
        generation(JSON.stringify(freshDocument(release)), 'application/fhir+json'),
      ],
    }),
    update: ['PUT', `${at}/${id}`, body],
    delete: ['DELETE', `${at}/${id}`],
  };
}

async function walk(t, release, resource) {
  const {
    type,
    searchParam = [],
    searchInclude = [],
    searchRevInclude = [],
    supportedProfile = [],
  } = resource;
  t.regex(resource.profile.reference ?? resource.profile, new RegExp(`^http://hl7\\.org/fhir/\\w+/${type}$`));
  const listed = codesOf(resource);
  const [id] = idsOf((await server.get(`/${release}/${type}?_count=1`)).json);
  const current = await server.get(`/${release}/${type}/${id ?? 'none'}`);
  const version = current.headers.get('Content-Location')?.split('/').pop() ?? '1';
  const requests = requestsFor(release, type, id ?? 'none', version);
  t.deepEqual(
    listed.filter((code) => !(code in requests)),
    [],
  );
  for (const [code, [method, path, body]] of Object.entries(requests)) {
    const response = await server.request(method, path, { body });
    const [rule] = response.status >= 400 ? response.errors : [];
    const refused = rule === 'route-unknown' || rule === 'method-not-allowed';
    t.is(!refused, listed.includes(code), `${code} on ${type}: ${response.status}`);
    if (refused || code === 'validate') t.true(response.status < 500);
    else
      t.true(
        response.status < 300 || (id === undefined && rule === 'resource-unknown'),
        `${code} on ${type}: ${response.text}`,
      );
  }
  for (const url of supportedProfile) {
    t.not(idsOf((await server.get(`/${release}/${type}?_profile=${url}`)).json).length, 0, url);
  }
  const queries = [
    ...searchParam.map((parameter) => `${parameter.name}=${valueFor(parameter)}`),
    ...searchInclude.map((value) => `_include=${value}`),
    ...(searchRevInclude.length > 0 ? [`_revinclude=${searchRevInclude.join(',')}`] : []),
  ];
  if (type === 'Patient' && release !== 'dstu1') t.true(searchRevInclude.includes('Condition:patient'));
  for (const query of queries) {
    const response = await server.get(`/${release}/${type}?_count=1&${query}`);
    t.is(response.status, 200, `${type}?${query}: ${response.text}`);
  }
}

/** All types that the examples have, or that have more than the usual claims, and one of each other sort. */
function representative(resources) {
  const present = new Set(['Patient', 'Practitioner', 'Organization', 'Observation', 'Binary']);
  const sorts = new Map(
    resources.map((resource) => [
      JSON.stringify({ ...resource, type: present.has(resource.type) && resource.type }),
      resource,
    ]),
  );
  return [...sorts.values()];
}

for (const release of RELEASES) {
  test(`${release}: the statement passes our own validator, in JSON and XML`, async (t) => {
    const path = release === 'dstu1' ? 'Conformance/_validate' : 'CapabilityStatement/$validate';
    for (const format of ['json', 'xml']) {
      const { bytes } = await server.get(`/${release}/metadata?_format=${format}`);
      const { issues } = await server.post(`/${release}/${path}`, bytes);
      t.deepEqual(
        issues.filter(({ severity }) => severity === 'error'),
        [],
      );
    }
  });

  test.serial(`${release}: what the statement lists works, and nothing else does`, async (t) => {
    const statement = (await server.get(`/${release}/metadata`)).json;
    const [rest] = statement.rest;
    t.is(statement.implementation.url, `${server.url}/${release}`);
    const mhd = release.startsWith('r4');
    const [first, ...actors] = rest.documentMailbox ?? statement.instantiates;
    t.is(first, MAILBOX);
    t.is(actors.includes(actor('Recipient')), mhd);
    t.deepEqual(codesOf(rest), mhd ? ['transaction'] : []);
    t.deepEqual(declaredIn(statement), shipped(release));
    const system =
      statement.profile?.map(({ reference }) => reference) ??
      rest.resource.find(({ type }) => type === 'DiagnosticReport').supportedProfile;
    t.deepEqual(system, [profileUrl(release, 'endocrine-report')]);
    t.is(idsOf((await server.get(`/DiagnosticReport?_profile=${system[0]}`)).json).length, 1);
    for (const url of declaredIn(statement))
      t.not(idsOf((await server.get(`/Document?_profile=${url}`)).json).length, 0);
    for (const resource of representative(rest.resource)) await walk(t, release, resource);
    for (const [method, path] of [
      ['GET', '_history'],
      ['GET', '?_id=1'],
      ['GET', 'Unicorn'],
    ]) {
      t.true([404, 405].includes((await server.request(method, `/${release}/${path}`)).status));
    }
  });
}

test('a plain request at the root gets Conformance, with the profiles of every release', async (t) => {
  const [get, options] = [await server.get('/metadata'), await server.request('OPTIONS', '/')];
  t.like(get.json, {
    resourceType: 'Conformance',
    acceptUnknown: false,
    implementation: { url: server.url },
  });
  t.deepEqual(declaredIn(get.json), RELEASES.flatMap(shipped).sort());
  t.is(options.text, get.text);
  t.is(options.headers.get('Content-Location'), get.headers.get('Content-Location'));
  t.is((await server.get(get.headers.get('Content-Location'))).text, get.text);
  t.is((await server.get('/metadata', { 'If-None-Match': get.headers.get('ETag') })).status, 304);
  t.like(await server.post('/Conformance/_validate', get.bytes), { status: 200, errors: [] });
});

test('the statement and its Content-Location follow the settings', async (t) => {
  const own = await startServer(t);
  const location = async () => (await own.get('/metadata')).headers.get('Content-Location');
  const first = await location();
  await own.restart();
  t.is(await location(), first);

  await own.restart({ accept: [profileUrl('r4', 'lab-report')] });
  t.not(await location(), first);
  t.deepEqual(declaredIn((await own.get('/metadata')).json), [profileUrl('r4', 'lab-report')]);

  await own.restart({ readOnly: true });
  const [early, later] = [(await own.get('/metadata')).json, (await own.get('/r4/metadata')).json];
  t.is(early.rest[0].documentMailbox, undefined);
  t.deepEqual(later.instantiates, [actor('Responder')]);
  t.is(later.rest[0].interaction, undefined);
  t.is(later.document, undefined);
  const codes = codesOf(later.rest[0].resource.find(({ type }) => type === 'Bundle'));
  t.deepEqual(
    ['read', 'create', 'delete'].filter((code) => codes.includes(code)),
    ['read'],
  );
});
