import { hash } from 'node:crypto';
import { type Checker, type CheckerSetup, createChecker } from '../../document/checker.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { CARD_VERSION } from '../../search/index-record/format.js';
import { Extractions } from '../../search/parameters/extractions.js';
import type { OperatorParameters } from '../../search/parameters/operators.js';
import { type Zone, zoneNamed } from '../../search/zone.js';

/** Plain data, from which each thread makes the same workshop. */
export interface WorkerSetup {
  checker: CheckerSetup;
  parameters: OperatorParameters;
  timeZone: string;
  /** Whether checking may ask a terminology server. */
  online: boolean;
}

/** What one thread checks, derives and writes with. */
export interface WorkerContext {
  readonly checker: Checker;
  readonly online: boolean;
  readonly zone: Zone;
  /** Changes with anything that changes what is derived. */
  readonly basis: string;
  extractions(release: ReleaseName): Extractions;
}

const BASIS_PREFIX = `${CARD_VERSION}-`;

/** Whether a document of this basis was derived by an earlier version, or not at all. Its ids are not settled yet. */
export const needsUpgrade = (basis: string): boolean => !basis.startsWith(BASIS_PREFIX);

export function createWorkerContext(setup: WorkerSetup): WorkerContext {
  const checker = createChecker(setup.checker);
  const byRelease = new Map<ReleaseName, Extractions>();
  const grounds = JSON.stringify([checker.basis, setup.parameters, setup.timeZone]);
  return {
    checker,
    online: setup.online,
    zone: zoneNamed(setup.timeZone),
    basis: BASIS_PREFIX + hash('sha256', grounds, 'hex').slice(0, 16),
    extractions(release) {
      let extractions = byRelease.get(release);
      if (!extractions) {
        extractions = new Extractions(
          getRelease(release),
          checker.catalog(release),
          setup.parameters[release] ?? [],
        );
        byRelease.set(release, extractions);
      }
      return extractions;
    },
  };
}
