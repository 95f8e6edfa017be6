import { tableCatalog } from '../tables/catalog.js';
import { linkDefinitions } from '../tables/link.js';
import { openTable, type Table } from '../tables/table.js';
import type { Release, ReleaseName } from './release.js';

function release(name: ReleaseName, fhirVersion: string, terminology?: Table): Release {
  const definitions = linkDefinitions(openTable(`${name}-types`));
  const tables = { core: openTable(`${name}-catalog`), search: openTable(`${name}-search`), terminology };
  return {
    name,
    label: name.toUpperCase(),
    fhirVersion,
    definitions,
    catalog: tableCatalog(tables, definitions),
  };
}

const terminology = openTable('terminology');

const RELEASES: Record<ReleaseName, Release> = {
  dstu1: release('dstu1', '0.0.82'),
  r4: release('r4', '4.0.1', terminology),
  // R4B leaves nearly all of R4's resources as they are, and few guides are published for it.
  r4b: { ...release('r4b', '4.3.0', terminology), takesProfilesOf: 'r4' },
  r5: release('r5', '5.0.0', terminology),
};

/** Reads nothing: a release's tables load when they are first used. */
export function getRelease(name: ReleaseName): Release {
  return RELEASES[name];
}

const BY_VERSION = new Map<string, ReleaseName>([
  ['0.0', 'dstu1'],
  // DSTU1's own artefacts write 0.0.80 to 0.0.82 without the first zero.
  ['0.80', 'dstu1'],
  ['0.81', 'dstu1'],
  ['0.82', 'dstu1'],
  ['4.0', 'r4'],
  ['4.1', 'r4b'],
  ['4.3', 'r4b'],
  ['5.0', 'r5'],
]);

/** The release of a version such as `4.0`, `4.0.1` or `5.0.0-ballot`. */
export function releaseOfVersion(fhirVersion: string): ReleaseName | undefined {
  return BY_VERSION.get(/^\d+\.\d+(?=$|[.-])/.exec(fhirVersion)?.[0] ?? '');
}
