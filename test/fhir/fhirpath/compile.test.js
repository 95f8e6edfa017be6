import test from 'ava';
import { compileFhirPath, compileInvariant } from '../../../dist/fhir/fhirpath/compile.js';
import { parse, preparsedTree } from '../../../dist/fhir/fhirpath/parse.js';
import { fromPlain } from '../../../dist/fhir/formats/plain.js';
import { RELEASE_NAMES } from '../../../dist/fhir/releases/release.js';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { expressionsOf } from '../../../scripts/definitions/fhirpath.js';
import { checkAll, patient, r4, show } from '../../support/fhirpath.js';

const FAULT = { name: 'FhirPathError' };

test('a faulty expression is refused when it is compiled', (t) => {
  for (const expression of [
    'name.',
    "'open",
    'where()',
    'first(1)',
    '@2020-13',
    'ofType(1)',
    'constructor()',
  ]) {
    t.throws(() => compileFhirPath(expression, r4), FAULT, expression);
  }
});

for (const name of RELEASE_NAMES) {
  test(`every expression in the ${name} tables compiles, without the parser`, (t) => {
    const release = getRelease(name);
    const expressions = expressionsOf(name);
    t.true(expressions.length > 100);
    for (const published of expressions) {
      const expression = release.fhirPath.corrections.get(published) ?? published;
      t.deepEqual(preparsedTree(expression, release), parse(expression), expression);
      t.notThrows(() => compileInvariant(published, release), expression);
    }
  });
}

test('a keyword is taken for a name where no keyword could stand', (t) => {
  const resource = { ...patient, text: { div: '<div xmlns="http://www.w3.org/1999/xhtml">Test</div>' } };
  t.is(show('text.div.exists() and text.where(div.exists()).exists()', { resource }), 'true');
  t.is(show("'a.div' & (7 div 2).toString()"), 'a.div3');
});

test('an invariant is true, false or empty', (t) => {
  const holds = (expression) => compileInvariant(expression, r4)(fromPlain(patient, r4), {});
  t.deepEqual(['active', 'name', 'gender', 'active.not()', 'language', 'deceased'].map(holds), [
    true,
    true,
    true,
    false,
    undefined,
    undefined,
  ]);
});

test(
  'constants',
  checkAll,
  `
    %context.name => Test Clinic
    %resource.id => clinic
    %rootResource.id => p1
    %ucum => http://unitsofmeasure.org
    %'vs-jurisdiction' => http://hl7.org/fhir/ValueSet/jurisdiction
    %given => 7
    %missing => error
    %toString => error
  `,
  { focus: (root) => root.get('contained'), host: { variables: { given: [7] } } },
);

test('the host resolves references, and URLs', (t) => {
  const resolveUrl = (url, from) =>
    from.resource.all('contained').find((node) => `#${node.text('id')}` === url);
  const host = { resolveUrl, resolve: (reference) => resolveUrl(reference.text('reference'), reference) };
  t.is(show('managingOrganization.resolve().name', { host }), 'Test Clinic');
  t.is(show('managingOrganization.reference.resolve() is Organization', { host }), 'true');
  t.is(show("('#clinic' | '#other').resolve().id", { host }), 'clinic');
});

test(
  'what the host cannot tell is an error, not a verdict',
  checkAll,
  `
    gender.memberOf('urn:held') => true
    'male'.memberOf('urn:held') => false
    language.memberOf('urn:other') =>
    gender.where(memberOf('urn:other')).empty() => error
    conformsTo('urn:held') => true
    conformsTo('urn:other') => error
  `,
  {
    host: {
      memberOf: (item, url) => (url === 'urn:held' ? (item.value ?? item) === 'female' : undefined),
      conformsTo: (node, url) => (url === 'urn:held' ? node.is('Patient') : undefined),
    },
  },
);
