/* How a value in a query is matched, for each type of search parameter. */
import { quote } from '../../fhir/issues/wording.js';
import { FOREVER, type Span, spanOf, type Zone } from '../dates.js';
import { beginsWords, fold, lettersOf, piecesOf, wordsOf } from '../fold.js';
import type { FullLink, Link, SectionText, TokenValue, Value } from '../index-record/format.js';
import type { IndexedResource } from '../index-record/index-record.js';
import { withoutVersion } from '../index-record/values.js';
import { isLocalId, planOfLocalId, planOfUrl } from '../local-id.js';
import type { Parameter } from '../parameters/parameter.js';
import { EVERYTHING, type Plan, unionOf } from '../plan.js';
import { SearchError } from '../search-error.js';
import { having, terms } from '../terms.js';

/** Compares one value of a query with one value in an index record. */
export interface ValueMatch {
  test(value: Value, resource: IndexedResource): boolean;
  /** Finds at least every document with a value that passes the test. */
  plan: Plan;
  /** Whether the plan finds no others. */
  exact?: boolean;
  /** For a date: every value that passes overlaps this span. */
  window?: Span;
  /** For a reference: the URL that a sender may have given the target's entry. */
  url?: string | undefined;
}

/** `\` escapes `,`, `|`, `$` and itself (search.html, "Escaping"). The parts keep their escapes. */
export function split(text: string, separator: ',' | '|' | '$'): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === separator) {
      parts.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return [...parts, text.slice(start)];
}

export const unescape = (text: string): string => text.replace(/\\([\\,|$])/g, '$1');

/** `code`, `system|code`, `|code` (no system) or `system|` (any code). */
export function tokenMatch(
  text: string,
  parameter?: Parameter,
): ValueMatch & { test(token: TokenValue): boolean } {
  const parts = split(text, '|').map(unescape);
  if (parts.length > 2 || text === '|') {
    throw new SearchError(
      'bad-value',
      `${quote(text)} is not a code or system|code. Write a "|" in either as "\\|".`,
    );
  }
  const code = parts.at(-1)!;
  const system = parts.length === 2 ? parts[0] : undefined;
  return {
    test: (value) => {
      const token = value as TokenValue;
      return (!code || token[0] === code) && (system === undefined || token[1] === system);
    },
    plan: code ? (parameter?.planOf?.(code) ?? having(terms.code(code))) : EVERYTHING,
    exact: parameter?.exact === true && system === undefined,
  };
}

/** `:text`: the start of a concept's text or a code's display, or of words in it. */
export function tokenTextMatch(text: string): ValueMatch {
  const simplified = lettersOf(unescape(text)) ? lettersOf : fold;
  const [start, words] = [simplified(unescape(text)), piecesOf(unescape(text))];
  return {
    test(value) {
      const display = (value as TokenValue)[2];
      if (display === undefined) return false;
      return (
        simplified(display).startsWith(start) || (words.length > 0 && beginsWords(words, piecesOf(display)))
      );
    },
    plan: EVERYTHING,
  };
}

export function uriMatch(escaped: string, modifier: string | undefined, parameter: Parameter): ValueMatch {
  const uri = unescape(escaped);
  if (modifier === 'below') return { test: (value) => (value as string).startsWith(uri), plan: EVERYTHING };
  if (!parameter.canonical) {
    return { test: (value) => value === uri, plan: parameter.planOf?.(uri) ?? having(terms.uri(uri)) };
  }
  const url = uri.split('|')[0]!;
  return {
    test: (value) => value === uri || (url === uri && (value as string).startsWith(`${url}|`)),
    plan: parameter.planOf!(url),
    exact: parameter.exact === true && url === uri,
  };
}

/** `words`, or for a composite `code$words`: each word begins a word of the section's narrative. */
export function sectionTextMatch(text: string, composite: boolean): ValueMatch {
  const parts = composite ? split(text, '$') : ['', text];
  const starts = wordsOf(parts[1] ?? '').map((word) => ` ${word}`);
  if (parts.length !== 2 || starts.length === 0 || (composite && !parts[0])) {
    throw new SearchError('bad-value', `${quote(text)} should be ${composite ? 'code$words' : 'words'}.`);
  }
  const code = composite ? tokenMatch(parts[0]!) : undefined;
  return {
    test(value) {
      const { codes, words } = value as SectionText;
      const spaced = ` ${words}`;
      return (
        (!code || codes.some((token) => code.test(token))) && starts.every((start) => spaced.includes(start))
      );
    },
    plan: EVERYTHING,
  };
}

/** DSTU1's spellings, taken in every release. */
const SYMBOLS: Record<string, string> = { '>': 'gt', '>=': 'ge', '<': 'lt', '<=': 'le', '~': 'ap' };

