import { createRequire } from 'node:module';
import type * as FastXmlParser from 'fast-xml-parser';
import type { ReadLimits } from '../limits.js';
import { unescapeAttribute } from './escaping.js';
import { declaredPrefix } from './namespaces.js';
import { Outline } from './outline.js';

export interface XmlElement {
  /** Without its prefix. */
  readonly name: string;
  readonly namespace: string;
  readonly offset: number;
  /** Names as written, with unescaped values. Namespace declarations are left out. */
  readonly attributes: readonly (readonly [name: string, value: string])[];
  /** Its own text, unless that is all white space. */
  readonly text: string | undefined;
  readonly textOffset: number;
  /** The whole element, for XHTML and signatures, whose insides are not visited. */
  readonly markup: string | undefined;
  readonly childless: boolean;
}

/** Takes an element, and gives what takes its children; undefined passes over them. */
export type Visitor = (element: XmlElement) => Visitor | undefined;

let library: typeof FastXmlParser | undefined;

/** Visits a well-formed document's elements in order. Throws `Unreadable`, before any visit, for any other. */
export function visitElements(text: string, limits: ReadLimits, root: Visitor): void {
  const outline = new Outline();
  const tags = outline.scan(text, limits);
  const visitors: (Visitor | undefined)[] = [root];
  let next = 0;

  library ??= createRequire(import.meta.url)('fast-xml-parser') as typeof FastXmlParser;
  new library.XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    trimValues: false,
    processEntities: false,
    jPath: false,
    maxNestedTags: Infinity,
    onDangerousProperty: (name) => name,
    // Each element is taken as it is parsed and then dropped, so no second tree is ever held.
    updateTag(tag, path, attributes: Record<string, string>) {
      const index = next++;
      const depth = (path as FastXmlParser.MatcherView).getDepth();
      const content = outline.texts.get(index);
      visitors[depth] = visitors[depth - 1]?.({
        name: tag.slice(tag.indexOf(':') + 1),
        namespace: outline.namespaces[index]!,
        offset: outline.offsets[index]!,
        attributes: (outline.attributes.get(index) ?? attributeList(attributes)).filter(isNoDeclaration),
        text: content !== undefined && /[^ \t\r\n]/.test(content) ? content : undefined,
        textOffset: outline.textOffsets.get(index) ?? -1,
        markup: outline.markup.get(index),
        childless: outline.childless[index]!,
      });
      return false;
    },
  }).parse(tags);
}

const isNoDeclaration = ([name]: [string, string]) => declaredPrefix(name) === undefined;

function attributeList(attributes: Record<string, string>): [string, string][] {
  const list: [string, string][] = [];
  for (const key in attributes) list.push([key.slice(1), unescapeAttribute(attributes[key]!)]);
  return list;
}
