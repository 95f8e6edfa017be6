import { createRequire } from 'node:module';
import type * as Entities from 'entities/decode';
import { replaceEach } from '../../formats/text-builder.js';
import { escapeAttribute } from '../../formats/xml/escaping.js';
import { XHTML_NAMESPACE } from '../../formats/xml/namespaces.js';

const HTML_ENTITY = /&(?!(?:lt|gt|amp|quot|apos);)[a-zA-Z]\w{1,31};/g;

let entities: typeof Entities | undefined;

function resolve(entity: string): string {
  entities ??= createRequire(import.meta.url)('entities/decode') as typeof Entities;
  const text = entities.decodeHTMLStrict(entity);
  return text === entity ? entity : escapeAttribute(text);
}

/** Early JSON leaves the namespace off narrative and uses HTML's entities. This gives the XHTML that is meant. */
export function standardNarrative(sent: string): string {
  const div = replaceEach(sent, HTML_ENTITY, resolve);
  const opening = /^\s*<div(?=[\s/>])/.exec(div)?.[0];
  if (!opening || /\sxmlns\s*=/.test(div.slice(0, div.indexOf('>')))) return div;
  return `${opening} xmlns="${XHTML_NAMESPACE}"${div.slice(opening.length)}`;
}
