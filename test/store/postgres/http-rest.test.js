import { repeatOnPostgres } from '../../support/postgres/suite.js';

await repeatOnPostgres((file) => !/^(interactions|access|operations|headers|safety|signatures)\b/.test(file));
