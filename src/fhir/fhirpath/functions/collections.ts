import { type Compiled, type FhirPathHost, fromList, fromOne, type FunctionTable } from '../compiled.js';
import { distinct, hasItem } from '../item-set.js';
import { EMPTY, integerOf, type Item } from '../item.js';

type Items = readonly Item[];

function pick({ list }: Compiled, position: 0 | -1): Compiled {
  return fromOne((focus, scope) => list(focus, scope).at(position));
}

function withCount(cut: (items: Items, count: number) => Items): FunctionTable[string] {
  return [
    1,
    1,
    ({ input, args }) =>
      fromList((focus, scope) => {
        const count = integerOf(args[0]!.one(focus, scope));
        return count === undefined ? EMPTY : cut(input.list(focus, scope), Math.max(count, 0));
      }),
  ];
}

function withOther(join: (items: Items, other: Items, host: FhirPathHost) => Items): FunctionTable[string] {
  return [
    1,
    1,
    ({ input, args }) =>
      fromList((focus, scope) => join(input.list(focus, scope), args[0]!.list(focus, scope), scope.host)),
  ];
}

export const collectionFunctions: FunctionTable = {
  '[]': [
    1,
    1,
    ({ input, args }) =>
      fromOne((focus, scope) => input.list(focus, scope)[integerOf(args[0]!.one(focus, scope)) ?? -1]),
  ],
  single: [0, 0, ({ input }) => fromOne(input.one)],
  first: [0, 0, ({ input }) => pick(input, 0)],
  last: [0, 0, ({ input }) => pick(input, -1)],
  tail: [0, 0, ({ input }) => fromList((focus, scope) => input.list(focus, scope).slice(1))],
  skip: withCount((items, count) => items.slice(count)),
  take: withCount((items, count) => items.slice(0, count)),
  distinct: [0, 0, ({ input }) => fromList((focus, scope) => distinct(input.list(focus, scope)))],
  union: withOther((items, other) => distinct(items.concat(other))),
  combine: withOther((items, other) => items.concat(other)),
  intersect: withOther((items, other, host) => distinct(items.filter((item) => hasItem(other, item, host)))),
  exclude: withOther((items, other, host) => items.filter((item) => !hasItem(other, item, host))),
};
