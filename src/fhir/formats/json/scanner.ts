import { quote } from '../../issues/wording.js';
import { intern, type Property, type TypeDef } from '../../model/definitions.js';
import { tooDeep, UnreadableError } from '../faults.js';
import { formatRules } from '../rules.js';

export interface KnownKey {
  readonly key: string;
  readonly property: Property;
}

/** A type's keys by the low bits of their first letter, so that one can be matched where it stands in the text. */
export type KnownKeys = readonly (readonly KnownKey[])[];

const INITIAL_MASK = 31;

const keysByType = new WeakMap<TypeDef, KnownKeys>();

export function knownKeysOf(type: TypeDef): KnownKeys {
  let known = keysByType.get(type);
  if (!known) {
    const keys = Array.from({ length: INITIAL_MASK + 1 }, (): KnownKey[] => []);
    for (const [name, property] of type.properties) {
      keys[name.charCodeAt(0) & INITIAL_MASK]!.push({ key: intern(name), property });
    }
    keysByType.set(type, (known = keys));
  }
  return known;
}

export const QUOTE = 0x22;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const NULL_START = 0x6e;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;

const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.+-])|(?:true|false|null)\b/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** The tokens of RFC 8259. Whatever breaks its grammar throws `UnreadableError`. */
export class JsonScanner {
  position = 0;
  /** Where "resourceType" has its value, by the offset of each object that a look-ahead went through. */
  private typeOffsets: Map<number, number> | undefined;
  private lookedAheadTo = 0;

  constructor(
    readonly text: string,
    private readonly deepest: number,
  ) {}

