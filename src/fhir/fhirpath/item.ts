import { Node } from '../model/node.js';
import { Decimal } from './decimal.js';
import { FhirPathError } from './error.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';

/** The result of FHIRPath's `type()`. */
export class TypeInfo {
  constructor(
    readonly namespace: 'FHIR' | 'System',
    readonly name: string,
  ) {}

  toString(): string {
    return `${this.namespace}.${this.name}`;
  }
}

/** A member of a FHIRPath collection: an element, or a value of a System type. */
export type Item = Node | string | boolean | number | Decimal | Temporal | Quantity | TypeInfo;

export const EMPTY: readonly Item[] = [];

/**
 * An element as a System value. A primitive with no value gives undefined, and a malformed one its
 * text; an element with no System counterpart gives itself.
 */
export function valueOf(item: Item | undefined): Item | undefined {
  if (!(item instanceof Node)) return item;
  const { type, value } = item;
  if (type.kind !== 'primitive') return item.is('Quantity') ? (Quantity.fromNode(item) ?? item) : item;
  if (value === undefined) return undefined;
  switch (type.name) {
    case 'boolean':
      return value === 'true' || (value === 'false' ? false : value);
    case 'integer':
    case 'positiveInt':
    case 'unsignedInt':
    case 'integer64':
      return Number.isInteger(Number(value)) ? Number(value) : value;
    case 'decimal':
      return Decimal.parse(value) ?? value;
    case 'date':
      return Temporal.parse('Date', value) ?? value;
    case 'dateTime':
    case 'instant':
      return Temporal.parse('DateTime', value) ?? value;
    case 'time':
      return Temporal.parse('Time', value) ?? value;
    default:
      return value;
  }
}

/** The result of FHIRPath's `toString()`. */
export function textOf(item: Item | undefined): string | undefined {
  if (typeof item === 'string' || item === undefined) return item;
  if (!(item instanceof Node)) return item.toString();
  if (item.type.kind === 'primitive') return item.value;
  return item.is('Quantity') ? Quantity.fromNode(item)?.toString() : undefined;
}

export function isNumber(item: Item | undefined): item is number | Decimal {
  return typeof item === 'number' || item instanceof Decimal;
}

export function numberOf(item: number | Decimal): number {
  return typeof item === 'number' ? item : item.value;
}

export function integerOf(item: Item | undefined): number | undefined {
  const value = valueOf(item);
  if (value === undefined || typeof value === 'number') return value;
  throw new FhirPathError(`Expected an Integer, but found ${typeNameOf(value)}`);
}

/** A single item where a Boolean is expected: anything that is not one counts as true. */
export function truthOf(item: Item | undefined): boolean | undefined {
  if (typeof item === 'boolean' || item === undefined) return item;
  if (!(item instanceof Node) || item.type.name !== 'boolean') return true;
  return item.value === undefined ? undefined : item.value === 'true';
}

export function typeNameOf(item: Item): string {
  if (item instanceof Node) return item.type.name;
  if (typeof item === 'string') return 'String';
  if (typeof item === 'boolean') return 'Boolean';
  if (typeof item === 'number') return 'Integer';
  if (item instanceof Temporal) return item.kind;
  if (item instanceof Decimal) return 'Decimal';
  return item instanceof Quantity ? 'Quantity' : 'TypeInfo';
}
