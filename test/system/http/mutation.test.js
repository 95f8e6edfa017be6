import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import test from 'ava';
import fc from 'fast-check';
import { idOf, idsOf } from '../../support/client.js';
import { convert, freshDocument, KINDS, RELEASES } from '../../support/documents.js';
import { sharedServer } from '../../support/shared-server.js';

// MUTATION_SEED and MUTATION_RUNS give a wider search by hand.
const options = {
  seed: Number(process.env.MUTATION_SEED ?? 1),
  numRuns: Number(process.env.MUTATION_RUNS ?? 120),
};

const stored = {};
const server = sharedServer(test, {}, async ({ send, get }) => {
  for (const release of RELEASES) {
    const document = await send(freshDocument(release, 'lab-report'), release);
    const [composition] = idsOf((await get(`/${release}/Composition`)).json);
    const { resource } = (await get(`/${release}/metadata`)).json.rest[0];
    const names = new Set(resource.flatMap(({ searchParam = [] }) => searchParam.map(({ name }) => name)));
    stored[release] = { document, composition, names: [...names] };
  }
});

const examples = RELEASES.flatMap((release) =>
  KINDS.map((kind) => ({ release, text: JSON.stringify(freshDocument(release, kind)) })),
);
const pick = (list, n) => list[n % list.length];
const index = fc.nat().map((n) => Math.imul(n, 2654435761) >>> 8);

const awkward = fc.oneof(
  fc.constantFrom(
    '',
    ' ',
    '__proto__',
    'constructor',
    'toString',
    '#',
    '#x',
    '|',
    '||',
    ',',
    '\\',
    '%',
    '\0',
    '\r\n',
    '\ud800',
    '\uffff',
    '"',
    '<',
    '&',
    ']]>',
    '${1}',
    '`',
    '-1',
    '0',
    '1e999',
    'NaN',
    '9'.repeat(400),
    '0000-00-00',
    '9999-12-31T23:59:60+14:00',
    '2024-02-30',
    'gt',
    '>=',
    'Patient/',
    'Patient/x/_history/',
    'urn:uuid:',
    'http://[',
    '../..',
    'true',
    'Bundle',
    'Binary',
    '*',
    '<div/>',
    'é'.repeat(3000),
  ),
  fc.string({ unit: 'binary', maxLength: 8 }),
);

/** Each [holder, key] of a JSON value. */
function placesIn(value) {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]);
}

const put = (holder, key, value) =>
  Object.defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true });

const JSON_EDITS = {
  remove: (holder, key) => (Array.isArray(holder) ? holder.splice(key, 1) : delete holder[key]),
  text: (holder, key, { text }) => put(holder, key, text),
  append: (holder, key, { text }) => typeof holder[key] === 'string' && put(holder, key, holder[key] + text),
  value: (holder, key, { value }) => put(holder, key, structuredClone(value)),
  borrow: (holder, key, { other }) => put(holder, key, structuredClone(other)),
  wrap: (holder, key) => put(holder, key, [holder[key]]),
  repeat: (holder, key) => Array.isArray(holder) && holder.push(structuredClone(holder[key])),
  rename: (holder, key, { text }) => Array.isArray(holder) || put(holder, text, holder[key]),
  absent(holder, key) {
    if (Array.isArray(holder)) return;
    delete holder[key];
    holder[`_${key}`] = { extension: [{ url: 'https://example.org/absent', valueCode: 'unknown' }] };
  },
};

