import { constants } from 'node:buffer';
import { decode, type SourceText } from '../../fhir/formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../../fhir/formats/limits.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { read } from '../../fhir/formats/read.js';
import { type Issue, type Reporter, SILENT } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import {
  DEFAULT_RELEASE,
  type Release,
  RELEASE_NAMES,
  type ReleaseName,
} from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';

/** A resource as read, with no rule checked but those of its format. */
export interface ParsedResource {
  /** This and `root` are undefined if the bytes are not JSON or XML. */
  readonly source: SourceText | undefined;
  readonly root: Node | undefined;
  readonly release: Release;
  /** The parts of the input that are not FHIR, and are therefore missing from `root`. */
  readonly errors: Issue[];
  /** The parts that are allowed, but that `root` does not hold. */
  readonly skipped: Issue[];
}

/** The user's own files are not held to a server's limit on size. */
const LIMITS = { ...DEFAULT_READ_LIMITS, bodyBytes: constants.MAX_STRING_LENGTH };

/** Reads the bytes in the release named, or else in the first release that gives no errors. */
export function readResource(bytes: Uint8Array, named: ReleaseName | undefined): ParsedResource {
  const errors: Issue[] = [];
  const source = decode(bytes, { limits: LIMITS }, collector('', errors, []));
  const known = named ?? source?.releaseHint;
  const release = getRelease(known ?? DEFAULT_RELEASE);
  if (!source) return { source, root: undefined, release, errors, skipped: [] };

  const first = readAsRelease(release, source);
  if (known || first.errors.length === 0) return first;
  for (const name of RELEASE_NAMES.toReversed()) {
    const other = name === DEFAULT_RELEASE ? first : readAsRelease(getRelease(name), source);
    if (other.errors.length === 0) return other;
  }
  return first;
}

export function readAsRelease(release: Release, source: SourceText): ParsedResource {
  const [errors, skipped]: [Issue[], Issue[]] = [[], []];
  const root = read(source, release, collector(source.text, errors, skipped), LIMITS);
  return { source, root, release, errors, skipped };
}

function collector(text: string, errors: Issue[], skipped: Issue[]): Reporter {
  const locate = createLocator(text);
  return {
    report({ id, locked, severity }, { path, offset }, message) {
      const issue = { severity, rule: id, message, path, ...(text && offset >= 0 && locate(offset)) };
      if (locked) errors.push(issue);
      else if (severity === 'warning') skipped.push(issue);
    },
  };
}

/** The text of a file, for showing its lines. */
export function decodeFileText(bytes: Uint8Array): string | undefined {
  return decode(bytes, { limits: LIMITS }, SILENT)?.text;
}
