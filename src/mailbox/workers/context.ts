import { hash } from 'node:crypto';
import { type Checker, type CheckerSetup, createChecker } from '../../document/checker.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { type Zone, zoneNamed } from '../../search/dates.js';
import { INDEX_RECORD_VERSION } from '../../search/index-record/format.js';
import type { CustomParameters } from '../../search/parameters/custom.js';
import { Extractions } from '../../search/parameters/extractions.js';

/** Plain data, from which each thread makes the same context. */
export interface WorkerSetup {
  checker: CheckerSetup;
  parameters: CustomParameters;
  timeZone: string;
  /** Whether checking may ask a terminology server. */
  online: boolean;
}

/** The checker and search parameters that a thread keeps between jobs. */
export interface WorkerContext {
  readonly checker: Checker;
  readonly online: boolean;
  readonly zone: Zone;
  /** A hash of everything that decides what is derived from a document: profiles, search parameters, settings. */
  readonly indexVersion: string;
  extractions(release: ReleaseName): Extractions;
}

const VERSION_PREFIX = `${INDEX_RECORD_VERSION}-`;

/** Whether a document was derived by an earlier release of the mailbox, or not at all. Its local ids may still change. */
export const needsUpgrade = (indexVersion: string): boolean => !indexVersion.startsWith(VERSION_PREFIX);

export function createWorkerContext(setup: WorkerSetup): WorkerContext {
  const checker = createChecker(setup.checker);
  const byRelease = new Map<ReleaseName, Extractions>();
  const inputs = JSON.stringify([checker.indexVersion, setup.parameters, setup.timeZone]);
  return {
    checker,
    online: setup.online,
    zone: zoneNamed(setup.timeZone),
    indexVersion: VERSION_PREFIX + hash('sha256', inputs, 'hex').slice(0, 16),
    extractions(release) {
      return getOrInsert(
        byRelease,
        release,
        () => new Extractions(getRelease(release), checker.catalog(release), setup.parameters[release] ?? []),
      );
    },
  };
}
