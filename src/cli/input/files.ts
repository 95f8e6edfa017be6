import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { complain, counted } from '../terminal/output.js';

const RESOURCE_FILE = /\.(json|xml|atom)(\.gz)?$/i;
const STANDARD_INPUT = '-';

/** The files named, and the JSON and XML files at any depth in the folders named, each once. */
export function listFiles(paths: readonly string[]): string[] {
  const files = new Set<string>();
  for (const path of paths) {
    if (!isFolder(path)) {
      files.add(path);
      continue;
    }
    const all = [...walk(path, new Set())];
    const wanted = all.filter((file) => RESOURCE_FILE.test(file));
    if (wanted.length === 0) throw new SetupError(`The folder ${path} holds no .json or .xml file.`);
    if (wanted.length < all.length) {
      complain(`Passing over ${counted(all.length - wanted.length, 'file')} in ${path}: not .json or .xml.`);
    }
    for (const file of wanted) files.add(file);
  }
  return [...files];
}

/** A path that `stat` fails on counts as a file, so that reading it reports the reason. */
function isFolder(path: string): boolean {
  try {
    return path !== STANDARD_INPUT && statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function* walk(folder: string, seen: Set<string>): Generator<string> {
  const real = realpathSync(folder);
  if (seen.has(real)) return;
  seen.add(real);
  for (const name of readdirSync(folder).sort()) {
    if (name.startsWith('.') || name === 'node_modules') continue;
    const path = join(folder, name);
    if (isFolder(path)) yield* walk(path, seen);
    else yield path;
  }
}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** The bytes of a file, or of standard input for `-`. */
export async function readInput(file: string): Promise<Buffer> {
  try {
    return file === STANDARD_INPUT ? await buffer(process.stdin) : readFileSync(file);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new SetupError(`Cannot read ${file}: ${REASONS[code] ?? message}.`);
  }
}

/** Reads a key or a token in UTF-8, or in the UTF-16 that Windows programs may save. */
export async function readText(file: string): Promise<string> {
  const bytes = await readInput(file);
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
}
