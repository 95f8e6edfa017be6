import test from 'ava';
import { sharedPostgres } from '../../support/postgres/cluster.js';
import { storeContract } from '../contract.js';

const postgres = sharedPostgres(test);
storeContract(() => postgres.newLocation());
