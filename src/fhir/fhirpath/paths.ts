import { intern, type TypeDef } from '../model/definitions.js';
import { Node } from '../model/node.js';
import { type Compiled, filter, flatMap, fromList, THIS } from './compiled.js';
import { distinct } from './item-set.js';
import { EMPTY, type Item, TypeInfo, valueOf } from './item.js';
import type { Tree } from './parse.js';
import { Quantity } from './quantity.js';

/** No element's name starts with a capital, so at the start of a path such a name is a type's. */
function namesType(name: string): boolean {
  return /^[A-Z]/.test(name);
}

export function compileMember(input: Compiled, name: string): Compiled {
  if (input !== THIS) return flatMap(input, childrenNamed(name));
  if (namesType(name)) return filter(THIS, (item) => item instanceof Node && item.is(name));
  return fromList(childrenNamed(name));
}

function childrenNamed(text: string): (item: Item | undefined) => readonly Item[] {
  const name = intern(text);
  if (name === 'value') {
    return (item) => {
      if (!(item instanceof Node)) return property(item, name);
      return item.value === undefined ? item.all(name) : [valueOf(item)!];
    };
  }
  if (!/[A-Z]/.test(name)) return (item) => (item instanceof Node ? item.all(name) : property(item, name));
  return (item) => {
    if (!(item instanceof Node)) return EMPTY;
    const { groups } = item;
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i]!;
      const element = group[0].element!;
      if (element.name === name) return group;
      // Not FHIRPath, but HL7's own extensions write `valueInteger` for `value.ofType(integer)`.
      if (element.choice && item.type.properties.get(name)?.element === element) {
        return item.type.properties.get(name)!.type === group[0].type ? group : EMPTY;
      }
    }
    return EMPTY;
  };
}

function property(item: Item | undefined, name: string): readonly Item[] {
  if (item instanceof TypeInfo && (name === 'name' || name === 'namespace')) return [item[name]];
  if (!(item instanceof Quantity)) return EMPTY;
  if (name === 'value') return [item.amount];
  return name === 'unit' || name === 'code' ? [item.unit] : EMPTY;
}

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
