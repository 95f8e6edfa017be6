import { Node } from '../../model/node.js';
import { compare } from '../comparison.js';
import {
  type Compiled,
  constant,
  evaluateAt,
  type EvaluationScope,
  filter,
  flatMap,
  fromList,
  fromOne,
  type FunctionCall,
  type FunctionTable,
  THIS,
} from '../compiled.js';
import { FhirPathError } from '../error.js';
import { ItemSet } from '../item-set.js';
import { EMPTY, type Item, textOf } from '../item.js';

/** A projection that makes new values, such as `repeat($this + 1)`, need never end. */
const MAX_REPEATED_VALUES = 100_000;

function where({ input, args }: FunctionCall): Compiled {
  const { test } = args[0]!;
  return filter(input, (item, scope, index) => evaluateAt(test, item, scope, index) === true);
}

function select({ input, args }: FunctionCall): Compiled {
  const { list } = args[0]!;
  return flatMap(input, (item, scope, index) => evaluateAt(list, item, scope, index));
}

/** Complex elements count as new by identity: keys made of whole subtrees would cost their depth over again. */
function repeat({ input, args }: FunctionCall): Compiled {
  return fromList((focus, scope) => {
    const elements = new Set<Node>();
    const values = new ItemSet();
    const start = input.list(focus, scope);
    const queue = start.slice();
    for (let i = 0; i < queue.length; i++) {
      for (const item of args[0]!.list(queue[i], scope)) {
        const complex = item instanceof Node && item.type.kind !== 'primitive';
        if (complex ? elements.size < elements.add(item).size : values.add(item)) queue.push(item);
        if (!(item instanceof Node) && values.items.length > MAX_REPEATED_VALUES)
          throw new FhirPathError('repeat() does not come to an end');
      }
    }
    return queue.slice(start.length);
  });
}

function aggregate({ input, args }: FunctionCall): Compiled {
  return fromList((focus, scope) => {
    const outer = scope.total;
    let total = args[1]?.list(focus, scope) ?? EMPTY;
    for (const [index, item] of input.list(focus, scope).entries()) {
      scope.total = total;
      total = evaluateAt(args[0]!.list, item, scope, index);
    }
    scope.total = outer;
    return total;
  });
}

function iif({ input, args }: FunctionCall): Compiled {
  const [criterion, then, otherwise = constant(undefined)] = args as [Compiled, Compiled, Compiled?];
  const choose = (item: Item | undefined, scope: EvaluationScope) =>
    criterion.test(item, scope) ? then : otherwise;
  if (then.single && otherwise.single) {
    return fromOne((focus, scope) => {
      const item = input.one(focus, scope);
      return choose(item, scope).one(item, scope);
    });
  }
  return fromList((focus, scope) => {
    const item = input.one(focus, scope);
    return choose(item, scope).list(item, scope);
  });
}

function defineVariable({ input, args }: FunctionCall): Compiled {
  return fromList((focus, scope) => {
    const items = input.list(focus, scope);
    const name = textOf(args[0]!.one(focus, scope)) ?? '';
    const value = args[1] ? items.flatMap((item) => args[1]!.list(item, scope)) : items;
    (scope.variables ??= new Map()).set(name, value);
    return items;
  });
}

function sort({ input, args, trees, compile }: FunctionCall): Compiled {
  const keys = trees.map((tree, i) =>
    tree[0] === 'call' && tree[2] === '-' ? { key: compile(tree[1]!), sign: -1 } : { key: args[i]!, sign: 1 },
  );
  if (keys.length === 0) keys.push({ key: THIS, sign: 1 });
  return fromList((focus, scope) =>
    input.list(focus, scope).toSorted((left, right) => {
      for (const { key, sign } of keys) {
        const [a, b] = [key.one(left, scope), key.one(right, scope)];
        const order = compare(a, b) ?? Number(a !== undefined) - Number(b !== undefined);
        if (order !== 0) return order * sign;
      }
      return 0;
    }),
  );
}

function coalesce({ input, args }: FunctionCall): Compiled {
  return fromList((focus, scope) => {
    const item = input.one(focus, scope);
    for (const { list } of args) {
      const items = list(item, scope);
      if (items.length > 0) return items;
    }
    return EMPTY;
  });
}

export const projectionFunctions: FunctionTable = {
  where: [1, 1, where],
  select: [1, 1, select],
  repeat: [1, 1, repeat],
  aggregate: [1, 2, aggregate],
  iif: [2, 3, iif],
  defineVariable: [1, 2, defineVariable],
  sort: [0, Infinity, sort],
  coalesce: [1, Infinity, coalesce],
  // trace() logs nothing, because its input is patient data.
  trace: [1, 2, ({ input }) => input],
};
