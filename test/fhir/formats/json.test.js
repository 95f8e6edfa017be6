import test from 'ava';
import fc from 'fast-check';
import { patientJson, readInput } from '../../support/formats.js';

const EXTENSION = '{"extension":[{"url":"urn:x","valueCode":"y"}]}';

test('numbers stay as they were written', (t) => {
  for (const number of ['1.50', '6', '6.0', '-0.000', '1E-22', '1.0e+3', '12345678901234567890.123456789']) {
    const json = `{"resourceType":"Observation","valueQuantity":{"value":${number}}}`;
    t.is(readInput(readInput(json).as('xml')).as('json'), json);
  }
});

test('the two halves of a primitive join, in either order', (t) => {
  const [values, halves] = ['"given":["a",null,"c"]', `"_given":[null,${EXTENSION},{"id":"i"}]`];
  for (const members of [`${values},${halves}`, `${halves},${values}`]) {
    const input = readInput(patientJson(`"name":[{${members}}]`));
    const given = input.root.get('name').all('given');
    t.deepEqual(input.found(), []);
    t.deepEqual(
      given.map((node) => node.value),
      ['a', undefined, 'c'],
    );
    t.is(given[2].get('id').parent, given[2]);
    t.is(given[1].get('extension').path, 'Patient.name[0].given[1].extension[0]');
    t.is(input.as('json'), patientJson(`"name":[{${values},${halves}}]`));
  }
});

test('resourceType may come last, at any depth', (t) => {
  const patient = { active: true, resourceType: 'Patient' };
  const inner = { entry: [{ resource: patient }], resourceType: 'Bundle' };
  const { root, issues } = readInput({
    entry: [{ resource: inner }, { resource: patient }],
    resourceType: 'Bundle',
  });
  t.deepEqual(issues, []);
  t.is(root.get('entry').get('resource').get('entry').get('resource').type.name, 'Patient');
  t.is(root.all('entry')[1].get('resource').text('active'), 'true');
});

