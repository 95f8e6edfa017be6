import test from 'ava';
import fc from 'fast-check';
import { FOREVER, spanOf, zoneNamed } from '../../dist/search/dates.js';
import { addDateTerms, keyOf, planOfWindow } from '../../dist/search/terms.js';

const shown = (text, zone = 'UTC') =>
  spanOf(text, zoneNamed(zone))?.map((time) => new Date(time).toISOString());

test('a date covers all the time of its precision', (t) => {
  t.deepEqual(shown('2024'), ['2024-01-01T00:00:00.000Z', '2025-01-01T00:00:00.000Z']);
  t.deepEqual(shown('2024-02'), ['2024-02-01T00:00:00.000Z', '2024-03-01T00:00:00.000Z']);
  t.deepEqual(shown('0050-02-28'), ['0050-02-28T00:00:00.000Z', '0050-03-01T00:00:00.000Z']);
  t.deepEqual(shown('2024-02-29T10:15-03:30'), ['2024-02-29T13:45:00.000Z', '2024-02-29T13:46:00.000Z']);
  t.deepEqual(shown('2024-02-29T10:15:07.5Z'), ['2024-02-29T10:15:07.500Z', '2024-02-29T10:15:07.600Z']);
});

test('what is not a date has no span', (t) => {
  for (const text of [
    '',
    '24',
    '2023-02-29',
    '2024-13',
    '2024-00',
    '2024-01-00',
    '2024-01-01T24:00',
    '2024Z',
  ]) {
    t.is(shown(text), undefined, text);
  }
});

test('a value without a zone is read in the configured one, across a change of the clocks', (t) => {
  t.deepEqual(shown('2024-10-27', 'Europe/Paris'), ['2024-10-26T22:00:00.000Z', '2024-10-27T23:00:00.000Z']);
  t.is(shown('2024-03-31T12:00:00', 'Europe/Paris')[0], '2024-03-31T10:00:00.000Z');
  t.is(shown('2024-03-31T12:00:00Z', 'Europe/Paris')[0], '2024-03-31T12:00:00.000Z');
  t.is(shown('2024-01-01', '+05:30')[0], '2023-12-31T18:30:00.000Z');
  t.throws(() => zoneNamed('Mars/Olympus'), { name: 'SetupError' });
});

test('the plan for a window finds every value that overlaps it', (t) => {
  const DAY = 86_400_000;
  const holds = (plan, keys) =>
    'key' in plan ? keys.has(plan.key) : 'any' in plan ? plan.any.some((part) => holds(part, keys)) : true;
  const length = fc.oneof(...[1000, 2 * DAY, 800 * DAY].map((max) => fc.integer({ min: 1, max })));
  const reach = fc.oneof(length, fc.constant(FOREVER / 2));
  const start = fc.integer({ min: Date.UTC(1890, 0), max: Date.UTC(2060, 0) });
  const property = fc.property(
    start,
    length,
    fc.nat(99),
    reach,
    reach,
    (from, long, percent, before, after) => {
      const inside = from + Math.floor((long * percent) / 100);
      const terms = new Set();
      addDateTerms('x', [[from, from + long]], terms);
      return holds(planOfWindow('x', [inside - before + 1, inside + after]), new Set([...terms].map(keyOf)));
    },
  );
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 1500 }));
});
