import { repeatOnPostgres } from '../../../support/postgres/suite.js';

await repeatOnPostgres((file) => file === 'auth/certificate.test.js');
