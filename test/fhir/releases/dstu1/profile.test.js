import { join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../../../support/cli.js';
import { loadDstu1Profiles as loadFrom } from '../../../support/dstu1.js';
import { BASE } from '../../../support/packages.js';

const URL = 'http://example.org/fhir/Profile/p';

const element = (path, definition, more) => ({ path, definition, ...more });
const profileOf = (...structure) => ({ resourceType: 'Profile', identifier: URL, name: 'P', structure });
const composition = (...elements) => profileOf({ type: 'Composition', element: elements });
const reference = (profile, aggregation) => ({ code: 'ResourceReference', profile, aggregation });
const concept = (code) => ({ coding: [{ system: 'urn:codes', code }] });

const load = (t, resource, prefix = '') =>
  loadFrom(prefix + join(scratchFolder(t, { 'p.json': JSON.stringify(resource) }), 'p.json'));

test("the URL is the operator's, else the identifier, else the entry's id, else made from the file's name", async (t) => {
  const nameless = { ...composition(), identifier: undefined };
  const feed = (content) => ({
    resourceType: 'Bundle',
    entry: [{ id: 'http://example.org/entry', content }],
  });
  const urlOf = async (...args) => (await load(t, ...args)).resources[0].resource.url;
  t.is(await urlOf(composition(), 'urn:mine='), 'urn:mine');
  t.is(await urlOf(feed(composition())), URL);
  t.is(await urlOf({ feed: feed(nameless) }), 'http://example.org/entry');
  t.is(
    (await load(t, feed(composition()))).catalog.find('StructureDefinition', 'http://example.org/entry').url,
    URL,
  );
  const { resources, warnings } = await load(t, nameless);
  t.is(resources[0].resource.url, 'urn:fhir-mailbox:dstu1:file:p');
  t.regex(warnings[0].message, /give the source as URL=FILE/);
});

test('structures are named after the Profile, whose own URL is that of its document', async (t) => {
  const subject = element('Composition.subject', {
    type: [reference('#person', ['bundled']), reference('http://hl7.org/fhir/Profiles/Group', ['contained'])],
  });
  const { catalog, elements } = await load(
    t,
    profileOf({ type: 'Patient', name: 'person' }, { type: 'Composition', name: 'note', element: [subject] }),
  );
  t.is(catalog.find('StructureDefinition', `${URL}#note`).url, URL);
  t.is(catalog.find('StructureDefinition', `${URL}#person`).type, 'Patient');
  t.deepEqual(elements(URL)['Composition.subject'].type, [
    {
      code: 'ResourceReference',
      targetProfile: [`${URL}#person`, `${BASE}Group`],
      aggregation: ['bundled', 'contained'],
    },
  ]);
});

test('a primitive value is fixed, a complex one is a pattern, and a typed name narrows its choice', async (t) => {
  const { elements } = await load(
    t,
    profileOf({
      type: 'Observation',
      element: [
        element('Observation.name', { valueCodeableConcept: concept('a') }, { name: 'only a label' }),
        element('Observation.valueQuantity.code', { min: 1, valueCode: 'mmol/L' }),
      ],
    }),
  );
  t.like(elements(URL), {
    'Observation.name': { patternCodeableConcept: concept('a'), sliceName: undefined },
    'Observation.value[x]': { type: [{ code: 'Quantity' }] },
    'Observation.value[x].code': { min: 1, fixedCode: 'mmol/L' },
  });
});

test('slices are told apart where their values are, also when the first carries the slicing', async (t) => {
  const slicing = { discriminator: 'code', ordered: true, rules: 'closed' };
  const slice = (name, more) => [
    element('Composition.section', { min: 1, max: '1' }, { name, ...more }),
    element('Composition.section.code.coding.code', { valueCode: name }),
    element('Composition.section.code.coding.display', { valueString: name }),
  ];
  for (const stated of [
    [{ path: 'Composition.section', slicing }, ...slice('a'), ...slice('b c')],
    [...slice('a', { slicing }), ...slice('b c')],
  ]) {
    t.like((await load(t, composition(...stated))).elements(URL), {
      'Composition.section': {
        max: undefined,
        slicing: { ...slicing, discriminator: [{ type: 'value', path: 'code.coding.code' }] },
      },
      'Composition.section:a': { sliceName: 'a', min: 1 },
      'Composition.section:b-c.code.coding.code': { fixedCode: 'b c' },
    });
  }
});

test('a name reference takes the rules of the element that it names', async (t) => {
  const { elements } = await load(
    t,
    composition(
      element('Composition.type', {}, { name: 'kind' }),
      element('Composition.type.text', { min: 1 }),
      element('Composition.class', { nameReference: 'kind' }),
      element('Composition.section', {}, { name: 'part' }),
      element('Composition.section.section', { nameReference: 'part' }),
    ),
  );
  t.like(elements(URL), {
    'Composition.class.text': { min: 1 },
    'Composition.section.section': { contentReference: '#Composition.section' },
  });
});

test("own invariants and bindings are kept, and the base's are not repeated", async (t) => {
  const own = { key: 'own', severity: 'warning', human: 'Has text', xpath: 'f:text' };
  const restated = {
    key: '2',
    human: 'Only one coding in a set can be chosen directly by the user',
    xpath: 'false()',
  };
  const binding = {
    isExtensible: true,
    conformance: 'required',
    referenceResource: { reference: 'ValueSet/kinds' },
  };
  const { elements } = await load(
    t,
    composition(element('Composition.type', { constraint: [restated, own], binding })),
  );
  const converted = elements(URL)['Composition.type'];
  t.deepEqual(converted.constraint, [own]);
  t.deepEqual(converted.binding, {
    strength: 'extensible',
    valueSet: 'http://example.org/fhir/ValueSet/kinds',
  });
});

test('an extension definition, and a search parameter on it, become resources of their own', async (t) => {
  const searchParam = [
    { name: 'ward', type: 'token', xpath: `f:Composition/f:extension[@url='${URL}#ward']/f:valueCode` },
    { name: 'date', type: 'date', xpath: 'f:Composition/f:date' },
    { name: 'odd', type: 'token', xpath: 'count(f:Composition/f:section)' },
  ];
  const extensionDefn = [
    {
      code: 'ward',
      contextType: 'resource',
      context: ['Composition'],
      definition: { max: '1', type: [{ code: 'code' }] },
    },
  ];
  const { catalog, elements, resources, warnings } = await load(t, {
    ...profileOf({ type: 'Composition', searchParam }),
    extensionDefn,
  });
  t.deepEqual(catalog.find('StructureDefinition', `${URL}#ward`).context, [
    { type: 'element', expression: 'Composition' },
  ]);
  t.like(elements(`${URL}#ward`), {
    Extension: { max: '1' },
    'Extension.value[x]': { min: 1, type: [{ code: 'code' }] },
  });
  t.deepEqual(
    resources.flatMap(({ resource }) => resource.expression ?? []),
    [`Composition.extension.where(url = '${URL}#ward').value.ofType(code)`],
  );
  t.regex(warnings[0].message, /parameter odd is left out/);
});

test('a value set that defines codes becomes a value set and a code system', async (t) => {
  const { catalog } = await load(t, {
    resourceType: 'ValueSet',
    identifier: 'urn:set',
    define: { system: 'urn:codes', concept: [{ code: 'a', concept: [{ code: 'b' }] }] },
    compose: { import: ['urn:other'], exclude: [{ system: 'urn:codes', code: ['b'] }] },
  });
  t.like(catalog.find('ValueSet', 'urn:set').compose, {
    include: [{ system: 'urn:codes' }, { valueSet: ['urn:other'] }],
    exclude: [{ concept: [{ code: 'b' }] }],
  });
  t.like(catalog.find('CodeSystem', 'urn:codes'), {
    content: 'complete',
    concept: [{ concept: [{ code: 'b' }] }],
  });
});

test('a path or a type that DSTU1 lacks stops start-up', async (t) => {
  const fails = (resource, message) => t.throwsAsync(load(t, resource), { name: 'SetupError', message });
  await fails(
    composition(element('Composition.titel', { min: 1 })),
    /p\.json: Composition\.titel is not an element/,
  );
  await fails(composition(element('Patient.name', {})), /Patient\.name is in a structure for Composition/);
  await fails(profileOf({ type: 'Nothing' }), /type is Nothing/);
  await fails({ ...profileOf(), structure: 'none' }, /p\.json:1:\d+: /);
});
