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
  // The text since the last tag: nearly always one piece with no reference, which is read in place.
  let start = 0;
  let end = 0;
  let pieces: TextBuilder | undefined;

  for (let token = scanner.next(); token !== 'done'; token = scanner.next()) {
    if (token === 'text' && end === 0 && !pieces && !scanner.escaped && preformatted === 0) {
      start = scanner.start;
      end = scanner.end;
    } else if (token === 'text' || token === 'cdata') {
      if (!pieces) (pieces = new TextBuilder()).add(scanner.text.slice(start, end));
      pieces.add(scanner.content(token));
    } else if (token === 'start' || token === 'end') {
      const name = token === 'start' ? scanner.local : open.pop()!;
      if (pieces) {
        const text = pieces.toString();
        if (preformatted > 0) digest.string(text);
        else digestWords(text, 0, text.length, previous, name, digest);
      } else if (end > 0) digestWords(scanner.text, start, end, previous, name, digest);
      start = end = 0;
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
function digestWords(
  text: string,
  from: number,
  to: number,
  before: string,
  after: string,
  digest: Digest,
): void {
  const start = skipSpace(text, from);
  if (start >= to) return;
  let end = to;
  while (isSpace(text.charCodeAt(end - 1))) end--;
  if (start > from && INLINE.has(before)) digest.mark(0x20);
  digest.words(text, start, end);
  if (end < to && INLINE.has(after)) digest.mark(0x20);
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
