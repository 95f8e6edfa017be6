import { repeatOnPostgres } from '../../support/postgres/suite.js';

await repeatOnPostgres((file) => /^(access|operations)\//.test(file) && !file.includes('certificate'));
