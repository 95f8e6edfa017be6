import test from 'ava';
import { createValidator } from '../../../dist/index.js';
import {
  boundTo,
  checkerFor,
  claiming,
  coded,
  codeSystem,
  documentWith,
  packageOf,
  patient,
  profile,
  typed,
  urlOf,
  valueSetOf,
} from '../../support/validation.js';

const checkerOf = (t, profiles, options) => checkerFor(t, [], { profiles, ...options });
const extension = (name, on) =>
  profile(name, 'Extension', {}, { context: [{ type: 'element', expression: on }] });
const flag = (name = 'flag') => ({ extension: [{ url: urlOf(name), valueBoolean: true }] });
const messagesOf = ({ issues }) => issues.map(({ message }) => message).join('\n');

/** Each version has its own identifier system, marital status code and place for its extension. */
function guide(t, n, more = []) {
  const constraint = [
    {
      key: 'a-1',
      severity: 'error',
      human: 'Known',
      expression: `%resource.contact.relationship.all(memberOf('${urlOf('states')}'))`,
    },
  ];
  const base = packageOf(t, `example.base@${n}.0.0`, [
    profile('id', 'Identifier', { 'Identifier.system': { fixedUri: `urn:system:${n}` } }),
    profile('person', 'Patient', { 'Patient.identifier': typed('Identifier', 'id') }),
    codeSystem('codes', [`code-${n}`]),
    valueSetOf('states', { system: urlOf('codes') }),
    extension('flag', n === 1 ? 'HumanName' : 'Address'),
    ...more,
  ]);
  const own = [
    profile(
      'patient',
      'Patient',
      { Patient: { constraint }, 'Patient.maritalStatus': boundTo('states') },
      { baseDefinition: urlOf('person') },
    ),
    profile('letter', 'Composition', {}),
  ];
  return [packageOf(t, `example.guide@${n}.0.0`, own, [`example.base@${n}.0.0`]), base];
}

const contentOf = (n) => ({
  identifier: { identifier: [{ system: `urn:system:${n}`, value: '1' }] },
  binding: { maritalStatus: coded(urlOf('codes'), `code-${n}`) },
  code: {
    communication: [
      {
        language: { text: 'x' },
        extension: [{ url: 'urn:x:y', valueCoding: { system: urlOf('codes'), code: `code-${n}` } }],
      },
    ],
  },
  invariant: { contact: [{ name: { text: 'x' }, relationship: [coded(urlOf('codes'), `code-${n}`)] }] },
  extension: { [n === 1 ? 'name' : 'address']: [flag()] },
});

test('each version of a guide keeps its own verdicts, whatever is loaded beside it and in whichever order', async (t) => {
  const [one, two] = [guide(t, 1, []), guide(t, 2, [extension('later', 'Address')])];
  for (const [sources, versions] of [
    [one, [1]],
    [
      [...one, ...two],
      [1, 2],
    ],
    [[...two, ...one].toReversed(), [1, 2]],
  ]) {
    const check = await checkerOf(t, sources);
    for (const claimed of versions) {
      for (const written of [1, 2]) {
        for (const [kind, content] of Object.entries(contentOf(written))) {
          const { valid } = check(claiming(`patient|${claimed}.0.0`, patient(content)));
          t.is(valid, claimed === written, `${kind} of ${written} under ${claimed}`);
        }
      }
    }
    const unknown = check(claiming('patient|1.0.0', patient(flag('later'))));
    t.like(unknown, { valid: true, warnings: ['extension-unknown Patient.extension[0]'] });
  }
});

test("a document's claim is the scope of its entries, and of the claims in them that have no version", async (t) => {
  const check = await checkerOf(t, [...guide(t, 1), ...guide(t, 2)]);
  for (const written of [1, 2]) {
    for (const subject of [
      patient(contentOf(written).extension),
      claiming('patient', patient(contentOf(written).identifier)),
    ]) {
      const document = claiming('letter|1.0', documentWith());
      document.entry[1].resource = subject;
      t.is(check(document).valid, written === 1);
    }
  }
});

test('a claim with no version is met by any one version, and is refused with the faults under the latest', async (t) => {
  const check = await checkerOf(t, [...guide(t, 1), ...guide(t, 2)]);
  for (const n of [1, 2]) {
    const { identifier, extension } = contentOf(n);
    t.deepEqual(check(claiming('patient', patient({ ...identifier, ...extension }))).profiles, [
      urlOf('patient'),
    ]);
  }
  const mixed = check(claiming('patient', patient({ ...contentOf(1).identifier, ...contentOf(2).binding })));
  t.deepEqual(mixed.errors, ['profile-fixed Patient.identifier[0].system']);
});

