// Builds the tables in definitions/ from HL7's packages. Does nothing if they are up to date.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RELEASE_NAMES } from '../../dist/fhir/releases/release.js';
import { RESOURCE_TYPES } from '../../dist/fhir/tables/records.js';
import { tablesFolder } from '../../dist/fhir/tables/table.js';
import { download, replaceFile } from './download.js';
import { DSTU1_PACKAGE, dstu1Tables } from './dstu1/tables.js';
import { fhirpathTables } from './fhirpath.js';
import { MODERN_PACKAGES, modernTables } from './modern.js';

const root = fileURLToPath(new URL('../../', import.meta.url));
const stampFile = join(tablesFolder, 'stamp.json');
const fileOf = (table) => join(tablesFolder, `${table}.ndjson`);

/** The pins, and the code that shapes the tables. The releases hold the errata, which are parsed ahead of time. */
const INPUTS = [
  'scripts/definitions',
  'src/fhir/tables',
  'src/fhir/conformance',
  'src/fhir/releases',
  'src/fhir/fhirpath',
];

async function hashOfInputs() {
  const hash = createHash('sha256');
  for (const folder of INPUTS) {
    const files = (await readdir(join(root, folder), { recursive: true })).filter((file) =>
      /\.\w+$/.test(file),
    );
    for (const file of files.sort()) hash.update(await readFile(join(root, folder, file)));
  }
  return hash.digest('hex');
}

/** The format that src/fhir/tables/table.ts reads. */
function encodeTable(records) {
  const index = {};
  const lines = [];
  let offset = 0;
  for (const [key, record] of records) {
    const line = `${JSON.stringify(record)}\n`;
    index[key] = offset;
    offset += Buffer.byteLength(line);
    lines.push(line);
  }
  return `${JSON.stringify(index)}\n${lines.join('')}`;
}

function withResourceTypes(types) {
  const names = [...types]
    .filter(([, type]) => type.kind === 'resource' && !type.abstract)
    .map(([name]) => name);
  return [...types, [RESOURCE_TYPES, names.sort()]];
}

const inputs = await hashOfInputs();
const stamp = await readFile(stampFile, 'utf8')
  .then(JSON.parse)
  .catch(() => undefined);

if (stamp?.inputs !== inputs || !stamp.tables.map(fileOf).every(existsSync)) {
  await Promise.all([DSTU1_PACKAGE, ...MODERN_PACKAGES].map(download));
  const tables = [];
  for (const source of [dstu1Tables, modernTables, fhirpathTables]) {
    for await (const [name, records] of source(tables)) {
      await replaceFile(
        fileOf(name),
        encodeTable(name.endsWith('-types') ? withResourceTypes(records) : records),
      );
      tables.push(name);
    }
  }
  const missing = RELEASE_NAMES.find((name) => !tables.includes(`${name}-types`));
  if (missing) throw new Error(`The release ${missing} has no packages in scripts/definitions/modern.js`);
  await replaceFile(stampFile, JSON.stringify({ inputs, tables }));
  // Standard output belongs to the npm command that runs this, such as `npm pack --json`.
  console.error(`Built ${tables.length} tables in definitions/`);
}
