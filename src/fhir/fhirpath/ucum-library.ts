import { createRequire } from 'node:module';

interface Unit {
  source_: string;
  magnitude_: number;
  dim_?: { dimVec_: number[] | null };
  moleExp_: number;
  equivalentExp_: number;
  isBase_: boolean;
  isMetric_: boolean;
  isArbitrary_: boolean;
  isSpecial_: boolean;
  convertFrom(value: number, from: Unit): number;
}

interface Parser {
  getSpecifiedUnit(code: string, purpose: 'validate', suggest: false): { unit?: Unit | null };
}

interface Library {
  UcumLhcUtils: { getInstance(): Parser };
  UnitTables: { getInstance(): { getUnitByCode(code: string): Unit | null | undefined } };
}

/** What a unit measures, and how to express an amount of it in the base units of that dimension. */
export interface Measure {
  readonly dimension: string;
  toBase(value: number): number;
}

const PREFIXES = 'Y Z E P T G M k h da d c m u n p f a z y Ki Mi Gi Ti'.split(' ');

let library: Library | undefined;

function load(): Library {
  if (!library) {
    library = createRequire(import.meta.url)('@lhncbc/ucum-lhc') as Library;
    // The library fills its tables on this call.
    library.UcumLhcUtils.getInstance();
  }
  return library;
}

/** The source is checked because the library's tables also hold LOINC's codes, and Object.prototype's names. */
function atom(code: string): Unit | undefined {
  const unit = load().UnitTables.getInstance().getUnitByCode(code);
  return unit?.source_ === 'UCUM' ? unit : undefined;
}

/** An atom, or a prefix on a metric one. The library's own parser takes a prefix on any (`kh`). */
export function isUnitSymbol(symbol: string): boolean {
  if (atom(symbol)) return true;
  return PREFIXES.some((prefix) => {
    const unit = symbol.startsWith(prefix) ? atom(symbol.slice(prefix.length)) : undefined;
    return unit !== undefined && (unit.isMetric_ || unit.isBase_);
  });
}

function parse(code: string): Unit | undefined {
  return load().UcumLhcUtils.getInstance().getSpecifiedUnit(code, 'validate', false).unit ?? undefined;
}

/** For valid codes only: the library prints some malformed ones to standard output. */
export function lookUpMeasure(code: string): Measure {
  const bare = code.replace(/(?<=^|[./(])\{.*?\}/g, '1').replace(/\{.*?\}/g, '');
  const unit = parse(bare);
  // Arbitrary and logarithmic units are compared with themselves alone.
  const incomparable = { dimension: bare, toBase: (value: number) => value };
  if (!unit || unit.isArbitrary_) return incomparable;
  const powers = [unit.moleExp_, unit.equivalentExp_, ...(unit.dim_?.dimVec_ ?? [])];
  const dimension = powers.map((power, base) => (power ? ` ${base}^${power}` : '')).join('');
  if (!unit.isSpecial_) return { dimension, toBase: (value) => value * unit.magnitude_ };
  if (!/^(?:Cel|\[deg(?:F|Re)\])$/.test(bare)) return incomparable;
  const kelvin = parse('K')!;
  return { dimension, toBase: (value) => kelvin.convertFrom(value, unit) };
}
