import test from 'ava';
import { createChecker, prepareChecker } from '../../dist/document/checker.js';
import { requirementsOf } from '../../dist/document/requirements.js';
import { coded, documentWith, profile, sourceOf, summarise, urlOf } from '../support/validation.js';

const GENERAL = 'urn:fhir-mailbox:r4:document';
const LETTER = coded('urn:oid:1.2.3', 'letter');
const PROFILES = [
  profile(
    'letter',
    'Composition',
    {
      'Composition.type': { patternCodeableConcept: LETTER },
      'Composition.subject': { type: [{ code: 'Reference', targetProfile: [urlOf('addressee')] }] },
      'Composition.confidentiality': { min: 1 },
    },
    { version: '1.0.0' },
  ),
  profile('memo', 'Composition', {
    'Composition.type': { patternCodeableConcept: coded('urn:oid:1.2.3', 'memo') },
  }),
  profile('addressee', 'Patient', { 'Patient.deceased[x]': { max: '0' } }),
];

async function checkerWith(t, options) {
  const checker = createChecker(await prepareChecker({ profiles: [sourceOf(t, PROFILES)], ...options }));
  return {
    checker,
    check: (document, request) => checker.check(Buffer.from(JSON.stringify(document)), request),
  };
}
const letter = (more) => documentWith({ type: LETTER, confidentiality: 'N', ...more });
const tagsOf = (tags) =>
  tags
    .map(({ url, claimed, verified }) => `${url}${claimed ? ' claimed' : ''}${verified ? ' verified' : ''}`)
    .toSorted();

test('a declared profile that was met but not claimed is added, with those that it applies to entries', async (t) => {
  const { check } = await checkerWith(t);
  const { profiles, resourceProfiles, content } = check(letter());
  t.deepEqual(tagsOf(profiles), [`${urlOf('letter')} verified`, `${GENERAL} verified`]);
  t.deepEqual(tagsOf(resourceProfiles.get(content.entries[1].resource)), [`${urlOf('addressee')} verified`]);
});

test('a claim binds wherever it is made', async (t) => {
  const { check } = await checkerWith(t);
  const meta = { profile: [urlOf('letter')] };
  const broken = { confidentiality: undefined };
  t.true(check(letter(broken)).valid);
  for (const verdict of [
    check(letter({ ...broken, meta })),
    check({ ...letter(broken), meta }),
    check(letter(broken), { claims: meta.profile }),
  ]) {
    t.is(verdict.failedAt, 'document');
    t.deepEqual(summarise(verdict.issues, 'error'), ['profile-cardinality Bundle.entry[0].resource']);
  }
});

test('a claim of a profile or a version that is not loaded is kept, unverified, with a warning', async (t) => {
  const { check } = await checkerWith(t);
  const { valid, issues, profiles } = check(
    documentWith({ meta: { profile: [urlOf('other'), `${urlOf('letter')}|2.0.0`] } }),
  );
  t.true(valid);
  t.is(issues.filter(({ rule }) => rule === 'profile-unknown').length, 2);
  t.deepEqual(tagsOf(profiles), [
    `${urlOf('letter')} claimed`,
    `${urlOf('other')} claimed`,
    `${GENERAL} verified`,
  ]);
});

test('a document that meets no declared profile gets the issues of the nearest', async (t) => {
  const { check } = await checkerWith(t, { accept: [urlOf('letter'), urlOf('memo')] });
  t.true(check(letter()).valid);
  const { issues } = check(letter({ confidentiality: undefined }));
  t.deepEqual(summarise(issues, 'error'), [
    'profile-not-declared Bundle',
    'profile-cardinality Bundle.entry[0].resource',
  ]);
  t.regex(issues[1].message, /confidentiality is required by .*letter/);
});

test('a profile to accept must be loaded', async (t) => {
  await t.throwsAsync(checkerWith(t, { accept: [urlOf('leter')] }), { message: /The nearest is .*letter/ });
});

test('a claim of a loaded profile chooses the release', async (t) => {
  const { check } = await checkerWith(t);
  t.is(check(documentWith({ meta: { profile: ['urn:fhir-mailbox:r4b:document'] } })).release.name, 'r4b');
  t.is(check(documentWith()).release.name, 'r4');
});

test('a profile says what it requires in plain words', async (t) => {
  const { checker } = await checkerWith(t);
  t.deepEqual(
    requirementsOf(
      checker,
      checker.profiles.find(({ url }) => url === urlOf('letter')),
    ),
    ['The type of the document is code letter.', 'The document must have: confidentiality.'],
  );
});
