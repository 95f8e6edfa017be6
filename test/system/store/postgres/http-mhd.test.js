import { repeatOnPostgres } from '../../../support/postgres/suite.js';

await repeatOnPostgres((file) => file.startsWith('mhd/'));
