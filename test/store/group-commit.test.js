import test from 'ava';
import { GroupCommit } from '../../dist/store/group-commit.js';

test('what arrives during a write shares the next, and a failure stays in its group', async (t) => {
  const groups = [];
  const late = [];
  const commits = new GroupCommit(async (items) => {
    groups.push(items);
    if (items.includes('bad')) late.push(commits.submit('c'), commits.submit('d'));
    if (items.includes('bad')) throw new Error('failed');
    return items.map((item) => item.toUpperCase());
  });
  const first = await Promise.allSettled([commits.submit('a'), commits.submit('bad')]);
  t.like(first, [{ status: 'rejected' }, { status: 'rejected' }]);
  t.deepEqual(await Promise.all(late), ['C', 'D']);
  t.deepEqual(groups, [
    ['a', 'bad'],
    ['c', 'd'],
  ]);
});

test('a large item is written by itself', async (t) => {
  const groups = [];
  const commits = new GroupCommit(async (items) => (groups.push(items.join('')), items));
  await Promise.all([
    commits.submit('a'),
    commits.submit('B', 50e6),
    commits.submit('c'),
    commits.submit('d'),
  ]);
  t.deepEqual(groups, ['a', 'B', 'cd']);
});
