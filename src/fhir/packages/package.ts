import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { SetupError } from '../issues/setup-error.js';
import type { PackageId } from './package-id.js';

/** A FHIR package's manifest, and the files beside it that may be conformance resources. */
export interface FhirPackage extends PackageId {
  /** For messages: a path, or `name@version`. */
  origin: string;
  fhirVersions: string[];
  dependencies: PackageId[];
  files: PackedFile[];
}

interface Manifest {
  name?: string;
  version?: string;
  fhirVersions?: string[] | string;
  'fhir-version-list'?: string[];
  dependencies?: Record<string, string>;
}

const MANIFEST = 'package.json';
const CORE = /^hl7\.fhir\.(r\d+b?\.)?core$/i;

/** Subfolders hold examples and other formats of the same resources. */
const isContent = (path: string): boolean => /^[^./][^/]*\.(json|xml)$/i.test(path);

export async function packageFromTarball(tarball: Uint8Array, origin: string): Promise<FhirPackage> {
  let files: PackedFile[];
  try {
    files = await readTarball(tarball, isContent);
  } catch (cause) {
    throw new SetupError(`${origin}: This is not a readable .tgz package (${(cause as Error).message}).`, {
      cause,
    });
  }
  const manifest = files.find(({ path }) => path === MANIFEST);
  if (!manifest)
    throw new SetupError(`${origin}: This is not a FHIR package: it has no package/${MANIFEST}.`);
  return packageOf(origin, parseManifest(manifest.bytes, origin), files);
}

/** The unpacked package in this folder or in its `package` subfolder, if there is one. */
export async function packageInFolder(folder: string): Promise<FhirPackage | undefined> {
  for (const root of [join(folder, 'package'), folder]) {
    const bytes = await readFile(join(root, MANIFEST)).catch(() => undefined);
    if (!bytes) continue;
    const manifest = parseManifest(bytes, root);
    const paths = (await readdir(root)).filter(isContent).sort();
    // A project's own package.json, with its profiles in subfolders, does not make a package.
    if (root === folder && (fhirVersionsOf(manifest).length === 0 || paths.length === 1)) continue;
    const files: PackedFile[] = [];
    for (const path of paths) files.push({ path, bytes: await readFile(join(root, path)) });
    return packageOf(root, manifest, files);
  }
  return undefined;
}

function parseManifest(bytes: Buffer, origin: string): Manifest {
  try {
    return { ...(JSON.parse(new TextDecoder().decode(bytes)) as Manifest) };
  } catch (cause) {
    throw new SetupError(`${origin}: ${MANIFEST} is not JSON (${(cause as Error).message}).`, { cause });
  }
}

function fhirVersionsOf(manifest: Manifest): string[] {
  const cores = Object.entries(manifest.dependencies ?? {}).filter(([name]) => CORE.test(name));
  const stated =
    manifest.fhirVersions ?? manifest['fhir-version-list'] ?? cores.map(([, version]) => version);
  return [stated].flat().map(String);
}

function packageOf(origin: string, manifest: Manifest, files: PackedFile[]): FhirPackage {
  const dependencies = Object.entries(manifest.dependencies ?? {}).map(([name, version]) => ({
    // `alias@npm:name` lets a package depend on two versions of another.
    name: name.replace(/^.*@npm:/, '').toLowerCase(),
    version: String(version),
  }));
  return {
    origin,
    name: String(manifest.name ?? origin).toLowerCase(),
    version: String(manifest.version ?? ''),
    fhirVersions: fhirVersionsOf(manifest),
    dependencies,
    files: files.filter(({ path }) => path !== MANIFEST),
  };
}

export interface PackedFile {
  /** Relative to the package's own folder. */
  path: string;
  bytes: Buffer;
}

/** The files of a .tgz package that `wanted` picks. Links are passed over, and nothing is written. */
export async function readTarball(
  tarball: Uint8Array,
  wanted: (path: string) => boolean,
): Promise<PackedFile[]> {
  const { extract } = await import('tar-stream');
  const files: PackedFile[] = [];
  const archive = extract();
  archive.end(gunzipSync(tarball, { chunkSize: 1 << 20 }));
  for await (const entry of archive) {
    const path = entry.header.name.replace(/^(\.\/)?package\//, '');
    if (entry.header.type !== 'file' || !wanted(path) || path.split(/[/\\]/).includes('..')) {
      entry.resume();
      continue;
    }
    const chunks: Buffer[] = [];
    for await (const chunk of entry) chunks.push(chunk as Buffer);
    files.push({ path, bytes: chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks) });
  }
  return files;
}
