import test from 'ava';
import { checkAll, show } from '../../support/fhirpath.js';

test(
  'equality is by value, in order, and empty on nothing',
  checkAll,
  `
    gender = 'female' => true
    gender != 'female' => false
    language = 'en' =>
    name.given = 'Ann' => false
    name.use = ('official' | 'nickname') => true
    name.use = ('nickname' | 'official') => false
    name[0] = name[0] => true
    name[0] = name[1] => false
    1.0 = 1 => true
    1 = '1' => false
    active = 'true' => true
    deceased = true => false
  `,
);

test(
  'equivalence ignores case, order and extra places',
  checkAll,
  `
    'A  b' ~ 'a b' => true
    (1 | 2) ~ (2 | 1) => true
    1.23 ~ 1.2 => true
    1.26 !~ 1.2 => true
    {} ~ {} => true
    4 'g' ~ 4040 'mg' => true
    4040 'mg' ~ 4 'g' => true
    @2020 ~ @2020-01 => false
    name[0] ~ name[1] => false
  `,
);

test(
  'ordering',
  checkAll,
  `
    1 < 1.5 => true
    'a' >= 'b' => false
    birthDate < @1980-03 => true
    birthDate <= @1980-02 =>
    @2020-01-01T10:00:00+02:00 = @2020-01-01T08:00:00.000Z => true
    @2020-01-01T00:30:00+02:00 < @2019-12-31T23:00:00Z => true
    @T10:00 > @T09:59:59 => true
    extension[0].value > 70000 'g' => true
    extension[0].value > 1 'm' =>
    7 days = 1 week => true
    {} < 1 =>
    1 < 'a' => error
    name.given < 'a' => error
  `,
);

test(
  'arithmetic',
  checkAll,
  `
    0.1 + 0.2 => 0.3
    1.10 * 2 => 2.20
    1 / 4 => 0.25
    1 / 0 =>
    -7 div 2 => -3
    0.3 div 0.1 => 3
    5.5 mod 0.7 => 0.6
    123456789012 mod 97 => 18
    (4 / 2) is Decimal => true
    (4 * 2) is Integer => true
    -(1 'g') => -1 'g'
    1 'g' + 500 'mg' => 1.5 'g'
    1 'g' + 1 'm' =>
    6 'g' / 2 'L' = 3 'mg/mL' => true
    'a' + 'b' => ab
    'a' + {} =>
    'a' & {} => a
    'a' - 1 => error
  `,
);

test(
  'moving a date keeps its precision',
  checkAll,
  `
    birthDate + 1 year => 1981-02-28
    birthDate - 60 days => 1979-12-31
    @2020-01-31 + 1 month => 2020-02-29
    @2014 + 23 months => 2015
    @2020-01-01 + 47 hours => 2020-01-02
    @2020-01-01T23:30:00+01:00 + 45 'min' => 2020-01-02T00:15:00+01:00
    @T23:00 + 2 hours => 01:00
    birthDate < today() - 18 years => true
    birthDate + 1 'kg' => error
  `,
);

test(
  'membership and union',
  checkAll,
  `
    'Bea' in name.given => true
    name.given contains 'Cy' => false
    {} in name.given =>
    'a' in {} => false
    name.given in ('Ann' | 'Bea') => true
    name.given in ('Ann' | 'Cy') => false
    name.given | name.family => Ann,Bea,Testperson
    Observation.code | Patient.gender | Resource.id | Observation.exists() => female,p1,false
  `,
);

test(
  'the right side is not evaluated once the left decides',
  checkAll,
  `
    false and name.given.length() = 1 => false
    true or name.given.length() = 1 => true
    false implies name.given.length() = 1 => true
    true and name.given.length() = 1 => error
  `,
);

test('logic has three values', (t) => {
  const operands = ['true', 'false', '{}'];
  const table = (symbol) =>
    operands.flatMap((a) => operands.map((b) => show(`${a} ${symbol} ${b}`)[0] ?? '-')).join('');
  t.is(table('and'), 'tf-fff-f-');
  t.is(table('or'), 'ttttf-t--');
  t.is(table('xor'), 'ft-tf----');
  t.is(table('implies'), 'tf-tttt--');
});
