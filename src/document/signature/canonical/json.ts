import canonicalize from 'canonicalize';
import { invalid } from '../fault.js';

export interface CanonicalJson {
  /** Keys sorted and no white space, with each number as it was written. */
  readonly exact: string;
  /** RFC 8785, which writes `1.50` as `1.5`. Undefined where that would change the value of a number. */
  readonly rounded: string | undefined;
}

/** Inside a string these quotes would be escaped, so it matches only what `boxNumbers` made. */
const BOXED_NUMBER = /\{"\\u0000":"([^"]+)"\}/g;

/** The canonical forms of a JSON object, less some of its own members. Narrative is a string like any other. */
export function canonicalJson(text: string, omit: readonly string[]): CanonicalJson {
  let boxed: string;
  try {
    const object = JSON.parse(boxNumbers(text)) as Record<string, unknown>;
    for (const name of omit.flatMap((element) => [element, `_${element}`])) delete object[name];
    boxed = canonicalize(object)!;
  } catch {
    throw invalid('The document has no canonical form: it is not JSON of whole Unicode characters.');
  }
  let keepsValues = true;
  const rounded = boxed.replace(BOXED_NUMBER, (_, written: string) => {
    const shortest = String(Number(written));
    keepsValues &&= digitsOf(shortest) === digitsOf(written);
    return shortest;
  });
  return { exact: boxed.replace(BOXED_NUMBER, '$1'), rounded: keepsValues ? rounded : undefined };
}

/** Turns each number into an object that holds its text, which JSON.parse would not keep. */
function boxNumbers(text: string): string {
  const token = /"|-?\d[\d.eE+-]*/g;
  const parts: string[] = [];
  let copied = 0;
  for (let match; (match = token.exec(text));) {
    if (match[0] === '"') {
      token.lastIndex = endOfString(text, match.index);
    } else {
      parts.push(text.slice(copied, match.index), `{"\\u0000":"${match[0]}"}`);
      copied = token.lastIndex;
    }
  }
  return parts.join('') + text.slice(copied);
}

function endOfString(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text[at - backslashes - 1] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at + 1;
  }
  return text.length;
}

/** From the first digit that is not zero to the last. */
function digitsOf(number: string): string {
  const digits = number.split(/e/i)[0]!.replace('.', '');
  return /[1-9](\d*[1-9])?/.exec(digits)?.[0] ?? '';
}