const XML_EDITS = {
  remove: (lines, at) => lines.splice(at, 1),
  repeat: (lines, at) => lines.splice(at, 0, lines[at]),
  move: (lines, at, { to }) => lines.splice(to % lines.length, 0, ...lines.splice(at, 1)),
  value: (lines, at, { text }) => (lines[at] = lines[at].replace(/"[^"]*"/, () => `"${text}"`)),
  insert: (lines, at, { markup }) => lines.splice(at, 0, markup),
  inside: (lines, at, { to, text }) =>
    (lines[at] = lines[at].slice(0, to % 80) + text + lines[at].slice(to % 80)),
  cut: (lines, at) => lines.splice(at + 1),
};

const markup = fc.constantFrom(
  '<!DOCTYPE a [<!ENTITY b "c">]>',
  '&b;',
  '&#0;',
  '&#x110000;',
  '<![CDATA[<]]>',
  '<!-- -- -->',
  '<?pi ?>',
  '<x:y/>',
  '<a xmlns=""/>',
  '<__proto__ value="1"/>',
  '<contained/>',
  '<extension/>',
  '<entry/>',
  '</',
  '<a>'.repeat(3000),
);

function expectAnswer({ status, text }) {
  if (status >= 500 || (status >= 400 && !text.includes('OperationOutcome')))
    throw new Error(`${status}: ${text}`);
}

/** What is accepted must then be served in every form. It is erased, so that the next mutant is not a repeat. */
async function deliver(release, body) {
  const response = await server.post(`/${release}/Mailbox`, body);
  expectAnswer(response);
  if (response.status !== 204) return;
  const id = idOf(response);
  const paths = [
    `Document/${id}?_format=xml`,
    `Bundle/${id}?_format=json`,
    `DocumentReference/${id}`,
    'Composition?_count=1&_include=*',
  ];
  for (const path of paths) expectAnswer(await server.get(`/${release}/${path}`));
  if (!(await server.get(`/Document/${id}`)).bytes.equals(Buffer.from(body)))
    throw new Error('The original has changed');
  expectAnswer(await server.request('DELETE', `/Bundle/${id}`));
}

const holds = (t, ...property) => t.notThrowsAsync(fc.assert(fc.asyncProperty(...property), options));

test.serial('a mutated JSON document gets an answer, and never a 5xx', async (t) => {
  const edit = fc.record({
    name: fc.constantFrom(...Object.keys(JSON_EDITS)),
    at: index,
    from: index,
    text: awkward,
    value: fc.jsonValue({ maxDepth: 2 }),
  });
  await holds(t, index, fc.array(edit, { minLength: 1, maxLength: 3 }), (n, edits) => {
    const { release, text } = pick(examples, n);
    const document = JSON.parse(text);
    for (const { name, at, from, ...rest } of edits) {
      const places = placesIn(document);
      const [holder, key] = pick(places, from);
      JSON_EDITS[name](...pick(places, at), { ...rest, other: holder[key] });
    }
    return deliver(release, JSON.stringify(document));
  });
});

test.serial('a mutated XML document gets an answer, and never a 5xx', async (t) => {
  const texts = examples.map(({ release, text }) => ({ release, text: convert(text, release, 'xml') }));
  const edit = fc.record({
    name: fc.constantFrom(...Object.keys(XML_EDITS)),
    at: index,
    to: index,
    text: awkward,
    markup,
  });
  await holds(t, index, fc.array(edit, { minLength: 1, maxLength: 2 }), (n, edits) => {
    const { release, text } = pick(texts, n);
    const lines = text.split('\n');
    for (const { name, at, ...rest } of edits)
      if (lines.length > 1) XML_EDITS[name](lines, at % lines.length, rest);
    return deliver(release, Buffer.from(lines.join('\n')));
  });
});

test.serial('a document with changed bytes gets an answer, and never a 5xx', async (t) => {
  await holds(
    t,
    index,
    fc.array(fc.tuple(index, fc.nat(255)), { minLength: 1, maxLength: 3 }),
    (n, changes) => {
      const { release, text } = pick(examples, n);
      const bytes = Buffer.from(text);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      return deliver(release, bytes);
    },
  );
});

function pathsIn(release) {
  const { document, composition } = stored[release];
  const types = [
    'Bundle',
    'Document',
    'Composition',
    'DiagnosticReport',
    'Patient',
    'Observation',
    'DocumentReference',
    'Binary',
    'StructureDefinition',
    'Profile',
    'AuditEvent',
    'SecurityEvent',
  ];
  const others = [
    'metadata',
    '_tags',
    'Bundle/_history',
    `Bundle/${document}`,
    `Document/${document}`,
    `Binary/${document}`,
    `Composition/${composition}`,
    `Composition/${composition}/_history`,
    `Composition/${composition}/$document`,
  ];
  return [...types, ...others];
}

const encode = (text) => encodeURIComponent(text.toWellFormed());
const CONTROLS = [
  '_count',
  '_cursor',
  '_sort',
  '_summary',
  '_elements',
  '_total',
  '_include',
  '_since',
  '_format',
  '_pretty',
  '_id',
  '_profile',
  '_lastUpdated',
  'lifecycle',
  'composition',
  'patient',
];

test.serial('any path and query gets an answer, and never a 5xx', async (t) => {
  const suffix = fc.oneof(
    { weight: 4, arbitrary: fc.constant('') },
    fc.constantFrom(
      ':missing',
      ':not',
      ':exact',
      ':text',
      ':identifier',
      ':Patient',
      '.identifier',
      '.patient.name',
      ':',
      '.',
    ),
    awkward,
  );
  const parameter = fc.tuple(fc.boolean(), index, suffix, awkward);
  const tail = fc.oneof(
    { weight: 5, arbitrary: fc.constant('') },
    awkward.map((text) => `/${encode(text).slice(0, 500)}`),
    fc.constant('/%E0%A4%A'),
  );
  const parts = [
    fc.constantFrom(...RELEASES),
    fc.boolean(),
    index,
    tail,
    fc.array(parameter, { maxLength: 3 }),
    fc.boolean(),
  ];
  const property = fc.asyncProperty(...parts, async (release, atRoot, n, more, parameters, lenient) => {
    const query = parameters.map(
      ([control, i, modifier, value]) =>
        `${pick(control ? CONTROLS : stored[release].names, i)}${encode(modifier.slice(0, 200))}=${encode(value.slice(0, 400))}`,
    );
    const path = `${atRoot ? '' : `/${release}`}/${pick(pathsIn(release), n)}${more}?${query.join('&')}`;
    expectAnswer(await server.get(path, lenient ? { Prefer: 'handling=lenient' } : {}));
  });
  await t.notThrowsAsync(fc.assert(property, { ...options, numRuns: options.numRuns * 3 }));
});

const HEADERS = {
  Accept: 'application/fhir+xml; fhirVersion=4.0; q=0.9, */*',
  'Content-Type': 'application/fhir+json; charset=utf-8; fhirVersion=4.0',
  'Content-Encoding': 'deflate',
  Category: 'urn:a; scheme="http://hl7.org/fhir/tag/profile"; label="a", urn:b; scheme="urn:c"',
  Prefer: 'return=OperationOutcome, handling=lenient',
  'If-None-Match': 'W/"1"',
  Authorization: 'Bearer a.b.c',
  Cookie: 'a=b',
  Host: '127.0.0.1:80',
  Origin: 'http://127.0.0.1',
  'X-Request-Id': 'a',
};

test.serial('any headers get an answer, and never a 5xx', async (t) => {
  const header = fc
    .tuple(fc.constantFrom(...Object.entries(HEADERS)), index, fc.nat(12), awkward)
    .map(([[name, usual], at, length, text]) => {
      const start = at % usual.length;
      const value = usual.slice(0, start) + text.slice(0, 500) + usual.slice(start + length);
      // What HTTP itself cannot carry is Node's to refuse.
      return [
        name,
        Buffer.from(value)
          .toString('latin1')
          .replaceAll(/[^\t -~\x80-\xff]/g, ''),
      ];
    });
  await holds(
    t,
    fc.array(header, { minLength: 1, maxLength: 3 }),
    fc.boolean(),
    index,
    async (headers, posts, n) => {
      const path = posts ? pick(['Mailbox', 'Bundle', 'Bundle/$validate'], n) : pick(pathsIn('r4'), n);
      const response = await new Promise((resolve, reject) => {
        request(
          `${server.url}/${path}`,
          { method: posts ? 'POST' : 'GET', headers: Object.fromEntries(headers), servername: '' },
          resolve,
        )
          .on('error', reject)
          .end(posts ? JSON.stringify(freshDocument('r4')) : undefined);
      });
      expectAnswer({ status: response.statusCode, text: (await buffer(response)).toString() });
    },
  );
});
