import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { createChecker, prepareChecker } from '../dist/document/checker.js';
import { toPlain } from '../dist/fhir/formats/plain.js';
import { shippedProfilesFolder } from '../dist/fhir/packages/sources.js';
import { RELEASE_NAMES } from '../dist/fhir/releases/release.js';

const checker = createChecker(await prepareChecker());

/** The profiles that each example meets: as a document, and in its resources. */
const MEETS = {
  document: [['document'], []],
  'discharge-summary': [['discharge-summary', 'document'], []],
  'lab-report': [['document', 'lab-report'], []],
  'endocrine-report': [['document', 'lab-report'], ['endocrine-report']],
};

const faults = ({ issues }) => issues.filter(({ severity }) => severity !== 'information');

for (const release of RELEASE_NAMES) {
  const folder = join(shippedProfilesFolder, release);
  const check = (bytes) => checker.check(bytes, { release });
  const met = (tags) =>
    tags
      .filter(({ verified }) => verified)
      .map(({ url }) => url.replace(`urn:fhir-mailbox:${release}:`, ''))
      .sort();
  const inResources = ({ resourceProfiles }) =>
    met([...resourceProfiles].flatMap(([node, tags]) => (node.is('DiagnosticReport') ? tags : [])));

  function example(name) {
    const file = readdirSync(join(folder, 'examples')).find((it) => it.startsWith(`${name}.`));
    return check(readFileSync(join(folder, 'examples', file)));
  }

  /** The verdict on an example after `change` has been at its resources. */
  function changed(name, change) {
    const bundle = toPlain(example(name).content.root);
    change(
      bundle.entry.map((entry) => entry.resource ?? entry.content),
      bundle,
    );
    return check(Buffer.from(JSON.stringify(bundle)));
  }

  for (const [name, expected] of Object.entries(MEETS)) {
    test(`${release}: the profile ${name} is itself valid`, (t) => {
      t.deepEqual(faults(check(readFileSync(join(folder, `${name}.json`)))), []);
    });

    test(`${release}: the example ${name} has no error or warning, and meets just its profiles`, (t) => {
      const verdict = example(name);
      t.deepEqual(faults(verdict), []);
      t.deepEqual([met(verdict.profiles), inResources(verdict)], expected);
    });
  }

  test(`${release}: a claimed discharge summary of another type is refused`, (t) => {
    const verdict = changed(
      'discharge-summary',
      ([{ type }]) => (type.coding = [{ system: 'http://loinc.org', code: '11506-3' }]),
    );
    t.is(verdict.failedAt, 'document');
    t.regex(faults(verdict)[0].path, /\.type$/);
  });

  test(`${release}: a note is not a laboratory report just by its type`, (t) => {
    const verdict = changed(
      'document',
      ([{ type }]) => (type.coding = [{ system: 'http://loinc.org', code: '11502-2' }]),
    );
    t.deepEqual(met(verdict.profiles), ['document']);
  });

  test(`${release}: a report with a local code beside the LOINC one is still an endocrine report`, (t) => {
    const verdict = changed('endocrine-report', (resources) => {
      const report = resources.find(({ resourceType }) => resourceType === 'DiagnosticReport');
      (report.code ?? report.name).coding.unshift({ system: 'https://lab.example/tests', code: 'TFT' });
    });
    t.deepEqual(inResources(verdict), ['endocrine-report']);
  });
}
