import test from 'ava';
import { createChecker } from '../../dist/document/checker.js';
import { prepareChecker } from '../../dist/document/setup.js';
import { compileFhirPath } from '../../dist/fhir/fhirpath/compile.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';
import { elementPathOf } from '../../dist/search/parameters/element-path.js';
import { hostOf } from '../../dist/search/parameters/expression.js';
import { Extractions } from '../../dist/search/parameters/extractions.js';
import { exampleFile, KINDS, RELEASES } from '../support/documents.js';

const checker = createChecker(await prepareChecker({}));

for (const name of RELEASES) {
  test(`${name}: a path of elements selects what FHIRPath selects`, (t) => {
    const release = getRelease(name);
    const extractions = new Extractions(release, release.catalog, []);
    let selected = 0;
    for (const kind of KINDS) {
      const content = checker.open(exampleFile(name, kind).bytes, name);
      for (const { resource } of content.entries) {
        for (const branch of extractions.of(resource.type.name).flatMap(({ branches }) => branches)) {
          const nodes = elementPathOf(branch, [resource.type], release)?.select(resource);
          if (!nodes) continue;
          const expected = compileFhirPath(branch, release)(resource, hostOf(content));
          t.deepEqual(
            nodes.map(({ path }) => path),
            expected.map(({ path }) => path),
            branch,
          );
          selected += nodes.length;
        }
      }
    }
    t.true(selected > 100);
  });
}

test('whatever is more than elements and casts is left to FHIRPath', (t) => {
  const release = getRelease('r4');
  for (const expression of [
    'Patient.birthDate.value',
    'Patient.deceasedBoolean',
    'Patient.name.first()',
    'Patient.name[0]',
    'Patient.deceased.ofType(Nothing)',
    'Observation.code',
    '(Patient.name) | (Patient.gender)',
    '%resource.name',
  ]) {
    t.is(elementPathOf(expression, [release.definitions.type('Patient')], release), undefined, expression);
  }
});
