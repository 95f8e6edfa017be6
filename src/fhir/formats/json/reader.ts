import type { Reporter } from '../../issues/rule.js';
import type { ElementDef, Property } from '../../model/definitions.js';
import { type Group, Node } from '../../model/node.js';
import type { Release } from '../../releases/release.js';
import {
  AS_ABSENT,
  dropEmptyChoice,
  type Faults,
  tooDeep,
  tooManyElements,
  UnreadableError,
} from '../faults.js';
import type { ReadLimits } from '../limits.js';
import { formatRules as rules, formatRules } from '../rules.js';
import { resourceTypeNamed } from '../wire-name.js';
import type { WireDialect } from '../wire.js';
import { JsonFaults } from './faults.js';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  JsonScanner,
  knownKeysOf,
  NULL_START,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from './scanner.js';

const UNDERSCORE = 0x5f;
const NINE = 0x39;

/** Reads FHIR JSON straight into nodes, in one pass that the definitions steer. */
export class JsonReader {
  private readonly scanner: JsonScanner;
  private readonly dialect: WireDialect;
  private readonly faults: JsonFaults;
  private elements = 0;
  /** How many nulls have stood in arrays of primitives. */
  private gaps = 0;

  constructor(
    text: string,
    private readonly release: Release,
    reporter: Reporter,
    private readonly limits: ReadLimits,
  ) {
    this.scanner = new JsonScanner(text, limits.depth);
    this.dialect = release.wire;
    this.faults = new JsonFaults(release, reporter);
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
      throw new UnreadableError(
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
    // A fault of syntax comes first: it may be why the type was not found.
    this.faults.resourceType(name, parent, element, index, offset, this.skipValue(depth));
    return undefined;
  }

  private object(node: Node, depth: number): Node {
    try {
      if (depth > this.limits.depth) throw tooDeep(this.limits, this.scanner.position);
      this.members(node, depth);
      return node;
    } catch (error) {
      throw within(node, error);
    }
  }

  private members(node: Node, depth: number): void {
    const scanner = this.scanner;
    const { properties, kind } = node.type;
    const keys = knownKeysOf(node.type);
    const gaps = this.gaps;
    // A bit for each element read, by its position; only a second hit on a bit needs a closer look.
    let seen = 0;
    /** The keys read for primitives that have a "_" form. */
    let others: string[] | undefined;
    let typed = false;

    for (let more = scanner.open(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      const offset = scanner.position;
      const known = scanner.knownKey(keys);
      let key = known ? known.key : scanner.key();
      let property = known ? known.property : properties.get(key);
      let half = false;
      if (!property) {
        if (key === 'resourceType' && kind === 'resource') {
          if (typed) this.faults.duplicateKey(node, key, offset);
          scanner.skip(depth + 1);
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
      let earlier = seen & bit ? node.groups.find((group) => group[0].element === element) : undefined;
      seen |= bit;
      if (earlier && element.choice && earlier[0].type !== type) {
        const givesWay = this.faults.mends && dropEmptyChoice(node, earlier[0]);
        this.faults.repeatedChoice(
          node,
          property,
          earlier[0].type,
          offset,
          givesWay || this.skipValue(depth + 1),
        );
        if (!givesWay) continue;
        earlier = undefined;
      }
      // A plain key may follow only its "_" form, and each form may come once.
      if (others?.includes(key) || (earlier && !half && !others?.includes(`_${key}`))) {
        this.faults.duplicateKey(node, key, offset);
        scanner.skip(depth + 1);
        continue;
      }
      if (earlier) (others ??= []).push(key, half ? key.slice(1) : key);
      else if (half) (others ??= []).push(key);

      const group = this.group(node, property, key, half, offset, depth + 1);
      if (group && earlier) mergeHalves(earlier, group);
      else if (group) node.addGroup(group);
    }
    if (this.gaps !== gaps) dropGaps(node, scanner.text, this.faults);
    this.gaps = gaps;
  }

  /** Reads the value of one property. `half` marks the "_" form, which holds a primitive's id and extensions. */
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
      if (element.max > 1 && first !== NULL_START) this.faults.wrongShape(parent, element, key, offset);
      const node = this.item(parent, property, key, half, offset, 0, depth);
      return node && [node];
    }

    if (element.max <= 1) this.faults.wrongShape(parent, element, key, offset);
    if (!scanner.open(CLOSE_ARRAY)) {
      this.faults.emptyArray(parent, element, key, offset);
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
    if (type.kind === 'primitive' && !half) {
      if (first !== OPEN_OBJECT && first !== OPEN_ARRAY && first !== NULL_START)
        return this.primitive(node, key, first, depth);
    } else if (first === OPEN_OBJECT) {
      if (half && scanner.atEmptyObject()) this.faults.emptyHalf(node, key);
      return this.object(node, depth);
    }
    this.faults.wrongKind(node, key, first, this.skipValue(depth));
    return undefined;
  }

  private primitive(node: Node, key: string, first: number, depth: number): Node {
    const { type } = node;
    try {
      if (depth > this.limits.depth) throw tooDeep(this.limits, node.offset);
      node.value = first === QUOTE ? this.scanner.string() : this.scanner.literal();
    } catch (error) {
      throw within(node, error);
    }
    if (type.name === 'xhtml') node.value = this.dialect.jsonNarrative(node.value);
    const kind = first === QUOTE ? 'string' : first > NINE ? 'boolean' : 'number';
    if (kind !== type.json && node.element!.path !== this.dialect.jsonQuotedNumber)
      this.faults.wrongKind(node, key, first);
    return node;
  }

  private unknown(node: Node, key: string, offset: number, depth: number): void {
    const scanner = this.scanner;
    const start = scanner.position;
    if (key === 'fhir_comments' && scanner.skipStrings()) return this.faults.comments(node, offset);
    scanner.position = start;
    this.faults.unknownKey(node, key, offset, this.skipValue(depth + 1));
  }

  /** Passes over a value, and returns whether it holds nothing. Only a mend needs to know that. */
  private skipValue(depth: number): boolean {
    const { scanner } = this;
    const start = scanner.position;
    scanner.skip(depth);
    return (
      this.faults.mends &&
      !/[^\s[\]{},]/.test(scanner.text.slice(start, scanner.position).replace(/null|""/g, ''))
    );
  }
}

/** Gives a fault the path of the innermost element that it passes through. */
function within(node: Node, error: unknown): unknown {
  if (error instanceof UnreadableError) error.path ??= node.path;
  return error;
}

/** What XML writes as an attribute or as XHTML has no place for extensions. */
function takesExtensions({ element, type }: Property): boolean {
  return type.kind === 'primitive' && !element.attribute && type.name !== 'xhtml';
}

/*
 * JSON splits a primitive in two: the value under `name`, the id and extensions under `_name`. When
 * the element repeats, both are arrays, matched by position and padded with null.
 */

/** Joins the half (`name` or `_name`) that was read later into the one that the parent already holds. */
function mergeHalves(held: Group, later: Group): void {
  const byIndex: Node[] = [];
  for (const node of held) byIndex[node.index] = node;
  for (const node of later) {
    const other = byIndex[node.index];
    if (!other) byIndex[node.index] = node;
    else if (node.groups.length > 0) {
      // The half with children stays, because they point at it.
      node.value = other.value;
      byIndex[node.index] = node;
    } else if (other.groups.length > 0) other.value = node.value;
    else if (node.value !== undefined) byIndex[node.index] = node;
  }
  (held as Node[]).length = 0;
  byIndex.forEach((node) => held.push(node));
}

/** Reports and removes the positions at which both halves are null or missing. */
function dropGaps(parent: Node, text: string, faults: Faults): void {
  parent.groups = parent.groups
    .map((group) =>
      group.filter((node) => {
        if (node.value !== undefined || node.groups.length > 0) return true;
        if (text.charCodeAt(node.offset) !== NULL_START) return true;
        const name = node.element!.name;
        const message = `Item ${node.index} has neither a value in "${name}" nor extensions in "_${name}". Remove the null.`;
        faults.add(formatRules['json-null'], `${parent.path}.${name}`, node.offset, message, AS_ABSENT);
        return false;
      }),
    )
    .filter((group): group is Group => group.length > 0);
}
