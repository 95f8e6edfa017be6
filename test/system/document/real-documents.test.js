import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { createValidator } from '../../../dist/index.js';
import { corpus, corpusTest } from '../../support/corpus.js';
import { hl7Package } from '../../support/hl7.js';
import { matchesList, pinnedList } from '../../support/lists.js';

const IPS = 'http://hl7.org/fhir/uv/ips/StructureDefinition/Bundle-uv-ips';

/** The names of a folder's resources, by verdict. Each error must say where it is. */
async function verdictsIn(t, release, folder) {
  const validator = await createValidator({ release });
  const names = readdirSync(folder, { recursive: true })
    .filter((name) => /(^|\/)[^.][^/]*\.(json|xml)$/.test(name) && name !== 'package.json')
    .filter((name) => statSync(join(folder, name)).isFile());
  const verdicts = { accepted: [], refused: [] };
  for (const name of names) {
    const { valid, issues } = validator.validate(readFileSync(join(folder, name)));
    verdicts[valid ? 'accepted' : 'refused'].push(name);
    if (issues.some(({ severity, line }) => severity === 'error' && !line))
      t.fail(`An error in ${name} has no line.`);
  }
  return verdicts;
}

// The manual gives the causes of these refusals.
for (const release of ['r4', 'r5']) {
  test(`HL7's ${release.toUpperCase()} examples`, async (t) => {
    const { folder } = await hl7Package(`hl7.fhir.${release}.examples`);
    matchesList(t, (await verdictsIn(t, release, folder)).refused, `${release}-examples-refused`);
  });
}

corpusTest("HL7's DSTU1 examples", async (t) => {
  const { refused } = await verdictsIn(t, 'dstu1', join(corpus, 'dstu1/examples'));
  matchesList(t, refused, 'dstu1-examples-refused');
});

// This collection grows, so both verdicts are listed, and a document in neither list may get either.
for (const release of ['r4', 'r5']) {
  corpusTest(`${release.toUpperCase()} field documents`, async (t) => {
    const verdicts = await verdictsIn(t, release, join(corpus, 'field-documents', release));
    const listOf = (verdict) => `${release}-field-documents-${verdict}`;
    const known = new Set(Object.keys(verdicts).map(listOf).flatMap(pinnedList));
    for (const [verdict, names] of Object.entries(verdicts))
      matchesList(
        t,
        names.filter((name) => known.has(name)),
        listOf(verdict),
      );
  });
}

test("the patient summary guide's documents conform, and one without a required section does not", async (t) => {
  const { tarball, folder } = await hl7Package('hl7.fhir.uv.ips');
  const validator = await createValidator({ profiles: [tarball] });
  t.is(validator.warnings.length, 1);
  const names = readdirSync(join(folder, 'example')).filter((name) => name.startsWith('Bundle-'));
  matchesList(t, names, 'ips-documents');
  for (const name of names) {
    const text = readFileSync(join(folder, 'example', name), 'utf8');
    t.true(validator.validate(text).profiles.includes(IPS), name);
    const document = JSON.parse(text);
    const composition = document.entry[0].resource;
    composition.section = composition.section.filter(({ code }) => code.coding[0].code !== '48765-2');
    const { issues } = validator.validate(JSON.stringify(document), { profile: IPS });
    const errors = issues.filter(({ rule }) => rule === 'profile-cardinality');
    t.like(errors[0], { severity: 'error', path: 'Bundle.entry[0].resource' }, name);
    t.true(
      errors.some(({ message }) => message.includes('sectionAllergies')),
      name,
    );
  }
});
