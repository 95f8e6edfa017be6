import { parseAddress } from '../../../../dist/store/postgres/address.js';
import { PgDatabase } from '../../../../dist/store/postgres/database.js';
import {
  lookUpRows,
  selectFeed,
  selectOriginal,
  selectTopRanked,
} from '../../../../dist/store/postgres/documents.js';
import { DOCUMENTS, scanRows } from '../../../../dist/store/postgres/scan.js';
import { fill } from '../../../support/arrivals.js';
import { sharedPostgres, sql } from '../../../support/postgres/cluster.js';
import { storeAt } from '../../../support/postgres/stores.js';
import { test } from '../../../support/postgres/test.js';

const postgres = sharedPostgres(test);

const rowsRead = (node) =>
  (node.Plans ?? []).reduce((sum, child) => sum + rowsRead(child), 0) +
  (node['Relation Name']
    ? (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops']
    : 0);

/** How many rows PostgreSQL reads for `task`, by the plans that it really runs. */
async function workOf(database, task) {
  let rows = 0;
  await task({
    async rows(statement, values) {
      const text = `EXPLAIN (ANALYZE, FORMAT JSON) ${statement.text ?? statement}`;
      const [explained] = await database.rows(text, values);
      rows += rowsRead(explained['QUERY PLAN'][0].Plan);
      return database.rows(statement, values);
    },
  });
  return rows;
}

const key = (key) => ({ key });
const days = { any: Array.from({ length: 10 }, (_, n) => key(`day${n}`)) };
const PLANS = {
  everything: { all: [] },
  'a common key': key('common'),
  'two common keys': { all: [key('common'), key('even')] },
  'a common key and a rare one': { all: [key('common'), key('rare')] },
  'a rare key and a common one': { all: [key('rare'), key('common')] },
  'a common key and an absent one': { all: [key('common'), key('absent')] },
  'a range of days and a rare key': { all: [days, key('rare')] },
  'a range of days and a common key': { all: [days, key('common')] },
  'alternatives of which one never holds': { any: [{ all: [key('even'), key('odd')] }, key('day1')] },
};

test('the rows read for a first page do not grow with the store, with or without statistics', async (t) => {
  const url = await postgres.newLocation();
  const store = await storeAt(t, url);
  const database = new PgDatabase(parseAddress(url));
  t.teardown(() => database.close());
  const grow = (count, rare) =>
    fill(store, count, (n) => ({
      keys: ['common', n % 2 ? 'odd' : 'even', `day${n % 10}`, ...(rare && n % 200 === 100 ? ['rare'] : [])],
      ranks: [{ group: 'series', rank: `${n}` }],
    }));
  const [{ id }] = await grow(600, true);

  const tasks = {
    'a look-up': (queries) => lookUpRows(queries, [id, 'unknown']),
    'an original': (queries) => selectOriginal(queries, id),
    'a leader': (queries) => selectTopRanked(queries, ['series']),
    'the feed': (queries) => selectFeed(queries, { newestFirst: false, after: id, limit: 20 }),
  };
  for (const [name, plan] of Object.entries(PLANS)) {
    for (const newestFirst of [true, false]) {
      tasks[`${name}, ${newestFirst}`] = (queries) =>
        scanRows(queries, DOCUMENTS, plan, { newestFirst, limit: 20 });
    }
  }
  const small = {};
  for (const [name, task] of Object.entries(tasks)) small[name] = await workOf(database, task);
  await grow(9000, false);
  for (const statement of ['SELECT', 'ANALYZE']) {
    await sql(url, statement);
    for (const [name, task] of Object.entries(tasks)) {
      const large = await workOf(database, task);
      t.true(large > 0 && large <= small[name] * 1.5, `${name}: ${small[name]} rows, then ${large}`);
    }
  }
});
