import test from 'ava';
import { Batches } from '../../dist/mailbox/workers/batches.js';

test('jobs that queue up go together, and one that kills its thread fails alone', async (t) => {
  const sent = [];
  const batches = new Batches(1, async (jobs) => {
    sent.push(jobs.join(''));
    if (jobs.includes('x')) throw new Error('The thread died.');
    return jobs.map((job) => job.toUpperCase());
  });
  const settled = await Promise.allSettled([...'abxc'].map((job) => batches.run(job)));
  t.deepEqual(
    settled.map(({ value, reason }) => value ?? reason.message),
    ['A', 'B', 'The thread died.', 'C'],
  );
  t.deepEqual(sent, ['a', 'bxc', 'b', 'x', 'c']);
});
