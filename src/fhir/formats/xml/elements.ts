import { createRequire } from 'node:module';
import type * as FastXmlParser from 'fast-xml-parser';
import type { ReadLimits } from '../limits.js';
import { unescapeAttribute } from './escaping.js';
import { declaredPrefix } from './namespaces.js';
import { outlineOf } from './outline.js';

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
  const { tags, offsets, namespaces, childless, texts, lifted } = outlineOf(text, limits);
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
      const whole = lifted.get(index);
      const own = texts.get(index);
      const content = own?.content.toString();
      visitors[depth] = visitors[depth - 1]?.({
        name: whole?.name ?? tag.slice(tag.indexOf(':') + 1),
        namespace: namespaces[index]!,
        offset: offsets[index]!,
        attributes: attributeList(attributes),
        text: content !== undefined && /[^ \t\r\n]/.test(content) ? content : undefined,
        textOffset: own?.offset ?? -1,
        markup: whole?.markup,
        childless: childless[index]!,
      });
      return false;
    },
  }).parse(tags);
}

function attributeList(attributes: Record<string, string>): [string, string][] {
  const list: [string, string][] = [];
  for (const key in attributes) {
    const name = key === '@value' ? 'value' : key.slice(1);
    if (declaredPrefix(name) === undefined) list.push([name, unescapeAttribute(attributes[key]!)]);
  }
  return list;
}
