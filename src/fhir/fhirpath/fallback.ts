import { createRequire } from 'node:module';
import { Node } from '../model/node.js';
import { type Compiled, fromList, type FunctionCall } from './compiled.js';
import { Decimal } from './decimal.js';
import { FhirPathError, libraryError } from './error.js';
import { type Item, typeNameOf, valueOf } from './item.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';

type Evaluator = (data: unknown, variables?: Record<string, unknown>) => unknown[];

interface Library {
  compile(expression: string, model: undefined, options: { resolveInternalTypes: boolean }): Evaluator;
  types(values: unknown[]): string[];
  util: { valData(value: unknown): unknown };
}

let library: Library | undefined;
const converters = new Map<string, Evaluator>();

function load(): Library {
  return (library ??= createRequire(import.meta.url)('fhirpath') as Library);
}

function compile(expression: string): Evaluator {
  return load().compile(expression, undefined, { resolveInternalTypes: false });
}

function toLibrary(item: Item): unknown[] {
  const value = valueOf(item);
  if (typeof value !== 'object') return value === undefined ? [] : [value];
  const type = typeNameOf(value);
  if (value instanceof Node) throw new FhirPathError(`it is not supported on ${type}`);
  if (!converters.has(type)) converters.set(type, compile(`%text.to${type}()`));
  return converters.get(type)!({}, { text: value.toString() });
}

function fromLibrary(result: unknown): Item {
  const type = load().types([result])[0]!.replace('System.', '');
  const text = String(load().util.valData(result));
  let item: Item | undefined;
  if (type === 'String') item = text;
  else if (type === 'Boolean') item = text === 'true';
  else if (type === 'Integer' || type === 'Long') item = Number(text);
  else if (type === 'Decimal') item = Decimal.parse(text);
  else if (type === 'Quantity') item = Quantity.parse(text);
  else if (type === 'Date' || type === 'DateTime' || type === 'Time') item = Temporal.parse(type, text);
  if (item === undefined) throw new FhirPathError(`its result, a ${type}, is not supported`);
  return item;
}

/**
 * Hands one rare function to the `fhirpath` library, with its input and arguments as System values.
 * The rest of the expression stays compiled, and keeps `resolve()` and the others that need a Host.
 */
export function compileFallback(name: string, { input, args }: FunctionCall): Compiled {
  const operands = [input, ...args];
  const guarded = <Result>(work: () => Result): Result => {
    try {
      return work();
    } catch (error) {
      throw libraryError(`${name}() cannot be evaluated`, error);
    }
  };
  const evaluate = guarded(() => compile(`%v0.${name}(${args.map((_, i) => `%v${i + 1}`).join()})`));
  const callLibrary = (values: (readonly Item[])[]) =>
    guarded(() => {
      const variables = Object.fromEntries(values.map((items, i) => [`v${i}`, items.flatMap(toLibrary)]));
      return evaluate({}, variables).map(fromLibrary);
    });
  // The library finds out that it lacks a function only when it runs it.
  callLibrary(operands.map(() => []));
  return fromList((focus, scope) => callLibrary(operands.map(({ list }) => list(focus, scope))));
}
