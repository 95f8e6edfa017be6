import test from 'ava';
import { cloneNode, fromPlain, setChild, toPlain } from '../../../dist/fhir/formats/plain.js';
import { write } from '../../../dist/fhir/formats/write.js';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { FHIR, readInput } from '../../support/formats.js';

const r4 = getRelease('r4');
const OBSERVATION = '{"resourceType":"Observation","status":"final","valueQuantity":{"value":1.50}}';

test('a plain resource comes back as it went in', (t) => {
  const patient = {
    resourceType: 'Patient',
    contained: [{ resourceType: 'Basic', id: 'b' }],
    active: false,
    name: [{ given: ['a', null], _given: [null, { id: 'i' }] }],
    _gender: { id: 'g' },
    multipleBirthInteger: 0,
  };
  const node = fromPlain(patient, r4);
  t.deepEqual(toPlain(node), patient);
  t.is(write(node, r4, 'json', { pretty: true }), JSON.stringify(patient, null, 2));
});

test('what is empty is left out, and an unknown name throws', (t) => {
  const sparse = { resourceType: 'Patient', id: '', active: null, name: [], meta: { tag: [undefined] } };
  t.is(write(fromPlain(sparse, r4), r4, 'json'), '{"resourceType":"Patient"}');
  t.throws(() => fromPlain({ resourceType: 'Patient', nmae: 'x' }, r4), { message: /no element nmae/ });
});

test('a node stands in a plain resource without loss, and is not changed', (t) => {
  const { root } = readInput(OBSERVATION);
  const bundle = fromPlain({ resourceType: 'Bundle', entry: [{ resource: root }] }, r4);
  t.is(write(bundle, r4, 'json'), `{"resourceType":"Bundle","entry":[{"resource":${OBSERVATION}}]}`);
  setChild(bundle.get('entry').get('resource'), 'id', 'a', r4);
  t.is(write(root, r4, 'json'), OBSERVATION);
});

test('a copy can be edited alone', (t) => {
  const { root } = readInput(OBSERVATION);
  const copy = cloneNode(root);
  setChild(copy, 'valueString', 'x', r4);
  setChild(copy, 'id', 'a', r4);
  setChild(copy, 'status', undefined, r4);
  t.is(write(copy, r4, 'json'), '{"resourceType":"Observation","id":"a","valueString":"x"}');
  t.is(write(root, r4, 'json'), OBSERVATION);
});

test("XML's other spellings of a number are written as JSON numbers", (t) => {
  const json = (value) =>
    readInput(
      `<Observation ${FHIR}><valueQuantity><value value="${value}"/></valueQuantity></Observation>`,
    ).as('json');
  t.deepEqual(
    ['+1.50', '007', '-.5', 'x'].map((value) => /"value":(.*)}}/.exec(json(value))[1]),
    ['1.50', '7', '-0.5', '"x"'],
  );
});
