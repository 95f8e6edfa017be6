import type { Definitions, ElementDef, Property, TypeDef } from '../model/definitions.js';
import type { Node } from '../model/node.js';
import type { Faults } from './faults.js';
import type { Visitor, XmlElement } from './xml/elements.js';

export type Format = 'json' | 'xml';

/** How a release's JSON and XML differ from the usual FHIR forms. */
export interface WireDialect {
  /** A key that JSON may wrap the root in, and the resource type that it implies. */
  readonly jsonWrapper: { readonly key: string; readonly type: string } | undefined;
  /** Another JSON name for `id`. */
  readonly jsonIdAlias: string | undefined;
  /** The path of a number that JSON may also give as a string. */
  readonly jsonQuotedNumber: string | undefined;
  /** Turns a narrative as JSON has it into XHTML. */
  jsonNarrative(div: string): string;
  /** Whether xsi:schemaLocation may be given. */
  readonly xmlSchemaLocation: boolean;
  /** Reads a resource whose XML is not the usual kind; undefined for any other. */
  readXml(
    reader: XmlNodeBuilder,
    xml: XmlElement,
    holder: ResourceHolder | undefined,
    depth: number,
  ): Visitor | undefined;
  /** Writes such a resource after `margin`; undefined for any other. */
  writeXml(resource: Node, margin: string): string | undefined;
  /** The path of a primitive whose value XML writes as text, not in an attribute. */
  readonly xmlTextValue: string | undefined;
  /** The path of a string that holds XML. */
  readonly xmlString: string | undefined;
  /** The children of a root bundle that a server may set without making it another document. */
  readonly envelope: readonly string[];
  /** Undefined for every node that XML writes in FHIR's own way. */
  atomFormOf(this: void, node: Node): AtomForm | undefined;
}

/** How XML writes a part of an Atom feed: as an attribute, or as an element with its value as text. */
export type AtomForm = 'attribute' | 'element';

/** The element that holds a resource inside another. The root has none. */
export interface ResourceHolder {
  readonly parent: Node;
  readonly element: ElementDef;
  readonly offset: number;
}

/** The steps of the XML reader that a dialect builds its own nodes with. */
export interface XmlNodeBuilder {
  readonly release: { readonly label: string; readonly definitions: Definitions };
  readonly faults: Faults;
  /** Makes a resource's node, and adds it to its holder. */
  addResource(type: TypeDef, xml: XmlElement, holder: ResourceHolder | undefined): Node;
  /** Adds a primitive child whose value was written in an attribute or as text. */
  addValue(parent: Node, property: Property, value: string | undefined, offset: number): void;
  readAttributes(node: Node, xml: XmlElement): void;
  /** Reads an element, such as `contained`, whose one child is a resource. */
  readHolder(xml: XmlElement, parent: Node, element: ElementDef, depth: number): Visitor;
  checkDepth(depth: number, xml: XmlElement): void;
}
