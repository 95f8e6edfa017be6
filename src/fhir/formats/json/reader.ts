import { quote } from '../../issues/quote.js';
import type { ElementDef, Property } from '../../model/definitions.js';
import { type Group, Node } from '../../model/node.js';
import type { Release } from '../../releases/release.js';
import { type Dialect, dialectOf } from '../../releases/wire.js';
import { type Faults, ROOT_PATH, tooDeep, tooManyElements, Unreadable } from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { formatRules as rules } from '../rules.js';
import { repeatedChoice, unknownResourceType } from '../unknown-names.js';
import { resourceTypeNamed } from '../wire-name.js';
import { unknownKey, wrongKind } from './messages.js';
import { dropGaps, mergeHalves } from './primitive-halves.js';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  JsonScanner,
  NULL_START,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from './scanner.js';

const UNDERSCORE = 0x5f;

/** Reads FHIR JSON straight into nodes, in one pass that the definitions steer. */
export class JsonReader {
  private readonly scanner: JsonScanner;
  private readonly release: Release;
  private readonly dialect: Dialect;
  private readonly faults: Faults;
  private readonly limits: ReadLimits;
  private elements = 0;
  /** How many nulls have stood in arrays of primitives. */
  private gaps = 0;

  constructor(text: string, release: Release, faults: Faults, limits: ReadLimits) {
    this.scanner = new JsonScanner(text, limits.depth);
    this.release = release;
    this.dialect = dialectOf(release);
    this.faults = faults;
    this.limits = limits;
  }

  read(): Node | undefined {
    const scanner = this.scanner;
    if (scanner.peek() !== OPEN_OBJECT) throw scanner.unexpected('"{"');
    const start = scanner.position;
    const wrapper = this.dialect.jsonWrapper;
    const wrapped =
      wrapper &&
      scanner.open(CLOSE_OBJECT) &&
      scanner.key() === wrapper.key &&
      scanner.peek() === OPEN_OBJECT;
    if (!wrapped) scanner.position = start;
    const root = this.resource(
      undefined,
      undefined,
      scanner.position,
      0,
      1,
      wrapped ? wrapper.type : undefined,
    );
    if (wrapped && scanner.more(CLOSE_OBJECT)) {
      throw new Unreadable(
        rules['element-unknown'],
        scanner.position,
        `Nothing may stand beside "${wrapper.key}".`,
      );
    }
    if (scanner.peek() >= 0) throw scanner.unexpected('the end of the input');
    return root;
  }

  private resource(
    element: ElementDef | undefined,
    parent: Node | undefined,
    offset: number,
    index: number,
    depth: number,
    implied?: string,
  ): Node | undefined {
    const name = this.scanner.resourceType(depth) ?? implied;
    const type = name === undefined ? undefined : resourceTypeNamed(name, this.release);
    if (type) {
      const node = new Node(element, type, parent, offset);
      node.index = index;
      return this.object(node, depth);
    }
    const message =
      name === undefined
        ? 'This object does not say what resource it is. Give it a "resourceType" string, such as "Bundle".'
        : unknownResourceType(name, this.release);
    // A fault of syntax comes first: it may be why the type was not found.
    this.scanner.skip(depth);
    const path = element
      ? `${parent!.path}.${element.name}${element.max > 1 ? `[${index}]` : ''}`
      : ROOT_PATH;
    this.faults.add(rules['resource-type'], path, offset, message);
    return undefined;
  }

  private object(node: Node, depth: number): Node {
    try {
      if (depth > this.limits.depth) throw tooDeep(this.limits, this.scanner.position);
      this.members(node, depth);
      return node;
    } catch (error) {
      if (error instanceof Unreadable) error.path ??= node.path;
      throw error;
    }
  }

