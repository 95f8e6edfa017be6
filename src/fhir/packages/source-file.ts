import { decode, type Source } from '../formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../formats/limits.js';
import { createLocator } from '../formats/locate.js';
import { toPlain } from '../formats/plain.js';
import { read } from '../formats/read.js';
import type { Reporter } from '../issues/rule.js';
import { SetupError } from '../issues/setup-error.js';
import type { Release } from '../releases/release.js';

export type Json = Record<string, unknown>;

/** A decoded file of a profile source. */
export interface SourceFile extends Source {
  /** For messages: a path, or a package and a path within it. */
  readonly name: string;
  /** The type of the file's outermost resource, if it has one. */
  readonly root: string | undefined;
}

/** What an author's tool may write, and another release may define, without changing what we read. */
const TOLERATED = new Set([
  'element-unknown',
  'xml-attribute',
  'xml-order',
  'xml-schema-location',
  'xml-text',
  'json-empty',
  'json-null',
]);

export function decodeFile(name: string, bytes: Uint8Array): SourceFile {
  let cause = '';
  const reporter: Reporter = { report: (_rule, _at, message) => void (cause = message) };
  const source = decode(bytes, { limits: { bodyBytes: Infinity } }, reporter);
  if (!source) throw new SetupError(`${name}: ${cause}`);
  return { ...source, name, root: rootOf(source) };
}

function rootOf({ text, format }: Source): string | undefined {
  if (format === 'json') {
    const first = /^\s*\{\s*"resourceType"\s*:\s*"(\w+)"/.exec(text)?.[1];
    if (first || !text.includes('"resourceType"')) return first;
    // Some tools sort the keys. A file that does not parse is reported when it is read.
    try {
      const { resourceType } = JSON.parse(text) as Json;
      return typeof resourceType === 'string' ? resourceType : undefined;
    } catch {
      return undefined;
    }
  }
  for (const [, name] of text.matchAll(/<!--[^]*?-->|<(?:[\w.-]+:)?([\w.-]+)/g)) if (name) return name;
  return undefined;
}

/** The file's resource in its JSON shape. XML needs a release, to tell lists and numbers from text. */
export function parseFile(file: SourceFile, release: Release): Json {
  if (file.format === 'json' && release.conformance.checksOwnShape) {
    try {
      return JSON.parse(file.text) as Json;
    } catch (cause) {
      // Our own reader says where the fault is; the engine's message often does not.
      readStrictly(file, release, (rule) => rule !== 'json-syntax');
      throw new SetupError(`${file.name}: This is not JSON (${(cause as Error).message}).`, { cause });
    }
  }
  const node = readStrictly(file, release, (rule) => TOLERATED.has(rule));
  if (!node) throw new SetupError(`${file.name}: This is not a resource of ${release.label}.`);
  return toPlain(node) as Json;
}

function readStrictly(file: SourceFile, release: Release, tolerates: (rule: string) => boolean) {
  const reporter: Reporter = {
    report(rule, { offset }, message) {
      if (rule.severity !== 'error' || tolerates(rule.id)) return;
      const { line, column } = createLocator(file.text)(Math.max(offset, 0));
      throw new SetupError(`${file.name}:${line}:${column}: ${message}`);
    },
  };
  return read(file, release, reporter, { ...DEFAULT_READ_LIMITS, elements: Infinity });
}
