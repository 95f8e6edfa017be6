import { createHash } from 'node:crypto';
import { type Group, inDefinitionOrder, type Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import { UnreadableError } from './faults.js';
import { jsonNumber } from './json/writer.js';
import { replaceEach, TextBuilder } from './text-builder.js';
import type { WireDialect } from './wire.js';
import { isSpace, skipSpace } from './xml/characters.js';
import { declaredPrefix, XHTML_NAMESPACE } from './xml/namespaces.js';
import { XmlScanner } from './xml/scanner.js';

const WHITE_SPACE = /[ \t\r\n]+/g;

/**
 * SHA-256, in hex, of what a resource says: the same for any format, encoding, key order or layout.
 * A root Bundle's own id and meta are left out. Stores keep this hash, so its input must never change.
 */
export function contentHash(root: Node, release: Release): string {
  const dialect = release.wire;
  const digest = new Digest();
  const ignored = root.type.name === 'Bundle' ? dialect.envelope : [];
  digest.string(root.type.name);
  const groups = root.groups.filter(([first]) => !ignored.includes(first.element!.name));
  digestGroups(groups, digest, dialect);
  return digest.hex();
}

function digestGroups(unordered: readonly Group[], digest: Digest, dialect: WireDialect): void {
  const groups = inDefinitionOrder(unordered);
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i]!;
    const element = group[0].element!;
    digest.mark(MARK.name);
    digest.string(element.name);
    for (let j = 0; j < group.length; j++) {
      const node = group[j]!;
      digest.mark(MARK.open);
      if (element.choice || node.type.kind === 'resource') digest.string(node.type.name);
      if (node.value !== undefined) digestValue(node, node.value, digest, dialect);
      if (node.groups.length > 0) digestGroups(node.groups, digest, dialect);
      digest.mark(MARK.close);
    }
  }
}

function digestValue({ type, element }: Node, value: string, digest: Digest, dialect: WireDialect): void {
  digest.mark(MARK.value);
  if (type.json === 'number') digest.string(jsonNumber(value) ?? value);
  else if (type.name === 'xhtml' || element!.path === dialect.xmlString) digestMarkup(value, digest);
  else digest.string(type.name === 'base64Binary' ? replaceEach(value, WHITE_SPACE, () => '') : value);
}

/** White space beside the tags of these elements can be seen. */
const INLINE = new Set(
  'a abbr acronym b bdo big cite code dfn em i img kbd q samp small span strong sub sup tt var'.split(' '),
);

/**
 * Digests XML by what it says. Prefixes, quotes, the order of attributes, references, CDATA and comments
 * make no difference. Outside `pre`, neither does the amount of white space, nor white space that
 * stands alone between two tags or beside the tag of a block.
 */
function digestMarkup(markup: string, digest: Digest): void {
  try {
    digestTokens(new XmlScanner(markup), digest);
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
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

/** Bytes that no character is written with, so structure and text cannot be taken for each other. */
const MARK = { open: 0xf8, close: 0xf9, name: 0xfa, value: 0xfb, attribute: 0xfc, raw: 0xfd } as const;

const BUFFER_SIZE = 8 * 1024;

/** Feeds SHA-256 with many small pieces. A UTF-16 unit is one byte if it is ASCII, and otherwise three. */
class Digest {
  private readonly hash = createHash('sha256');
  private readonly bytes = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  private length = 0;

  mark(byte: number): void {
    if (this.length === BUFFER_SIZE) this.flush();
    this.bytes[this.length++] = byte;
  }

  string(text: string): void {
    this.write(text, 0, text.length, false);
  }

  /** Adds part of a text, with each run of white space as one space. The part must start at a word. */
  words(text: string, start: number, end: number): void {
    this.write(text, start, end, true);
  }

  hex(): string {
    this.flush();
    return this.hash.digest('hex');
  }

  private write(text: string, start: number, end: number, collapse: boolean): void {
    const bytes = this.bytes;
    let length = this.length;
    for (let at = start; at < end; at++) {
      if (length > BUFFER_SIZE - 3) {
        this.length = length;
        this.flush();
        length = 0;
      }
      const code = text.charCodeAt(at);
      if (code >= 0x80) {
        bytes[length++] = 0xe0 | (code >> 12);
        bytes[length++] = 0x80 | ((code >> 6) & 0x3f);
        bytes[length++] = 0x80 | (code & 0x3f);
      } else if (code > 0x20 || !collapse) bytes[length++] = code;
      else if (text.charCodeAt(at - 1) > 0x20) bytes[length++] = 0x20;
    }
    this.length = length;
  }

  private flush(): void {
    this.hash.update(this.bytes.subarray(0, this.length));
    this.length = 0;
  }
}