test('so is a claim that gives no patch, and one that only an entry makes', async (t) => {
  const patch = (n) =>
    packageOf(t, `example.guide@1.4.${n}`, [
      profile('patient', 'Patient', { 'Patient.identifier.system': { fixedUri: `urn:system:${n}` } }),
    ]);
  const check = await checkerOf(t, [patch(1), patch(2)]);
  for (const n of [1, 2, 3]) {
    const subject = claiming('patient|1.4', patient(contentOf(n).identifier));
    const document = documentWith();
    document.entry[1].resource = subject;
    t.deepEqual([check(subject).valid, check(document).valid], [n < 3, n < 3]);
  }
});

test('a guide and its dependency may need different versions of a third package', async (t) => {
  const derived = profile('derived', 'Patient', {}, { baseDefinition: urlOf('patient') });
  const top = packageOf(t, 'example.top@1.0.0', [derived], ['example.base@1.0.0', 'example.guide@2.0.0']);
  const check = await checkerOf(t, [top, guide(t, 1)[1], ...guide(t, 2)]);
  t.deepEqual(
    check(claiming('derived', patient({ ...contentOf(2).binding, ...contentOf(2).extension }))).errors,
    [],
  );
});

test("a guide's own definition comes before its dependency's, and that before an unrelated package's", async (t) => {
  const states = (code) => valueSetOf('states', { system: 'urn:codes:x', concept: [{ code }] });
  const bound = profile('patient', 'Patient', { 'Patient.maritalStatus': boundTo('states') });
  const others = [
    packageOf(t, 'example.base@1.0.0', [states('base')]),
    packageOf(t, 'example.other@9.0.0', [states('other')]),
  ];
  for (const [own, needs, expected] of [
    [[states('own')], ['example.base@1.0.0'], 'own'],
    [[], ['example.base@1.0.0'], 'base'],
    [[], [], 'other'],
  ]) {
    const check = await checkerOf(t, [
      packageOf(t, 'example.guide@0.1.0', [bound, ...own], needs),
      ...others,
    ]);
    const taken = ['own', 'base', 'other'].filter(
      (code) => check(patient({ maritalStatus: coded('urn:codes:x', code) }), 'patient').valid,
    );
    t.deepEqual(taken, [expected]);
  }
});

test("a package's copy of one of HL7's value sets does not change the base rules", async (t) => {
  const copy = {
    ...valueSetOf('x', { system: 'urn:codes:x', concept: [{ code: 'x' }] }),
    url: 'http://hl7.org/fhir/ValueSet/administrative-gender',
    version: '4.0.1',
  };
  const check = await checkerOf(t, [packageOf(t, 'example.guide@1.0.0', [copy])]);
  t.deepEqual(
    [check(patient({ gender: 'male' })).valid, check(patient({ gender: 'x' })).valid],
    [true, false],
  );
});

test('the dependency of another version of a guide does not stand in for a missing one', async (t) => {
  const check = await checkerOf(t, [guide(t, 1)[0], ...guide(t, 2)]);
  const result = check(claiming('patient|1.0.0', patient(contentOf(1).identifier)));
  t.like(result, { valid: true, profiles: [], warnings: ['profile-not-checked Patient'] });
});

test('a pinned version that is not held is reported as not checked', async (t) => {
  const pinned = [
    profile('typed', 'Patient', { 'Patient.identifier': typed('Identifier', 'id|1.0.0') }),
    profile('derived', 'Patient', {}, { baseDefinition: urlOf('person|1.0.0') }),
    profile('bound', 'Patient', { 'Patient.maritalStatus': boundTo('states|1.0.0') }),
    profile('extended', 'Patient', { 'Patient.address.extension:flag': typed('Extension', 'flag|1.0.0') }),
  ];
  const check = await checkerOf(t, [packageOf(t, 'example.pins@1.0.0', pinned), guide(t, 2)[1]]);
  const content = patient({
    ...contentOf(1).identifier,
    maritalStatus: coded('urn:codes:x', 'x'),
    address: [flag()],
  });
  for (const { name } of pinned) {
    const result = check(content, name);
    t.true(result.valid, name);
    t.regex(messagesOf(result), /\|1\.0\.0.* is not loaded \(version 2\.0\.0 is\)/, name);
  }
});

test('among loose files, a profile holds an extension to the context of the version that it pins', async (t) => {
  const check = await checkerFor(t, [
    { ...extension('flag', 'HumanName'), version: '1' },
    { ...extension('flag', 'Address'), version: '2' },
    profile('patient', 'Patient', {
      'Patient.name.extension:flag': typed('Extension', 'flag|1'),
      'Patient.address.extension:flag': typed('Extension', 'flag|1'),
    }),
  ]);
  t.deepEqual(check(patient({ name: [flag()] }), 'patient').errors, []);
  t.deepEqual(check(patient({ address: [flag()] })).errors, []);
  t.deepEqual(check(patient({ address: [flag()] }), 'patient').errors, [
    'extension-context Patient.address[0]',
  ]);
});

