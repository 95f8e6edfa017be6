import { quote } from '../../../fhir/issues/quote.js';
import type { AuditShape } from '../../../fhir/releases/release.js';
import { SearchError } from '../../../mailbox/errors.js';
import { FOREVER } from '../../../search/span.js';
import type { Zone } from '../../../search/zone.js';
import { isId } from '../../../store/ids.js';
import type { AuditRecord } from '../../../store/store.js';
import { linkTo, outcomeEntries, sendResults } from '../../answers/results.js';
import type { FhirRequest } from '../../call.js';
import { knownParameters, wholeNumber } from '../../parameters.js';
import { receiveSearchForm } from '../../search-request.js';
import { type Criterion, criterionOf, fieldsOf } from './criteria.js';
import { factsOf } from './facts.js';
import { scanAudit } from './scan.js';

export interface AuditSearchOptions {
  zone: Zone;
  maxPageSize: number;
}

const CONTROLS = ['_count', '_sort', '_total', '_summary', '_cursor'];
const SORTS = ['-date', 'date', '-_lastUpdated', '_lastUpdated'];
const DEFAULT_PAGE = 20;
const COUNTED = 1000;
const MOST_CRITERIA = 20;

function choice(call: FhirRequest, name: string, words: readonly string[]): string | undefined {
  const value = call.parameter(name);
  if (value === undefined || words.includes(value)) return value;
  throw new SearchError('unsupported', `Here ${name} takes ${words.join(', ')}; not ${quote(value)}.`);
}

function matching(call: FhirRequest, criteria: readonly Criterion[], newestFirst: boolean) {
  const windows = criteria.flatMap(({ window }) => (window ? [window] : []));
  const from = Math.max(0, ...windows.map(([start]) => start));
  const until = Math.min(FOREVER, ...windows.map(([, end]) => end));
  const indexed = criteria.flatMap(({ lookups }) => (lookups ? [lookups] : []));
  // A sender has far more records than a document or a patient.
  const lookups = indexed.find((each) => each[0]?.who === undefined) ?? indexed[0] ?? [{}];
  return async function* (after: string | undefined): AsyncGenerator<AuditRecord> {
    if (from >= until) return;
    const range = { newestFirst, after, from, until: until === FOREVER ? undefined : until };
    for await (const record of scanAudit(call.site.mailbox.audit, lookups, range)) {
      if (criteria.every((criterion) => criterion.test(record))) yield record;
      else if (!call.ctx.writable) return;
    }
  };
}

/** Newest first, unless `_sort` says otherwise. `total` follows the same rule as in any other search. */
export async function searchAudit(
  call: FhirRequest,
  shape: AuditShape,
  options: AuditSearchOptions,
): Promise<void> {
  await receiveSearchForm(call);
  call.checkFormat();
  const fields = fieldsOf(shape);
  const { applied, ignored } = knownParameters(call, [...fields.keys(), ...CONTROLS]);
  if (applied.length > MOST_CRITERIA) {
    throw new SearchError('too-costly', `A search of the audit takes at most ${MOST_CRITERIA} parameters.`);
  }
  const criteria: Criterion[] = [];
  for (const [name, value] of applied) {
    const field = fields.get(name);
    if (field) criteria.push(await criterionOf(field, value, options.zone, call.site.mailbox));
  }
  const cursor = call.parameter('_cursor');
  if (cursor !== undefined && !isId(cursor)) {
    throw new SearchError('bad-value', 'That _cursor is not one of ours. Follow the next link as it is.');
  }
  const countOnly = choice(call, '_summary', ['count', 'false']) === 'count';
  const size = countOnly ? 0 : Math.min(wholeNumber(call, '_count') ?? DEFAULT_PAGE, options.maxPageSize);
  const wanted = choice(call, '_total', ['none', 'estimate', 'accurate']);
  const counted = size === 0 || wanted === 'accurate' ? Infinity : wanted === 'none' ? -1 : COUNTED;
  const matches = matching(call, criteria, (choice(call, '_sort', SORTS) ?? '-').startsWith('-'));

  const found: AuditRecord[] = [];
  let total = 0;
  for await (const record of matches(cursor)) {
    if (++total <= size) found.push(record);
    else if (cursor !== undefined || total > counted) break;
  }
  const more = total > size && size > 0;
  if (cursor !== undefined) {
    total = 0;
    for (const all = matches(undefined); total <= counted && !(await all.next()).done;) total++;
  }

  const parameters = applied.filter(([name]) => name !== '_cursor');
  const next = () => linkTo(call, shape.type, [...parameters, ['_cursor', found.at(-1)!.id]]);
  await sendResults(call, {
    kind: 'searchset',
    title: `Search results for ${shape.type}`,
    total: total <= counted ? total : undefined,
    links: [
      { relation: 'self', url: linkTo(call, shape.type, applied) },
      ...(more ? [{ relation: 'next', url: next() }] : []),
    ],
    entries: [
      ...found.map((record) => ({
        role: 'match' as const,
        address: { type: shape.type, id: record.id },
        updated: record.at,
        resource: shape.resourceOf(factsOf(record)),
      })),
      ...outcomeEntries(call, ignored),
    ],
  });
}
