import type { Release } from '../releases/release.js';
import { type Call, type Compiled, constant, fromList, fromOne, THIS } from './compiled.js';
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
import type { Item } from './item.js';
import { candidates } from './look-up.js';
import { compileMember } from './member.js';
import { isCostly, iterates, memoise, variability, VARIES } from './memo.js';
import { compileOperator } from './operators.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';
import type { Tree, TreeOf } from './tree.js';
import { compileAs, compileIs, typeFunctions } from './types.js';
import { compileUnion } from './union.js';
import { compileVariable } from './variables.js';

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

/** `pace` is what makes this part be evaluated anew. A part that varies less often is memoised. */
export function compileTree(tree: Tree | null, release: Release, pace: number = VARIES.context): Compiled {
  if (!tree) return THIS;
  const varies = variability(tree);
  if (varies < Math.min(pace, VARIES.focus) && isCostly(tree))
    return memoise(build(tree, release, varies), varies);
  return build(tree, release, pace);
}

function build(tree: Tree, release: Release, pace: number): Compiled {
  const compile = (part: Tree | null) => compileTree(part, release, pace);
  switch (tree[0]) {
    case 'member':
      return compileMember(compile(tree[1]), tree[2]);
    case 'call':
      return compileCall(tree, release, pace);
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

function compileCall([, input, name, trees]: TreeOf<'call'>, release: Release, pace: number): Compiled {
  const compile = (tree: Tree) => compileTree(tree, release, iterates(name) ? VARIES.focus : pace);
  const call: Call = {
    input: compileTree(input, release, pace),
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
  return compileFunction(filters ? { ...call, input: candidates(call, input) } : call);
}

function literalValue([, kind, text]: TreeOf<'literal'>): Item {
  if (kind === 'String') return text;
  if (kind === 'Boolean') return text === 'true';
  if (kind === 'Number') return text.includes('.') ? Decimal.parse(text)! : Number(text);
  const value = Temporal.parse(kind, text);
  if (!value) throw new FhirPathError(`@${text} is not a valid ${kind}`);
  return value;
}