const BROKEN = {
  'a path that names nothing': profile('part', 'HumanName', { 'HumanName.nothing': { min: 1 } }),
  'a cardinality that nothing meets': profile('part', 'HumanName', {
    'HumanName.given': { min: 2, max: '1' },
  }),
  'a malformed element': profile('part', 'HumanName', { 'HumanName.given': { min: 'one' } }),
  'a type that the release lacks': profile('part', 'HumanNam', {}),
  'no elements': profile('part', 'HumanName', {}, { differential: undefined }),
  'a malformed contained value set': profile(
    'part',
    'HumanName',
    {},
    { contained: [{ resourceType: 'ValueSet', compose: { include: {} } }] },
  ),
  'a file that is cut short': JSON.stringify(profile('part', 'HumanName', {})).slice(0, -9),
};

for (const [fault, broken] of Object.entries(BROKEN)) {
  test(`a profile in a package with ${fault} is a warning, and what uses it is not verified`, async (t) => {
    const user = profile('patient', 'Patient', {
      'Patient.name': typed('HumanName', 'part'),
      'Patient.gender': { min: 1 },
    });
    const validator = await createValidator({
      profiles: [packageOf(t, 'example.guide@1.0.0', [broken, user])],
    });
    t.is(validator.warnings.length, 1);
    const check = (content) => validator.validate(JSON.stringify(claiming('patient', patient(content))));
    t.deepEqual(check({ gender: 'other' }).profiles, [urlOf('patient')]);
    const using = check({ gender: 'other', name: [{ given: ['Test'] }] });
    t.like(using, { valid: true, profiles: [] });
    t.regex(messagesOf(using), /not checked.* is broken/);
    t.false(check({ name: [{ given: ['Test'] }] }).valid, 'the sound rules still hold');
  });
}

test('a profile that gives an element a profile of another type refuses nothing by it, and is not verified', async (t) => {
  const check = await checkerFor(t, [
    profile('address', 'Address', {}),
    profile('patient', 'Patient', { 'Patient.identifier': typed('Identifier', 'address') }),
  ]);
  const result = check(patient(contentOf(1).identifier), 'patient');
  t.like(result, { valid: true, profiles: [], warnings: ['profile-not-checked Patient.identifier[0]'] });
});

test('a profile whose value set is broken is not verified', async (t) => {
  const bound = profile('patient', 'Patient', { 'Patient.maritalStatus': boundTo('states') });
  const check = await checkerOf(t, [
    packageOf(t, 'example.guide@1.0.0', [bound, valueSetOf('states', { concept: [{}] })]),
  ]);
  t.like(check(patient({ maritalStatus: coded('urn:codes:x', 'x') }), 'patient'), {
    valid: true,
    profiles: [],
  });
});

test("a broken profile stops start-up only in the operator's own file, or where accept names it", async (t) => {
  const broken = profile('letter', 'Composition', { 'Composition.nothing': { min: 1 } });
  const derived = profile('derived', 'Composition', {}, { baseDefinition: urlOf('letter') });
  const source = packageOf(t, 'example.guide@1.0.0', [broken, derived, profile('sound', 'Composition', {})]);
  await t.throwsAsync(checkerFor(t, [broken]), { name: 'SetupError', message: /letter is broken/ });
  for (const name of ['letter', 'derived'])
    await t.throwsAsync(checkerOf(t, [source], { accept: [urlOf(name)] }), { message: /is broken/ });
  await t.notThrowsAsync(checkerOf(t, [source], { accept: [urlOf('sound')] }));
});

test('many warnings are summed up', async (t) => {
  const broken = Array.from({ length: 30 }, (_, i) => profile(`p${i}`, 'Patient', { 'Patient.nothing': {} }));
  const needs = Array.from({ length: 10 }, (_, i) => `example.absent${i}@1.0.0`);
  const { warnings } = await createValidator({
    profiles: [packageOf(t, 'example.guide@1.0.0', broken, needs)],
  });
  t.deepEqual(
    warnings.map((line) => line.split(' ', 2).join(' ')),
    ['10 dependencies', '30 definitions'],
  );
});

test('a dependency that is given as a source declares nothing, unless accept names its profile', async (t) => {
  const sources = [
    packageOf(t, 'example.base@1.0.0', [profile('letter', 'Composition', {})]),
    packageOf(t, 'example.guide@1.0.0', [], ['example.base@1.0.0']),
  ];
  const profilesUnder = async (options) => (await checkerOf(t, sources, options))(documentWith()).profiles;
  t.deepEqual(await profilesUnder(), ['urn:fhir-mailbox:r4:document']);
  t.deepEqual(await profilesUnder({ accept: [urlOf('letter')] }), [urlOf('letter')]);
});
