import { releaseTables } from '../tables/release-tables.js';
import { terminology } from './modern/modern.js';
import { r4 } from './r4.js';
import type { Release } from './release.js';

/** R4B leaves nearly all of R4's resources as they are, and few guides are published for it. */
export const r4b: Release = {
  ...r4,
  name: 'r4b',
  label: 'R4B',
  fhirVersion: '4.3.0',
  versions: ['4.1', '4.3'],
  takesProfilesOf: 'r4',
  ...releaseTables('r4b', terminology),
};
