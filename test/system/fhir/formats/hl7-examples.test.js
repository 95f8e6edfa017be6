import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import { readInput } from '../../../support/formats.js';
import { hl7Package } from '../../../support/hl7.js';

/** The files above this size are long lists of codes and definitions, and would take most of the time. */
const LARGEST = process.env.TEST_ALL_EXAMPLES ? Infinity : 100_000;

/** Parses JSON with each number as its text, so that 1.50 differs from 1.5. */
function parseLexically(json) {
  const quoted = json.replace(/\\.|"|-?\d[\d.eE+-]*/g, quoteNumbers());
  return JSON.parse(quoted.replace(/^\ufeff/, ''));
}

function quoteNumbers() {
  let inString = false;
  return (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' ? token : `"#${token}"`;
  };
}

for (const release of ['r4', 'r5']) {
  test(`HL7's ${release} examples go to XML and back unchanged`, async (t) => {
    const { folder } = await hl7Package(`hl7.fhir.${release}.examples`);
    const files = readdirSync(folder).filter(
      (name) => /^[A-Z].*\.json$/.test(name) && statSync(join(folder, name)).size < LARGEST,
    );
    const changed = files.filter((name) => {
      const text = readFileSync(join(folder, name), 'utf8');
      const json = readInput(text, { release });
      const xml = readInput(json.as('xml'), { release });
      if (json.issues.length + xml.issues.length > 0 || json.hash() !== xml.hash()) return true;
      return !isDeepStrictEqual(parseLexically(xml.as('json')), parseLexically(text));
    });
    t.true(files.length > 2000);
    t.deepEqual(changed, []);
  });
}
