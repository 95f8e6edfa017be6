import test from 'ava';
import { runCli, scratchFolder } from '../../support/cli.js';
import { boundTo, packageOf, profile, sourceOf, typed, urlOf, valueSetOf } from '../../support/validation.js';

const profiles = (t, sources, ...more) =>
  runCli(['profiles', ...sources.flatMap((source) => ['--profiles', source]), ...more], {
    env: { FHIR_PACKAGE_CACHE: scratchFolder(t) },
  });

const LETTER = profile('letter', 'Composition', {
  'Composition.identifier': typed('Identifier', 'national/id'),
  'Composition.type': boundTo('kinds'),
});
const guide = (t) =>
  packageOf(
    t,
    'example.guide@1.0.0',
    [LETTER, valueSetOf('kinds', { system: 'http://loinc.org' })],
    ['example.other@2.0.0', 'example.national@1.0.0'],
  );

test('it says what came from where, and that a guide with its dependencies is ready', async (t) => {
  const national = packageOf(t, 'example.national@1.0.0', [
    profile('national/id', 'Identifier', {}),
    profile('memo', 'Composition', {}),
  ]);
  const loose = sourceOf(t, [profile('note', 'Composition', {})]);
  const { code, stdout } = await profiles(t, [guide(t), national, loose]);
  t.is(code, 0);
  t.true(
    stdout.includes(
      `example.national@1.0.0 (R4, a dependency of example.guide@1.0.0)\n    2 profiles, from ${national}`,
    ),
  );
  t.true(stdout.includes(`${loose} (R4)\n    1 profile\n`));
  t.true(stdout.includes(`${urlOf('letter')}|1.0.0  (ready, but for codes from 1 code system)`));
  t.false(stdout.includes(urlOf('memo')));
  t.regex(stdout, /A terminology server.*:\n +the code system http:\/\/loinc\.org is not loaded/);
  t.true(stdout.endsWith('2 document profiles from your sources: 2 ready.\n'));
});

test('it names the package that would supply what is missing', async (t) => {
  const { code, stdout } = await profiles(t, [guide(t)]);
  t.is(code, 0);
  t.true(stdout.includes('|1.0.0  (not ready: 1 part cannot be checked)'));
  t.regex(stdout, /dependency example\.national@1\.0\.0 .*:\n +the profile \S+national\/id is not loaded/);
});

test('it lists every broken definition, and fails only where serve would not start', async (t) => {
  const broken = [1, 2, 3, 4, 5].map((n) => profile(`p${n}`, 'Composition', { 'Composition.nothing': {} }));
  const sources = [packageOf(t, 'example.guide@1.0.0', broken)];
  const { code, stdout } = await profiles(t, sources);
  t.deepEqual([code, stdout.split('\nWarnings\n')[1].match(/is broken/g).length], [0, 5]);
  t.true(stdout.endsWith('5 not ready.\n'));
  const refused = await profiles(t, sources, '--accept', urlOf('p1'));
  t.deepEqual([refused.code, refused.stdout], [2, '']);
  t.regex(refused.stderr, /p1 is broken: the path Composition\.nothing/);
});
