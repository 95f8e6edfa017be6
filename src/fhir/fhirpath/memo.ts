import type { Node } from '../model/node.js';
import { type Compiled, type FhirPathHost, fromList } from './compiled.js';
import type { Item } from './item.js';
import type { Tree } from './parse.js';
import { constantNamed } from './variables.js';

/** What a result varies with, from what changes least often to what changes most often. */
export const VARIES = { never: 0, rootResource: 1, resource: 2, context: 3, focus: 4, always: 5 } as const;

/** Functions whose arguments take each item of the input as `$this`. */
const ITERATING = new Set(['where', 'select', 'all', 'exists', 'repeat', 'coalesce', 'sort', 'iif', 'trace']);
const TAKING_A_TYPE = new Set(['is', 'as', 'ofType']);
const BY_FUNCTION = new Map<string, number>([
  ['resolve', VARIES.resource],
  ['memberOf', VARIES.rootResource],
  ['conformsTo', VARIES.rootResource],
  ['now', VARIES.context],
  ['today', VARIES.context],
  ['timeOfDay', VARIES.context],
  ['defineVariable', VARIES.always],
]);

export function iterates(functionName: string): boolean {
  return ITERATING.has(functionName);
}

export function variability(tree: Tree | null): number {
  if (!tree) return VARIES.focus;
  switch (tree[0]) {
    case 'member':
    case 'is':
    case 'as':
      return variability(tree[1]);
    case 'operator':
      return Math.max(variability(tree[1]), variability(tree[3]));
    case 'call': {
      const [, input, name, args] = tree;
      const ofArgs = args.map(iterates(name) || TAKING_A_TYPE.has(name) ? apartFromFocus : variability);
      return Math.max(variability(input), BY_FUNCTION.get(name) ?? VARIES.never, ...ofArgs);
    }
    case 'variable': {
      const name = tree[1];
      if (name === 'context' || name === 'resource' || name === 'rootResource') return VARIES[name];
      return constantNamed(name) === undefined ? VARIES.always : VARIES.never;
    }
    case '$this':
      return VARIES.focus;
    case '$index':
    case '$total':
      return VARIES.always;
    default:
      return VARIES.never;
  }
}

function apartFromFocus(tree: Tree | null): number {
  if (!tree || tree[0] === '$this') return VARIES.never;
  switch (tree[0]) {
    case 'member':
    case 'is':
    case 'as':
      return apartFromFocus(tree[1]);
    case 'operator':
      return Math.max(apartFromFocus(tree[1]), apartFromFocus(tree[3]));
    case 'call':
      return Math.max(
        apartFromFocus(tree[1]),
        BY_FUNCTION.get(tree[2]) ?? VARIES.never,
        ...tree[3].map(apartFromFocus),
      );
    default:
      return variability(tree);
  }
}

/** Whether evaluating the tree again costs more than looking up its result. */
export function isCostly(tree: Tree): boolean {
  if (tree[0] === 'member') return tree[1]?.[0] !== 'variable';
  return tree[0] === 'call' || tree[0] === 'operator';
}

/** Evaluates an expression once for as long as what it varies with stays the same. */
export function memoise(compiled: Compiled, varies: number): Compiled {
  const { list } = compiled;
  if (varies === VARIES.never) {
    let items: readonly Item[] | undefined;
    return fromList((focus, scope) => (items ??= list(focus, scope)));
  }
  if (varies === VARIES.context) {
    return fromList((focus, scope) => {
      let items = scope.memos?.get(compiled);
      if (!items) {
        items = list(focus, scope);
        (scope.memos ??= new Map()).set(compiled, items);
      }
      return items;
    });
  }
  const byHost = new WeakMap<FhirPathHost, WeakMap<Node, readonly Item[]>>();
  return fromList((focus, scope) => {
    const resource = varies === VARIES.resource ? scope.context.resource : scope.context.rootResource;
    let byResource = byHost.get(scope.host);
    if (!byResource) byHost.set(scope.host, (byResource = new WeakMap()));
    let items = byResource.get(resource);
    if (!items) byResource.set(resource, (items = list(focus, scope)));
    return items;
  });
}
