import type { Link } from '../index-record/format.js';
import type { Subject } from '../index-record/index-record.js';
import { withoutVersion } from '../index-record/value-reader.js';
import { planOfLocalId, planOfUrl } from '../local-id.js';
import { anyOf } from '../plan.js';
import { having, terms } from '../terms.js';
import type { Match } from './criterion.js';
import { unescape } from './escapes.js';
import { tokenMatch } from './token.js';

/** What a link leads to inside its document. */
export function targetOf(link: Link, { card }: Subject): Subject | undefined {
  const row = typeof link === 'number' ? link : link[0];
  return row < 0 ? undefined : card.at(row);
}

/**
 * A target in the document is matched by its local id or its entry's URL; one outside it, by its URL. The
 * sender's own `Patient/123` matches no entry: under another base or sender it is another patient.
 */
export function referenceMatch(
  escaped: string,
  onlyType: string | undefined,
  bases: readonly string[],
): Match {
  const text = unescape(escaped);
  const base = bases.filter((each) => text.startsWith(`${each}/`)).sort((a, b) => b.length - a.length)[0];
  const local = /^(?:([A-Z][A-Za-z]*)\/)?([\w.-]+)(?:\/_history\/([\w.-]+))?$/.exec(
    base === undefined ? text : text.slice(base.length + 1),
  );
  const [, type, id, version] = local ?? [];
  const url = onlyType && id === text ? `${onlyType}/${text}` : text;

  return {
    test(value, subject) {
      const target = targetOf(value as Link, subject);
      if (!target) {
        const [, outside, outsideType] = value as Exclude<Link, number>;
        if (onlyType && outsideType !== onlyType) return false;
        return outside === url || withoutVersion(outside) === url;
      }
      if (onlyType && target.type !== onlyType) return false;
      if (target.url === url) return true;
      return (
        target.id === id &&
        (!type || type === target.type) &&
        (!version || version === target.card.receipt.id)
      );
    },
    plan: anyOf([planOfLocalId(id ?? ''), planOfUrl(url), having(terms.uri(withoutVersion(url)))]),
    ...(!local && { url }),
  };
}

/** `:identifier` looks at `Reference.identifier` alone. The target's own is a chain: `.identifier`. */
export function referenceIdentifierMatch(text: string): Match {
  const token = tokenMatch(text);
  return {
    test(value) {
      const identifier = typeof value === 'number' ? undefined : (value as Exclude<Link, number>)[3];
      return identifier !== undefined && token.test(identifier);
    },
    plan: token.plan,
  };
}
