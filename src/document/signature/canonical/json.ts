import { closingQuote } from '../../../fhir/formats/json/element-count.js';
import { invalid } from '../fault.js';
import { ByteWriter } from './output.js';
import { withSingleSpaces } from './spaces.js';

export interface CanonicalJson {
  /** Keys sorted and no white space, with each number as it was written. */
  readonly exact: Buffer;
  /** RFC 8785, which writes `1.50` as `1.5`, if that differs and changes no number's value. */
  readonly rounded: Buffer | undefined;
}

/** The canonical forms of a JSON object, less some of its own members. Narrative is a string like any other. */
export function canonicalJson(text: string, omit: readonly string[], singleSpaces = false): CanonicalJson {
  const omitted = omit.flatMap((element) => [element, `_${element}`]);
  const shortest = (written: string) => String(Number(written));
  let differs = false;
  let keepsValues = true;
  const exact = rewrite(text, omitted, singleSpaces, (written) => {
    if (shortest(written) === written) return written;
    differs = true;
    keepsValues &&= digitsOf(shortest(written)) === digitsOf(written);
    return written;
  });
  return {
    exact,
    rounded: differs && keepsValues ? rewrite(text, omitted, singleSpaces, shortest) : undefined,
  };
}

/** The significant digits of a number, from the first that is not zero to the last. */
function digitsOf(number: string): string {
  const digits = number.split(/e/i)[0]!.replace('.', '');
  return /[1-9](\d*[1-9])?/.exec(digits)?.[0] ?? '';
}

/** Rewrites text that is known to be JSON. JSON.parse would lose the numbers' spelling, and would build a tree. */
function rewrite(
  text: string,
  omitted: readonly string[],
  singleSpaces: boolean,
  spell: (number: string) => string,
): Buffer {
  const output = new ByteWriter(Buffer.byteLength(text));
  const tokens = /[\s,:]*([{}[\]"]|[\w.+-]+)/y;

  function next(): string {
    const token = tokens.exec(text)?.[1];
    if (token === undefined) throw invalid('The document has no canonical form: it is not JSON.');
    if (token !== '"') return token;
    const start = tokens.lastIndex - 1;
    const written = text.slice(start, (tokens.lastIndex = closingQuote(text, start) + 1));
    if (singleSpaces) return JSON.stringify(withSingleSpaces(JSON.parse(written) as string));
    return written.includes('\\') ? JSON.stringify(JSON.parse(written)) : written;
  }

  function value(token: string): void {
    if (token === '{') return object([]);
    if (token !== '[') return output.text(/^[-\d]/.test(token) ? spell(token) : token);
    output.text('[');
    for (let count = 0; (token = next()) !== ']'; count++) {
      if (count > 0) output.text(',');
      value(token);
    }
    output.text(']');
  }

  /** Writes the members as they come, and then moves their bytes into the order of their keys. */
  function object(without: readonly string[]): void {
    const origin = output.length;
    const members: { key: string; start: number; end: number }[] = [];
    for (let token; (token = next()) !== '}';) {
      const start = output.length - origin;
      const key = JSON.parse(token) as string;
      output.text(`${token}:`);
      value(next());
      if (!without.includes(key)) members.push({ key, start, end: output.length - origin });
    }
    members.sort((a, b) => (a.key < b.key ? -1 : 1));
    const written = output.cut(origin);
    output.text('{');
    for (const [index, { start, end }] of members.entries()) {
      if (index > 0) output.text(',');
      output.copy(written, start, end);
    }
    output.text('}');
  }

  next();
  object(omitted);
  return output.bytes();
}
