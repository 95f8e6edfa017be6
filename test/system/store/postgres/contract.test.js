import { storeContract } from '../../../store/contract.js';
import { sharedPostgres } from '../../../support/postgres/cluster.js';
import { test } from '../../../support/postgres/test.js';

const postgres = sharedPostgres(test);
storeContract(() => postgres.newLocation(), test);
