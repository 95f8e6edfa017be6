import test from 'ava';
import { checkerFor, CORE, patient, profile, urlOf } from '../../support/validation.js';

test('a context that names a profile holds only in resources that conform to it', async (t) => {
  const context = [{ type: 'element', expression: `${urlOf('active')}#Patient` }];
  const check = await checkerFor(t, [
    profile('active', 'Patient', { 'Patient.active': { min: 1 } }),
    profile('note', 'Extension', {}, { context }),
  ]);
  const extension = [{ url: urlOf('note'), valueString: 'x' }];
  t.deepEqual(check(patient({ extension, active: true })).errors, []);
  t.deepEqual(check(patient({ extension })).errors, ['extension-context Patient']);
});

test('a pattern in a definition may hold any extension', async (t) => {
  const check = await checkerFor(t);
  const extension = [{ url: `${CORE}patient-birthPlace`, valueAddress: { city: 'Testville' } }];
  const { errors } = check(profile('p', 'Patient', { 'Patient.name': { patternHumanName: { extension } } }));
  t.false(errors.some((error) => error.startsWith('extension-context')));
});

test('a cross-version path may go round through extensions many times', async (t) => {
  const check = await checkerFor(t);
  const url = `http://hl7.org/fhir/5.0/StructureDefinition/extension-Extension${'.value.extension'.repeat(12)}`;
  t.deepEqual(
    check(patient({ extension: [{ url, extension: [{ url: 'a', valueString: 'x' }] }] })).errors,
    [],
  );
});
