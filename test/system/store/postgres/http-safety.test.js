import { repeatOnPostgres } from '../../../support/postgres/suite.js';

await repeatOnPostgres((file) => file.startsWith('safety/') || file === 'intake/refused.test.js');
