import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import test from 'ava';
import { createValidator } from '../../../../dist/index.js';
import { packBody } from '../../../../dist/store/body.js';
import { openStore } from '../../../../dist/store/open.js';
import { NOT_DERIVED } from '../../../../dist/store/store.js';
import { idOf, idsOf, resourcesOf } from '../../../support/client.js';
import { corpus, corpusTest } from '../../../support/corpus.js';
import { convert, freshDocument, KINDS, profileUrl, RELEASES } from '../../../support/documents.js';
import { guarded } from '../../../support/guarded.js';
import {
  NAMING_HABITS,
  OTHER_HABITS,
  rename,
  reportWith,
  thyroidReport,
  urn,
} from '../../../support/habits.js';
import { tagOf } from '../../../support/safety.js';
import { createStorage, openServer, startServer } from '../../../support/server.js';

const OUTCOME = { Prefer: 'return=OperationOutcome' };
const LAB = profileUrl('r4', 'lab-report');
const tolerant = (t, more) => startServer(t, { intake: 'tolerant', release: 'r4', ...more });
const relative = (options) => rename(thyroidReport(options), NAMING_HABITS['a relative fullUrl']);
const stray = (options) =>
  reportWith(
    ({ document }) =>
      document.entry.push({ fullUrl: urn(9), resource: { resourceType: 'Organization', name: 'Other' } }),
    options,
  );
const found = async (server, query) =>
  idsOf((await server.get(`/${/^[A-Z]/.test(query) ? 'r4/' : ''}${query}`)).json).filter(
    (id) => !id.startsWith('urn:'),
  );

