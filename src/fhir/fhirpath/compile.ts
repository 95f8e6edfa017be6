import { getOrInsert } from '../maps.js';
import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import {
  type Compiled,
  constant,
  EvaluationScope,
  type FhirPathHost,
  fromList,
  fromOne,
  type FunctionCall,
  THIS,
} from './compiled.js';
import { Decimal } from './decimal.js';
import { FhirPathError } from './error.js';
import { compileFallback } from './fallback.js';
import { collectionFunctions } from './functions/collections.js';
import { conversionFunctions } from './functions/conversions.js';
import { existenceFunctions } from './functions/existence.js';
import { fhirFunctions } from './functions/fhir.js';
import { measureFunctions } from './functions/measures.js';
import { projectionFunctions } from './functions/projection.js';
import { stringFunctions } from './functions/strings.js';
import { type Item, truthOf } from './item.js';
import { isCostly, iterates, memoise, variability, VARIES } from './memo.js';
import { compileOperator } from './operators.js';
import { parse, preparsedTree, type Tree, type TreeOf } from './parse.js';
import { compileMember, compileUnion } from './paths.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';
import { compileAs, compileIs, typeFunctions } from './types.js';
import { compileVariable } from './variables.js';
import { indexedInput } from './where-index.js';

const cache = new WeakMap<Release, Map<string, Compiled>>();

/** Expressions come from definitions and profiles, never from documents, so their number is bounded. */
function compileOnce(expression: string, release: Release): Compiled {
  const known = getOrInsert(cache, release, () => new Map<string, Compiled>());
  return getOrInsert(known, expression, () =>
    compileTree(preparsedTree(expression, release) ?? parse(expression), release),
  );
}

/** Throws `FhirPathError` for a faulty expression. The returned function throws it where evaluation fails. */
export function compileFhirPath(
  expression: string,
  release: Release,
): (focus: Node, host: FhirPathHost) => readonly Item[] {
  const { list } = compileOnce(expression, release);
  return (focus, host) => list(focus, new EvaluationScope(focus, host));
}

/** Like `compileFhirPath`, but an empty result is undefined, and any result but a single `false` is true. */
export function compileInvariant(
  expression: string,
  release: Release,
): (focus: Node, host: FhirPathHost) => boolean | undefined {
  const { single, test, list } = compileOnce(
    release.fhirPath.corrections.get(expression) ?? expression,
    release,
  );
  if (single) return (focus, host) => test(focus, new EvaluationScope(focus, host));
  return (focus, host) => {
    const items = list(focus, new EvaluationScope(focus, host));
    return items.length > 1 || truthOf(items[0]);
  };
}

const FUNCTIONS = new Map(
  [
    collectionFunctions,
    conversionFunctions,
    existenceFunctions,
    fhirFunctions,
    measureFunctions,
    projectionFunctions,
    stringFunctions,
    typeFunctions,
  ].flatMap((table) => Object.entries(table)),
);

/** `outer` is the variability of the enclosing expression. A part that varies less often than that is memoised. */
function compileTree(tree: Tree | null, release: Release, outer: number = VARIES.context): Compiled {
  if (!tree) return THIS;
  const varies = variability(tree);
  if (varies < Math.min(outer, VARIES.focus) && isCostly(tree))
    return memoise(build(tree, release, varies), varies);
  return build(tree, release, outer);
}

function build(tree: Tree, release: Release, outer: number): Compiled {
  const compile = (part: Tree | null) => compileTree(part, release, outer);
  switch (tree[0]) {
    case 'member':
      return compileMember(compile(tree[1]), tree[2]);
    case 'call':
      return compileCall(tree, release, outer);
    case 'operator':
      if (tree[2] === '|') return compileUnion(tree, compile);
      return compileOperator(tree[2], compile(tree[1]), compile(tree[3]));
    case 'is':
      return compileIs(compile(tree[1]), tree[2], release, false);
    case 'as':
      return compileAs(compile(tree[1]), tree[2], release);
    case 'variable':
      return compileVariable(tree[1]);
    case 'literal':
      return constant(literalValue(tree));
    case 'quantity':
      return constant(Quantity.of(Decimal.parse(tree[1])!, tree[2]));
    case '{}':
      return constant(undefined);
    case '$this':
      return THIS;
    case '$index':
      return fromOne((_, scope) => scope.index);
    case '$total':
      return fromList((_, scope) => scope.total);
  }
}

function compileCall([, input, name, trees]: TreeOf<'call'>, release: Release, outer: number): Compiled {
  const compile = (tree: Tree) => compileTree(tree, release, iterates(name) ? VARIES.focus : outer);
  const call: FunctionCall = {
    input: compileTree(input, release, outer),
    args: trees.map(compile),
    trees,
    release,
    compile,
  };
  const entry = FUNCTIONS.get(name);
  if (!entry) return compileFallback(name, call);
  const [fewest, most, compileFunction] = entry;
  if (trees.length < fewest || trees.length > most) {
    throw new FhirPathError(`${name}() cannot take ${trees.length} argument${trees.length === 1 ? '' : 's'}`);
  }
  const filters = name === 'where' || name === 'exists';
  return compileFunction(filters ? { ...call, input: indexedInput(call, input) } : call);
}

function literalValue([, kind, text]: TreeOf<'literal'>): Item {
  if (kind === 'String') return text;
  if (kind === 'Boolean') return text === 'true';
  if (kind === 'Number') return text.includes('.') ? Decimal.parse(text)! : Number(text);
  const value = Temporal.parse(kind, text);
  if (!value) throw new FhirPathError(`@${text} is not a valid ${kind}`);
  return value;
}
