import { createRequire } from 'node:module';
import type * as FastXmlParser from 'fast-xml-parser';

/** An element of a schema, a Schematron file, a profile or a CDA header. Names have no prefix. */
export interface DefinitionElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly DefinitionElement[];
  readonly text: string;
}

/** A node in fast-xml-parser's ordered form: its name is a key, beside ":@" for its attributes. */
type Parsed = Record<string, unknown>;

/**
 * The root element of a file that HL7 or the operator provides. A sender's XML must have passed `XmlScanner` first:
 * fast-xml-parser takes XML that is not well-formed, and ends some names early.
 */
export function parseDefinitionXml(text: string): DefinitionElement | undefined {
  const { XMLParser } = createRequire(import.meta.url)('fast-xml-parser') as typeof FastXmlParser;
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    ignorePiTags: true,
    ignoreDeclaration: true,
    parseTagValue: false,
    trimValues: false,
    htmlEntities: true,
  });
  return elementsIn(parser.parse(text) as Parsed[])[0];
}

function elementsIn(nodes: readonly Parsed[]): DefinitionElement[] {
  return nodes.flatMap(({ ':@': attributes = {}, ...node }) => {
    const [name, content] = Object.entries(node)[0] as [string, Parsed[]];
    if (name === '#text') return [];
    return {
      name,
      attributes: attributes as DefinitionElement['attributes'],
      children: elementsIn(content),
      text: content.map((child) => child['#text'] as string | undefined).join(''),
    };
  });
}