test('the original stays as sent, and all else uses the mended form, through a reindex and under strict intake', async (t) => {
  const server = await tolerant(t);
  const document = relative();
  document.entry[0].resource.section[0].text.div = 'TSH <LOD, in range';
  const sent = JSON.stringify(document).replace('1.5', '"1.50"');
  const response = await server.post('/Mailbox', sent, OUTCOME);
  const id = idOf(response);
  t.is(
    response.headers.get('Warning'),
    '299 - "entry-url-form", 299 - "narrative-syntax", 299 - "json-kind"',
  );
  t.regex(response.headers.get('Category'), /^mended; scheme="urn:fhir-mailbox:conformance"/);
  t.like(response.issues[0], { severity: 'warning', rule: 'entry-url-form' });
  t.regex(response.issues[0].message, /It is read as "urn:uuid:/);

  async function served() {
    t.is((await server.get(`/Document/${id}`)).text, sent);
    const bundle = await server.get(`/Bundle/${id}`);
    t.true((await createValidator()).validate(bundle.bytes).valid);
    t.is(tagOf(bundle.json, 'conformance'), 'mended');
    t.regex((await server.get(`/Document/${id}?_format=xml`)).text, /TSH &lt;LOD, in range/);
    t.deepEqual(await found(server, `Bundle?verified-profile=${LAB}&conformance=mended`), [id]);
    const results = await server.get('/r4/Observation?subject.identifier=1001&_include=Observation:subject');
    const [result, patient] = resourcesOf(results.json);
    t.regex(results.text, /"value":1\.50,/);
    t.deepEqual(
      [result.subject.reference, tagOf(result, 'conformance')],
      [`Patient/${patient.id}`, 'mended'],
    );
    const page = (await server.get(`/ui/Document/${id}`)).text;
    for (const part of [
      'TSH &lt;LOD, in range',
      'Test-1001',
      'Mended: json-kind (1), narrative-syntax (1), entry-url-form (5).',
    ])
      t.true(page.includes(part), part);
    t.regex((await server.get(`/ui/Document/${id}/warnings`)).text, /4 more with the same cause/);
    return [bundle.text, result, patient];
  }
  const before = await served();
  await server.restart({ intake: 'strict', timeZone: 'Europe/Berlin' });
  while ((await server.get('/r4/Bundle')).text.includes('search-incomplete'));
  t.deepEqual(await served(), before);
});

test('each document is conformant, mended or deviant, and a sender cannot say which', async (t) => {
  const server = await tolerant(t);
  const forged = stray({ number: 3 });
  forged.meta = { tag: [{ system: 'urn:fhir-mailbox:conformance', code: 'conformant' }] };
  const ids = [
    await server.send(thyroidReport()),
    await server.send(relative({ number: 2 })),
    await server.send(forged),
  ];
  for (const [at, code] of ['conformant', 'mended', 'deviant'].entries()) {
    for (const query of [
      `Bundle?conformance=${code}`,
      `DocumentReference?conformance=${code}`,
      `Bundle?_tag=urn:fhir-mailbox:conformance|${code}`,
    ])
      t.deepEqual(await found(server, query), [ids[at]], query);
    t.is((await found(server, `Observation?conformance=${code}`)).length, 1);
    const { json, headers } = await server.get(`/Bundle/${ids[at]}`);
    t.deepEqual(
      json.meta.tag.filter(({ system }) => system.endsWith('conformance')).map((tag) => tag.code),
      [code],
    );
    t.is(headers.get('ETag'), 'W/"1"');
    t.regex(
      (await server.get(`/Document/${ids[at]}`)).headers.get('Category'),
      new RegExp(`${code}; scheme`),
    );
  }
  t.deepEqual(await found(server, 'Bundle?conformance:not=conformant'), [ids[2], ids[1]]);
  t.deepEqual(await found(server, `Bundle?verified-profile=${LAB}`), [ids[1], ids[0]]);
});

test('under strict intake, a lowered rule marks what passes through it', async (t) => {
  const server = await startServer(t, {
    release: 'r4',
    rules: { 'entry-unreachable': 'off', 'document-id-reused': 'warning' },
  });
  const [, through] = [await server.send(thyroidReport()), await server.send(stray({ number: 2 }))];
  const reused = await server.send(thyroidReport({ series: 'other' }));
  await server.restart({ rules: {} });
  t.deepEqual(await found(server, 'Bundle?conformance=deviant'), [reused, through]);
});

test('what an earlier release took through a lowered rule is marked for good, and its refusals still open', async (t) => {
  const { location, remove } = await createStorage();
  const store = await openStore(location);
  const commit = async (document, content) => {
    const bytes = Buffer.from(JSON.stringify(document));
    const sha256 = hash('sha256', bytes);
    const facts = {
      sender: 'anonymous',
      release: 'r4',
      format: 'json',
      encoding: 'utf-8',
      size: bytes.length,
      categories: [],
    };
    const receipt = {
      ...facts,
      sha256,
      identity: hash('sha256', document.identifier.value),
      content: content ?? sha256,
    };
    return (await store.commit({ receipt, body: packBody(bytes), derived: NOT_DERIVED, allowReuse: true }))
      .receipt.id;
  };
  await commit(thyroidReport());
  const ids = [
    await commit(stray({ number: 2 })),
    await commit(thyroidReport({ series: 'other' }), 'c'.repeat(64)),
  ];
  const id = `${String(Date.now()).padStart(14, '0')}-000000-00000000`;
  const issues = [{ severity: 'error', rule: 'json-syntax', message: 'An old message', path: 'Bundle' }];
  const refusal = {
    id,
    at: Date.now(),
    sender: 'lab',
    status: 400,
    requestId: 'r',
    rules: [],
    message: '',
    issueCount: 60,
  };
  await store.keyValues.put('refusals', id, JSON.stringify(refusal));
  await store.keyValues.put('refusal-issues', id, JSON.stringify(issues));
  await store.close();

  const server = await openServer({ storage: location, rules: { 'entry-unreachable': 'warning' } });
  t.teardown(() => server.close().finally(remove));
  await server.restart({ rules: {} });
  while ((await server.get('/r4/Bundle')).text.includes('search-incomplete'));
  t.deepEqual(await found(server, 'Bundle?conformance=deviant'), ids.toReversed());
  t.regex((await server.get(`/ui/refused/${id}`)).text, /of 60 issues in all[^]*An old message/);
});

test('a mended copy is a repeat of its original, whichever comes first and in either format', async (t) => {
  const server = await tolerant(t);
  const unnamed = relative({ number: 2, series: '' });
  delete unnamed.identifier;
  for (const original of [relative(), unnamed]) {
    const id = await server.send(original);
    const copy = (await server.post('/ui/try/mend', original)).bytes;
    t.deepEqual(
      [await server.send(copy), await server.send(convert(copy, 'r4', 'xml')), await server.send(original)],
      [id, id, id],
    );
  }
  const later = relative({ number: 3 });
  const first = await server.send((await server.post('/ui/try/mend', later)).bytes);
  t.is(await server.send(later), first);
});

test('documents with one identifier, or none, are all kept and all current', async (t) => {
  const server = await tolerant(t);
  const ids = [];
  for (const [at, patient] of ['1001', '1001', '2002', '1001', '1001', '2002'].entries()) {
    // The names are those of a template, and the Composition has no identifier.
    const document = relative({ patient, series: '' });
    document.entry[4].resource.valueQuantity.value = at;
    if (at > 2) delete document.identifier;
    const response = await server.post('/Mailbox', document, OUTCOME);
    t.is(
      response.issues.some(({ rule }) => rule === 'document-id-reused'),
      at === 1 || at === 2,
    );
    ids.unshift(idOf(response));
  }
  t.deepEqual(await found(server, 'Bundle?lifecycle=current'), ids);
  t.deepEqual(await found(server, 'Bundle?conformance=mended'), [ids.at(-1)]);
  const values = async (patient) =>
    resourcesOf((await server.get(`/r4/Observation?subject.identifier=${patient}`)).json).map(
      ({ valueQuantity }) => valueQuantity.value,
    );
  t.deepEqual(
    [await values('1001'), await values('2002')],
    [
      [4, 3, 1, 0],
      [5, 2],
    ],
  );
});

test('a mended revision supersedes, by its series or by naming the earlier Composition as its sender names things', async (t) => {
  const server = await tolerant(t);
  await server.send(relative());
  const revision = await server.send(relative({ number: 2, series: 'series-1' }));
  t.deepEqual(await found(server, 'Bundle?lifecycle=current'), [revision]);
  const replacing = rename(thyroidReport({ number: 3 }), (type, at) => ({
    id: `s${at}`,
    reference: `${type}/s${at}`,
  }));
  replacing.entry[0].resource.relatesTo = [
    { code: 'replaces', targetReference: { reference: 'Composition/r0' } },
  ];
  const replacement = await server.send(replacing);
  t.deepEqual(await found(server, 'Bundle?lifecycle=current'), [replacement]);
});

test('a name that unrelated documents share replaces none of them, even once the meant one is erased', async (t) => {
  const targets = [
    { targetReference: { reference: 'Composition/r0' } },
    { targetIdentifier: thyroidReport().identifier },
  ];
  for (const [target, patient] of targets.flatMap((each) => [
    [each, '1001'],
    [each, '2002'],
  ])) {
    const server = await tolerant(t);
    const unrelated = await server.send(relative({ patient }));
    const meant = await server.send(relative({ series: 'meant' }));
    const revision = relative({ number: 2, series: 'meant' });
    revision.entry[0].resource.relatesTo = [{ code: 'replaces', ...target }];
    const current = [await server.send(revision), unrelated];
    t.deepEqual(await found(server, 'Bundle?lifecycle=current'), current);
    await server.request('DELETE', `/Document/${meant}`);
    t.deepEqual(await found(server, 'Bundle?lifecycle=current'), current);
  }
});

test("a section's absent entry shows on the page", async (t) => {
  const server = await tolerant(t);
  const id = await server.send(reportWith(({ section }) => section.entry.push({ reference: urn(9) })));
  t.regex(
    (await server.get(`/ui/Document/${id}`)).text,
    /Deviant\.[^]*reference-unresolved[^]*Missing from this document: 1 of the entries/,
  );
});

test('each sender has its own intake, rules and accept', async (t) => {
  const senders = {
    vendor: { intake: 'tolerant' },
    lowered: { rules: { 'entry-unreachable': 'warning' } },
    ward: { intake: 'tolerant', accept: [profileUrl('r4', 'discharge-summary')] },
  };
  const scopes = { vendor: 'send', lowered: 'send', ward: 'send', constructor: 'send' };
  const { tokens, send, ask } = await guarded(t, { scopes, senders });
  const statuses = async (name) => {
    const answers = [];
    for (const document of [thyroidReport(), relative({ number: 2 }), stray({ number: 3 })])
      answers.push((await send(tokens[name], document)).status);
    return answers;
  };
  t.deepEqual(await statuses('vendor'), [204, 204, 204]);
  t.deepEqual(await statuses('lowered'), [204, 422, 204]);
  t.deepEqual(await statuses('ward'), [422, 422, 422]);
  t.deepEqual(await statuses('constructor'), [204, 422, 422]);
  const validated = async (name) =>
    (await ask('/Bundle/$validate', { token: tokens[name], body: relative() })).text;
  t.regex(await validated('vendor'), /taken here as mended/);
  t.regex(await validated('lowered'), /"severity":"error"/);
});

test('a profile in rules gets a warning until it is loaded or claimed', async (t) => {
  const url = 'https://profiles.example/partner';
  const logged = [];
  const log = { warn: (message) => logged.push(message), info() {}, debug() {}, error() {}, flush() {} };
  const server = await startServer(
    t,
    { senders: { lab: { rules: { invariant: { [url]: 'off', [LAB]: 'off' } } } } },
    { log },
  );
  const warnings = () => logged.splice(0).filter((line) => /"rules"/.test(line));
  t.deepEqual(
    warnings().map((line) => line.includes(url)),
    [true],
  );
  await server.send({ ...thyroidReport(), meta: { profile: [url] } });
  await server.restart();
  t.deepEqual(warnings(), []);
});

/** What searches find, with each local id replaced by its place in the order in which ids first show. */
async function searchResults(server, release, id, clean) {
  const resources = clean.entry.map((entry) => entry.resource ?? entry.content);
  const [{ value, system }] = resources.find(({ resourceType }) => resourceType === 'Patient').identifier;
  const patient = `subject.identifier=${encodeURIComponent(`${system}|${value}`)}`;
  const queries = [
    `Bundle?${patient}`,
    `Bundle?verified-profile=${profileUrl(release, 'document')}`,
    `DiagnosticReport?${patient}`,
    `Observation?${patient}`,
    `Composition?${patient}`,
    ...new Set(resources.map(({ resourceType }) => resourceType)),
  ];
  const results = [];
  for (const query of queries) {
    const { json } = await server.get(
      `/${release}/${query}${query.includes('?') ? '&' : '?'}_count=100&_format=json`,
    );
    results.push(query.startsWith('Bundle') ? idsOf(json).map((each) => each === id) : resourcesOf(json));
  }
  const words = (xhtml) =>
    xhtml
      .replace(/<[^>]*>/g, ' ')
      .trim()
      .split(/\s+/)
      .join(' ');
  const text = JSON.stringify(results, (key, each) =>
    key === 'meta' ? each.profile : key === 'div' ? words(each) : each,
  );
  const ids = [...new Set(text.match(/[\da-f]{40}/g))];
  return JSON.parse(text.replace(/[\da-f]{40}/g, (each) => ids.indexOf(each)));
}

test('our examples, damaged by any habits, give the same search results as the clean ones', async (t) => {
  const server = await tolerant(t);
  async function resultsOf(document, release, clean) {
    const id = await server.send(document, release);
    const results = await searchResults(server, release, id, clean);
    const deviant = await found(server, `${release}/Bundle?conformance=deviant&_format=json`);
    await server.request('DELETE', `/Document/${id}`);
    return { results, deviant };
  }
  const habits = fc.record({
    release: fc.constantFrom(...RELEASES),
    kind: fc.constantFrom(...KINDS),
    naming: fc.constantFrom(undefined, ...Object.keys(NAMING_HABITS)),
    others: fc.subarray(Object.keys(OTHER_HABITS), { minLength: 1 }),
  });
  async function holds({ release, kind, naming, others }) {
    const clean = freshDocument(release, kind);
    const damaged = structuredClone(clean);
    if (naming && !(release === 'dstu1' && naming.startsWith('ids'))) {
      rename(damaged, NAMING_HABITS[naming]);
      // A document whose only faults are warnings conforms, and is not mended.
      OTHER_HABITS['empty values'](damaged);
    }
    for (const name of others) OTHER_HABITS[name](damaged);
    const expected = await resultsOf(clean, release, clean);
    t.deepEqual(expected.results.slice(0, 2), [[true], [true]]);
    t.deepEqual(
      await resultsOf(damaged, release, clean),
      expected,
      JSON.stringify({ release, kind, naming, others }),
    );
  }
  await fc.assert(fc.asyncProperty(habits, holds), { seed: 14, numRuns: 80 });
});

/** Each of these is refused for a danger of its own. */
const REFUSED_IN_THE_FIELD = {
  // Its content was changed after it was signed.
  'au-test-data/Bundle-aups-referral-endoconsult-autogen.json': ['signature-invalid'],
  'us-cdex-signed/cdex-document-digital-sig-example.json': ['signature-invalid'],
  // Two different entries have one URL, and a section refers to it.
  'us-vital-records/DeathRecord1.xml': ['reference-ambiguous', 'entry-url-repeated'],
};

corpusTest(
  'the field documents are taken, each with its patient, and their mended copies are repeats',
  async (t) => {
    const server = await tolerant(t);
    const strict = {
      r4: await createValidator({ release: 'r4' }),
      r5: await createValidator({ release: 'r5' }),
    };
    const refused = {};
    for (const release of ['r4', 'r5']) {
      const folder = join(corpus, 'field-documents', release);
      for (const name of readdirSync(folder, { recursive: true }).filter((file) =>
        /\.(json|xml)$/.test(file),
      )) {
        const bytes = readFileSync(join(folder, name));
        const response = await server.post(`/${release}/Mailbox?_format=json`, bytes);
        if (response.status !== 204) {
          refused[name] = response.errors;
          continue;
        }
        const id = idOf(response);
        const bundle = (await server.get(`/Bundle/${id}?_format=json`)).json;
        if (
          resourcesOf(bundle)[0].subject &&
          resourcesOf(bundle).some(({ resourceType }) => resourceType === 'Patient')
        ) {
          const { json } = await server.get(`/${release}/DocumentReference/${id}?_format=json`);
          t.is(
            (await server.get(`/${release}/${json.subject.reference}?_format=json`)).json.resourceType,
            'Patient',
            name,
          );
        }
        const mend = async (input) => (await server.post(`/ui/try/mend?against=${release}`, input)).bytes;
        const copy = await mend(bytes);
        t.true(copy.equals(await mend(copy)), name);
        t.is(await server.send(copy, release), id, name);
        if (tagOf(bundle, 'conformance') !== 'deviant') t.true(strict[release].validate(copy).valid, name);
        for (const tab of ['', '/warnings', '/entries', '/source']) {
          const { status, text } = await server.get(`/ui/Document/${id}${tab}`);
          t.is(status, 200, name + tab);
          t.notRegex(text, /\[object Object\]|NaN[ "%]|>undefined/, name + tab);
        }
      }
    }
    t.deepEqual(refused, REFUSED_IN_THE_FIELD);
  },
);
