import { SetupError } from '../issues/setup-error.js';
import { releaseOfConformance } from '../releases/conformance.js';
import { mayHoldConformance, resourcesIn } from './file-resources.js';
import { withoutGeneratedParts } from './generated-parts.js';
import type { PlacedPackage } from './package-graph.js';
import { decodeFile } from './source-file.js';
import type { SourcedResource } from './sources.js';

export interface PackagedFile {
  /** Perhaps without their snapshots. */
  resources: SourcedResource[];
  readWhole(): SourcedResource[];
}

/** The conformance resources in each file of a package. */
export function packagedFiles(placed: PlacedPackage, warn: (message: string) => void): PackagedFile[] {
  const { dependency } = placed;

  function read(path: string, bytes: Buffer): SourcedResource[] {
    const file = decodeFile(`${placed.package.origin}/${path}`, bytes);
    if (!mayHoldConformance(file)) return [];
    return resourcesIn(file, {
      release: releaseOfConformance(file, undefined, placed.release),
      dependency,
      warn,
    });
  }

  return placed.package.files.map(({ path, bytes }) => {
    function readWhole(): SourcedResource[] {
      try {
        return read(path, bytes);
      } catch (error) {
        // The operator cannot mend another's package, and may never need this file of it.
        if (!dependency || !(error instanceof SetupError)) throw error;
        warn(`A file of a dependency is left out. ${error.message}`);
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
