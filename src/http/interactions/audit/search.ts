import { quote } from '../../../fhir/issues/wording.js';
import { getRelease } from '../../../fhir/releases/releases.js';
import { FOREVER, zoneNamed } from '../../../search/dates.js';
import { SearchError } from '../../../search/search-error.js';
import { isId } from '../../../store/ids.js';
import type { Audit, AuditRecord, ScanRange } from '../../../store/store.js';
import type { FhirRequest } from '../../fhir-request.js';
import { knownParameters, receiveSearchForm, wholeNumberParameter } from '../../parameters.js';
import { linkTo, outcomeEntries, sendResults } from '../../responses/results.js';
import { type AuditCriterion, auditCriterionOf, type AuditLookup, fieldsOf } from './criteria.js';
import { factsOf } from './facts.js';

const BATCH = 256;

/** The records under any of the look-ups, in id order, each once. */
async function* scanAudit(
  audit: Audit,
  lookups: readonly AuditLookup[],
  range: Omit<ScanRange, 'limit'>,
): AsyncGenerator<AuditRecord> {
  const order = (a: string, b: string) => (a === b ? 0 : a < b === range.newestFirst ? 1 : -1);
  let { after } = range;
  do {
    const batches = await Promise.all(
      lookups.map((lookup) => audit.search({ ...lookup, ...range, after, limit: BATCH })),
    );
    // Past the nearest end of a full batch, that look-up may have records that have not been seen.
    const end = batches.flatMap((batch) => batch[BATCH - 1]?.id ?? []).sort(order)[0];
    const records = new Map(batches.flat().map((record) => [record.id, record]));
    for (const id of [...records.keys()].sort(order)) {
      if (end !== undefined && order(id, end) > 0) break;
      yield records.get(id)!;
    }
    after = end;
  } while (after !== undefined);
}

const CONTROLS = ['_count', '_sort', '_total', '_summary', '_cursor'];
const SORTS = ['-date', 'date', '-_lastUpdated', '_lastUpdated'];
const DEFAULT_PAGE = 20;
const COUNTED = 1000;
const MOST_CRITERIA = 20;

function choice(request: FhirRequest, name: string, words: readonly string[]): string | undefined {
  const value = request.parameter(name);
  if (value === undefined || words.includes(value)) return value;
  throw new SearchError('unsupported', `Here ${name} takes ${words.join(', ')}; not ${quote(value)}.`);
}

function matching(request: FhirRequest, criteria: readonly AuditCriterion[], newestFirst: boolean) {
  const windows = criteria.flatMap(({ window }) => (window ? [window] : []));
  const from = Math.max(0, ...windows.map(([start]) => start));
  const until = Math.min(FOREVER, ...windows.map(([, end]) => end));
  const indexed = criteria.flatMap(({ lookups }) => (lookups ? [lookups] : []));
  // A sender has far more records than a document or a patient.
  const lookups = indexed.find((each) => each[0]?.who === undefined) ?? indexed[0] ?? [{}];
  return async function* (after: string | undefined): AsyncGenerator<AuditRecord> {
    if (from >= until) return;
    const range = { newestFirst, after, from, until: until === FOREVER ? undefined : until };
    for await (const record of scanAudit(request.mailbox.audit, lookups, range)) {
      if (criteria.every((criterion) => criterion.test(record))) yield record;
      else if (!request.ctx.writable) return;
    }
  };
}

/** Newest first, unless `_sort` says otherwise. `total` follows the same rule as in any other search. */
export async function searchAuditEvents(request: FhirRequest): Promise<void> {
  const shape = getRelease(request.release).audit;
  const { timeZone, maxPageSize } = request.deps.settings;
  await receiveSearchForm(request);
  request.checkFormat();
  const fields = fieldsOf(shape);
  const { applied, ignored } = knownParameters(request, [...fields.keys(), ...CONTROLS]);
  if (applied.length > MOST_CRITERIA) {
    throw new SearchError('too-costly', `A search of the audit takes at most ${MOST_CRITERIA} parameters.`);
  }
  const criteria: AuditCriterion[] = [];
  for (const [name, value] of applied) {
    const field = fields.get(name);
    if (field) criteria.push(await auditCriterionOf(field, value, zoneNamed(timeZone), request.mailbox));
  }
  const cursor = request.parameter('_cursor');
  if (cursor !== undefined && !isId(cursor)) {
    throw new SearchError('bad-value', 'That _cursor is not one of ours. Follow the next link as it is.');
  }
  const countOnly = choice(request, '_summary', ['count', 'false']) === 'count';
  const size = countOnly ? 0 : Math.min(wholeNumberParameter(request, '_count') ?? DEFAULT_PAGE, maxPageSize);
  const wanted = choice(request, '_total', ['none', 'estimate', 'accurate']);
  const counted = size === 0 || wanted === 'accurate' ? Infinity : wanted === 'none' ? -1 : COUNTED;
  const matches = matching(request, criteria, (choice(request, '_sort', SORTS) ?? '-').startsWith('-'));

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
  const next = () => linkTo(request, shape.type, [...parameters, ['_cursor', found.at(-1)!.id]]);
  await sendResults(request, {
    kind: 'searchset',
    title: `Search results for ${shape.type}`,
    total: total <= counted ? total : undefined,
    links: [
      { relation: 'self', url: linkTo(request, shape.type, applied) },
      ...(more ? [{ relation: 'next', url: next() }] : []),
    ],
    entries: [
      ...found.map((record) => ({
        role: 'match' as const,
        address: { type: shape.type, id: record.id },
        updated: record.at,
        resource: shape.resourceOf(factsOf(record)),
      })),
      ...outcomeEntries(request, ignored),
    ],
  });
}