/** The prefix of a date, number or quantity, and the rest. */
export function splitPrefix(text: string): [prefix: string, rest: string] {
  const prefix = /^(?:eq|ne|gt|ge|lt|le|sa|eb|ap|[<>]=?|~)?/.exec(text)![0];
  return [SYMBOLS[prefix] ?? prefix, text.slice(prefix.length)];
}

export function parseDate(text: string, zone: Zone): Span {
  // A "+" that was not percent-encoded arrives as a space.
  const span = spanOf(text.replace(/ (?=\d\d:\d\d$)/, '+'), zone);
  if (span) return span;
  const forms = '2024, 2024-03, 2024-03-09 or 2024-03-09T14:30:00+01:00';
  throw new SearchError('bad-value', `${quote(text)} is not a date. Write one like ${forms}.`);
}

/** Both the query's value and the resource's are intervals (search.html, "Prefixes"). */
function comparison(prefix: string, [from, until]: Span): { test: (target: Span) => boolean; window: Span } {
  const within = ([start, end]: Span) => start >= from && end <= until;
  switch (prefix) {
    case 'ne':
      return { test: (target) => !within(target), window: [-FOREVER, FOREVER] };
    case 'gt':
      return { test: ([, end]) => end > until, window: [until, FOREVER] };
    case 'ge':
      return { test: (target) => target[1] > until || within(target), window: [from, FOREVER] };
    case 'lt':
      return { test: ([start]) => start < from, window: [-FOREVER, from] };
    case 'le':
      return { test: (target) => target[0] < from || within(target), window: [-FOREVER, until] };
    case 'sa':
      return { test: ([start]) => start >= until, window: [until, FOREVER] };
    case 'eb':
      return { test: ([, end]) => end <= from, window: [-FOREVER, from] };
    case 'ap': {
      const margin = Math.round(Math.max(from - Date.now(), Date.now() - until, 0) / 10);
      const window: Span = [from - margin, until + margin];
      return { test: ([start, end]) => start < window[1] && end > window[0], window };
    }
    default:
      return { test: within, window: [from, until] };
  }
}

/** A date's plan is made later, from the windows of all the query's conditions on that parameter. */
export function dateMatch(
  text: string,
  zone: Zone,
): ValueMatch & { test(span: Span): boolean; window: Span } {
  const [prefix, date] = splitPrefix(text);
  const { test, window } = comparison(prefix, parseDate(date, zone));
  return { test: (value) => test(value as Span), plan: EVERYTHING, window };
}

/** Undefined if the target is outside the document. */
export function targetOf(link: Link, { record }: IndexedResource): IndexedResource | undefined {
  const row = typeof link === 'number' ? link : link[0];
  return row < 0 ? undefined : record.at(row);
}

/**
 * A target in the document is matched by its local id or its entry's URL; one outside it, by its URL. The
 * sender's own `Patient/123` matches no entry: under another base or sender it is another patient.
 */
export function referenceMatch(
  escaped: string,
  onlyType: string | undefined,
  bases: readonly string[],
  usualType?: string,
): ValueMatch {
  const text = unescape(escaped);
  const base = bases.filter((each) => text.startsWith(`${each}/`)).sort((a, b) => b.length - a.length)[0];
  const local = /^(?:([A-Z][A-Za-z]*)\/)?([\w.-]+)(?:\/_history\/([\w.-]+))?$/.exec(
    base === undefined ? text : text.slice(base.length + 1),
  );
  const [, type, id, version] = local ?? [];
  const url = onlyType && id === text ? `${onlyType}/${text}` : text;
  // An envelope's subject or encounter is often relative to this server, though it names nothing that is stored here.
  const named = type ?? usualType;
  const relative = id && !version && /^(Patient|Encounter)$/.test(named ?? '') ? `${named}/${id}` : undefined;

  return {
    test(value, resource) {
      const target = targetOf(value as Link, resource);
      if (!target) {
        const [, outside, outsideType] = value as FullLink;
        if (onlyType && outsideType !== onlyType) return false;
        return outside === url || [url, relative].includes(withoutVersion(outside));
      }
      if (onlyType && target.type !== onlyType) return false;
      if (target.url === url) return true;
      return (
        target.id === id &&
        (!type || type === target.type) &&
        (!version || version === target.record.receipt.id)
      );
    },
    plan: unionOf([
      planOfLocalId(id ?? ''),
      planOfUrl(url),
      ...[...new Set([url, relative ?? url])].map((each) => having(terms.uri(withoutVersion(each)))),
    ]),
    url: local ? (isLocalId(id!) || named !== 'Patient' ? undefined : relative) : url,
  };
}

/** `:identifier` looks at `Reference.identifier` alone. The target's own is a chain: `.identifier`. */
export function referenceIdentifierMatch(text: string): ValueMatch {
  const token = tokenMatch(text);
  return {
    test(value) {
      const identifier = typeof value === 'number' ? undefined : (value as FullLink)[3];
      return identifier !== undefined && token.test(identifier);
    },
    plan: token.plan,
  };
}
