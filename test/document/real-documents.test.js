import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { createValidator } from '../../dist/index.js';
import { corpus, corpusTest } from '../support/corpus.js';
import { hl7Package } from '../support/hl7.js';

const IPS = 'http://hl7.org/fhir/uv/ips/StructureDefinition/Bundle-uv-ips';

/** How many of a folder's resources are valid. Each error must say where it is. */
async function tally(t, release, folder) {
  const validator = await createValidator({ release });
  const files = readdirSync(folder, { recursive: true })
    .filter((name) => /(^|\/)[^.][^/]*\.(json|xml)$/.test(name) && name !== 'package.json')
    .map((name) => join(folder, name))
    .filter((file) => statSync(file).isFile());
  let valid = 0;
  for (const file of files) {
    const result = validator.validate(readFileSync(file));
    if (result.valid) valid++;
    else if (result.issues.some(({ severity, line }) => severity === 'error' && !line))
      t.fail(`An error in ${file} has no line.`);
  }
  return `${valid} of ${files.length}`;
}

// docs/validation.md gives these figures, and the causes of the refusals.
test("HL7's R4 examples", async (t) =>
  t.is(await tally(t, 'r4', (await hl7Package('hl7.fhir.r4.examples')).folder), '5164 of 5306'));
test("HL7's R5 examples", async (t) =>
  t.is(await tally(t, 'r5', (await hl7Package('hl7.fhir.r5.examples')).folder), '2597 of 2822'));
corpusTest("HL7's DSTU1 examples", async (t) =>
  t.is(await tally(t, 'dstu1', join(corpus, 'dstu1/examples')), '340 of 348'),
);
corpusTest('field documents', async (t) => {
  t.is(await tally(t, 'r4', join(corpus, 'field-documents/r4')), '66 of 92');
  t.is(await tally(t, 'r5', join(corpus, 'field-documents/r5')), '15 of 23');
});

test("the patient summary guide's documents conform, and one without a required section does not", async (t) => {
  const { tarball, folder } = await hl7Package('hl7.fhir.uv.ips');
  const validator = await createValidator({ profiles: [tarball] });
  t.is(validator.warnings.length, 1);
  const names = readdirSync(join(folder, 'example')).filter((name) => name.startsWith('Bundle-'));
  t.is(names.length, 5);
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
