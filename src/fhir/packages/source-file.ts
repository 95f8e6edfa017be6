import { isTerminology, type Json } from '../conformance/resources.js';
import type { LoadedPackage, SourcedResource } from '../conformance/scope.js';
import { shapeFault, updateOlderForms } from '../conformance/shape.js';
import { decode, type SourceText } from '../formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../formats/limits.js';
import { createLocator } from '../formats/locate.js';
import { toPlain } from '../formats/plain.js';
import { read } from '../formats/read.js';
import type { Reporter } from '../issues/rule.js';
import { SetupError } from '../issues/setup-error.js';
import type { FileStructure, Release, ReleaseName } from '../releases/release.js';
import { getRelease } from '../releases/releases.js';
import { type DefinitionElement, parseDefinitionXml } from './definition-xml.js';

/** A decoded file of a profile source. */
export interface SourceFile extends SourceText {
  /** For messages: a path, or a package and a path within it. */
  readonly name: string;
  /** The type of the file's outermost resource, if it has one. */
  readonly root: string | undefined;
}

/** These faults come from authors' tools or from other releases, and do not change what we read. */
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

function rootOf({ text, format }: SourceText): string | undefined {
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
function parseFile(file: SourceFile, release: Release): Json {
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

/** XML as JSON would have it, as far as that can be told with no release. Every element is a list. */
function plainXml(
  element: DefinitionElement | undefined,
  plain = Object.create(null) as Record<string, unknown[]>,
): unknown {
  for (const child of element?.children ?? []) {
    // The element that names a resource's type has no counterpart in JSON.
    if (/^[A-Z]/.test(child.name)) plainXml(child, plain);
    else (plain[child.name] ??= []).push(child.attributes.value ?? plainXml(child));
  }
  return plain;
}

/** Parses a file without a release. A file that does not parse has no values. */
export function structureOf({ text, format, root, releaseHint }: SourceFile): FileStructure {
  let parsed: unknown;
  try {
    parsed = format === 'json' ? JSON.parse(text) : plainXml(parseDefinitionXml(text));
  } catch {
    // The fault is reported, with its place, when the file is read.
  }
  const step = (values: unknown[], name: string) =>
    values.flatMap((value) => (value as Record<string, unknown> | null | undefined)?.[name] ?? []);
  return { root, releaseHint, at: (path) => path.split('.').reduce(step, [parsed]) };
}

const HOLDERS = new Set(['Bundle', 'feed']);
const TYPES = 'StructureDefinition|Profile|ValueSet|CodeSystem|ConceptMap|SearchParameter';
const IS_TYPE = new RegExp(`^(?:${TYPES})$`);
const HOLDS_TYPE = new RegExp(`"resourceType"\\s*:\\s*"(?:${TYPES})"|<(?:[\\w.-]+:)?(?:${TYPES})[\\s>]`);

/** False if the root type shows that the file is something else, such as an example. */
export function mayHoldConformance({ root, text }: SourceFile): boolean {
  if (root === undefined || IS_TYPE.test(root)) return true;
  return HOLDERS.has(root) && HOLDS_TYPE.test(text);
}

export interface FileOptions {
  release: ReleaseName;
  package?: LoadedPackage;
  /** The URL that the operator gives a resource that does not state its own. */
  url?: string | undefined;
  warn(message: string): void;
}

/** The conformance resources in a file, whole. Throws if one of them is broken. */
export function resourcesIn(file: SourceFile, options: FileOptions): SourcedResource[] {
  const release = getRelease(options.release);
  const dependency = options.package?.dependency ?? false;
  const root = parseFile(file, release);
  const warn = (message: string) => options.warn(`${file.name}: ${message}`);
  const found = release.conformance.resourcesIn(root, { url: options.url, file: file.name, release, warn });

  return found.flatMap(({ resource, written, aliases }) => {
    if (resource.url === undefined && isTerminology(resource)) {
      warn(`A ${resource.resourceType} has no url, so nothing can use it.`);
      return [];
    }
    if (resource.resourceType === 'StructureDefinition') updateOlderForms(resource);
    const fault = shapeFault(resource);
    if (fault)
      throw new SetupError(
        `${file.name}: ${fault}${written === root ? '' : ` (in ${resource.url ?? 'an entry'})`}.`,
      );

    const sourced: SourcedResource = { release: release.name, resource, file: file.name, dependency };
    if (options.package) sourced.package = options.package;
    if (aliases) sourced.aliases = aliases;
    if (resource.resourceType === 'StructureDefinition' && !dependency) {
      sourced.original =
        written === root
          ? { text: file.text, format: file.format }
          : { text: JSON.stringify(written), format: 'json' };
    }
    return [sourced];
  });
}
