import { crashRepeatedly } from '../../../support/crash.js';
import { startPostgres } from '../../../support/postgres/cluster.js';
import { test } from '../../../support/postgres/test.js';

test('after each of 10 kills under load, documents and transactions are whole or absent', async (t) => {
  t.timeout(600_000);
  const server = await startPostgres();
  t.teardown(() => server.remove());
  const tally = await crashRepeatedly({
    storage: server.url(),
    kills: 10,
    mostAnswers: 20,
    seed: 20_261,
    args: ['--workers', '0'],
  });
  t.log(tally);
  t.true(tally.transactionsAcknowledged > 10 && tally.transactionsUnanswered > 5);
});
