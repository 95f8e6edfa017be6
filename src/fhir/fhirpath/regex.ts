import { libraryError } from './error.js';

const POSIX: Record<string, string> = {
  Alpha: 'a-zA-Z',
  Digit: '0-9',
  Alnum: 'a-zA-Z0-9',
  Upper: 'A-Z',
  Lower: 'a-z',
  XDigit: '0-9a-fA-F',
  Space: ' \\t-\\r',
  Blank: ' \\t',
  Punct: '!-\\/:-@\\[-`\\{-~',
  Graph: '!-~',
  Print: ' -~',
  Cntrl: '\\0-\\x1f\\x7f',
  ASCII: '\\0-\\x7f',
};
/** Java's `\s` is ASCII alone, where JavaScript's takes in the no-break space and others. */
const CLASSES: Record<string, string> = {
  s: POSIX.Space!,
  S: '\\0-\\x08\\x0e-\\x1f!-\\u{10ffff}',
  h: ' \\t\\xa0',
};
const ANCHORS: Record<string, string> = { A: '(?<!.)', z: '(?!.)', Z: '(?=\\n?(?!.))' };
const TOKEN = /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\.|\{\d+(?:,\d*)?\}|\(\?>|\[\^?|&&|./gsu;

function literal(text: string): string {
  return text.replace(/[^\w]/gu, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);
}

function translateEscape(token: string, inClass: boolean): string {
  const letter = token.charAt(1);
  if (letter === 'Q') return literal(token.slice(2).replace(/\\E$/, ''));
  if (token.startsWith('\\x{')) return `\\u${token.slice(2)}`;
  if (letter === 'p' || letter === 'P') {
    const name = token.slice(3, -1);
    const set = POSIX[name];
    if (set === undefined)
      return token.replace(/\{Is(?=Alphabetic|Letter|\w\w?\})/, '{').replace('{Is', '{Script=');
    if (inClass && letter === 'P') throw new Error(`${token} inside a class is not supported`);
    return inClass ? set : `[${letter === 'P' ? '^' : ''}${set}]`;
  }
  const set = CLASSES[letter];
  if (set !== undefined) return inClass ? set : `[${set}]`;
  return ANCHORS[letter] ?? (/[a-zA-Z0-9]/.test(letter) ? token : literal(token.slice(1)));
}

/** Rewrites what Java allows and JavaScript's Unicode mode does not. */
function translate(pattern: string): string {
  let source = '';
  let depth = 0;
  let previous = '';
  const tokens = pattern.match(TOKEN) ?? [];
  for (const [i, token] of tokens.entries()) {
    if (token.startsWith('\\')) source += translateEscape(token, depth > 0);
    else if (token.startsWith('[')) {
      if (depth > 0 && token === '[^') throw new Error('a negated class inside a class is not supported');
      if (depth++ === 0) source += token;
    } else if (depth > 0) {
      if (token === '&&') throw new Error('the intersection of classes is not supported');
      const besideSet =
        token === '-' && [previous, tokens[i + 1] ?? ''].some((other) => /^\\[dswpDSWP]/.test(other));
      if (besideSet || (token === ']' && previous.startsWith('['))) source += literal(token);
      else if (token !== ']' || --depth === 0) source += token;
    } else if (token === ']' || token === '{' || token === '}') source += literal(token);
    // Atomic groups and possessive quantifiers become ordinary ones, which match all that they do.
    else if (token === '(?>') source += '(?:';
    else if (token !== '+' || !/^(?:[*+?]|\{\d.*)$/.test(previous)) source += token;
    previous = token;
  }
  return source;
}

/** Compiles a regular expression as profiles write them, for Java. `.` matches line ends too. */
export function javaRegex(pattern: string, use: 'find' | 'whole' | 'replace'): RegExp {
  const [prefix = '', inline = ''] = /^\(\?([imsu]+)\)/.exec(pattern) ?? [];
  const flags = new Set(`su${inline}${use === 'replace' ? 'g' : ''}`);
  try {
    const source = translate(pattern.slice(prefix.length));
    return new RegExp(use === 'whole' ? `^(?:${source})$` : source, [...flags].join(''));
  } catch (error) {
    throw libraryError('The regular expression cannot be used', error);
  }
}
