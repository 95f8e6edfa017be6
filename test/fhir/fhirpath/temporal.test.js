import test from 'ava';
import { compareTemporal } from '../../../dist/fhir/fhirpath/temporal.js';

test('dates and times are ordered as far as their precision goes', (t) => {
  for (const [a, b, order] of [
    ['2019', '2020-05', -1],
    ['2020', '2020-05', undefined],
    ['2020-05-02', '2020-05-01T23:00:00-05:00', 1],
    ['2020-05-01', '2020-05-01T06:20:00Z', undefined],
    ['2020-01-01T00:00:00+05:30', '2019-12-31T18:30:00.000Z', 0],
    ['0001-01-01T05:00:00+01:00', '1901-01-01T00:00:00Z', -1],
    ['2020-01-01T00:00:00.0002Z', '2020-01-01T00:00:00.0001Z', 1],
    ['2016-12-31T23:59:60Z', '2017-01-01T01:00:00+01:00', -1],
    ['09:00:00', '10:00:00', -1],
    ['09:00:00', '2020', undefined],
    ['2021-02-29', '2020', undefined],
  ]) {
    t.is(compareTemporal(a, b), order, `${a} ${b}`);
  }
});
