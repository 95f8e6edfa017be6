import { createRequire } from 'node:module';

export const UCUM = 'http://unitsofmeasure.org';

interface LibraryUnit {
  magnitude_: number;
  dim_?: { dimVec_: number[] | null };
  moleExp_: number;
  equivalentExp_: number;
  isArbitrary_: boolean;
  isSpecial_: boolean;
  convertFrom(value: number, from: LibraryUnit): number;
}

interface Library {
  getSpecifiedUnit(
    code: string,
    purpose: 'validate',
    suggest: boolean,
  ): { status: string; unit?: LibraryUnit | null; origString?: string };
}

/** What a unit measures, and how to express an amount of it in the base units of that dimension. */
export interface Measure {
  readonly dimension: string;
  toBase(value: number): number;
}

const MAX_LENGTH = 200;
const CACHE_SIZE = 2000;

// A subset of UCUM's grammar over its everyday atoms. What it matches is valid; the library judges the rest.
const METRIC =
  '[kdcmunpf]?(?:g|m|L|l|s|mol|eq|osm|U|Pa|cal|J|V|Hz|kat|Gy|Sv|Bq|m\\[Hg\\]|m\\[H2O\\]|\\[IU\\]|\\[iU\\])';
const PLAIN = 'min|h|d|wk|mo|a|%|deg|10[*^]\\d{1,2}|\\[(?:in_i|ft_i|lb_av|oz_av|drp|HPF|LPF|ppm)\\]';
const NOTE = '\\{[\\w%#.-]+\\}';
const TERM = `(?:(?:${METRIC}|${PLAIN}|[cm]?m[23]|[1-9]\\d{0,3})(?:${NOTE})?|${NOTE})`;
const EVERYDAY = new RegExp(`^(?:/?${TERM}(?:[./]${TERM})*|Cel|K|\\[degF\\]|\\[pH\\])$`);

let library: Library | undefined;
const measures = new Map<string, Measure | undefined>();

/** Undefined if the code is not UCUM. */
export function measureOf(code: string): Measure | undefined {
  if (code.length > MAX_LENGTH) return undefined;
  if (!measures.has(code)) {
    if (measures.size >= CACHE_SIZE) measures.clear();
    // A copy, because a slice of a document would keep the whole document alive.
    const key = structuredClone(code);
    measures.set(key, lookUp(key));
  }
  return measures.get(code);
}

function parseUnit(code: string): LibraryUnit | undefined {
  library ??= (
    createRequire(import.meta.url)('@lhncbc/ucum-lhc') as { UcumLhcUtils: { getInstance(): Library } }
  ).UcumLhcUtils.getInstance();
  const { status, unit, origString } = library.getSpecifiedUnit(code, 'validate', false);
  // The library mends some codes (`2mg`, `Gauss`) and returns the unit that it took them for.
  return status === 'valid' && unit && origString === code ? unit : undefined;
}

function lookUp(code: string): Measure | undefined {
  if (!/^[!-~]+$/.test(code)) return undefined;
  const unit = parseUnit(code);
  if (!unit) return undefined;
  const dimension = [
    unit.dim_?.dimVec_?.map((power) => power || '').join() ?? ',,,,,,',
    unit.moleExp_,
    unit.equivalentExp_,
  ].join();
  if (!unit.isArbitrary_ && !unit.isSpecial_)
    return { dimension, toBase: (value) => value * unit.magnitude_ };
  if (code === 'Cel' || code === '[degF]') {
    const kelvin = parseUnit('K')!;
    return { dimension, toBase: (value) => kelvin.convertFrom(value, unit) };
  }
  // Arbitrary and logarithmic units are compared with themselves alone.
  return { dimension: code, toBase: (value) => value };
}

/** An amount in base units, without the error that conversion adds to its last digits. */
export function baseAmount(value: number, measure: Measure): number {
  return Number(measure.toBase(value).toPrecision(13));
}

/** Orders two amounts in UCUM units. Undefined if the units do not measure the same thing. */
export function compareQuantities(
  a: { value: number; code: string },
  b: { value: number; code: string },
): number | undefined {
  if (a.code === b.code) return Math.sign(a.value - b.value);
  const [left, right] = [measureOf(a.code), measureOf(b.code)];
  if (!left || left.dimension !== right?.dimension) return undefined;
  return Math.sign(baseAmount(a.value, left) - baseAmount(b.value, right));
}

/** Why a code is not UCUM, as a clause for a message; undefined if it is. */
export function ucumProblem(code: string): string | undefined {
  if (code.length > MAX_LENGTH) return `it is longer than ${MAX_LENGTH} characters`;
  if (EVERYDAY.test(code) || measureOf(code)) return undefined;
  if (/\s/.test(code)) return 'a UCUM code has no spaces';
  if (/[^!-~]/.test(code)) return 'a UCUM code is plain ASCII (micro is "u", degrees Celsius "Cel")';
  return 'it is not built from UCUM units (they are case-sensitive, and free text goes in braces: "{tablet}")';
}
