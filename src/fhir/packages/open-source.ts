import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { SetupError } from '../issues/setup-error.js';
import { type PackageId, parsePackageId } from './package-id.js';
import { type FhirPackage, packageFromTarball, packageInFolder, type PackedFile } from './package.js';

/** The files and packages that one profile source holds. */
export interface OpenedSource {
  source: string;
  /** Files outside any package, by their full paths. */
  files: PackedFile[];
  packages: FhirPackage[];
  /** The package that a source `name@version` names. It has not been looked for yet. */
  id?: PackageId;
  /** The operator named this very file, so it must not be skipped in silence. */
  single?: boolean;
  /** The URL of a source `URL=FILE`. */
  url?: string;
}

const TARBALL = /\.(tgz|tar\.gz)$/i;

export async function openSource(source: string): Promise<OpenedSource> {
  try {
    return await open(source);
  } catch (cause) {
    if (!(cause instanceof Error) || !('syscall' in cause)) throw cause;
    throw new SetupError(`The profile source ${source} cannot be read: ${cause.message}`, { cause });
  }
}

async function open(source: string): Promise<OpenedSource> {
  const opened: OpenedSource = { source, files: [], packages: [] };
  const found = await stat(source).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'EACCES') throw error;
  });
  if (found?.isDirectory()) {
    await walk(source, opened, new Set());
    return opened;
  }
  if (found) {
    const bytes = await readFile(source);
    const packed = TARBALL.test(source) || (bytes[0] === 0x1f && !/\.(json|xml)\.gz$/i.test(source));
    if (packed) return { ...opened, packages: [await packageFromTarball(bytes, source)] };
    return { ...opened, files: [{ path: source, bytes }], single: true };
  }
  const [, url, path] = /^([a-z][a-z\d+.-]+:[^=]+)=(.+)$/i.exec(source) ?? [];
  if (url && path) return { ...opened, files: [{ path, bytes: await readFile(path) }], single: true, url };
  const id = /\.(json|xml|tgz)$/i.test(source) ? undefined : parsePackageId(source);
  if (id) return { ...opened, id };
  throw new SetupError(
    `The profile source ${source} does not exist. Give a file, a folder, a FHIR package (.tgz) or name@version.`,
  );
}

async function walk(folder: string, opened: OpenedSource, seen: Set<string>): Promise<void> {
  const real = await realpath(folder);
  if (seen.has(real)) return;
  seen.add(real);
  const unpacked = await packageInFolder(folder);
  if (unpacked) return void opened.packages.push(unpacked);

  for (const entry of (await readdir(folder, { withFileTypes: true })).sort((a, b) =>
    a.name < b.name ? -1 : 1,
  )) {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    const path = join(folder, entry.name);
    if ((entry.isSymbolicLink() ? await stat(path) : entry).isDirectory()) await walk(path, opened, seen);
    else if (TARBALL.test(path)) opened.packages.push(await packageFromTarball(await readFile(path), path));
    else if (/\.(json|xml)$/i.test(path)) opened.files.push({ path, bytes: await readFile(path) });
  }
}
