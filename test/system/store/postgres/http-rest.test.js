import { repeatOnPostgres } from '../../../support/postgres/suite.js';

await repeatOnPostgres(
  (file) => !/^(interactions|auth|middleware|headers|intake|mhd|safety|signatures)\b/.test(file),
);
