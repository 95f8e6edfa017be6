/* Two habits make XML ill-formed, and yet leave no doubt about its data. Both are blanked out, so every offset holds. */
import { UnreadableError } from '../faults.js';
import { XmlScanner } from './scanner.js';

export interface Salvaged {
  readonly text: string;
  /** The narratives that are not XML, as written, by the offset of the empty div that now stands for each. */
  readonly narratives: ReadonlyMap<number, string>;
  readonly hasLateDeclaration: boolean;
}

const LATE_DECLARATION = /^[ \t\r\n]+<\?xml [^<>]*\?>/;
const NARRATIVE_START = /<text>\s*<status value=(?:"\w+"|'\w+')\s*\/>\s*/g;
/** A narrative that lacks its own end would take in the data that follows it. So would the end of a comment. */
const MORE_THAN_NARRATIVE =
  /<(?:text|status|entry|resource|contained|extension)[\s>]|<\w+ value=|<!--|-->|\]\]>/;
const STAND_IN = '<div/>';

export function isWellFormed(markup: string): boolean {
  try {
    for (const scanner = new XmlScanner(markup); scanner.next() !== 'done';);
    return true;
  } catch (error) {
    if (error instanceof UnreadableError) return false;
    throw error;
  }
}

/** Undefined if the text has neither a narrative in HTML nor white space before its declaration. */
export function salvage(sent: string): Salvaged | undefined {
  const narratives = new Map<number, string>();
  let copied = LATE_DECLARATION.exec(sent)?.[0].length ?? 0;
  let text = ' '.repeat(copied);
  const hasLateDeclaration = copied > 0;
  const starts = new RegExp(NARRATIVE_START);
  while (starts.test(sent)) {
    const [start, end] = [starts.lastIndex, sent.indexOf('</text>', starts.lastIndex)];
    if (end < 0) break;
    starts.lastIndex = end;
    const markup = sent.slice(start, end);
    if (markup.length < STAND_IN.length || isWellFormed(markup)) continue;
    if (MORE_THAN_NARRATIVE.test(markup.replace(/<!--[^<>]*-->/g, ''))) continue;
    narratives.set(start, markup.trimEnd());
    text += sent.slice(copied, start) + STAND_IN.padEnd(markup.length);
    copied = end;
  }
  return copied > 0 ? { text: text + sent.slice(copied), narratives, hasLateDeclaration } : undefined;
}
