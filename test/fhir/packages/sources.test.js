import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { loadSources } from '../../../dist/fhir/packages/sources.js';
import { scratchFolder } from '../../support/cli.js';
import { profile } from '../../support/packages.js';

const json = JSON.stringify;
const listed = ({ resources }) =>
  resources.map(({ release, resource }) => `${release} ${resource.url.split('/').pop()}`);

/** Loads a folder of these files, or the one file if it is named. */
function load(t, files, { source = '', ...options } = {}) {
  return loadSources([join(scratchFolder(t, files), source)], { release: 'r4', ...options });
}

const XML = `<?xml version="1.0" encoding="UTF-16"?>
<!-- <Patient> -->
<StructureDefinition xmlns="http://hl7.org/fhir">
  <url value="http://example.org/x"/>
  <toolSetting value="1"/>
  <type value="Patient"/>
  <title value="Größe"/>
  <differential><element><path value="Patient.name"/><min value="1"/><mustHaveValue value="true"/></element></differential>
</StructureDefinition>`;

test('XML is read in any encoding and order, with unknown elements passed over', async (t) => {
  const { resources } = await load(t, { 'x.xml': Buffer.from(`\ufeff${XML}`, 'utf16le') });
  t.like(resources[0].resource, {
    title: 'Größe',
    differential: { element: [{ path: 'Patient.name', min: 1 }] },
  });
  t.deepEqual(resources[0].original, { text: XML, format: 'xml' });
});

test('a folder is searched to any depth, and all but conformance resources is passed over', async (t) => {
  const loaded = await load(t, {
    'package.json': json({ name: 'my-project', version: '1.0.0' }),
    'index.json': '[1]',
    'notes.txt': 'not JSON',
    '.git/x.json': '{',
    'examples/patient.json': json({ resourceType: 'Patient' }),
    'examples/document.json': json({
      resourceType: 'Bundle',
      type: 'document',
      entry: [{ resource: profile('carried') }],
    }),
    'deep/down/a.json': `\ufeff${json({ id: 'a', ...profile('a') })}`,
    'bundle.json': json({
      resourceType: 'Bundle',
      type: 'collection',
      entry: [{}, { resource: profile('b') }],
    }),
  });
  t.deepEqual(listed(loaded), ['r4 b', 'r4 a']);
  t.deepEqual(JSON.parse(loaded.resources[0].original.text), profile('b'));
  t.deepEqual(loaded.warnings, []);
});

test('a link back to the folder is followed once', async (t) => {
  const folder = scratchFolder(t, { 'a.json': json(profile('a')) });
  symlinkSync(folder, join(folder, 'again'), 'dir');
  t.deepEqual(listed(await loadSources([folder], { release: 'r4' })), ['r4 a']);
});

test("a file's release is the one it states, else that of the files beside it, else the default", async (t) => {
  const files = {
    'five/a.json': json(profile('a', { fhirVersion: '5.0.0' })),
    'five/b.json': json(profile('b')),
    'other/c.json': json(profile('c')),
    'other/codes.json': json({ resourceType: 'ValueSet', url: 'http://example.org/codes' }),
  };
  t.deepEqual(listed(await load(t, files, { release: 'r4b' })), [
    'r5 a',
    'r5 b',
    'r4b c',
    'r4 codes',
    'r4b codes',
    'r5 codes',
  ]);
  t.deepEqual(listed(await load(t, files, { onlyRelease: true })), ['r4 a', 'r4 b', 'r4 c', 'r4 codes']);
});

test("a loose file's release is told by its structure, not by words that stand deeper in it", async (t) => {
  const xml = (inside) => `<ValueSet xmlns="http://hl7.org/fhir">${inside}</ValueSet>`;
  const carried = profile('inner', { fhirVersion: '5.0.0' });
  const files = {
    'a/expanded.json': json({ resourceType: 'ValueSet', url: 'urn:a', expansion: { identifier: 'urn:x' } }),
    'b/expanded.xml': xml('<url value="urn:b"/><expansion><identifier value="urn:x"/></expansion>'),
    'c/early.xml': xml('<!-- <url value="urn:no"/> --><identifier value="urn:c"/>'),
    'd/early.json': json({ resourceType: 'ValueSet', identifier: 'urn:d' }),
    'e/holder.json': json({ contained: [carried], ...profile('holder') }),
    'f/commented.xml': XML.replace('UTF-16', 'UTF-8').replace('<Patient>', '<fhirVersion value="5.0.0"/>'),
  };
  const found = listed(await load(t, files)).filter((line) => !/^r(4b|5) urn/.test(line));
  t.deepEqual(found, ['r4 urn:a', 'r4 urn:b', 'dstu1 urn:c', 'dstu1 urn:d', 'r4 holder', 'r4 x']);
});

