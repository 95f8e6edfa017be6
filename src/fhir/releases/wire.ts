import type { Visitor, XmlElement } from '../formats/xml/elements.js';
import type { Holder, XmlReader } from '../formats/xml/reader.js';
import type { TypeDef } from '../model/definitions.js';
import type { Node } from '../model/node.js';
import { dstu1Dialect, hasFeedShape } from './dstu1/wire.js';
import { modernDialect } from './modern/wire.js';
import type { Format, Release, ReleaseName } from './release.js';

/** What the releases write differently in JSON and XML. */
export interface Dialect {
  /** A key that JSON may wrap the root in, and the resource type that it implies. */
  readonly jsonWrapper: { readonly key: string; readonly type: string } | undefined;
  /** Another JSON name for `id`. */
  readonly jsonIdAlias: string | undefined;
  /** The path of a number that JSON may also give as a string. */
  readonly jsonQuotedNumber: string | undefined;
  /** The XHTML that a narrative in JSON stands for. */
  jsonNarrative(div: string): string;
  /** Whether xsi:schemaLocation may be given. */
  readonly xmlSchemaLocation: boolean;
  /** Reads a resource whose XML is not the usual kind; undefined for any other. */
  readXml(reader: XmlReader, xml: XmlElement, holder: Holder | undefined, depth: number): Visitor | undefined;
  /** Writes one, after `margin`. */
  writeXml(resource: Node, margin: string): string | undefined;
  /** The path of a primitive whose value XML writes as text, not in an attribute. */
  readonly xmlTextValue: string | undefined;
  /** The path of a string that holds XML. */
  readonly xmlString: string | undefined;
  /** The children of a root bundle that a server may set without making it another document. */
  readonly envelope: readonly string[];
}

export function dialectOf(release: Release): Dialect {
  return release.name === 'dstu1' ? dstu1Dialect : modernDialect;
}

/** The release that input must be in, where its shape tells. */
export function releaseByShape(text: string, format: Format): ReleaseName | undefined {
  return hasFeedShape(text, format) ? 'dstu1' : undefined;
}

/** What a choice element's name ends in when it holds this type. */
export function choiceSuffix({ name }: TypeDef): string {
  // Only DSTU1 has a type of this name.
  return name === 'ResourceReference' ? 'Resource' : name[0]!.toUpperCase() + name.slice(1);
}
