import test from 'ava';
import { repeatOnPostgres } from '../../support/postgres/suite.js';

await repeatOnPostgres(test, (file) => file.startsWith('safety/'));