  /** Moves to the next token and gives its first character, or -1 at the end. */
  peek(): number {
    const text = this.text;
    for (let at = this.position; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 0x20 || (code !== 0x20 && code !== 0x0a && code !== 0x0d && code !== 0x09)) {
        this.position = at;
        return code;
      }
    }
    this.position = text.length;
    return -1;
  }

  /** Steps into an object or array, and returns whether it has a first member. */
  open(close: number): boolean {
    this.position++;
    if (this.peek() !== close) return true;
    this.position++;
    return false;
  }

  atEmptyObject(): boolean {
    const start = this.position;
    const empty = !this.open(CLOSE_OBJECT);
    this.position = start;
    return empty;
  }

  /** Moves to the next member if there is one, and otherwise past the closing bracket. */
  more(close: number): boolean {
    const code = this.peek();
    if (code !== COMMA && code !== close) throw this.unexpected(`"," or "${String.fromCharCode(close)}"`);
    const at = this.position++;
    if (code === close) return false;
    if (this.peek() === close) throw this.fault(at, 'JSON allows no comma after the last member. Remove it.');
    return true;
  }

  /** Reads a property's name and the colon. */
  key(): string {
    if (this.text.charCodeAt(this.position) !== QUOTE) throw this.unexpected('a name in double quotes');
    const key = this.string();
    if (this.peek() !== COLON) throw this.unexpected('":"');
    this.position++;
    return key;
  }

  /** A fast `key()` for a name that is among `keys`, has no escapes, and has the colon right after it. */
  knownKey(keys: KnownKeys): KnownKey | undefined {
    const { text } = this;
    const start = this.position + 1;
    if (start >= text.length || text.charCodeAt(start - 1) !== QUOTE) return undefined;
    const candidates = keys[text.charCodeAt(start) & INITIAL_MASK]!;
    for (let c = 0; c < candidates.length; c++) {
      const { key } = candidates[c]!;
      const end = start + key.length;
      if (end + 1 >= text.length || text.charCodeAt(end) !== QUOTE) continue;
      let same = 0;
      while (same < key.length && text.charCodeAt(start + same) === key.charCodeAt(same)) same++;
      if (same < key.length || text.charCodeAt(end + 1) !== COLON) continue;
      this.position = end + 2;
      return candidates[c];
    }
    return undefined;
  }

  string(): string {
    const text = this.text;
    const start = this.position + 1;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) {
        this.position = at + 1;
        return text.slice(start, at);
      }
      if (code === BACKSLASH || code < 0x20) return this.escapedString(at);
    }
    throw this.badString();
  }

  /** A number, `true`, `false` or `null`, as it is written. */
  literal(): string {
    const start = (LITERAL.lastIndex = this.position);
    if (!LITERAL.test(this.text)) throw this.unexpected('a value');
    this.position = LITERAL.lastIndex;
    return this.text.slice(start, this.position);
  }

  skip(depth: number): void {
    const code = this.peek();
    const start = this.position;
    if (code === QUOTE) this.string();
    else if (code !== OPEN_OBJECT && code !== OPEN_ARRAY) this.literal();
    else if (depth > this.deepest) throw tooDeep({ depth: this.deepest }, start);
    else if (code === OPEN_ARRAY) {
      for (let more = this.open(CLOSE_ARRAY); more; more = this.more(CLOSE_ARRAY)) {
        // The array of a repeating element is not a level of its own.
        this.skip(this.peek() === OPEN_ARRAY ? depth + 1 : depth);
      }
    } else {
      for (let more = this.open(CLOSE_OBJECT); more; more = this.more(CLOSE_OBJECT)) {
        if (this.key() === 'resourceType' && this.typeOffsets?.has(start) === false) {
          this.typeOffsets.set(start, this.position);
        }
        this.skip(depth + 1);
      }
    }
  }

  /** Skips an array of strings. For any other value it returns false, and stops within that value. */
  skipStrings(): boolean {
    if (this.peek() !== OPEN_ARRAY || !this.open(CLOSE_ARRAY)) return false;
    do {
      if (this.peek() !== QUOTE) return false;
      this.string();
    } while (this.more(CLOSE_ARRAY));
    return true;
  }

  /**
   * Looks ahead for the "resourceType" of the object that starts here, without moving. It notes the types of the
   * objects that it passes, so no text is looked through twice, however resources nest.
   */
  resourceType(depth: number): string | undefined {
    const start = this.position;
    let at: number | undefined;
    if (start < this.lookedAheadTo) at = this.typeOffsets?.get(start);
    else {
      for (let more = this.open(CLOSE_OBJECT); more; more = this.more(CLOSE_OBJECT)) {
        if (this.key() === 'resourceType') {
          at = this.position;
          break;
        }
        this.typeOffsets ??= new Map();
        this.skip(depth + 1);
      }
      this.lookedAheadTo = this.position;
    }
    this.position = at ?? start;
    const name = at !== undefined && this.peek() === QUOTE ? this.string() : undefined;
    this.position = start;
    return name;
  }

  unexpected(expected: string): UnreadableError {
    const at = this.position;
    if (at >= this.text.length) {
      return this.fault(at, `The JSON ends where ${expected} should follow. It may have been cut short.`);
    }
    const found = /^(?:[\w.+-]+|[^])/u.exec(this.text.slice(at, at + 40))![0];
    let advice = '';
    if (found === '/') advice = ' JSON has no comments.';
    else if (/^['‘’“”]/.test(found)) advice = ' JSON strings take straight double quotes.';
    else if (/^[+.-]?\d/.test(found) && expected === 'a value')
      advice = ' A number is written as 7, -0.5 or 1e3.';
    else if (/^[^!-~]/.test(found))
      advice = ` That is U+${found.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}.`;
    return this.fault(at, `The JSON has ${quote(found)} where ${expected} should be.${advice}`);
  }

  private escapedString(from: number): string {
    const text = this.text;
    for (let end = text.indexOf('"', from); end >= 0; end = text.indexOf('"', end + 1)) {
      let before = end - 1;
      while (text.charCodeAt(before) === BACKSLASH) before--;
      if ((end - before) % 2 === 0) continue;
      try {
        const value = JSON.parse(text.slice(this.position, end + 1)) as string;
        this.position = end + 1;
        return value;
      } catch {
        break;
      }
    }
    throw this.badString();
  }

  private badString(): UnreadableError {
    const text = this.text;
    for (let at = this.position + 1; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < 0x20) {
        const escape = JSON.stringify(text[at]).slice(1, -1);
        return this.fault(
          at,
          `A string holds a raw control character. Write it as ${escape}, or close the string.`,
        );
      }
      if (code !== BACKSLASH) continue;
      ESCAPE.lastIndex = at++;
      if (!ESCAPE.test(text) && at < text.length) {
        return this.fault(
          at - 1,
          `JSON has no escape ${quote(text[at]!)} after a backslash. Write a backslash as \\\\.`,
        );
      }
    }
    return this.fault(this.position, 'This string is never closed. The JSON may have been cut short.');
  }

  private fault(offset: number, message: string): UnreadableError {
    return new UnreadableError(formatRules['json-syntax'], offset, message);
  }
}
