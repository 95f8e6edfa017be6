/* Turns the inbox's filters into a plan over index keys and a test of index records. */
import { conformanceOf } from '../../document/admission.js';
import { quote } from '../../fhir/issues/wording.js';
import { DAY, FOREVER, midnight, type Span, spanOf, type Zone } from '../../search/dates.js';
import { EVERYTHING, intersectionOf, NOTHING, type Plan, unionOf } from '../../search/plan.js';
import { SearchError } from '../../search/search-error.js';
import { having, planOfWindow, terms } from '../../search/terms.js';
import { worklistTerms } from '../../search/worklist-terms.js';
import type { ScanRange } from '../../store/store.js';
import { backlogOf } from '../reindex/backlog.js';
import type { StoredRecord, StoreView } from '../store-view.js';
import type { ListFilter } from '../types.js';
import { needsUpgrade } from '../workers/context.js';
import { acknowledgementOf, flagsOf } from './items.js';
import { textSearchOf } from './search-box.js';

interface Condition {
  plan: Plan;
  test: (record: StoredRecord) => boolean;
  /** Whether the plan finds only what passes, so that counting needs no record. */
  exact: boolean;
}

export interface Selection extends Condition {
  arrival: Pick<ScanRange, 'from' | 'until'>;
}

/** The documents whose records an earlier release wrote, if there are any. They lack most of the inbox's keys. */
export const outdatedIn = ({ deps }: StoreView): Promise<Plan | undefined> =>
  backlogOf(deps.store, needsUpgrade);

const keyed = (term: string, test: Condition['test']): Condition => ({
  plan: having(term),
  test,
  exact: true,
});

function daysOf({ from, to }: ListFilter, zone: Zone): Span {
  function dayOf(text: string, name: string): Span {
    const span = /^\d{4}-\d\d-\d\d$/.test(text) && spanOf(text, zone);
    if (span) return span;
    throw new SearchError(
      'bad-value',
      `"${name}" must be a day such as 2025-03-09, and ${quote(text)} is not.`,
    );
  }
  const days = [from ? dayOf(from, 'from')[0] : -FOREVER, to ? dayOf(to, 'to')[1] : FOREVER] as const;
  if (days[0] < days[1]) return days;
  throw new SearchError('bad-value', `"from" (${from}) must not be after "to" (${to}).`);
}

/** One window has keys for up to 80 years, so a range with an open end is asked for in two parts. */
const MIDDLE = midnight(1975, 0, 1);

/** A date counts as it is written and shown. Its keys are those of its instant, which may be on a neighbouring day. */
function datedWithin({ from = '0000', to = '9999-99' }: ListFilter, [start, end]: Span): Condition {
  const windows: Span[] = [
    [start - 2 * DAY, Math.min(end + 2 * DAY, MIDDLE)],
    [Math.max(start - 2 * DAY, MIDDLE), end + 2 * DAY],
  ];
  return {
    plan: unionOf(windows.map((window) => planOfWindow('Composition.date', window))),
    test({ head }) {
      const day = head.summary.date?.slice(0, 10);
      return day !== undefined && day >= from.slice(0, day.length) && day <= to;
    },
    exact: false,
  };
}

function conditionsOf({ text, profile, isNew, flagged, sender, kind, conformance }: ListFilter): Condition[] {
  const search = text && textSearchOf(text);
  return [
    search && { ...search, exact: false },
    profile &&
      keyed(terms.verifiedProfile(profile), ({ head }) =>
        (head.profiles ?? []).some(([url, , , verified]) => url === profile && verified === 1),
      ),
    isNew && keyed(worklistTerms.unacknowledged(), (record) => !acknowledgementOf(record)),
    flagged &&
      keyed(
        worklistTerms.flagged(flagged),
        // A document that has not been searched for flags may have any.
        (record) =>
          !record.head.results ||
          flagsOf(record).some(({ flag }) => flagged === 'abnormal' || flag.severity === flagged),
      ),
    sender && keyed(terms.sender(sender), ({ receipt }) => receipt.sender === sender),
    kind &&
      keyed(
        worklistTerms.kind(kind),
        ({ head }) => worklistTerms.kind(head.summary.kind ?? '') === worklistTerms.kind(kind),
      ),
    conformance &&
      keyed(
        conformance === 'conformant' ? worklistTerms.conformant() : terms.conformance(conformance),
        ({ head }) => conformanceOf(head.admission) === conformance,
      ),
  ].flatMap((condition) => condition || []);
}

/** It leaves out `needsAttention`, which a record alone does not decide. The plan also finds all of `outdated`. */
export function selectionOf(filter: ListFilter, zone: Zone, outdated = NOTHING): Selection {
  const conditions = conditionsOf(filter);
  const days = (filter.from ?? filter.to) === undefined ? undefined : daysOf(filter, zone);
  if (days && !filter.byArrival) conditions.push(datedWithin(filter, days));
  const bound = (time: number) => (Math.abs(time) === FOREVER ? undefined : Math.max(time, 0));
  return {
    plan:
      conditions.length > 0
        ? unionOf([intersectionOf(conditions.map(({ plan }) => plan)), outdated])
        : EVERYTHING,
    arrival: days && filter.byArrival ? { from: bound(days[0]), until: bound(days[1]) } : {},
    test: (record) => conditions.every(({ test }) => test(record)),
    exact: conditions.every(({ exact }) => exact),
  };
}
