import { repeatOnPostgres } from '../../../support/postgres/suite.js';

await repeatOnPostgres((file) => !/^(interactions|auth|middleware|headers|safety|signatures)\b/.test(file));
