import test from 'ava';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { BASE } from '../../support/packages.js';

const THO = 'http://terminology.hl7.org/';
const codesOf = ({ concept = [] }) => concept.flatMap((it) => [it.code, ...codesOf(it)]);

for (const name of ['r4', 'r4b', 'r5']) {
  const { catalog, fhirVersion } = getRelease(name);

  test(`${name}: the core package's own codes are those of the release`, (t) => {
    const url = 'http://hl7.org/fhir/composition-status';
    const system = catalog.find('CodeSystem', url);
    t.is(system.version, fhirVersion);
    t.is(codesOf(system).includes('deprecated'), name === 'r5');
    t.is(catalog.find('CodeSystem', `${url}|${fhirVersion}`), system);
    t.is(catalog.find('CodeSystem', `${url}|0.1`), undefined);
    t.is(catalog.find('ValueSet', url), undefined);
  });

  test(`${name}: profiles and extensions have a differential, and base types a header`, (t) => {
    t.truthy(catalog.find('StructureDefinition', `${BASE}vitalsigns`).differential);
    t.like(catalog.find('StructureDefinition', `${BASE}Patient`), {
      type: 'Patient',
      differential: undefined,
    });
    t.like(catalog.find('StructureDefinition', `${BASE}patient-birthTime`), {
      type: 'Extension',
      snapshot: undefined,
    });
  });

  test(`${name}: search parameters are the standard ones, each with its own type's expression`, (t) => {
    const parameters = new Map(catalog.searchParameters('Condition').map((it) => [it.code, it]));
    t.is(parameters.get('identifier').expression, 'Condition.identifier');
    t.is(parameters.get('subject').url, 'http://hl7.org/fhir/SearchParameter/Condition-subject');
    t.true(parameters.has('_lastUpdated'));
    t.false(catalog.searchParameters('Patient').some(({ code }) => ['age', 'part-agree'].includes(code)));
    t.is(catalog.find('SearchParameter', parameters.get('subject').url).code, 'subject');
  });

  test(`${name}: currencies include those issued after the release`, (t) => {
    const codes = codesOf(catalog.find('CodeSystem', 'urn:iso:std:iso:4217'));
    t.true(['EUR', 'VES', 'XXX'].every((code) => codes.includes(code)));
    t.is(catalog.find('ValueSet', 'http://hl7.org/fhir/ValueSet/currencies').expansion, undefined);
  });
}

test("HL7 Terminology supersedes the core package's copy, which a version still finds", (t) => {
  const { catalog } = getRelease('r4');
  const url = `${THO}CodeSystem/v3-ActCode`;
  t.true(
    codesOf(catalog.find('CodeSystem', url)).length >
      codesOf(catalog.find('CodeSystem', `${url}|2018-08-12`)).length,
  );
  t.truthy(getRelease('r4b').catalog.find('ValueSet', `${THO}ValueSet/v3-Confidentiality|2.0.0`));
});

test('an extension has the types and contexts of each release', (t) => {
  const find = (release, name) => getRelease(release).catalog.find('StructureDefinition', BASE + name);
  const valueOf = ({ differential }) => differential.element.find(({ id }) => id === 'Extension.value[x]');
  t.is(valueOf(find('r5', 'workflow-reason')).type[0].code, 'CodeableReference');
  t.is(valueOf(find('r4', 'workflow-reason')).max, '0');
  const mentionsWhole = (release) =>
    JSON.stringify(find(release, 'individual-recordedSexOrGender')).includes('"CodeableReference"');
  t.deepEqual(['r4', 'r5'].map(mentionsWhole), [false, true]);
  t.false(find('r4', 'artifact-status').context.some(({ expression }) => expression === 'Basic'));
});
