import { createHash } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fetchFromNpm } from '../../dist/fhir/packages/npm.js';
import { readTarball } from '../../dist/fhir/packages/package.js';

const pins = JSON.parse(await readFile(new URL('pins.json', import.meta.url), 'utf8'));
const cache = fileURLToPath(new URL('../../.cache/', import.meta.url));

const integrityOf = (bytes) => `sha512-${createHash('sha512').update(bytes).digest('base64')}`;

/** The pinned tarball of a package: from .cache/ if it is there and intact, else through npm. */
export async function download(name) {
  if (!pins[name]) throw new Error(`${name} is not in scripts/definitions/pins.json`);
  const { version, integrity } = pins[name];
  const path = `${cache}${name}-${version}.tgz`;
  const cached = await readFile(path).catch(() => undefined);
  if (cached && integrityOf(cached) === integrity) return { path, bytes: cached };

  console.error(`Fetching ${name}@${version}`);
  const bytes = await fetchFromNpm(`${name}@${version}`);
  if (integrityOf(bytes) !== integrity) {
    throw new Error(`${name}@${version} has the hash ${integrityOf(bytes)}, not the pinned ${integrity}`);
  }
  await replaceFile(path, bytes);
  return { path, bytes };
}

/** A reader sees the old file or the new one, never a part. */
export async function replaceFile(path, content) {
  await mkdir(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}.tmp`;
  await writeFile(temporary, content);
  await rename(temporary, path);
}

/** The text of each file in a pinned package whose path matches. */
export async function filesOf(name, pattern) {
  const files = await readTarball((await download(name)).bytes, (path) => pattern.test(path));
  return files
    .map(({ path, bytes }) => ({ path, text: new TextDecoder().decode(bytes) }))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

export async function conformanceResourcesOf(name) {
  const files = await filesOf(name, /^(StructureDefinition|ValueSet|CodeSystem|SearchParameter)-[^/]*$/);
  return files.map(({ text }) => JSON.parse(text));
}
