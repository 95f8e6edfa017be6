import test from 'ava';
import { repeatOnPostgres } from '../../support/postgres/suite.js';

await repeatOnPostgres(test, (file) => /^(access|operations)\//.test(file) && !file.includes('certificate'));
