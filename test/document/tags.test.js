import test from 'ava';
import { createChecker, prepareChecker } from '../../dist/document/checker.js';
import {
  checkerFor,
  coded,
  documentWith,
  observation,
  patient,
  profile,
  slicedBy,
  sourceOf,
  urlOf,
  uuid,
} from '../support/validation.js';

const GENERAL = 'urn:fhir-mailbox:r4:document';
const UNHELD = { binding: { strength: 'required', valueSet: urlOf('codes') } };
const typed = (more) => documentWith({ type: coded('urn:oid:1.2.3', 'letter'), ...more });

test('what breaks the base rules or the document rules meets no profile', async (t) => {
  const check = await checkerFor(t, [profile('p', 'Patient', {})]);
  t.deepEqual(check(patient({ gender: 'other' }), 'p').profiles, [urlOf('p')]);
  t.deepEqual(check(patient({ gender: 'none' }), 'p').profiles, []);
  t.deepEqual(check({ ...documentWith(), timestamp: undefined, meta: { profile: [GENERAL] } }).profiles, []);
});

test('a profile whose base is not loaded is neither added nor verified', async (t) => {
  const check = await checkerFor(t, [profile('p', 'Composition', {}, { baseDefinition: urlOf('absent') })]);
  t.deepEqual(check(documentWith()).profiles, [GENERAL]);
  t.like(check(documentWith({ meta: { profile: [urlOf('p')] } })), {
    valid: true,
    profiles: [GENERAL],
    warnings: ['profile-not-checked Bundle.entry[0].resource'],
  });
});

test('a profile on Bundle is not added when that of its Composition is not loaded', async (t) => {
  const check = await checkerFor(t, [
    profile('p', 'Bundle', {
      'Bundle.type': { fixedCode: 'document' },
      'Bundle.entry': slicedBy('type', 'resource'),
      'Bundle.entry:head': { min: 1 },
      'Bundle.entry:head.resource': { type: [{ code: 'Composition', profile: [urlOf('absent')] }] },
    }),
  ]);
  t.deepEqual(check(documentWith()).profiles, [GENERAL]);
});

test("a profile is not added when the document's type cannot be checked against it", async (t) => {
  const profiles = [profile('p', 'Composition', { 'Composition.type': UNHELD })];
  t.deepEqual((await checkerFor(t, profiles))(typed()).profiles, [GENERAL]);
  const only = await checkerFor(t, profiles, { accept: [urlOf('p')] });
  t.deepEqual(only(typed()).profiles, []);
  t.like(only(typed()), { valid: true, warnings: ['profile-not-checked Bundle'] });
  t.deepEqual(only(typed({ meta: { profile: [urlOf('p')] } })).profiles, [urlOf('p')]);
});

test("nor is a system profile, when the resource's code cannot be", async (t) => {
  const profiles = [
    profile('coded', 'Observation', { 'Observation.code': UNHELD }),
    profile('any', 'Observation', {}),
  ];
  const systemProfile = profiles.map(({ url }) => url);
  const checker = createChecker(await prepareChecker({ profiles: [sourceOf(t, profiles)], systemProfile }));
  const document = documentWith(
    { section: [{ entry: [{ reference: uuid(2) }] }] },
    observation({ code: coded('urn:oid:1.2.3', 'x') }),
  );
  const { content, resourceProfiles } = checker.check(Buffer.from(JSON.stringify(document)));
  t.deepEqual(
    resourceProfiles.get(content.entries[2].resource).map(({ url }) => url),
    [urlOf('any')],
  );
});
