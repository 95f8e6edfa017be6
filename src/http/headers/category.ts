import { isUtf8 } from 'node:buffer';
import { quote } from '../../fhir/issues/wording.js';
import type { Category } from '../../fhir/tags.js';
import { HttpError } from '../errors.js';
import { httpRules } from '../rules.js';

/** Proxies commonly give all the headers of an answer 4 KB. */
const LONGEST_HEADER = 3000;

/** Splits at each `separator` that is outside quotes. Undefined if a quote is left open. */
function splitOutsideQuotes(text: string, separator: string): string[] | undefined {
  const parts: string[] = [];
  let start = 0;
  let quoted = false;
  for (let i = 0; i < text.length; i++) {
    if (quoted && text[i] === '\\') i++;
    else if (text[i] === '"') quoted = !quoted;
    else if (!quoted && text[i] === separator) {
      parts.push(text.slice(start, i));
      start = i + 1;
    }
  }
  return quoted ? undefined : [...parts, text.slice(start)];
}

function unquote(written: string): string {
  const text = written.trim();
  return text.length > 1 && /^["<]/.test(text) ? text.slice(1, -1).replaceAll(/\\(.)/g, '$1') : text;
}

function malformed(text: string, fault: string): HttpError {
  const message = `The Category ${quote(text.trim())} ${fault}. Write each as TERM; scheme="SCHEME", with commas between them.`;
  return new HttpError(400, httpRules['request-header'], message, { path: 'http.Category' });
}

function parseCategory(text: string): Category {
  const [first = '', ...parameters] = splitOutsideQuotes(text, ';') ?? [];
  const term = unquote(first);
  const parameter = parameters.find((candidate) => /^\s*scheme\s*=/i.test(candidate));
  const scheme = parameter && unquote(parameter.slice(parameter.indexOf('=') + 1));
  if (term === '') throw malformed(text, 'has no term');
  if (!scheme) throw malformed(text, 'has no scheme');
  // Both are URIs, and are later written into resources as such.
  if (/[\s\p{Cc}\ufffe\uffff]/u.test(term + scheme)) {
    throw malformed(text, 'has white space or a control character in its term or scheme');
  }
  return { term, scheme };
}

/** The tags of a request's `Category` headers, which Node has joined and read as Latin-1. */
export function parseCategories(header: string): Category[] {
  const bytes = Buffer.from(header, 'latin1');
  const text = isUtf8(bytes) ? bytes.toString() : header;
  const parts = splitOutsideQuotes(text, ',');
  if (!parts) throw malformed(text, 'leaves a quote open');
  return parts.filter((part) => part.trim() !== '').map(parseCategory);
}

/** Percent-encodes whatever could end a term, a parameter or the header. */
function escape(text: string): string {
  return text.replace(/[^!#-+\--:=?-[\]-~]+/g, (run) => encodeURIComponent(run.toWellFormed()));
}

/** The value of a `Category` header. Tags that would make it too long are left out, so put first what matters. */
export function formatCategories(categories: readonly Category[]): string {
  let header = '';
  for (const { term, scheme } of categories) {
    const next = `${header === '' ? '' : ', '}${escape(term)}; scheme="${escape(scheme)}"`;
    if (header.length + next.length <= LONGEST_HEADER) header += next;
  }
  return header;
}
