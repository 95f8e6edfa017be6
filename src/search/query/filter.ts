import { quote } from '../../fhir/issues/wording.js';
import { FOREVER, type Span } from '../dates.js';
import type { IndexedResource } from '../index-record/index-record.js';
import { CONFORMANCE_TAG, isOwnTag, LIFECYCLE_TAG, SOURCE_DOCUMENT_TAG } from '../own-tags.js';
import {
  LIFECYCLE_STATES,
  type LifecycleState,
  type Parameter,
  type Parameters,
} from '../parameters/parameter.js';
import { EVERYTHING, intersectionOf, type Plan } from '../plan.js';
import { SearchError } from '../search-error.js';
import { planOfWindow } from '../terms.js';
import { chainOf, type Criterion, criterionOf, type QueryContext, splitModifier } from './criteria.js';
import { isFhirId } from './cursor.js';
import { split } from './value-match.js';

export interface QueryFilter {
  test(resource: IndexedResource): boolean;
  plan: Plan;
  /** Whether the plan alone decides, so that matches can be counted without reading index records. */
  exact: boolean;
  arrived: Span;
  /** The only documents that can match, if the query names them. */
  ids: string[] | undefined;
  /** The senders' own URLs by which it names the targets of references. */
  urls: string[];
  /** Undefined if the query has no condition on the lifecycle. */
  states: readonly LifecycleState[] | undefined;
}

const overlap = (a: Span, b: Span): Span => [Math.max(a[0], b[0]), Math.min(a[1], b[1])];

const tagsIn = (value: string) =>
  split(value, ',').map((token) => {
    const parts = split(token, '|');
    return { system: parts.at(-2), code: parts.at(-1)! };
  });

/** Gathers the parameters of a query, all of which must hold. */
export class FilterBuilder {
  private readonly criteria: Criterion[] = [];
  /** One window for each date parameter, so that `ge` and `le` together narrow as one range. */
  private readonly windows = new Map<string, Span>();
  private arrived: Span = [-FOREVER, FOREVER];
  private ids: string[] | undefined;
  private states: readonly LifecycleState[] | undefined;

  constructor(
    private readonly table: Parameters,
    private readonly context: QueryContext,
  ) {}

  /** Where references have none, `:identifier` can only mean the target's. */
  private get referencesHaveIdentifiers(): boolean {
    const { release } = this.context.tables;
    return release.definitions.type(release.bundle.referenceType)!.properties.has('identifier');
  }

  /** The name's first part must be in the table. */
  add(name: string, value: string): void {
    let parts = name.split('.');
    let table = this.table;
    // A document is tested as its Composition's row, so there is no reference to follow.
    if (parts.length > 1 && table.has('composition') && /^composition(:Composition)?$/.test(parts[0]!)) {
      const composition = this.context.tables.entries('Composition');
      if (composition.has(splitModifier(parts[1]!).name)) [table, parts] = [composition, parts.slice(1)];
    }
    if (parts.at(-1)!.endsWith(':identifier') && !this.referencesHaveIdentifiers) {
      const { name: last } = splitModifier(parts.at(-1)!);
      if (parts.length > 1 || table.get(last)!.type === 'reference') parts.splice(-1, 1, last, 'identifier');
    }
    if (parts.length > 1) {
      this.criteria.push(chainOf(table, parts, value, this.context));
      return;
    }

    const { name: code, modifier } = splitModifier(parts[0]!);
    const parameter = table.get(code)!;
    if (parameter.ofState) return this.addState(parameter, modifier, value);
    if (code === '_tag' && tagsIn(value).some(isOwnTag)) return this.addOwnTag(modifier, value);

    const criterion = criterionOf(parameter, modifier, value, this.context);
    this.criteria.push(criterion);
    const { window } = criterion;
    if (window && parameter.builtIn === 'arrival') this.arrived = overlap(this.arrived, window);
    if (window && parameter.space && split(value, ',').length === 1) {
      this.windows.set(parameter.space, overlap(this.windows.get(parameter.space) ?? window, window));
      criterion.plan = EVERYTHING;
    }
    if (parameter.builtIn === 'document-id' && modifier === undefined) {
      this.keepOnly(tagsIn(value).map(({ code }) => code));
    }
  }

  private keepOnly(documents: readonly string[]): void {
    this.ids = [...new Set(documents)].filter((id) => isFhirId(id) && (this.ids?.includes(id) ?? true));
  }

  private addState(parameter: Parameter, modifier: string | undefined, value: string): void {
    // There are only three states, so each is tested now instead of once for each resource.
    const statesOf = (modifier: string | undefined, value: string) =>
      LIFECYCLE_STATES.filter((state) => {
        const fixed = { ...parameter, values: () => parameter.ofState!(state) };
        return criterionOf(fixed, modifier, value, this.context).test(undefined as never);
      });
    const states = statesOf(modifier, value);
    if (parameter.name === 'lifecycle' && modifier !== 'missing') {
      // An empty answer to a misspelt state would be read as "nothing has been retracted".
      const unknown = split(value, ',').find((each) => statesOf(undefined, each).length === 0);
      if (unknown !== undefined) {
        const message = `lifecycle takes ${LIFECYCLE_STATES.join(', ')}, or several with commas; not ${quote(unknown)}.`;
        throw new SearchError('bad-value', message);
      }
    }
    this.states = states.filter((state) => this.states?.includes(state) ?? true);
  }

  /** Results show the mailbox's own tags, so clients search by them, but index records do not hold them. */
  private addOwnTag(modifier: string | undefined, value: string): void {
    const tags = tagsIn(value);
    const allIn = (wanted: string) => tags.every(({ system }) => system === wanted);
    if (allIn(LIFECYCLE_TAG)) return this.addState(this.table.get('lifecycle')!, modifier, value);
    if (allIn(CONFORMANCE_TAG))
      return void this.criteria.push(
        criterionOf(this.table.get('conformance')!, modifier, value, this.context),
      );
    if (!allIn(SOURCE_DOCUMENT_TAG) || modifier !== undefined || tags.some(({ code }) => code === '')) {
      const message = `Of the mailbox's own tags, _tag takes ${LIFECYCLE_TAG}|{state}, ${CONFORMANCE_TAG}|{code} or ${SOURCE_DOCUMENT_TAG}|Document/{id}, with alternatives of that system alone.`;
      throw new SearchError('unsupported', message);
    }
    const documents = tags.map(({ code }) => code.replace(/^Document\//, ''));
    this.keepOnly(documents);
    this.criteria.push({
      test: ({ record }) => documents.includes(record.receipt.id),
      plan: EVERYTHING,
      exact: false,
    });
  }

  build(): QueryFilter {
    const criteria = this.criteria;
    const windows = [...this.windows].map(([space, window]) => planOfWindow(space, window));
    return {
      test: (resource) => criteria.every((criterion) => criterion.test(resource)),
      plan: intersectionOf([...criteria.map(({ plan }) => plan), ...windows]),
      exact: criteria.every(({ exact }) => exact),
      arrived: this.arrived,
      ids: this.ids,
      urls: criteria.flatMap(({ urls = [] }) => urls),
      states: this.states,
    };
  }
}
