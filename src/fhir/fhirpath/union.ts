import type { TypeDef } from '../model/definitions.js';
import { Node } from '../model/node.js';
import { type Compiled, fromList } from './compiled.js';
import { distinct } from './item-set.js';
import { EMPTY } from './item.js';
import { namesType } from './member.js';
import type { Tree } from './tree.js';

/** Functions that give nothing for an empty input. */
const NARROWING = new Set(['where', 'ofType', 'as', 'extension', 'resolve', 'select', 'first', '[]']);

function branchesOf(tree: Tree): Tree[] {
  return tree[0] === 'operator' && tree[2] === '|'
    ? [...branchesOf(tree[1]), ...branchesOf(tree[3])]
    : [tree];
}

/** The type that the focus must have for this branch to give anything. */
function requiredType(tree: Tree): string | undefined {
  if (tree[0] === 'member' && !tree[1]) return namesType(tree[2]) ? tree[2] : undefined;
  const narrows = tree[0] === 'member' || tree[0] === 'as' || (tree[0] === 'call' && NARROWING.has(tree[2]));
  return narrows && tree[1] ? requiredType(tree[1]) : undefined;
}

/** A chain of `|`. A search parameter has a branch for each of up to 60 types; only those that fit are run. */
export function compileUnion(tree: Tree, compile: (tree: Tree) => Compiled): Compiled {
  const branches = branchesOf(tree).map((branch) => ({
    type: requiredType(branch),
    list: compile(branch).list,
  }));
  const byType = new Map<TypeDef, typeof branches>();
  const fitting = (node: Node) => {
    let found = byType.get(node.type);
    if (!found) byType.set(node.type, (found = branches.filter(({ type }) => !type || node.is(type))));
    return found;
  };
  return fromList((focus, scope) => {
    let items = EMPTY;
    for (const { list } of focus instanceof Node ? fitting(focus) : branches) {
      const part = list(focus, scope);
      if (part.length > 0) items = items.length === 0 ? part : items.concat(part);
    }
    return distinct(items);
  });
}
