import { Unreadable } from '../faults.js';
import { TextBuilder } from '../text-builder.js';
import { isSpace, skipSpace } from '../xml/characters.js';
import { declaredPrefix, XHTML_NAMESPACE } from '../xml/namespaces.js';
import { XmlScanner } from '../xml/scanner.js';
import { type Digest, MARK } from './digest.js';

/** White space beside the tags of these elements can be seen. */
const INLINE = new Set(
  'a abbr acronym b bdo big cite code dfn em i img kbd q samp small span strong sub sup tt var'.split(' '),
);

/**
 * Digests XML by what it says. Prefixes, quotes, the order of attributes, references, CDATA and comments
 * make no difference. Outside `pre`, neither does the amount of white space, nor white space that
 * stands alone between two tags or beside the tag of a block.
 */
export function digestMarkup(markup: string, digest: Digest): void {
  try {
    digestTokens(new XmlScanner(markup), digest);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    digest.mark(MARK.raw);
    digest.string(markup);
  }
}

function digestTokens(scanner: XmlScanner, digest: Digest): void {
  const open: string[] = [];
  let preformatted = 0;
  let previous = '';
  // The text since the last tag. It is nearly always one piece.
  let text = '';
  let pieces: TextBuilder | undefined;

  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    if (token === 'text' || token === 'cdata') {
      if (text === '') text = scanner.content(token);
      else (pieces ??= new TextBuilder()).add(scanner.content(token));
    } else if (token === 'start' || token === 'end') {
      const name = token === 'start' ? scanner.local : open.pop()!;
      if (pieces) text += pieces.toString();
      if (preformatted > 0) digest.string(text);
      else if (text !== '') digestWords(text, previous, name, digest);
      text = '';
      pieces = undefined;
      previous = name;
      if (name === 'pre') preformatted += token === 'start' ? 1 : -1;
      if (token === 'end') digest.mark(MARK.close);
      else {
        open.push(name);
        digestTag(scanner, digest);
      }
    }
  }
}

/** `before` and `after` name the tags on either side. */
function digestWords(text: string, before: string, after: string, digest: Digest): void {
  let start = skipSpace(text, 0);
  let end = text.length;
  if (start === end) return;
  while (isSpace(text.charCodeAt(end - 1))) end--;
  if (start > 0 && INLINE.has(before)) digest.mark(0x20);
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x20 || (code === 0x20 && text.charCodeAt(at + 1) > 0x20)) continue;
    digest.range(text, start, at);
    digest.mark(0x20);
    at = start = skipSpace(text, at);
  }
  digest.range(text, start, end);
  if (end < text.length && INLINE.has(after)) digest.mark(0x20);
}

function digestTag({ local, namespace, attributes, scope }: XmlScanner, digest: Digest): void {
  digest.mark(MARK.open);
  digest.string(local);
  if (namespace !== XHTML_NAMESPACE && namespace !== '') digest.string(` ${namespace}`);
  if (attributes.count > 0) {
    const named: [name: string, index: number][] = [];
    for (let i = 0; i < attributes.count; i++) {
      const name = attributes.names[i]!;
      if (declaredPrefix(name) !== undefined) continue;
      const colon = name.indexOf(':');
      named.push([colon < 0 ? name : `${name.slice(colon + 1)} ${scope.lookup(name.slice(0, colon))}`, i]);
    }
    if (named.length > 1) named.sort((a, b) => (a[0] < b[0] ? -1 : 1));
    for (const [name, index] of named) {
      digest.mark(MARK.attribute);
      digest.string(name);
      digest.mark(MARK.value);
      digest.string(attributes.value(index));
    }
  }
  digest.mark(MARK.name);
}
