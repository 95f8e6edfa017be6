import test from 'ava';
import { compareVersions, splitCanonical } from '../../../dist/fhir/conformance/canonical.js';
import { LoadedCatalog } from '../../../dist/fhir/conformance/catalog.js';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { BASE, profile } from '../../support/packages.js';

const sourced = (resource, more) => ({ release: 'r4', resource, file: 'file', dependency: false, ...more });
const catalogOf = (...resources) => new LoadedCatalog(getRelease('r4'), resources, []);
const URL = 'http://example.org/a';

test('versions order by number, with a pre-release before its release', (t) => {
  const ordered = ['1.0.0-ballot', '1.0.0-ballot2', '1.0.0', '1.2.0', '1.10.0', '2018-08-12', '2019-01-01'];
  t.deepEqual(ordered.toReversed().sort(compareVersions), ordered);
});

test('a fragment stays with the URL', (t) => {
  t.deepEqual(splitCanonical('http://a|1.0#b'), { url: 'http://a#b', version: '1.0' });
  t.deepEqual(splitCanonical('http://a#b'), { url: 'http://a#b', version: undefined });
});

test('a bare URL finds the latest version, and a version only itself or its patches', (t) => {
  const catalog = catalogOf(
    ...['1.9.1', '1.10.0', '1.2.0'].map((version) => sourced(profile('a', { version }))),
  );
  const found = ['', '|1.2.0', '|1.9', '|1.9.0', '|1'].map(
    (suffix) => catalog.find('StructureDefinition', URL + suffix)?.version,
  );
  t.deepEqual(found, ['1.10.0', '1.2.0', '1.9.1', undefined, undefined]);
});

test("the operator's own version beats a dependency's later one", (t) => {
  const catalog = catalogOf(
    sourced(profile('a', { version: '2' }), { dependency: true }),
    sourced(profile('a', { version: '1' })),
  );
  t.is(catalog.find('StructureDefinition', URL).version, '1');
});

test("loaded resources stand over HL7's, in their own release only", (t) => {
  const own = profile('a', { url: `${BASE}vitalsigns` });
  t.is(catalogOf(sourced(own)).find('StructureDefinition', own.url), own);
  t.is(catalogOf(sourced(own, { release: 'r5' })).find('StructureDefinition', own.url).type, 'Observation');
});

test('a stub of a code system does not hide its codes', (t) => {
  const stub = {
    resourceType: 'CodeSystem',
    url: 'http://hl7.org/fhir/administrative-gender',
    content: 'not-present',
  };
  t.is(catalogOf(sourced(stub)).find('CodeSystem', stub.url).concept.length, 4);
});

test("an operator's search parameter joins or replaces HL7's; a dependency's does not", (t) => {
  const parameter = (code, base) => ({
    resourceType: 'SearchParameter',
    url: `${URL}/${code}`,
    code,
    base: [base],
    type: 'token',
    expression: 'id',
  });
  const catalog = catalogOf(
    sourced(parameter('gender', 'Patient')),
    sourced(parameter('ward', 'Resource')),
    sourced(parameter('race', 'Patient'), { dependency: true }),
  );
  const own = catalog
    .searchParameters('Patient')
    .filter(({ code }) => ['gender', 'ward', 'race'].includes(code));
  t.deepEqual(
    own.map(({ url }) => url),
    [`${URL}/gender`, `${URL}/ward`],
  );
});
