import { repeatOnPostgres } from '../../support/postgres/suite.js';

await repeatOnPostgres((file) => file === 'access/certificate.test.js');
