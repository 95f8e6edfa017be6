import type { Reporter } from '../../issues/rule.js';
import { quote } from '../../issues/wording.js';
import type { ElementDef, Property, TypeDef } from '../../model/definitions.js';
import type { Node } from '../../model/node.js';
import type { Release } from '../../releases/release.js';
import { AS_ABSENT, EMPTY_CHOICE, emptyReading, Faults, ROOT_PATH } from '../faults.js';
import { formatRules as rules } from '../rules.js';
import { repeatedChoice, unknownElement, unknownResourceType } from '../unknown-names.js';
import { NULL_START } from './scanner.js';
import { jsonNumber } from './writer.js';

const KINDS: Record<string, string> = {
  '{': 'an object',
  '[': 'an array',
  '"': 'a string',
  t: 'a boolean',
  f: 'a boolean',
};

const WANTED = {
  string: 'a string, in double quotes',
  number: 'a number, without quotes',
  boolean: 'true or false, without quotes',
};

/** `first` is the first character of the value that was found. */
function wrongKind(key: string, type: TypeDef, first: number): string {
  const found = KINDS[String.fromCharCode(first)] ?? 'a number';
  if (key.startsWith('_')) {
    return `"${key}" is ${found}, but must be an object with the id and extensions of "${key.slice(1)}".`;
  }
  return `"${key}" is ${found}, but its type, ${type.path}, is written as ${type.json ? WANTED[type.json] : 'an object'}.`;
}

/** How a primitive is read that is of the wrong kind. An exponent in place of a string may have lost digits. */
function readingOf({ type, value }: Node): string | undefined {
  const text = value!.trim();
  if (text === '') return AS_ABSENT;
  if (type.json === 'string') return /\d[eE]/.test(text) ? undefined : `It is read as ${quote(text)}.`;
  const meant = type.json === 'number' ? jsonNumber(text) : /^(true|false)$/.exec(text.toLowerCase())?.[0];
  return meant && `It is read as ${meant.slice(0, 40)}.`;
}

function unknownKey(key: string, type: TypeDef, release: Release): string {
  const name = key.startsWith('_') ? key.slice(1) : key;
  if (name !== key && type.properties.has(name)) {
    return `${quote(key)} is not allowed: only a primitive element that can have extensions has a "_" form.`;
  }
  if (type.kind === 'primitive') {
    return `${quote(key)} is not allowed here: a "_" object holds only id and extension. The value goes under the name without "_".`;
  }
  if (key === 'resourceType')
    return `${type.path} is not a resource, so it has no "resourceType". Remove it.`;
  return unknownElement(key, type, release);
}

/** Words the faults of structure that JSON can have. */
export class JsonFaults extends Faults {
  constructor(
    private readonly release: Release,
    reporter: Reporter,
  ) {
    super(reporter);
  }

  resourceType(
    name: string | undefined,
    parent: Node | undefined,
    element: ElementDef | undefined,
    index: number,
    offset: number,
    isEmpty: boolean,
  ): void {
    const path = element
      ? `${parent!.path}.${element.name}${element.max > 1 ? `[${index}]` : ''}`
      : ROOT_PATH;
    const message =
      name === undefined
        ? 'This object does not say what resource it is. Give it a "resourceType" string, such as "Bundle".'
        : unknownResourceType(name, this.release);
    this.add(rules['resource-type'], path, offset, message, isEmpty && parent ? AS_ABSENT : undefined);
  }

  unknownKey(node: Node, key: string, offset: number, isEmpty: boolean): void {
    const message = unknownKey(key, node.type, this.release);
    this.add(rules['element-unknown'], node.path, offset, message, isEmpty ? AS_ABSENT : undefined);
  }

  comments(node: Node, offset: number): void {
    const message =
      '"fhir_comments" is from DSTU2 and is passed over. Other receivers refuse it, so leave it out.';
    this.addOnce(rules['json-comments'], node, offset, message);
  }

  duplicateKey(node: Node, key: string, offset: number): void {
    const message = `The key ${quote(key)} comes twice in this object. Keep one; repeats go in one array.`;
    this.add(rules['json-duplicate-key'], node.path, offset, message);
  }

  repeatedChoice(
    node: Node,
    { element, type }: Property,
    earlier: TypeDef,
    offset: number,
    isEmpty: boolean,
  ): void {
    this.add(
      rules['choice-repeated'],
      node.path,
      offset,
      repeatedChoice(element, earlier, type),
      isEmpty ? EMPTY_CHOICE : undefined,
    );
  }

  /** Reports an array for an element that does not repeat, or a single value for one that does. */
  wrongShape(parent: Node, element: ElementDef, key: string, offset: number): void {
    const message =
      element.max > 1
        ? `"${key}" can repeat, so it must be an array, even of one item. Put it in [ ].`
        : `"${key}" does not repeat, so it must not be an array. Give its one value without [ ].`;
    const reading = `It is read ${element.max > 1 ? 'as an array of one' : 'without them'}.`;
    this.add(rules['json-kind'], `${parent.path}.${element.name}`, offset, message, reading);
  }

  emptyArray(parent: Node, element: ElementDef, key: string, offset: number): void {
    const message = `"${key}" is an empty array. Leave it out.`;
    this.add(
      rules['json-empty'],
      `${parent.path}.${element.name}`,
      offset,
      message,
      emptyReading(element, parent),
    );
  }

  emptyHalf(node: Node, key: string): void {
    const message = `"${key}" has an empty object. Leave it out, or in an array write null.`;
    this.add(rules['json-empty'], node.path, node.offset, message, AS_ABSENT);
  }

  /** `isEmpty` is about a value that was passed over. A primitive's value is in the node. */
  wrongKind(node: Node, key: string, first: number, isEmpty = false): void {
    const { path, offset, type, value } = node;
    const reading =
      value !== undefined ? readingOf(node) : isEmpty ? emptyReading(node.element!, node.parent!) : undefined;
    if (first !== NULL_START)
      this.add(rules['json-kind'], path, offset, wrongKind(key, type, first), reading);
    else
      this.add(
        rules['json-null'],
        path,
        offset,
        `"${key}" has a null. Leave out what has no value.`,
        reading,
      );
  }
}
