import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createValidator } from '../../../dist/index.js';
import { corpus, corpusTest } from '../../support/corpus.js';

/** Where our verdict is not that of HL7's Java validator, by case and file. */
const MISSES = {
  'list-contained list-contained.json':
    'R5 needs an array for List.subject. The reference refuses the same fault in list-contained-bad.json.',
  'list-extension1 list-extension1.json':
    'fhir_comments is a warning here. The reference passes the same comments in list-minimal.json.',
  'xml_UTF16_noheader_bom xml_UTF16_noheader_bom.xml': 'We read UTF-16.',
  'test-input-params-example1 test-input-params-example1.xml':
    'An unknown modifier extension is an error here, even under example.org.',
  'reslicing-extensions reslicing-extensions-instance.json':
    'Each extension matches one slice. The reference does not find value.system under valueIdentifier.',
  'res-inv-example-good+profile res-inv-example-good.json':
    'A target profile is not loaded, which we report as not checked.',
};

/** Where the verdict agrees but no error of ours is at one of the reference's places. */
const ELSEWHERE = {
  'relative_reference_to_fullUrl.id_in_Composition':
    'The reference reports the fullUrl of entry[1] at entry[0].',
  'bad-json-close': 'We name the element in which the syntax breaks; the reference names none.',
  'bad-json-close-3': 'The same.',
};

/** The reference writes FHIRPath with comments, or XPath. A fault of syntax has no element. */
function placeOf(path) {
  return path
    .replace(/\/\*.*?\*\/|\[url=.*?\]|\[0\]|\.ofType\(\w+\)/g, '')
    .replace(/\/[f?]:/g, '.')
    .replace(/^\.|^\(xml\)$|^Resource$/g, '');
}

/** At the same element, or at its parent or child. */
function isNear(ours, theirs) {
  const parent = (path) => path.replace(/\.?[^.]*$/, '');
  return ours === theirs || parent(ours) === theirs || parent(theirs) === ours;
}

corpusTest("verdicts and places agree with HL7's validator, but for those listed", async (t) => {
  const folder = join(corpus, 'validator-cases');
  const cases = JSON.parse(readFileSync(join(folder, 'cases.json'), 'utf8'));
  const validators = new Map();
  const misses = [];
  const elsewhere = [];
  for (const { name, release, file, load, profile, valid, errorsAt } of cases) {
    const key = `${release} ${load}`;
    if (!validators.has(key)) {
      validators.set(
        key,
        await createValidator({ release, profiles: load.map((source) => join(folder, 'files', source)) }),
      );
    }
    const result = validators.get(key).validate(readFileSync(join(folder, 'files', file)), { profile });
    const ours = result.issues
      .filter(({ severity }) => severity === 'error')
      .map(({ path }) => placeOf(path));
    if (result.valid !== valid) misses.push(`${name} ${file}`);
    else if (!valid && !errorsAt.some((theirs) => ours.some((place) => isNear(place, placeOf(theirs)))))
      elsewhere.push(name);
  }
  t.deepEqual(misses.toSorted(), Object.keys(MISSES).toSorted());
  t.deepEqual(elsewhere, Object.keys(ELSEWHERE));
  t.true(1 - misses.length / cases.length >= 0.98);
});
