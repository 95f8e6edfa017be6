import { isUnitSymbol, lookUpMeasure, type Measure } from './ucum-library.js';

export const UCUM = 'http://unitsofmeasure.org';

const MAX_LENGTH = 200;
const CACHE_SIZE = 2000;

function cached<Result>(work: (code: string) => Result): (code: string) => Result {
  const results = new Map<string, Result>();
  return (code) => {
    if (results.has(code)) return results.get(code)!;
    if (results.size >= CACHE_SIZE) results.clear();
    // A copy, because a slice of a document would keep the whole document alive.
    const key = structuredClone(code);
    const result = work(key);
    results.set(key, result);
    return result;
  };
}

const problemOf = cached((code) => {
  if (/\s/.test(code)) return 'a UCUM code has no spaces';
  if (/[^!-~]/.test(code)) return 'a UCUM code is plain ASCII (micro is "u", degrees Celsius "Cel")';
  const symbols = symbolsOf(code);
  if (!symbols) return 'a UCUM code is units joined by "." and "/", such as "mg/(24.h)"';
  const unknown = symbols.find((symbol) => !isCommonUnit(symbol) && !isUnitSymbol(symbol));
  return (
    unknown &&
    `UCUM has no unit "${unknown}" (units are case-sensitive, and free text goes in braces: "{tablet}")`
  );
});

const cachedMeasure = cached(lookUpMeasure);

/** Whether a code has UCUM's syntax, whatever units it names. */
export function hasUcumSyntax(code: string): boolean {
  return !/[^!-~]/.test(code) && symbolsOf(code) !== undefined;
}

/** Why a code is not UCUM, as a clause for a message; undefined if it is. */
export function ucumProblem(code: string): string | undefined {
  return code.length > MAX_LENGTH ? `it is longer than ${MAX_LENGTH} characters` : problemOf(code);
}

/** Undefined if the code is not UCUM. */
export function measureOf(code: string): Measure | undefined {
  return ucumProblem(code) === undefined ? cachedMeasure(code) : undefined;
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

// These are UCUM's common units, so that most documents never load the library. The tests check each against it.
const METRIC =
  '[kdcmunpf]?(?:g|m|L|l|s|mol|eq|osm|U|Pa|cal|J|V|Hz|K|Cel|kat|Gy|Sv|Bq|m\\[Hg\\]|m\\[H2O\\]|\\[IU\\]|\\[iU\\])';
const PLAIN = 'min|h|d|wk|mo|a|%|deg|10[*^]|\\[(?:in_i|ft_i|lb_av|oz_av|degF|pH|drp|HPF|LPF|ppm)\\]';
const COMMON = new RegExp(`^(?:${METRIC}|${PLAIN})$`);

/** One component and what follows it: openings, a number or a symbol with its exponent, an annotation, closings. */
const COMPONENT =
  /(?<open>\(*)(?:\d+|(?<symbol>10[*^]|(?:\[[!-Z\\^-z]*\]|[!#-'*,:-<>-Z\\^-z|~])+)(?:[+-]?\d+)?|(?=\{))(?:\{[!-z|~]*\})?(?<close>(?:\)(?:\{[!-z|~]*\})?)*)(?:[./](?!$)|$)/y;

/** The unit symbols in a code, each with its prefix; undefined if the code breaks UCUM's grammar. */
function symbolsOf(code: string): string[] | undefined {
  const symbols: string[] = [];
  const component = new RegExp(COMPONENT);
  let depth = 0;
  component.lastIndex = code.startsWith('/') ? 1 : 0;
  do {
    const parts = component.exec(code)?.groups;
    if (!parts) return undefined;
    if (parts.symbol) symbols.push(parts.symbol);
    depth += parts.open!.length - parts.close!.replace(/\{.*?\}/g, '').length;
    if (depth < 0) return undefined;
  } while (component.lastIndex < code.length);
  return depth === 0 ? symbols : undefined;
}

export function isCommonUnit(symbol: string): boolean {
  return COMMON.test(symbol);
}
