import test from 'ava';
import { fromPlain } from '../../../dist/fhir/formats/plain.js';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { compileXPathInvariant } from '../../../dist/fhir/xpath/compile.js';
import { compileConstraint as compile, constraintsOf } from '../../support/dstu1.js';

const dstu1 = getRelease('dstu1');
const FAULT = { name: 'FhirPathError' };

const content = {
  resourceType: 'Patient',
  managingOrganization: { reference: '#clinic' },
  deceasedBoolean: false,
  name: [{ given: ['Ann', 'Bea', 'Ann'] }],
  extension: [{ url: 'urn:test:x', valueInteger: 12 }],
  contained: [{ resourceType: 'Organization', id: 'clinic' }],
  text: { div: '<div xmlns="http://www.w3.org/1999/xhtml"><p class="a">A &amp; <b>B</b></p></div>' },
};
const feed = {
  resourceType: 'Bundle',
  title: 'Test feed',
  category: [{ term: 'urn:test:tag' }],
  entry: [{ id: 'urn:test:1', content }],
};
const patient = fromPlain(feed, dstu1).get('entry').get('content');
const holds = (xpath, focus = patient) => compileXPathInvariant(xpath, dstu1)(focus);

test('a resource read from JSON looks like its XML', (t) => {
  for (const xpath of [
    'self::f:Patient',
    "f:deceasedBoolean/@value = 'false'",
    "f:extension[@url = 'urn:test:x']/f:valueInteger/@value > 9",
    "f:contained/f:Organization/@id = 'clinic'",
    "string-join(*/local-name(), ' ') = 'extension text contained name deceasedBoolean managingOrganization'",
    "f:text/h:div/h:p[@class = 'a'] = 'A & B'",
    'count(f:name | f:text | f:name) = 2',
    'count(distinct-values(f:name[not(f:use)]/f:given/@value)) = 2',
    'count(distinct-values(f:link/@value)) = 0',
    "count(distinct-values((1, 1.0, '1'))) = 2",
  ]) {
    t.true(holds(xpath), xpath);
  }
  t.false(holds('f:birthDate'));
  t.false(holds('name'));
});

test('the feed around it looks like Atom', (t) => {
  t.true(holds("parent::a:content/parent::a:entry/a:id = 'urn:test:1'"));
  t.true(holds("/a:feed[a:title = 'Test feed']/a:category/@term = 'urn:test:tag'"));
});

test('the focus has siblings, and is current() inside a predicate', (t) => {
  const second = patient.get('name').all('given')[1];
  t.true(holds("preceding-sibling::f:given[1]/@value = 'Ann' and count(following-sibling::*) = 1", second));
  t.true(holds('count(../f:given[@value = current()/@value]) = 1', second));
  t.true(holds("string-length('current()') = 9", second));
});

test('a faulty XPath is refused when it is compiled', (t) => {
  for (const xpath of ['f:name[', 'x:name', 'no-such-function()', '$unbound']) {
    t.throws(() => compileXPathInvariant(xpath, dstu1), FAULT, xpath);
  }
});

test('an error that depends on the content is thrown when it is met', (t) => {
  const numeric = compileXPathInvariant('f:name/f:given[1]/@value > 1', dstu1);
  t.throws(() => numeric(patient), { ...FAULT, message: /FORG0001/ });
});

test("all of DSTU1's invariants compile", (t) => {
  const types = new Set(dstu1.definitions.resourceTypes.map((name) => dstu1.definitions.type(name)));
  for (const type of types) for (const property of type.properties.values()) types.add(property.type);
  const constraints = new Set([...types].flatMap((type) => [type, ...type.elements]).flatMap(constraintsOf));
  t.true(constraints.size > 80);
  for (const constraint of constraints) t.notThrows(() => compile(constraint), constraint.key);
});
