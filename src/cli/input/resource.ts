import { constants } from 'node:buffer';
import { decode, type Source } from '../../fhir/formats/decode.js';
import { DEFAULT_READ_LIMITS } from '../../fhir/formats/limits.js';
import { createLocator } from '../../fhir/formats/locate.js';
import { read } from '../../fhir/formats/read.js';
import { type Issue, type Reporter, SILENT } from '../../fhir/issues/rule.js';
import type { Node } from '../../fhir/model/node.js';
import { type Release, RELEASE_NAMES, type ReleaseName } from '../../fhir/releases/release.js';
import { DEFAULT_RELEASE, getRelease } from '../../fhir/releases/releases.js';

/** A resource as read, with no rule checked but those of its format. */
export interface Reading {
  /** Undefined, with `root`, if the bytes are not JSON or XML. */
  readonly source: Source | undefined;
  readonly root: Node | undefined;
  readonly release: Release;
  /** Where the input is not FHIR, so that `root` lacks something of it. */
  readonly faults: Issue[];
  /** What is allowed, but has no place in `root`. */
  readonly passedOver: Issue[];
}

/** The user's own files are not held to a server's limit on size. */
const LIMITS = { ...DEFAULT_READ_LIMITS, bodyBytes: constants.MAX_STRING_LENGTH };

/** Reads under the release named; with none, under the first that the input fits. */
export function readResource(bytes: Uint8Array, named: ReleaseName | undefined): Reading {
  const faults: Issue[] = [];
  const source = decode(bytes, { limits: LIMITS }, collector('', faults, []));
  const known = named ?? source?.releaseHint;
  const release = getRelease(known ?? DEFAULT_RELEASE);
  if (!source) return { source, root: undefined, release, faults, passedOver: [] };

  const first = readUnder(release, source);
  if (known || first.faults.length === 0) return first;
  for (const name of RELEASE_NAMES.toReversed()) {
    const other = name === DEFAULT_RELEASE ? first : readUnder(getRelease(name), source);
    if (other.faults.length === 0) return other;
  }
  return first;
}

export function readUnder(release: Release, source: Source): Reading {
  const [faults, passedOver]: [Issue[], Issue[]] = [[], []];
  const root = read(source, release, collector(source.text, faults, passedOver), LIMITS);
  return { source, root, release, faults, passedOver };
}

function collector(text: string, faults: Issue[], passedOver: Issue[]): Reporter {
  const locate = createLocator(text);
  return {
    report({ id, locked, severity }, { path, offset }, message) {
      const issue = { severity, rule: id, message, path, ...(text && offset >= 0 && locate(offset)) };
      if (locked) faults.push(issue);
      else if (severity === 'warning') passedOver.push(issue);
    },
  };
}

/** The text of a file, for showing its lines. */
export function textOf(bytes: Uint8Array): string | undefined {
  return decode(bytes, { limits: LIMITS }, SILENT)?.text;
}
