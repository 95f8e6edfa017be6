import test from 'ava';
import { IdClock, idFloor, isId, timeOfId } from '../../dist/store/ids.js';

test('ids grow whatever the clock does, also past the count of one millisecond', (t) => {
  const clock = new IdClock();
  const made = [5000, 5000, 4000, 6000, ...Array(70_000).fill(0)].map((now) => clock.next(now));
  t.true(made.every(({ id, at }, n) => isId(id) && timeOfId(id) === at && (n === 0 || id > made[n - 1].id)));
  t.deepEqual([made[2].at, made[3].at, made.at(-1).at], [5000, 6000, 6001]);
});

test('a clock goes on from the greatest id that it is shown', (t) => {
  const clock = new IdClock();
  const shown = `${idFloor(9000)}00ffffffffff`;
  clock.pass(shown);
  clock.pass(`${idFloor(8000)}ffffffffffff`);
  const { id, at } = clock.next(1);
  t.true(id > shown && id < idFloor(9001));
  t.is(at, 9000);
});
