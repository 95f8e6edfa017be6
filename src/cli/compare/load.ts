import { readFile } from 'node:fs/promises';
import { decode, type SourceText } from '../../fhir/formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../../fhir/formats/limits.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { read } from '../../fhir/formats/read.js';
import type { Reporter } from '../../fhir/issues/rule.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { Capability } from '../../fhir/releases/capability-statement.js';
import { type Release, RELEASE_NAMES } from '../../fhir/releases/release.js';
import {
  capabilitiesOf,
  EARLIEST_RELEASE,
  getRelease,
  releaseOfVersion,
} from '../../fhir/releases/releases.js';

interface LoadedStatement {
  readonly release: Release;
  readonly capabilities: Capability[];
}

type ParseError = { offset: number; message: string };
type Warn = (message: string) => void;

const TIMEOUT_MS = 30_000;

function collect(errors: ParseError[]): Reporter {
  return {
    report(rule, { offset }, message) {
      if (rule.severity === 'error') errors.push({ offset, message });
    },
  };
}

function readAs(source: SourceText, release: Release) {
  const errors: ParseError[] = [];
  const root = read(source, release, collect(errors), DEFAULT_READ_LIMITS);
  const stated = root !== undefined && releaseOfVersion(root.text('fhirVersion') ?? '') === release.name;
  return { release, root, errors, stated, capabilities: root && capabilitiesOf(root) };
}

/** Parses a statement in the release that it names, or else in the one that gives the fewest errors. */
function parse(name: string, bytes: Uint8Array, warn: Warn): LoadedStatement {
  const errors: ParseError[] = [];
  const source = decode(bytes, { limits: DEFAULT_READ_LIMITS }, collect(errors));
  if (!source) throw new SetupError(`${name}: ${errors[0]?.message}`);
  const place = (offset: number) => {
    const { line, column } = createLocator(source.text)(Math.max(offset, 0));
    return `${name}:${line}:${column}`;
  };
  const attempts = RELEASE_NAMES.map((release) => readAs(source, getRelease(release)));
  const [best] = attempts
    .filter(({ capabilities }) => capabilities)
    .sort((a, b) => Number(b.stated) - Number(a.stated) || a.errors.length - b.errors.length);
  if (!best) {
    const type = attempts.find(({ root }) => root)?.root?.type.name;
    const error = attempts.at(-1)!.errors[0];
    if (!type && error) throw new SetupError(`${place(error.offset)}: ${error.message}`);
    throw new SetupError(
      `${name}: This is a resource of the type ${type}, not a Conformance or CapabilityStatement.`,
    );
  }
  for (const { offset, message } of best.errors) warn(`${place(offset)}: not compared: ${message}`);
  return { release: best.release, capabilities: best.capabilities! };
}

/** A server of several releases answers in the one asked for, and in the earliest if none is. */
function acceptFor(release: Release | undefined): string {
  if (!release) return '*/*';
  const version = release.name === EARLIEST_RELEASE ? '' : `; fhirVersion=${release.fhirVersion.slice(0, 3)}`;
  return `${release.rest.mediaType('json', 'CapabilityStatement')}${version}, */*; q=0.1`;
}

async function download(url: URL, release: Release | undefined): Promise<Uint8Array> {
  try {
    const response = await fetch(url, {
      headers: { Accept: acceptFor(release) },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const bytes = new Uint8Array(await response.arrayBuffer());
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    return bytes;
  } catch (error) {
    const { message } = ((error as Error).cause ?? error) as Error;
    throw new SetupError(`${url.href}: This cannot be fetched: ${message}.`, { cause: error });
  }
}

/** `source` is a file, a statement's URL or a server's base URL. `release` is the one to ask a server for. */
export async function loadStatement(source: string, warn: Warn, release?: Release): Promise<LoadedStatement> {
  if (!/^https?:\/\//i.test(source)) return parse(source, await readFile(source), warn);
  if (!URL.canParse(source)) throw new SetupError(`${source}: This is not a URL.`);
  const url = new URL(source);
  try {
    return parse(url.href, await download(url, release), warn);
  } catch (error) {
    if (!(error instanceof SetupError) || /\/metadata\/?$|\.(json|xml)$/.test(url.pathname)) throw error;
    url.pathname = `${url.pathname.replace(/\/$/, '')}/metadata`;
    return parse(url.href, await download(url, release), warn);
  }
}
