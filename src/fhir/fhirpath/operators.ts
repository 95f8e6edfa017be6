import { Node } from '../model/node.js';
import { calculate } from './arithmetic.js';
import { compare, equal, equivalentLists } from './comparison.js';
import { type Compiled, fromOne, fromTest } from './compiled.js';
import { hasItem } from './item-set.js';
import { type Item, textOf, valueOf } from './item.js';

/** Every binary operator but `|`. */
export function compileOperator(symbol: string, left: Compiled, right: Compiled): Compiled {
  switch (symbol) {
    case 'and':
    case 'or':
    case 'xor':
    case 'implies':
      return fromTest(logic(symbol, left.test, right.test));
    case '=':
    case '!=':
      return equality(left, right, symbol === '=');
    case '~':
    case '!~':
      return fromTest(
        (focus, scope) =>
          equivalentLists(left.list(focus, scope), right.list(focus, scope)) === (symbol === '~'),
      );
    case '<':
    case '<=':
    case '>':
    case '>=':
      return ordering(symbol, left, right);
    case 'in':
      return membership(left, right);
    case 'contains':
      return membership(right, left);
    case '&':
      return fromOne(
        (focus, scope) => (textOf(left.one(focus, scope)) ?? '') + (textOf(right.one(focus, scope)) ?? ''),
      );
    default:
      return fromOne((focus, scope) => {
        const a = valueOf(left.one(focus, scope));
        const b = valueOf(right.one(focus, scope));
        return a === undefined || b === undefined ? undefined : calculate(symbol, a, b);
      });
  }
}

/** The logic is three-valued. The right side is not evaluated once the left has decided. */
function logic(symbol: string, left: Compiled['test'], right: Compiled['test']): Compiled['test'] {
  switch (symbol) {
    case 'and':
      return (focus, scope) => {
        const a = left(focus, scope);
        if (a === false) return false;
        const b = right(focus, scope);
        return b === true ? a : b;
      };
    case 'or':
      return (focus, scope) => {
        const a = left(focus, scope);
        if (a === true) return true;
        const b = right(focus, scope);
        return b === false ? a : b;
      };
    case 'implies':
      return (focus, scope) => {
        const a = left(focus, scope);
        if (a === false) return true;
        const b = right(focus, scope);
        return a === true || b === true ? b : undefined;
      };
    default:
      return (focus, scope) => {
        const a = left(focus, scope);
        const b = right(focus, scope);
        return a === undefined || b === undefined ? undefined : a !== b;
      };
  }
}

/** The reference validator compares any primitive with a string by its text: R5's nsd-2 relies on it. */
function equalItems(a: Item, b: Item): boolean | undefined {
  if (typeof b === 'string' && a instanceof Node) return a.value === b;
  if (typeof a === 'string' && b instanceof Node) return b.value === a;
  return equal(a, b);
}

function equality(left: Compiled, right: Compiled, wanted: boolean): Compiled {
  if (left.single && right.single) {
    return fromTest((focus, scope) => {
      const a = left.one(focus, scope);
      const b = a === undefined ? a : right.one(focus, scope);
      const same = b === undefined ? b : equalItems(a!, b);
      return same === undefined ? same : same === wanted;
    });
  }
  return fromTest((focus, scope) => {
    const a = left.list(focus, scope);
    if (a.length === 0) return undefined;
    const b = right.list(focus, scope);
    if (b.length === 0) return undefined;
    if (a.length !== b.length) return !wanted;
    let result: boolean | undefined = wanted;
    for (let i = 0; i < a.length; i++) {
      const same = equalItems(a[i]!, b[i]!);
      if (same === false) return !wanted;
      if (same === undefined) result = undefined;
    }
    return result;
  });
}

function ordering(symbol: string, { one: left }: Compiled, { one: right }: Compiled): Compiled {
  const [less, orEqual] = [symbol.startsWith('<'), symbol.endsWith('=')];
  return fromTest((focus, scope) => {
    const order = compare(left(focus, scope), right(focus, scope));
    if (order === undefined) return undefined;
    return order === 0 ? orEqual : order < 0 === less;
  });
}

/** Several members are an error in FHIRPath. The reference validator wants them all: R5's dgr-1 relies on it. */
function membership({ list: members }: Compiled, { list: collection }: Compiled): Compiled {
  return fromTest((focus, scope) => {
    const sought = members(focus, scope);
    if (sought.length === 0) return undefined;
    const items = collection(focus, scope);
    for (let i = 0; i < sought.length; i++) if (!hasItem(items, sought[i]!, scope.host)) return false;
    return true;
  });
}
