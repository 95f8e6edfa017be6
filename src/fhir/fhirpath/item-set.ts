import { getOrInsert } from '../maps.js';
import { Node } from '../model/node.js';
import { comparand, equal } from './comparison.js';
import { isNumber, type Item, numberOf } from './item.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';

/** Up to this size, comparing with each member costs less than making keys. */
const SMALL = 8;

/** A set under FHIRPath's `=`. */
export class ItemSet {
  /** In the order that they were added. */
  readonly items: Item[] = [];
  private keys: Set<string> | undefined;

  static of(items: readonly Item[]): ItemSet {
    const set = new ItemSet();
    for (const item of items) set.add(item);
    return set;
  }

  has(item: Item): boolean {
    return this.keys ? this.keys.has(keyOf(item)) : includes(this.items, item);
  }

  /** Returns whether the item was new. */
  add(item: Item): boolean {
    const { items, keys } = this;
    if (keys ? keys.size === keys.add(keyOf(item)).size : includes(items, item)) return false;
    if (items.push(item) > SMALL && !keys) this.keys = new Set(items.map(keyOf));
    return true;
  }
}

function includes(items: readonly Item[], item: Item): boolean {
  for (let i = 0; i < items.length; i++) if (equal(items[i]!, item)) return true;
  return false;
}

export function distinct(items: readonly Item[]): readonly Item[] {
  return items.length < 2 ? items : ItemSet.of(items).items;
}

const indexesByHost = new WeakMap<object, WeakMap<readonly Item[], ItemSet>>();

/** A long collection is indexed once for each host, because a memoised one is searched again and again. */
export function hasItem(items: readonly Item[], item: Item, host: object): boolean {
  if (items.length <= SMALL) return includes(items, item);
  const indexes = getOrInsert(indexesByHost, host, () => new WeakMap());
  const index = getOrInsert(indexes, items, () => ItemSet.of(items));
  return index.has(item);
}

/** Equal items have the same key. A string is its own key; other keys start with a NUL. */
function keyOf(item: Item): string {
  const value = comparand(item);
  if (typeof value === 'string') return value.startsWith('\0') ? `\0s${value}` : value;
  if (isNumber(value)) return `\0n${numberOf(value)}`;
  if (value instanceof Temporal) return `\0t${value.kind === 'Time'}${value.universal.join()}`;
  if (value instanceof Quantity) return `\0q${value.key}`;
  if (!(value instanceof Node)) return `\0v${value.toString()}`;
  let key = `\0e${value.type.name}`;
  for (const group of value.groups.toSorted((a, b) => (a[0].element!.name < b[0].element!.name ? -1 : 1))) {
    key += ` ${group[0].element!.name}`;
    for (const child of group) {
      const part = keyOf(child);
      key += `:${part.length}:${part}`;
    }
  }
  return key;
}
