import { createRequire } from 'node:module';
import test from 'ava';
import { isUnitSymbol } from '../../../dist/fhir/fhirpath/ucum-library.js';
import { compareQuantities, isCommonUnit, measureOf, ucumProblem } from '../../../dist/fhir/fhirpath/ucum.js';

const require = createRequire(import.meta.url);

function libraryCodes() {
  const { UcumLhcUtils, UnitTables } = require('@lhncbc/ucum-lhc');
  UcumLhcUtils.getInstance();
  return UnitTables.getInstance()
    .getAllUnitCodes()
    .map((code) => code.trim());
}

test.serial('everyday units are checked without loading the library', (t) => {
  for (const code of [
    'mg/dL',
    'mm[Hg]',
    '10*9/L',
    'kg/m2',
    'mL/min/{1.73_m2}',
    '/min',
    '%',
    '1',
    'Cel',
    '{tablet}',
  ]) {
    t.is(ucumProblem(code), undefined, code);
  }
  t.false(Object.keys(require.cache).some((file) => file.includes('ucum-lhc')));
});

test('every everyday symbol is a unit in the library', (t) => {
  const symbols = libraryCodes().flatMap((code) => ['', ...'kdcmunpf'].map((prefix) => prefix + code));
  const everyday = symbols.filter(isCommonUnit);
  t.true(everyday.length > 200);
  t.deepEqual(
    everyday.filter((symbol) => !isUnitSymbol(symbol)),
    [],
  );
});

test('the codes that the library lists are valid, and have a measure', (t) => {
  const codes = libraryCodes();
  t.true(codes.length > 500);
  t.deepEqual(
    codes.filter((code) => !measureOf(code)),
    [],
  );
});

test('a code that is not UCUM is told why', (t) => {
  for (const code of [
    '',
    '2mg',
    'mg/',
    '.m',
    'mg//dL',
    '()',
    '(mg',
    'mg)',
    '(m)2',
    '{a}mg',
    'a{',
    'm{a}2',
    'm^2',
  ]) {
    t.truthy(ucumProblem(code), code);
  }
  for (const code of ['mmHg', 'kh', 'k[in_i]', 'IU', 'constructor'])
    t.true(ucumProblem(`${code}/s`).includes(`no unit "${code}"`));
  t.regex(ucumProblem('mg / dL'), /spaces/);
  t.regex(ucumProblem('µg'), /ASCII/);
  t.regex(ucumProblem('m.'.repeat(1000)), /longer/);
});

test('amounts are compared across units of one dimension', (t) => {
  for (const [a, aCode, b, bCode, order] of [
    [1, 'g', 1000, 'mg', 0],
    [1, '[lb_av]', 0.5, 'kg', -1],
    [37, 'Cel', 98.6, '[degF]', 0],
    [0, 'Cel', 273, 'K', 1],
    [50, '%', 0.5, '1', 0],
    [1, '{beat}/s', 60, '/min', 0],
    [1, 'mol', 1, 'g', undefined],
    [1, 'mol', 1, '1', undefined],
    [1, '[IU]', 1, '1', undefined],
    [2, 'tablets', 1, 'tablets', 1],
    [1, 'tablets', 1, 'g', undefined],
  ]) {
    t.is(compareQuantities({ value: a, code: aCode }, { value: b, code: bCode }), order, `${aCode} ${bCode}`);
  }
});