test("a profile in STU3's forms keeps its binding and targets, with a warning", async (t) => {
  const element = [
    {
      path: 'Patient.maritalStatus',
      binding: { strength: 'required', valueSetReference: { reference: 'urn:codes' } },
    },
    { path: 'Patient.link.other', type: [{ code: 'Reference', targetProfile: 'urn:target' }] },
  ];
  const { resources, warnings } = await load(t, {
    'a.json': json(profile('a', { fhirVersion: '3.0.2', differential: { element } })),
  });
  t.like(resources[0].resource.differential.element, [
    { binding: { valueSet: 'urn:codes' } },
    { type: [{ targetProfile: ['urn:target'] }] },
  ]);
  t.regex(warnings[0].message, /a\.json: FHIR 3\.0\.2 is not supported, so this is read as R4/);
});

test('of two different definitions of one URL the later is used, with a warning', async (t) => {
  const { resources, warnings } = await load(t, {
    '1.json': json(profile('a')),
    '2.json': json(profile('a')),
    '3.json': json(profile('a', { title: 'Third' })),
  });
  t.deepEqual(
    resources.map(({ resource }) => resource.title),
    ['Third'],
  );
  t.is(warnings.length, 1);
  t.regex(warnings[0].message, /2\.json and .*3\.json define http:\/\/example\.org\/a differently/);
});

const withElement = (element) =>
  json(profile('a', { differential: { element: [{ path: 'Patient' }, element] } }));

for (const [fault, name, content, message] of [
  ['bad JSON', 'a.json', '{\n  "resourceType": "StructureDefinition",\n  url\n}', /a\.json:3:3: /],
  [
    'bad XML',
    'a.xml',
    '<StructureDefinition xmlns="http://hl7.org/fhir">\n<url></StructureDefinition>',
    /a\.xml:2:\d+: /,
  ],
  ['no content', 'a.json', '', /a\.json: The input is empty/],
  [
    'no URL',
    'a.json',
    json(profile('a', { url: undefined })),
    /a\.json: StructureDefinition\.url is missing/,
  ],
  ['no path', 'a.json', withElement({ min: 1 }), /differential\.element\[1\]\.path is missing/],
  [
    'a bad minimum',
    'a.json',
    withElement({ path: 'Patient.name', min: 'one' }),
    /element\[1\]\.min must be a whole number/,
  ],
  [
    'a bad maximum',
    'a.json',
    withElement({ path: 'Patient.name', max: 'n' }),
    /element\[1\]\.max must be "\*"/,
  ],
  ['a null element', 'a.json', withElement(null), /element\[1\] must be an object/],
  ['a cut-off archive', 'a.tgz', Buffer.from([0x1f, 0x8b, 8]), /a\.tgz: This is not a readable \.tgz/],
]) {
  test(`a profile with ${fault} stops start-up with its file and the cause`, async (t) => {
    await t.throwsAsync(load(t, { [name]: content }), { name: 'SetupError', message });
  });
}

test('a source that is missing, or is not a definition, is an error; an empty folder is a warning', async (t) => {
  await t.throwsAsync(load(t, {}, { source: 'none.json' }), {
    name: 'SetupError',
    message: /none\.json does not exist/,
  });
  await t.throwsAsync(load(t, { 'p.json': json({ resourceType: 'Patient' }) }, { source: 'p.json' }), {
    name: 'SetupError',
    message: /holds no profile.*it is a Patient/,
  });
  t.regex((await load(t, {})).warnings[0].message, /holds no profile/);
});
