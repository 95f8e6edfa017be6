import test from 'ava';
import { repeatOnPostgres } from '../../support/postgres/suite.js';

await repeatOnPostgres(
  test,
  (file) => !/^(interactions|access|operations|headers|safety|signatures)\b/.test(file),
);
