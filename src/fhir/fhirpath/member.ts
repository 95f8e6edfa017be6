import { intern } from '../model/intern.js';
import { Node } from '../model/node.js';
import { type Compiled, filter, flatMap, fromList, THIS } from './compiled.js';
import { EMPTY, type Item, TypeInfo, valueOf } from './item.js';
import { Quantity } from './quantity.js';

/** No element's name starts with a capital, so at the start of a path such a name is a type's. */
export function namesType(name: string): boolean {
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
