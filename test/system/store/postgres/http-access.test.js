import { repeatOnPostgres } from '../../../support/postgres/suite.js';

await repeatOnPostgres((file) => /^(auth|middleware)\//.test(file) && !file.includes('certificate'));
