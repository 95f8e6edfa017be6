import test from 'ava';
import {
  boundTo,
  checkerFor,
  codeSystem,
  observation,
  patient,
  profile,
  urlOf,
  valueSetOf,
} from '../../support/validation.js';

const SYSTEM = urlOf('codes');
const STANDARD = 'http://hl7.org/fhir/concept-properties#';
const having = (code, values) => ({
  code,
  property: Object.entries(values).map(([name, value]) => ({
    code: name,
    [{ string: 'valueCode', boolean: 'valueBoolean', number: 'valueDecimal', object: 'valueCoding' }[
      typeof value
    ]]: value,
  })),
});
const filter = (property, op, value) => ({ system: SYSTEM, filter: [{ property, op, value }] });
const system = (codes, more) => codeSystem('codes', codes, { caseSensitive: true, ...more });

/** For each code (`code` or `code|version`): `in`, `out`, or `?` where it is accepted and reported as not checked. */
async function verdicts(t, systems, set, codes, others = []) {
  const valueSet = { ...valueSetOf('set'), ...(set.compose || set.expansion ? set : valueSetOf('set', set)) };
  const bound = profile('bound', 'Observation', { 'Observation.code': boundTo('set') });
  const check = await checkerFor(t, [...[systems].flat(), valueSet, bound, ...others]);
  const verdictOf = (text) => {
    const [code, version] = text.split('|');
    const { valid, warnings } = check(
      observation({ code: { coding: [{ system: SYSTEM, version, code }] } }),
      'bound',
    );
    return !valid ? 'out' : warnings.some((it) => it.startsWith('binding-not-checked')) ? '?' : 'in';
  };
  return codes.split(' ').map(verdictOf).join(' ');
}

const HIERARCHIES = {
  nesting: system([{ code: 'top', concept: [{ code: 'mid', concept: [{ code: 'leaf' }] }] }, 'apart']),
  'a parent property that is known by its URI': system(
    ['top', having('mid', { broader: 'top' }), having('leaf', { broader: 'mid' }), 'apart'],
    { property: [{ code: 'broader', uri: `${STANDARD}parent` }] },
  ),
  'a child property': system([
    having('top', { child: 'mid' }),
    having('mid', { child: 'leaf' }),
    'leaf',
    'apart',
  ]),
};

for (const [form, codes] of Object.entries(HIERARCHIES)) {
  test(`a hierarchy gives the same answers when it is stated by ${form}`, async (t) => {
    for (const [property, op, value, expected] of [
      ['concept', 'is-a', 'mid', 'out in in out'],
      ['concept', 'descendent-leaf', 'top', 'out out in out'],
      ['concept', 'child-of', 'top', 'out in out out'],
      ['child', 'exists', 'false', 'out out in in'],
      ['child', '=', 'leaf', 'out in out out'],
      ['parent', 'in', 'top, mid', 'out in in out'],
    ])
      t.is(
        await verdicts(t, codes, filter(property, op, value), 'top mid leaf apart'),
        expected,
        `${property} ${op}`,
      );
  });
}

test('only a hierarchy of kinds subsumes, and a property that is merely called parent is none', async (t) => {
  const below = filter('concept', 'is-a', 'top');
  t.is(
    await verdicts(t, { ...HIERARCHIES.nesting, hierarchyMeaning: 'part-of' }, below, 'top mid apart'),
    'in ? out',
  );
  const owned = system(['top', having('mid', { parent: 'top' })], {
    property: [{ code: 'parent', uri: 'urn:x:owner' }],
  });
  t.is(await verdicts(t, owned, below, 'top mid'), 'in out');
});

