import { type Group, Node } from '../model/node.js';
import { Decimal } from './decimal.js';
import { FhirPathError } from './error.js';
import { isNumber, type Item, numberOf, TypeInfo, typeNameOf, valueOf } from './item.js';
import { Quantity } from './quantity.js';
import { Temporal } from './temporal.js';

/** The value that equality compares. A quantity with a comparator stays a node, because no System value has one. */
export function comparand(item: Item): Item {
  const value = valueOf(item) ?? item;
  return value instanceof Quantity && item instanceof Node && item.get('comparator') ? item : value;
}

/** FHIRPath's `=` on two items. Undefined where precisions or units leave it open. */
export function equal(left: Item, right: Item): boolean | undefined {
  if (left === right) return true;
  const a = comparand(left);
  const b = comparand(right);
  if (typeof a === 'string' || typeof a === 'boolean') return a === b;
  if (a instanceof Node) return b instanceof Node && sameChildren(a, b, equalGroups);
  if (isNumber(a)) return isNumber(b) && numberOf(a) === numberOf(b);
  if (a instanceof TypeInfo) return b instanceof TypeInfo && a.toString() === b.toString();
  let order;
  if (a instanceof Temporal && b instanceof Temporal && sameClock(a, b)) order = a.compare(b);
  else if (a instanceof Quantity && b instanceof Quantity) order = a.compare(b);
  else return false;
  return order === undefined ? undefined : order === 0;
}

function equalGroups(a: Group, b: readonly Node[]): boolean {
  return a.length === b.length && a.every((node, i) => equal(node, b[i]!));
}

function sameChildren(a: Node, b: Node, same: (a: Group, b: readonly Node[]) => boolean): boolean {
  if (a.type.name !== b.type.name || a.groups.length !== b.groups.length) return false;
  return a.groups.every((group) => same(group, b.all(group[0].element!.name)));
}

function sameClock(a: Temporal, b: Temporal): boolean {
  return (a.kind === 'Time') === (b.kind === 'Time');
}

/** FHIRPath's `~` on two collections, whose order does not count. */
export function equivalentLists(a: readonly Item[], b: readonly Item[]): boolean {
  if (a.length !== b.length) return false;
  const unmatched = new Set(b.keys());
  return a.every((item) => {
    for (const i of unmatched) if (equivalent(item, b[i]!)) return unmatched.delete(i);
    return false;
  });
}

function equivalent(left: Item, right: Item): boolean {
  const a = comparand(left);
  const b = comparand(right);
  if (typeof a === 'string' && typeof b === 'string') return fold(a) === fold(b);
  if (isNumber(a) && isNumber(b)) return nearlyEqual(Decimal.from(a), Decimal.from(b));
  if (a instanceof Quantity && b instanceof Quantity) {
    const [coarse, fine] =
      (b.with(a.amount).compare(a) ?? 0) * Math.sign(a.amount.value) > 0 ? [b, a] : [a, b];
    const converted = fine.inUnitOf(coarse);
    return converted !== undefined && nearlyEqual(coarse.amount, converted.amount);
  }
  if (a instanceof Node && b instanceof Node) return equivalentNodes(a, b);
  return equal(a, b) === true;
}

/** FHIR's page on FHIRPath gives Coding and CodeableConcept an equivalence of their own, and ignores ids. */
function equivalentNodes(a: Node, b: Node): boolean {
  if (a.type.name !== b.type.name) return false;
  if (a.type.name === 'CodeableConcept' && a.get('coding')) {
    return a.all('coding').some((coding) => b.all('coding').some((other) => equivalentNodes(coding, other)));
  }
  const names = a.type.name === 'Coding' ? ['system', 'code'] : a.type.elements.map(({ name }) => name);
  return names.every((name) => name === 'id' || equivalentLists(a.all(name), b.all(name)));
}

function fold(text: string): string {
  return text.toLowerCase().replace(/\s+/g, ' ').trim();
}

function nearlyEqual(a: Decimal, b: Decimal): boolean {
  const scale = Math.min(a.scale, b.scale);
  return Decimal.rounded(a.value, scale).value === Decimal.rounded(b.value, scale).value;
}

/** The order of two items. Undefined where a value is absent, or precisions or units leave it open. */
export function compare(left: Item | undefined, right: Item | undefined): number | undefined {
  const a = valueOf(left);
  const b = valueOf(right);
  if (a === undefined || b === undefined) return undefined;
  if (isNumber(a) && isNumber(b)) return Math.sign(numberOf(a) - numberOf(b));
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  if (a instanceof Temporal && b instanceof Temporal && sameClock(a, b)) return a.compare(b);
  if (a instanceof Quantity && b instanceof Quantity) return a.compare(b);
  if ((a instanceof Node && a.is('Quantity')) || (b instanceof Node && b.is('Quantity'))) return undefined;
  throw new FhirPathError(`Cannot compare ${typeNameOf(a)} with ${typeNameOf(b)}`);
}
