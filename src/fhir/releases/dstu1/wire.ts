import { createRequire } from 'node:module';
import type * as Entities from 'entities/decode';
import { UnreadableError } from '../../formats/faults.js';
import { CLOSE_OBJECT, JsonScanner, OPEN_OBJECT, QUOTE } from '../../formats/json/scanner.js';
import { DEFAULT_READ_LIMITS } from '../../formats/limits.js';
import { replaceEach } from '../../formats/text-builder.js';
import type { Format, WireDialect } from '../../formats/wire.js';
import { escapeAttribute } from '../../formats/xml/escaping.js';
import { XHTML_NAMESPACE } from '../../formats/xml/namespaces.js';
import { readFeedOrBinary, writeFeedOrBinary } from './atom.js';

/** Early JSON, HL7's own examples included, has `{"feed": …}` and `_id`. */
export const dstu1Dialect: WireDialect = {
  jsonWrapper: { key: 'feed', type: 'Bundle' },
  jsonIdAlias: '_id',
  jsonQuotedNumber: 'Bundle.totalResults',
  jsonNarrative: standardNarrative,
  xmlSchemaLocation: true,
  readXml: readFeedOrBinary,
  writeXml: (resource, margin) => writeFeedOrBinary(resource, dstu1Dialect, margin),
  xmlTextValue: 'CarePlan.activity.goal',
  xmlString: 'Bundle.signature',
  envelope: [],
  atomFormOf({ element, parent, type }) {
    if (!(element?.path ?? type.name).startsWith('Bundle')) return undefined;
    const holder = parent?.element?.name;
    return holder === 'link' || holder === 'category' ? 'attribute' : 'element';
  },
};

const FEED_KEYS = new Set(['title', 'updated', 'category', 'author', 'totalResults']);
const BUNDLE_KEYS = new Set(['type', 'meta', 'identifier', 'timestamp', 'total']);

export function hasFeedShape(text: string, format: Format): boolean {
  return format === 'xml' ? isXmlFeed(text) : isJsonFeed(text);
}

function isXmlFeed(text: string): boolean {
  let at = text.indexOf('<');
  while (at >= 0 && (text[at + 1] === '?' || text[at + 1] === '!')) {
    const comment = text.startsWith('<!--', at);
    const end = comment ? text.indexOf('-->', at + 4) : text.indexOf(text[at + 1] === '?' ? '?>' : '>', at);
    at = end < 0 ? -1 : text.indexOf('<', end);
  }
  return at >= 0 && /^<(?:[^ \t\r\n:>]+:)?feed[ \t\r\n/>]/.test(text.slice(at, at + 200));
}

/** A later release's Bundle is recognised within its first few keys, so little of it is scanned. */
function isJsonFeed(text: string): boolean {
  const scanner = new JsonScanner(text, DEFAULT_READ_LIMITS.depth);
  let [bundle, feedKeys] = [false, false];
  try {
    scanner.peek();
    for (let more = scanner.open(CLOSE_OBJECT); more; more = scanner.more(CLOSE_OBJECT)) {
      const key = scanner.key();
      if (BUNDLE_KEYS.has(key)) return false;
      if (key === 'feed' && !bundle && scanner.peek() === OPEN_OBJECT) return true;
      if (key === 'resourceType' && scanner.peek() === QUOTE) {
        if (scanner.string() !== 'Bundle') return false;
        bundle = true;
      } else {
        feedKeys ||= FEED_KEYS.has(key);
        scanner.skip(2);
      }
    }
  } catch (error) {
    // The reader reports the fault, under the release that the keys before it suggest.
    if (!(error instanceof UnreadableError)) throw error;
  }
  return bundle && feedKeys;
}

const HTML_ENTITY = /&(?!(?:lt|gt|amp|quot|apos);)[a-zA-Z]\w{1,31};/g;

let entities: typeof Entities | undefined;

function resolveEntity(entity: string): string {
  entities ??= createRequire(import.meta.url)('entities/decode') as typeof Entities;
  const text = entities.decodeHTMLStrict(entity);
  return text === entity ? entity : escapeAttribute(text);
}

/** Early JSON leaves the namespace off narrative and uses HTML's entities. This gives the XHTML that is meant. */
function standardNarrative(sent: string): string {
  const div = replaceEach(sent, HTML_ENTITY, resolveEntity);
  const opening = /^\s*<div(?=[\s/>])/.exec(div)?.[0];
  if (!opening || /\sxmlns\s*=/.test(div.slice(0, div.indexOf('>')))) return div;
  return `${opening} xmlns="${XHTML_NAMESPACE}"${div.slice(opening.length)}`;
}