test('a filter that cannot be evaluated is not checked', async (t) => {
  for (const set of [
    filter('colour', '=', 'red'),
    filter('colour', 'not-in', 'red'),
    filter('concept', 'is-a', 'absent'),
    filter('concept', 'resembles', 'top'),
    filter('child', 'exists', 'perhaps'),
    filter('code', 'regex', '('),
    filter('concept', 'in'),
    filter('parent', 'is-a', 'top'),
  ])
    t.is(await verdicts(t, HIERARCHIES.nesting, set, 'mid nowhere'), '? out', JSON.stringify(set.filter));
});

test('properties are compared by their type, and only the standard flags have a default', async (t) => {
  const codes = system(
    [
      having('a', { weight: 1.5, oral: false, site: { system: 'urn:x:y', code: 'arm' }, state: 'retired' }),
      'b',
    ],
    { property: [{ code: 'state', uri: `${STANDARD}status` }] },
  );
  for (const [set, expected] of [
    [filter('weight', '=', '1.50'), 'in out'],
    [filter('oral', '=', 'false'), 'in out'],
    [filter('site', '=', 'urn:x:y|arm'), 'in out'],
    [filter('notSelectable', '=', 'false'), 'in in'],
    [filter('inactive', '=', 'true'), 'in out'],
    [{ compose: { inactive: false, include: [{ valueSet: [urlOf('all')] }] } }, 'out in'],
  ])
    t.is(
      await verdicts(t, codes, set, 'a b', [valueSetOf('all', { system: SYSTEM })]),
      expected,
      JSON.stringify(set),
    );
});

test('case counts only where the code system says that it does', async (t) => {
  const sets = [
    { system: SYSTEM, concept: [{ code: 'top' }] },
    filter('concept', 'in', 'top'),
    filter('concept', 'generalizes', 'top'),
    { expansion: { contains: [{ system: SYSTEM, code: 'top' }] } },
  ];
  for (const caseSensitive of [true, false, undefined]) {
    for (const set of sets) {
      const found = await verdicts(t, { ...HIERARCHIES.nesting, caseSensitive }, set, 'top TOP MID');
      t.is(found, caseSensitive ? 'in out out' : 'in in out');
    }
  }
});

test('the value set chooses the version, else the code does, else the latest is meant', async (t) => {
  const versions = [
    system(['old', 'both'], { version: '1.0.0', date: '2020-01-01' }),
    system(['both', 'new'], { version: '2.0.0', date: '2024-01-01' }),
  ];
  const codes = 'old new old|1.0.0 both|2.0.0 next|3.0.0';
  for (const [set, expected] of [
    [{ system: SYSTEM }, 'out in in in ?'],
    [{ system: SYSTEM, version: '1.0.0' }, 'in out in in out'],
    [{ system: SYSTEM, version: '1.x' }, 'in out in in out'],
    [{ system: SYSTEM, version: '*' }, 'in in in in ?'],
    [{ system: SYSTEM, version: '3.0.0' }, '? ? ? ? ?'],
  ])
    t.is(await verdicts(t, versions, set, codes), expected, set.version);
  t.is(await verdicts(t, versions, { system: SYSTEM, version: '3.0.0' }, 'next'), '?');
  const listing = (version) => ({ system: SYSTEM, version, concept: [{ code: 'both' }, { code: 'next' }] });
  t.is(await verdicts(t, versions, listing('3.0.0'), 'both next old'), 'in ? out');
  t.is(await verdicts(t, versions, listing('1.0.0'), 'both next old'), 'in out out');
  const locked = { compose: { lockedDate: '2022-06-01', include: [{ system: SYSTEM }] } };
  t.is(await verdicts(t, versions, locked, 'old new'), 'in out');
});

