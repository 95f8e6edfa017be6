import { getOrInsert } from '../maps.js';
import { Node } from '../model/node.js';
import { type Compiled, type EvaluationScope, fromList, type FunctionCall } from './compiled.js';
import { EMPTY, type Item, valueOf } from './item.js';
import { variability, VARIES } from './memo.js';
import type { Tree } from './parse.js';

const SHORT = 8;

function isPlainPath(tree: Tree | null): boolean {
  return !tree || tree[0] === '$this' || (tree[0] === 'member' && isPlainPath(tree[1]));
}

/** The sides of `path = value`, alone or first in an `and`, where the value is the same for every item. */
function equationIn(criterion: Tree): [path: Tree, value: Tree] | undefined {
  if (criterion[0] !== 'operator') return undefined;
  const [, left, symbol, right] = criterion;
  if (symbol === 'and') return equationIn(left);
  if (symbol !== '=') return undefined;
  if (isPlainPath(left) && isOuter(right)) return [left, right];
  return isPlainPath(right) && isOuter(left) ? [right, left] : undefined;
}

function isOuter(tree: Tree | null): boolean {
  if (tree?.[0] === 'member') return isOuter(tree[1]);
  return tree?.[0] === 'variable' || variability(tree) === VARIES.context;
}

function usesIndex(tree: Tree): boolean {
  return JSON.stringify(tree).includes('["$index"]');
}

/**
 * The input of `%resource.entry.where(fullUrl = %context.reference)`, cut down by an index to the items
 * that can pass. Run for each reference, a scan of all entries would be quadratic.
 */
export function indexedInput({ input, trees, compile }: FunctionCall, inputTree: Tree | null): Compiled {
  const equation = trees.length === 1 && variability(inputTree) <= VARIES.context && equationIn(trees[0]!);
  if (!equation || usesIndex(trees[0]!)) return input;
  const [path, value] = [compile(equation[0]), compile(equation[1])];
  const indexes = new WeakMap<EvaluationScope['host'], WeakMap<readonly Item[], Map<string, Item[]>>>();

  function indexOf(items: readonly Item[], scope: EvaluationScope): Map<string, Item[]> {
    const byList = getOrInsert(indexes, scope.host, () => new WeakMap());
    let index = byList.get(items);
    if (index) return index;
    byList.set(items, (index = new Map<string, Item[]>()));
    for (const item of items) {
      const [key] = path.list(item, scope);
      const text = key instanceof Node ? key.value : key;
      if (typeof text === 'string') getOrInsert(index, text, () => []).push(item);
    }
    return index;
  }

  return fromList((focus, scope) => {
    const items = input.list(focus, scope);
    if (items.length <= SHORT) return items;
    const sought = value.list(focus, scope);
    if (sought.length === 0) return EMPTY;
    const text = valueOf(sought[0]);
    return typeof text === 'string' ? (indexOf(items, scope).get(text) ?? EMPTY) : items;
  });
}
