import { sharedPostgres } from '../../support/postgres/cluster.js';
import { test } from '../../support/postgres/test.js';
import { storeContract } from '../contract.js';

const postgres = sharedPostgres(test);
storeContract(() => postgres.newLocation(), test);