test('what a fragment, a grammar of expressions or a page of an expansion leaves open is not checked', async (t) => {
  const fragments = [['a'], ['b']].map((codes) => system(codes, { content: 'fragment' }));
  t.is(await verdicts(t, fragments, { system: SYSTEM }, 'a b c'), 'in in ?');
  t.is(
    await verdicts(t, system(['a', 'b'], { content: 'fragment' }), filter('concept', 'is-a', 'a'), 'a b'),
    'in ?',
  );
  t.is(
    await verdicts(t, system(['a', 'b'], { compositional: true }), { system: SYSTEM }, 'a a+b c'),
    'in ? out',
  );
  const page = { expansion: { offset: 10, contains: [{ system: SYSTEM, code: 'a' }] } };
  t.is(await verdicts(t, system(['a', 'b']), page, 'a b'), 'in ?');
});

test('a code system may name the value set of all its codes, and may need its version to be given', async (t) => {
  const check = await checkerFor(t, [
    system(['a'], { valueSet: urlOf('set'), version: '1', versionNeeded: true }),
    profile('bound', 'Observation', { 'Observation.code': boundTo('set') }),
  ]);
  const coded = (coding) => check(observation({ code: { coding: [coding] } }), 'bound');
  t.like(coded({ system: SYSTEM, code: 'a', version: '1' }), { valid: true, warnings: [] });
  t.like(coded({ system: SYSTEM, code: 'a' }), {
    valid: true,
    warnings: ['code-version Observation.code.coding[0]'],
  });
  t.deepEqual(coded({ system: 'urn:x:y', code: 'a' }).errors, ['binding-required Observation.code']);
});

test('a filter sees the properties that a supplement gives', async (t) => {
  const supplement = codeSystem('more', [having('a', { oral: true })], {
    content: 'supplement',
    supplements: SYSTEM,
  });
  const codes = system(['a', 'b'], { property: [{ code: 'oral' }] });
  t.is(await verdicts(t, [codes, supplement], filter('oral', '=', 'true'), 'a b'), 'in out');
});

test('a bare code is not excluded by its namesake in another system', async (t) => {
  const set = valueSetOf('set', { system: SYSTEM });
  set.compose.exclude = [
    { system: 'urn:x:y', concept: [{ code: 'a' }] },
    { system: SYSTEM, concept: [{ code: 'b' }] },
  ];
  const check = await checkerFor(t, [
    system(['a', 'b']),
    set,
    profile('bound', 'Patient', { 'Patient.name.family': boundTo('set') }),
  ]);
  t.deepEqual(
    ['a', 'b'].map((family) => check(patient({ name: [{ family }] }), 'bound').valid),
    [true, false],
  );
});

test('a duration is in a unit of time', async (t) => {
  const check = await checkerFor(t);
  const lasting = (code) =>
    check(
      patient({
        extension: [
          { url: 'urn:x:y', valueDuration: { value: 1, system: 'http://unitsofmeasure.org', code } },
        ],
      }),
    );
  t.deepEqual([lasting('10.min').valid, lasting('kg').valid], [true, false]);
});

test("a profile's own binding or pattern silences the base's extensible binding, where the profile applies", async (t) => {
  const type = { coding: [{ system: SYSTEM, code: 'a' }] };
  const check = await checkerFor(t, [
    valueSetOf('set', { system: SYSTEM, concept: [{ code: 'a' }] }),
    profile('bound', 'Patient', { 'Patient.identifier.type': boundTo('set', 'extensible') }),
    profile('fixed', 'Patient', { 'Patient.identifier.type': { patternCodeableConcept: type } }),
    profile('whole', 'Patient', { 'Patient.identifier': { patternIdentifier: { type } } }),
    profile('silent', 'Patient', { 'Patient.identifier.type': { min: 1 } }),
  ]);
  const warningsUnder = (name, given = type) =>
    check(patient({ identifier: [{ type: given }] }), name).warnings;
  const warned = ['binding-extensible Patient.identifier[0].type'];
  t.deepEqual(
    ['bound', 'fixed', 'whole', 'silent', undefined].map((name) => warningsUnder(name)),
    [[], [], [], warned, warned],
  );
  t.deepEqual(warningsUnder('bound', { coding: [{ system: SYSTEM, code: 'b' }] }), warned);
});
