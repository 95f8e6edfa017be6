import { quote } from '../../issues/wording.js';
import { UnreadableError } from '../faults.js';
import { formatRules } from '../rules.js';
import { malformed, nameEnd, skipSpace } from './characters.js';
import { unescapeAttribute } from './escaping.js';
import { declaredPrefix, type NamespaceScope } from './namespaces.js';

const MAX_ATTRIBUTES = 256;
const MAX_NAMESPACE_LENGTH = 512;
const FEW = 8;

/** The attributes of the start tag that a scanner is at. */
export class Attributes {
  count = 0;
  readonly names: string[] = [];
  /** Where each value starts and ends in the text, without its quotes. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];

  constructor(private readonly text: string) {}

  value(index: number): string {
    return unescapeAttribute(this.text.slice(this.starts[index], this.ends[index]));
  }

  indexOf(name: string): number {
    for (let i = 0; i < this.count; i++) if (this.names[i] === name) return i;
    return -1;
  }

  /** Reads from the end of a tag's name to its "/" or ">", and gives that offset. `bound` is the next "<". */
  read(from: number, bound: number, tag: string): number {
    const text = this.text;
    this.count = 0;
    for (let after = from; ;) {
      const at = skipSpace(text, after);
      const code = at < bound ? text.charCodeAt(at) : 0;
      if (code === 0x3e || (code === 0x2f && text.charCodeAt(at + 1) === 0x3e)) return at;
      const end = nameEnd(text, at);
      if (at >= bound) throw malformed(at, `The tag ${quote(tag)} is not ended by ">".`);
      if (end === at || at === after) {
        throw malformed(
          at,
          `The tag ${quote(tag)} has ${quote(text[at]!)} where a space and an attribute, or its end, should be.`,
        );
      }
      const name = text.slice(at, end);
      const equals = skipSpace(text, end);
      const opening = skipSpace(text, equals + 1);
      const mark = text[opening];
      if (text[equals] !== '=' || (mark !== '"' && mark !== "'")) {
        throw malformed(at, `The attribute ${quote(name)} needs "=" and a value in straight quotes.`);
      }
      const closing = text.indexOf(mark, opening + 1);
      if (closing < 0 || closing > bound) {
        throw malformed(
          opening,
          `The value of ${quote(name)} is not closed, or holds a "<", which is written "&lt;".`,
        );
      }
      if (this.count === MAX_ATTRIBUTES) {
        const message = `This tag has more than ${MAX_ATTRIBUTES} attributes, which is the limit.`;
        throw new UnreadableError(formatRules['limit-elements'], at, message);
      }
      this.names[this.count] = name;
      this.starts[this.count] = opening + 1;
      this.ends[this.count++] = closing;
      after = closing + 1;
    }
  }

  /** Applies the tag's namespace declarations, then checks that no two attributes have one name. */
  bind(scope: NamespaceScope, depth: number): void {
    const { names, count } = this;
    let simple = count <= FEW;
    for (let i = 0; i < count; i++) {
      const name = names[i]!;
      const prefix = declaredPrefix(name);
      if (prefix !== undefined && this.ends[i]! - this.starts[i]! > MAX_NAMESPACE_LENGTH) {
        const message = `This namespace has more than ${MAX_NAMESPACE_LENGTH} characters, which is the limit.`;
        throw new UnreadableError(formatRules['limit-elements'], this.starts[i]!, message);
      }
      if (prefix !== undefined && !scope.declare(prefix, this.value(i), depth)) {
        throw malformed(this.starts[i]!, `${quote(name)} cannot be set to ${quote(this.value(i))}.`);
      }
      simple &&= !name.includes(':') && this.indexOf(name) === i;
    }
    if (simple) return;
    const seen = new Set<string>();
    for (let i = 0; i < count; i++) {
      const name = names[i]!;
      const colon = declaredPrefix(name) === undefined ? name.indexOf(':') : -1;
      const namespace = colon < 0 ? '' : scope.lookup(name.slice(0, colon));
      if (namespace === undefined) throw undeclared(name, this.starts[i]!);
      if (seen.size === seen.add(`${name.slice(colon + 1)} ${namespace}`).size) {
        throw malformed(this.starts[i]!, `The attribute ${quote(name)} comes twice in this tag. Keep one.`);
      }
    }
  }
}

export function undeclared(name: string, offset: number): UnreadableError {
  return malformed(
    offset,
    `The prefix of ${quote(name)} is not declared. Declare it with xmlns, or remove it.`,
  );
}
