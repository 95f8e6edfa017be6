import type { SourcedResource } from '../conformance/scope.js';
import { SetupError } from '../issues/setup-error.js';
import type { ResolvedPackage } from './package-graph.js';
import { decodeFile, mayHoldConformance, resourcesIn } from './source-file.js';
import type { Warn } from './warnings.js';

export interface PackagedFile {
  /** These may lack their snapshots, which `readWhole` keeps. */
  resources: SourcedResource[];
  readWhole(): SourcedResource[];
}

/** A file that cannot be parsed does not show which `url` is its own. */
const ANY_URL = /"url"\s*:\s*"([^"]+)"|<(?:[\w.-]+:)?url\s+value\s*=\s*["']([^"']+)/g;

/** The conformance resources in each file of a package. */
export function packagedFiles({ content, loaded }: ResolvedPackage, warn: Warn): PackagedFile[] {
  function read(path: string, bytes: Buffer): SourcedResource[] {
    const file = decodeFile(`${loaded.origin}/${path}`, bytes);
    if (!mayHoldConformance(file)) return [];
    return resourcesIn(file, { release: loaded.release, package: loaded, warn });
  }

  return content.files.map(({ path, bytes }) => {
    function readWhole(): SourcedResource[] {
      try {
        return read(path, bytes);
      } catch (error) {
        // The operator cannot mend another's package, and may never need this file of it.
        if (!(error instanceof SetupError)) throw error;
        warn(`A file of a package is left out. ${error.message}`, 'broken');
        for (const [, json, xml] of bytes.toString().matchAll(ANY_URL))
          loaded.unreadableUrls.push(json ?? xml!);
        return [];
      }
    }
    try {
      return { resources: read(path, withoutGeneratedParts(bytes)), readWhole };
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      // A fault is reported at its place in the file as it was published.
      return { resources: readWhole(), readWhole };
    }
  });
}

/*
 * Nine tenths of a published profile are its narrative and snapshot, which HL7's publisher generates.
 * It writes them in fixed places, without spaces, so they can be cut out before anything is decoded.
 * A quote inside a JSON string is escaped, so none of these marks can match within one.
 */

const OPENING = /^\{"resourceType":"\w+","id":"[^"\\]*"(?=,)/;
const NARRATIVE = ',"text":{"status":"';
const AFTER_NARRATIVE = '</div>"}';
const SNAPSHOT = ',"snapshot":{"';
const DIFFERENTIAL = ',"differential":{"';

/** The file without those parts; the same bytes if it is not laid out as expected. */
export function withoutGeneratedParts(bytes: Buffer): Buffer {
  if (!OPENING.test(bytes.toString('latin1', 0, 200))) return bytes;
  const kept: Buffer[] = [];
  let from = 0;

  const narrative = bytes.subarray(0, 2000).indexOf(NARRATIVE);
  const narrativeEnd = narrative < 0 ? -1 : bytes.indexOf(AFTER_NARRATIVE, narrative);
  if (narrativeEnd >= 0) {
    kept.push(bytes.subarray(0, narrative));
    from = narrativeEnd + AFTER_NARRATIVE.length;
  }

  const snapshot = bytes.indexOf(SNAPSHOT, from);
  const differential = snapshot < 0 ? -1 : bytes.lastIndexOf(DIFFERENTIAL);
  if (differential > snapshot) {
    kept.push(bytes.subarray(from, snapshot));
    from = differential;
  }
  // A contained resource may have these parts too, and then the marks need not be the profile's own.
  if (from === 0 || kept.some((part) => part.includes('"contained":'))) return bytes;
  return Buffer.concat([...kept, bytes.subarray(from)]);
}