  private members(node: Node, depth: number): void {
    const scanner = this.scanner;
    const { properties, kind } = node.type;
    const gaps = this.gaps;
    // A bit for each element read, by its position; only a second hit on a bit needs a closer look.
    let seen = 0;
    /** The keys that are not simply the name of a group. */
    let others: string[] | undefined;
    let typed = false;

    for (let more = scanner.open(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      const offset = scanner.position;
      let key = scanner.key();
      let property = properties.get(key);
      let half = false;
      if (!property) {
        if (key === 'resourceType' && kind === 'resource') {
          if (typed) this.duplicate(node, key, offset, depth);
          else scanner.skip(depth + 1);
          typed = true;
          continue;
        }
        property = key.charCodeAt(0) === UNDERSCORE ? properties.get(key.slice(1)) : undefined;
        if (property && key === this.dialect.jsonIdAlias && scanner.peek() === QUOTE) key = 'id';
        else if (property && takesExtensions(property)) half = true;
        else {
          this.unknown(node, key, offset, depth);
          continue;
        }
      }

      const { element, type } = property;
      const bit = 1 << (element.order & 31);
      const earlier = seen & bit ? node.groups.find((group) => group[0].element === element) : undefined;
      seen |= bit;
      if (earlier && element.choice && earlier[0].type !== type) {
        const message = repeatedChoice(element, earlier[0].type, type);
        this.faults.add(rules['choice-repeated'], node.path, offset, message);
        scanner.skip(depth + 1);
        continue;
      }
      // A plain key may follow only its "_" form, and each form may come once.
      if (others?.includes(key) || (earlier && !half && !others?.includes(`_${key}`))) {
        this.duplicate(node, key, offset, depth);
        continue;
      }
      if (half || earlier) (others ??= []).push(key);

      const group = this.group(node, property, key, half, offset, depth + 1);
      if (group && earlier) mergeHalves(earlier, group);
      else if (group) node.addGroup(group);
    }
    if (this.gaps !== gaps) dropGaps(node, scanner.text, this.faults);
    this.gaps = gaps;
  }

  /** The value of one property. `half` marks the "_" form, which holds a primitive's id and extensions. */
  private group(
    parent: Node,
    property: Property,
    key: string,
    half: boolean,
    offset: number,
    depth: number,
  ): Group | undefined {
    const scanner = this.scanner;
    const { element, type } = property;
    const first = scanner.peek();
    if (first !== OPEN_ARRAY) {
      if (element.max > 1 && first !== NULL_START) {
        const message = `"${key}" can repeat, so it must be an array, even of one item. Put it in [ ].`;
        this.faults.add(rules['json-kind'], `${parent.path}.${element.name}`, offset, message);
      }
      const node = this.item(parent, property, key, half, offset, 0, depth);
      return node && [node];
    }

    if (element.max <= 1) {
      const message = `"${key}" does not repeat, so it must not be an array. Give its one value without [ ].`;
      this.faults.add(rules['json-kind'], `${parent.path}.${element.name}`, offset, message);
    }
    if (!scanner.open(CLOSE_ARRAY)) {
      const message = `"${key}" is an empty array. Leave it out.`;
      this.faults.add(rules['json-empty'], `${parent.path}.${element.name}`, offset, message);
      return undefined;
    }
    let group: Group | undefined;
    let index = 0;
    do {
      const at = scanner.position;
      let node: Node | undefined;
      if (type.kind === 'primitive' && scanner.peek() === NULL_START) {
        scanner.literal();
        if (++this.elements > this.limits.elements) throw tooManyElements(this.limits, at);
        this.gaps++;
        node = new Node(element, type, parent, at);
        node.index = index;
      } else node = this.item(parent, property, key, half, at, index, depth);
      index++;
      if (node && group) group.push(node);
      else if (node) group = [node];
    } while (scanner.more(CLOSE_ARRAY));
    return group;
  }

  private item(
    parent: Node,
    property: Property,
    key: string,
    half: boolean,
    offset: number,
    index: number,
    depth: number,
  ): Node | undefined {
    const scanner = this.scanner;
    const { element, type } = property;
    if (++this.elements > this.limits.elements) throw tooManyElements(this.limits, offset);
    const first = scanner.peek();
    if (first === OPEN_OBJECT && type.kind === 'resource')
      return this.resource(element, parent, offset, index, depth);

    const node = new Node(element, type, parent, offset);
    node.index = index;
    if (type.kind !== 'primitive' || half) {
      if (first === OPEN_OBJECT) return half ? this.half(node, key, depth) : this.object(node, depth);
    } else if (depth > this.limits.depth) throw tooDeep(this.limits, offset);
    else if (first === QUOTE) {
      const value = scanner.string();
      node.value = type.name === 'xhtml' ? this.dialect.jsonNarrative(value) : value;
      if (type.json !== 'string' && element.path !== this.dialect.jsonQuotedNumber)
        this.wrongKind(node, key, first);
      return node;
    } else if (first !== OPEN_OBJECT && first !== OPEN_ARRAY && first !== NULL_START) {
      node.value = scanner.literal();
      if (type.json !== (first > 0x39 ? 'boolean' : 'number')) this.wrongKind(node, key, first);
      return node;
    }
    scanner.skip(depth);
    if (first !== NULL_START) this.wrongKind(node, key, first);
    else
      this.faults.add(
        rules['json-null'],
        node.path,
        offset,
        `"${key}" has a null. Leave out what has no value.`,
      );
    return undefined;
  }

  private half(node: Node, key: string, depth: number): Node | undefined {
    const start = this.scanner.position;
    if (!this.scanner.open(CLOSE_OBJECT)) {
      const message = `"${key}" has an empty object. Leave it out, or in an array write null.`;
      this.faults.add(rules['json-empty'], node.path, node.offset, message);
      return node;
    }
    this.scanner.position = start;
    return this.object(node, depth);
  }

  private wrongKind(node: Node, key: string, first: number): void {
    this.faults.add(rules['json-kind'], node.path, node.offset, wrongKind(key, node.type, first));
  }

  private duplicate(node: Node, key: string, offset: number, depth: number): void {
    const message = `The key ${quote(key)} comes twice in this object. Keep one; repeats go in one array.`;
    this.faults.add(rules['json-duplicate-key'], node.path, offset, message);
    this.scanner.skip(depth + 1);
  }

  private unknown(node: Node, key: string, offset: number, depth: number): void {
    const scanner = this.scanner;
    const start = scanner.position;
    if (key === 'fhir_comments' && scanner.skipStrings()) {
      const message =
        '"fhir_comments" is from DSTU2 and is passed over. Other receivers may refuse it, so leave it out.';
      return this.faults.addOnce(rules['json-comments'], node, offset, message);
    }
    scanner.position = start;
    scanner.skip(depth + 1);
    this.faults.add(rules['element-unknown'], node.path, offset, unknownKey(key, node.type, this.release));
  }
}

/** What XML writes as an attribute or as XHTML has no place for extensions. */
function takesExtensions({ element, type }: Property): boolean {
  return type.kind === 'primitive' && !element.attribute && type.name !== 'xhtml';
}
