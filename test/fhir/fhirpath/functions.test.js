import test from 'ava';
import { checkAll } from '../../support/fhirpath.js';

test(
  'existence',
  checkAll,
  `
    name.exists(use = 'old') => false
    name.exists($index = 1) => true
    name.all(given.exists()) => true
    name.all(family = 'Testperson') => false
    link.all(false) => true
    name.select(family.exists()).anyFalse() => true
    name.select(family.exists()).allTrue() => false
    name.given.allTrue() => error
    name.given.count() => 3
    name.given.isDistinct() => false
    name[1].given.subsetOf(name[0].given) => true
    name[1].given.supersetOf(name[0].given) => false
    language.not() =>
  `,
);

test(
  'subsetting and combining',
  checkAll,
  `
    name.given.last() => Ann
    name.given.tail() => Bea,Ann
    name.given.skip(2) => Ann
    name.given.take(2) => Ann,Bea
    name.given[3] =>
    name.given.single() => error
    name.given.distinct() => Ann,Bea
    name.given.intersect('Ann' | 'Cy') => Ann
    name.given.exclude('Bea') => Ann,Ann
    gender.combine(gender) => female,female
    gender.union(gender) => female
  `,
);

test(
  'projection',
  checkAll,
  `
    name.where(use = 'nickname') => Patient.name[1]
    name.given.where($index != 1) => Ann,Ann
    name.select(given.where(true).count() + $index) => 2,2
    repeat(name | given).count() => 4
    1.repeat(iif($this < 3, $this + 1, 1)) => 2,3,1
    1.repeat($this + 1) => error
    (1 | 2 | 3).aggregate($total + $this, 10) => 16
    iif(language = 'en', 'a', 'b') => b
    language.iif(empty(), 'none') => none
    name.select(defineVariable('u', use).given.select(%u & ':' & $this)) => official:Ann,official:Bea,nickname:Ann
    (2 | 3 | 1).sort() => 1,2,3
    name.given.sort($this desc) => Bea,Ann,Ann
    coalesce(language, gender) => female
    gender.trace('x') => female
  `,
);

test(
  'strings',
  checkAll,
  String.raw`
    gender.substring(2) => male
    gender.substring(2, 1) => m
    gender.substring(6) =>
    gender.indexOf('m') => 2
    gender.upper().startsWith('FE') => true
    language.contains('x') =>
    'a.b'.replace('.', '$&') => a$&b
    'a,b'.split(',').join('-') => a-b
    'ab'.toChars() => a,b
    '\u0041\''.length() => 2
    gender.matches('mal') => true
    gender.matchesFull('mal') => false
    '12'.matches('^\d+$') => true
    '1-2'.replaceMatches('(\\d)-(\\d)', '$2$1:$0') => 21:1-2
    gender.matches('(') => error
  `,
);

test(
  'conversions',
  checkAll,
  `
    '12'.toInteger() + 1 => 13
    '1.5'.toInteger() =>
    '1.50'.toDecimal() => 1.50
    'yes'.toBoolean() => true
    'x'.convertsToDecimal() => false
    birthDate.toString().length() => 10
    extension[0].value.toString() => 70.5 'kg'
    '2020-02-30'.convertsToDate() => false
    @2020-01-02T03:04:05Z.toDate() => 2020-01-02
    '3 days'.toQuantity() => 3 days
    1 'kg'.toQuantity('g') => 1000 'g'
  `,
);

test(
  'numbers and boundaries',
  checkAll,
  `
    1.005.round(2) => 1.01
    (-1.5).abs() => 1.5
    (-1.5).floor() | (-1.5).ceiling() => -2,-1
    1.587.lowBoundary() => 1.58650000
    1.587.highBoundary(2) => 1.59
    (-1.587).lowBoundary(2) => -1.59
    1.587.lowBoundary(-1) =>
    1.580.precision() => 3
    extension[0].value.highBoundary(2) => 70.55 'kg'
    @2024-02.highBoundary() => 2024-02-29
    @2014.lowBoundary(6) => 2014-01
    @2014-01-01T08.lowBoundary(17) => 2014-01-01T08:00:00.000+14:00
    @2014-01-01T08:05+02:00.highBoundary() => 2014-01-01T08:05:59.999+02:00
    @T10:30.highBoundary(9) => 10:30:59.999
    1 'cm'.comparable(1 '[in_i]') => true
    1 'cm'.comparable(1 's') => false
  `,
);

test(
  'elements',
  checkAll,
  `
    extension('urn:test:visits').value => 3
    extension.valuePositiveInt => 3
    extension.valueString =>
    deceased.extension('urn:test:absent').value => unknown
    deceased.exists() and deceased.hasValue().not() => true
    name[0].hasValue() => false
    birthDate.value is Date => true
    name[0].children() => official,Testperson,Ann,Bea
    descendants().ofType(Quantity).code => kg
  `,
);

test(
  'rare functions run in the library',
  checkAll,
  `
    gender.encode('base64').decode('base64') => female
    name.given.select(escape('html')) => Ann,Bea,Ann
    2.power(3) + 1 => 9
    6.25.sqrt() => 2.5
    birthDate.monthOf() => 2
    name[0].encode('hex') => error
    false and noSuchFunction() => error
  `,
);
