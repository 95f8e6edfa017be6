import test from 'ava';
import { scratchFolder } from '../../support/cli.js';
import { crashRepeatedly } from '../../support/crash.js';

test('after each of 20 kills under load, what was acknowledged is whole and nothing is half there', async (t) => {
  t.timeout(600_000);
  const tally = await crashRepeatedly({
    storage: scratchFolder(t),
    kills: 20,
    mostAnswers: 25,
    seed: 20_260,
    // Starting a pool of workers 24 times would double the cost. bench/crash.js runs with one.
    args: ['--workers', '0'],
  });
  t.log(tally);
  t.true(tally.acknowledged + tally.transactionsAcknowledged > 200);
  t.true(tally.unansweredButWhole + tally.unansweredAndAbsent > 20);
  t.true(tally.transactionsAcknowledged > 20 && tally.transactionsUnanswered > 10);
});
