/* eslint-disable no-control-regex -- XML's rules are about control characters. */
import { replaceEach } from '../text-builder.js';

const ENTITIES: Record<string, string> = {
  '&lt;': '<',
  '&gt;': '>',
  '&amp;': '&',
  '&quot;': '"',
  '&apos;': "'",
};
const ESCAPES: Record<string, string> = {
  '<': '&lt;',
  '>': '&gt;',
  '&': '&amp;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

const IN_TEXT = /&[^;]+;|\r\n?/g;
const IN_ATTRIBUTE = /&[^;]+;|\r\n?|[\t\n]/g;
const LINE_END = /\r\n?/g;
const UNSAFE_IN_TEXT = /[<>&\x00-\x08\x0b-\x1f\ufffe\uffff]/g;
const UNSAFE_IN_ATTRIBUTE = /[<>&"\x00-\x1f\ufffe\uffff]/g;

/** The code point of `&#…;`. */
export function referencedCode(reference: string): number {
  return reference[2] === 'x' ? parseInt(reference.slice(3), 16) : parseInt(reference.slice(2), 10);
}

const resolve = (reference: string) => ENTITIES[reference] ?? String.fromCodePoint(referencedCode(reference));
const resolveInText = (match: string) => (match[0] === '&' ? resolve(match) : '\n');
const resolveInAttribute = (match: string) => (match[0] === '&' ? resolve(match) : ' ');

/** XML 1.0, section 2.11. */
export function normalizeLineEnds(raw: string): string {
  return replaceEach(raw, LINE_END, () => '\n');
}

/** Resolves the references and line ends of well-formed character data. */
export function unescapeText(raw: string): string {
  return replaceEach(raw, IN_TEXT, resolveInText);
}

/** In an attribute, a literal line end or tab is a space (XML 1.0, section 3.3.3). */
export function unescapeAttribute(raw: string): string {
  return replaceEach(raw, IN_ATTRIBUTE, resolveInAttribute);
}

export function isXmlText(text: string): boolean {
  return text.isWellFormed() && !/[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/.test(text);
}

/** XML 1.0 cannot hold most control characters in any form, so U+FFFD shows where one stood. */
const escape = (character: string) => ESCAPES[character] ?? '\ufffd';

export function escapeText(text: string): string {
  return replaceEach(text.toWellFormed(), UNSAFE_IN_TEXT, escape);
}

/** The result must go in double quotes. */
export function escapeAttribute(text: string): string {
  return replaceEach(text.toWellFormed(), UNSAFE_IN_ATTRIBUTE, escape);
}
