import { SetupError } from '../issues/setup-error.js';
import { mayHoldConformance, resourcesIn } from './file-resources.js';
import { withoutGeneratedParts } from './generated-parts.js';
import type { PlacedPackage } from './package-graph.js';
import { decodeFile } from './source-file.js';
import type { SourcedResource } from './sources.js';
import type { Warn } from './warnings.js';

export interface PackagedFile {
  /** Perhaps without their snapshots. */
  resources: SourcedResource[];
  readWhole(): SourcedResource[];
}

/** A file that cannot be parsed does not show which `url` is its own. */
const ANY_URL = /"url"\s*:\s*"([^"]+)"|<(?:[\w.-]+:)?url\s+value\s*=\s*["']([^"']+)/g;

/** The conformance resources in each file of a package. */
export function packagedFiles({ content, loaded }: PlacedPackage, warn: Warn): PackagedFile[] {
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
        for (const [, json, xml] of bytes.toString().matchAll(ANY_URL)) loaded.leftOut.push(json ?? xml!);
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
