import test from 'ava';
import { compileFhirPath, compileInvariant } from '../../../dist/fhir/fhirpath/compile.js';
import { fromPlain } from '../../../dist/fhir/formats/plain.js';
import { Node } from '../../../dist/fhir/model/node.js';
import { r4 } from '../../support/fhirpath.js';

function ring(size) {
  const entry = Array.from({ length: size }, (_, i) => ({
    fullUrl: `urn:test:${i}`,
    resource: { resourceType: 'Basic', id: `b${i}`, subject: { reference: `urn:test:${(i + 1) % size}` } },
  }));
  return fromPlain({ resourceType: 'Bundle', type: 'collection', entry }, r4);
}

/** How many times an invariant, run on each entry, looks at an element's children. */
function stepsFor(t, expression, size) {
  const entries = ring(size).all('entry');
  const holds = compileInvariant(expression, r4);
  const host = {};
  const { all } = Node.prototype;
  let steps = 0;
  Node.prototype.all = function (name) {
    steps++;
    return all.call(this, name);
  };
  try {
    t.true(
      entries.every((entry) => holds(entry, host)),
      expression,
    );
  } finally {
    Node.prototype.all = all;
  }
  return steps;
}

test('invariants that look across a bundle take steps in proportion to its size', (t) => {
  for (const expression of [
    'resource.id in %resource.entry.resource.id',
    '%resource.entry.resource.ofType(Basic).count() > 1',
    '%resource.entry.select(resource.id).isDistinct()',
    '%resource.entry.resource.where(subject.reference = %context.fullUrl and id.exists()).count() = 1',
    "defineVariable('u', fullUrl).select(%rootResource.entry.exists(%u = resource.subject.reference))",
  ]) {
    t.true(stepsFor(t, expression, 200) <= 2 * stepsFor(t, expression, 100), expression);
  }
});

test('an indexed look-up finds what a scan would', (t) => {
  const entry = ring(20).all('entry')[4];
  const ids = (criterion) =>
    compileFhirPath(`%resource.entry.where(${criterion}).resource.id`, r4)(entry, {}).map(
      ({ value }) => value,
    );
  t.deepEqual(ids('fullUrl = %context.resource.subject.reference'), ['b5']);
  t.deepEqual(ids('fullUrl = %context.fullUrl and $index = 4'), ['b4']);
  t.deepEqual(ids('fullUrl = %context.id'), []);
  t.deepEqual(ids("fullUrl = %context.fullUrl or resource.id = 'b0'"), ['b0', 'b4']);
});

test('a memo belongs to one resource and one host', (t) => {
  const bundle = ring(2);
  const target = compileFhirPath('%resource.subject.resolve().id', r4);
  const [first, second] = bundle.all('entry').map((entry) => entry.get('resource'));
  const host = { resolve: (reference) => (reference.resource === first ? second : first) };
  t.is(target(first, host)[0].value, 'b1');
  t.is(target(second, host)[0].value, 'b0');
  t.deepEqual(target(first, { resolve: () => undefined }), []);
});
