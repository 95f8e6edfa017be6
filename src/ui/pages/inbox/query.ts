/* The inbox's filters, as its URL has them. */
import { quote } from '../../../fhir/issues/wording.js';
import type { ListFilter } from '../../../mailbox/mailbox.js';
import { SearchError } from '../../../search/search-error.js';
import type { PageContext } from '../../page-context.js';

const NAMES = [
  'q',
  'profile',
  'new',
  'flagged',
  'attention',
  'sender',
  'kind',
  'conformance',
  'date',
  'from',
  'to',
] as const;

export const CONFORMANCES = ['conformant', 'mended', 'deviant'] as const;

export type InboxQuery = Partial<Record<(typeof NAMES)[number], string | undefined>>;

export const queryOf = (page: PageContext): InboxQuery =>
  Object.fromEntries(NAMES.map((name) => [name, page.parameter(name)]));

/** A filter that is not understood is refused. To ignore it would show a list that is not the one asked for. */
export function filterOf(query: InboxQuery): ListFilter {
  function oneOf<const Value extends string>(
    name: keyof InboxQuery,
    values: readonly Value[],
  ): Value | undefined {
    const text = query[name];
    const value = values.find((each) => each === text);
    if (value !== undefined || text === undefined) return value;
    throw new SearchError(
      'bad-value',
      `"${name}" must be ${values.join(' or ')}, and ${quote(text)} is not.`,
    );
  }
  const { q: text, profile, sender, kind, from, to } = query;
  const flagged = oneOf('flagged', ['1', 'critical']);
  return {
    ...{ text, profile, sender, kind, from, to },
    isNew: oneOf('new', ['1']) !== undefined,
    flagged: flagged === '1' ? 'abnormal' : flagged,
    needsAttention: oneOf('attention', ['1']) !== undefined,
    conformance: oneOf('conformance', CONFORMANCES),
    byArrival: oneOf('date', ['arrival']) !== undefined,
  };
}
