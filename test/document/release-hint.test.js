import test from 'ava';
import {
  checkerFor,
  claiming,
  coded,
  codeSystem,
  documentWith,
  observation,
  packageOf,
  profile,
  urlOf,
  uuid,
} from '../support/validation.js';

const guide = (t) =>
  packageOf(t, 'example.guide@1.0.0', [
    profile('letter', 'Composition', {
      'Composition.language': { min: 1 },
      'Composition.subject': {
        type: [
          { code: 'Reference', targetProfile: ['http://hl7.org/fhir/StructureDefinition/Patient|4.0.1'] },
        ],
      },
    }),
    codeSystem('kinds', ['letter']),
  ]);
const checkerUnder = (t, release, options) =>
  checkerFor(t, [], { release, profiles: [guide(t)], ...options });
const hintOf = ({ issues }) => issues.find(({ rule }) => rule === 'release-hint')?.message;
const letter = (more) => claiming('letter', documentWith({ language: 'en', ...more }));
const R5_FORM = { subject: [{ reference: uuid(1) }] };

test('a release is hinted at only where the structure is of that release', async (t) => {
  const check = await checkerUnder(t, 'r4');
  t.regex(hintOf(check(documentWith(R5_FORM))), /send it to the base \/r5/);
  for (const refused of [
    observation({ code: coded(urlOf('kinds'), 'memo') }),
    documentWith({ status: 'unknown' }),
    { resourceType: 'Encounter', status: 'planned' },
    letter(R5_FORM),
  ]) {
    const result = check(refused);
    t.deepEqual([result.valid, hintOf(result)], [false, undefined]);
  }
});

test('an R4B document that claims an R4 guide is checked against it', async (t) => {
  for (const accept of [undefined, [urlOf('letter')]]) {
    const check = await checkerUnder(t, 'r4b', { accept });
    const result = check(letter());
    t.like(result, { valid: true, release: 'r4b', warnings: [] });
    t.true(result.profiles.includes(urlOf('letter')));
    t.deepEqual(check(letter({ language: undefined })).errors, [
      'profile-cardinality Bundle.entry[0].resource',
    ]);
    t.false(check(letter({ type: coded(urlOf('kinds'), 'memo') })).valid);
  }
});

test('any other claim of a profile of another release gets a warning that names its base', async (t) => {
  const { valid, issues, profiles } = (await checkerUnder(t, 'r5'))(letter(R5_FORM));
  t.deepEqual([valid, profiles], [true, ['urn:fhir-mailbox:r5:document']]);
  t.like(issues[0], { severity: 'warning', rule: 'profile-unknown' });
  t.regex(issues[0].message, /is loaded for R4, not for R5.* the base \/r4 /);
});