for (const [members, found, message] of [
  ['"gendre":"male"', 'element-unknown Patient', /Did you mean "gender"/],
  ['"deceasedString":"x"', 'element-unknown Patient', /deceasedBoolean, deceasedDateTime/],
  ['"__proto__":{"polluted":1}', 'element-unknown Patient', /"__proto__" is not an element/],
  ['"_name":[{}]', 'element-unknown Patient', /only a primitive/],
  ['"_active":{"value":true}', 'element-unknown Patient.active', /only id and extension/],
  [`"extension":[{"url":"urn:x","_url":${EXTENSION}}]`, 'element-unknown Patient.extension[0]', /"_url"/],
  ['"fhir_comments":[true]', 'element-unknown Patient', /fhir_comments/],
  ['"fhir_comments":["a"],"_id":{"fhir_comments":["b"]},"id":"1"', 'json-comments Patient', /DSTU2/],
  ['"active":true,"active":true', 'json-duplicate-key Patient', /"active" comes twice/],
  ['"active":true,"\\u0061ctive":false', 'json-duplicate-key Patient', /"active" comes twice/],
  ['"_active":{"id":"a"},"active":true,"active":true', 'json-duplicate-key Patient', /"active"/],
  ['"active":true,"_active":{"id":"a"},"active":true', 'json-duplicate-key Patient', /"active"/],
  ['"_active":{"id":"a"},"_active":{"id":"b"}', 'json-duplicate-key Patient', /"_active"/],
  ['"resourceType":"Person"', 'json-duplicate-key Patient', /"resourceType"/],
  ['"deceasedBoolean":true,"deceasedDateTime":"2020"', 'choice-repeated Patient', /Keep one/],
  ['"name":{"text":"x"}', 'json-kind Patient.name', /must be an array/],
  ['"gender":["male"]', 'json-kind Patient.gender', /must not be an array/],
  ['"name":[[{"text":"x"}]]', 'json-kind Patient.name[0]', /is an array/],
  ['"name":["x"]', 'json-kind Patient.name[0]', /HumanName, is written as an object/],
  ['"active":"true"', 'json-kind Patient.active', /true or false, without quotes/],
  ['"id":1', 'json-kind Patient.id', /a string/],
  ['"multipleBirthInteger":"2"', 'json-kind Patient.multipleBirth.ofType(integer)', /a number/],
  ['"_id":"x"', 'json-kind Patient.id', /must be an object/],
  ['"active":null', 'json-null Patient.active', /Leave out/],
  ['"name":[null]', 'json-null Patient.name[0]', /Leave out/],
  ['"name":[{"given":["a"],"_given":[{"id":"i"},null]}]', 'json-null Patient.name[0].given', /Item 1/],
  ['"name":[]', 'json-empty Patient.name', /empty array/],
  ['"active":true,"_active":{}', 'json-empty Patient.active', /empty object/],
  ['"contained":[{"id":"a"}]', 'resource-type Patient.contained[0]', /"resourceType"/],
  [
    '"contained":[{"resourceType":"patient"}]',
    'resource-type Patient.contained[0]',
    /Did you mean "Patient"/,
  ],
  [
    '"contained":[{"resourceType":"DomainResource"}]',
    'resource-type Patient.contained[0]',
    /not a resource type/,
  ],
  ['"active":true,', 'json-syntax Patient', /no comma after the last/],
  ['// note\n"active":true', 'json-syntax Patient', /no comments/],
  ['active:true', 'json-syntax Patient', /double quotes/],
  ['"active":True', 'json-syntax Patient.active', /"True"/],
  ['"multipleBirthInteger":01', 'json-syntax Patient.multipleBirth.ofType(integer)', /"01"/],
  ['"id":"a\nb"', 'json-syntax Patient.id', /Write it as \\n/],
  ['"id":"C:\\x"', 'json-syntax Patient.id', /no escape "x"/],
  ['"name":[{"text":"x"]', 'json-syntax Patient.name[0]', /"]" where "," or "}"/],
  ['"active":true}{', 'json-syntax Resource', /end of the input/],
]) {
  test(`reports ${members}`, (t) => {
    const input = readInput(patientJson(members));
    t.deepEqual(input.found(), [found]);
    t.regex(input.issues[0].message, message);
    t.is({}.polluted, undefined);
  });
}

test('reading goes on after a fault, and each has its line and column', (t) => {
  const input = readInput('{"resourceType":"Patient",\n  "nmae": 1,\n  "active": 1, "gender": "male"}');
  t.deepEqual(input.issues.map(input.positionOf), [
    { line: 2, column: 3 },
    { line: 3, column: 3 },
  ]);
  t.is(input.root.text('gender'), 'male');
});

test('limits end the read and are named', (t) => {
  const rules = (members, limits) =>
    readInput(patientJson(members), { limits }).issues.map(({ rule }) => rule);
  t.deepEqual(rules('"extension":[{'.repeat(100_000)), ['limit-depth']);
  t.deepEqual(rules(`"x":${'['.repeat(100_000)}`), ['limit-depth']);
  t.deepEqual(rules('"name":[{"text":"a"},{"text":"b"}]', { elements: 3 }), ['limit-elements']);
  const many = rules(`${'"x":1,'.repeat(100_000)}"x":1`);
  t.is(many.length, 1001);
  t.is(many.at(-1), 'limit-faults');
});

test('syntax is judged as JSON.parse judges it', (t) => {
  const whole = patientJson(
    '"name":[{"given":["a\\"\\u00e9\\\\",null],"_given":[null,{"id":"i"}]}],"x":[-1.5e3,true,{}]',
  );
  const edit = fc.tuple(
    fc.integer({ min: 1, max: whole.length }),
    fc.nat(2),
    fc.constantFrom('', ...'{}[]",:\\ \n0-.enu'),
  );
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
      const text = edits.reduce(
        (held, [at, cut, put]) => held.slice(0, at) + put + held.slice(at + cut),
        whole,
      );
      const refused = readInput(text).issues.some(({ rule }) => rule === 'json-syntax');
      if (refused) t.throws(() => JSON.parse(text));
      else t.notThrows(() => JSON.parse(text), text);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
