import { type Compiled, evaluateAt, fromOne, fromTest, type FunctionTable } from '../compiled.js';
import { FhirPathError } from '../error.js';
import { distinct, hasItem } from '../item-set.js';
import { type Item, typeNameOf, valueOf } from '../item.js';

function presence({ single, one, list }: Compiled, wanted: boolean): Compiled {
  if (single) return fromTest((focus, scope) => (one(focus, scope) !== undefined) === wanted);
  return fromTest((focus, scope) => list(focus, scope).length > 0 === wanted);
}

/** `exists()` (`sought` is true) stops at an item that passes; `all()` (false) stops at one that does not. */
function search({ list }: Compiled, { test }: Compiled, sought: boolean): Compiled {
  return fromTest((focus, scope) => {
    const items = list(focus, scope);
    for (let i = 0; i < items.length; i++) {
      if ((evaluateAt(test, items[i]!, scope, i) === true) === sought) return sought;
    }
    return !sought;
  });
}

function booleanOf(item: Item): boolean | undefined {
  const value = valueOf(item);
  if (value === undefined || typeof value === 'boolean') return value;
  throw new FhirPathError(`Expected a Boolean, but found ${typeNameOf(item)}`);
}

function onBooleans(quantifier: 'every' | 'some', wanted: boolean): FunctionTable[string] {
  const passes = (item: Item) => booleanOf(item) === wanted;
  return [0, 0, ({ input }) => fromTest((focus, scope) => input.list(focus, scope)[quantifier](passes))];
}

function subset(part: Compiled, whole: Compiled): Compiled {
  return fromTest((focus, scope) => {
    const items = whole.list(focus, scope);
    return part.list(focus, scope).every((item) => hasItem(items, item, scope.host));
  });
}

export const existenceFunctions: FunctionTable = {
  empty: [0, 0, ({ input }) => presence(input, false)],
  exists: [0, 1, ({ input, args }) => (args[0] ? search(input, args[0], true) : presence(input, true))],
  all: [1, 1, ({ input, args }) => search(input, args[0]!, false)],
  allTrue: onBooleans('every', true),
  anyTrue: onBooleans('some', true),
  allFalse: onBooleans('every', false),
  anyFalse: onBooleans('some', false),
  subsetOf: [1, 1, ({ input, args }) => subset(input, args[0]!)],
  supersetOf: [1, 1, ({ input, args }) => subset(args[0]!, input)],
  count: [0, 0, ({ input: { list } }) => fromOne((focus, scope) => list(focus, scope).length)],
  isDistinct: [
    0,
    0,
    ({ input: { list } }) =>
      fromTest((focus, scope) => {
        const items = list(focus, scope);
        return distinct(items).length === items.length;
      }),
  ],
  not: [
    0,
    0,
    ({ input: { test } }) =>
      fromTest((focus, scope) => {
        const truth = test(focus, scope);
        return truth === undefined ? undefined : !truth;
      }),
  ],
};
