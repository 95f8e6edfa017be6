import { quote } from '../../fhir/issues/quote.js';
import { planOfWindow } from '../buckets.js';
import { chainOf, type Compiler, criterionOf, linkOf } from '../criteria/compile.js';
import type { Criterion } from '../criteria/criterion.js';
import { split } from '../criteria/escapes.js';
import type { Subject } from '../index-record/index-record.js';
import { isOwnTag, LIFECYCLE_TAG, SOURCE_DOCUMENT_TAG } from '../own-tags.js';
import {
  LIFECYCLE_STATES,
  type LifecycleState,
  type Parameter,
  type Parameters,
} from '../parameters/parameter.js';
import { allOf, EVERYTHING, type Plan } from '../plan.js';
import { SearchError } from '../search-error.js';
import { FOREVER, type Span } from '../span.js';
import { isId } from './cursor.js';

/** All that a query asks of a match. */
export interface Filter {
  test(subject: Subject): boolean;
  plan: Plan;
  /** Whether the plan alone decides, so that matches can be counted without their cards. */
  exact: boolean;
  /** Bounds on the time of arrival. */
  arrived: Span;
  /** The only documents that can match, if the query names them. */
  ids: string[] | undefined;
  /** The senders' own URLs by which it names the targets of references. */
  urls: string[];
  /** Undefined if the query does not speak of the lifecycle. */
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
  private readonly table: Parameters;
  private readonly compiler: Compiler;
  private readonly criteria: Criterion[] = [];
  /** By date space, so that `ge` and `le` together narrow as one range. */
  private readonly windows = new Map<string, Span>();
  private arrived: Span = [-FOREVER, FOREVER];
  private ids: string[] | undefined;
  private states: readonly LifecycleState[] | undefined;

  constructor(table: Parameters, compiler: Compiler) {
    this.table = table;
    this.compiler = compiler;
  }

  /** Where they have none, `:identifier` can only mean the target's. */
  private get referencesHaveIdentifiers(): boolean {
    const { release } = this.compiler.tables;
    return release.definitions.type(release.bundle.referenceType)!.properties.has('identifier');
  }

  /** The first link of the name must be in the table. */
  add(name: string, value: string): void {
    let links = name.split('.');
    let table = this.table;
    // A document is tested as its Composition's row, so there is no reference to follow.
    if (links.length > 1 && table.has('composition') && /^composition(:Composition)?$/.test(links[0]!)) {
      const composition = this.compiler.tables.entries('Composition');
      if (composition.has(linkOf(links[1]!).name)) [table, links] = [composition, links.slice(1)];
    }
    if (links.at(-1)!.endsWith(':identifier') && !this.referencesHaveIdentifiers) {
      const { name: last } = linkOf(links.at(-1)!);
      if (links.length > 1 || table.get(last)!.type === 'reference') links.splice(-1, 1, last, 'identifier');
    }
    if (links.length > 1) {
      this.criteria.push(chainOf(table, links, value, this.compiler));
      return;
    }

    const { name: code, modifier } = linkOf(links[0]!);
    const parameter = table.get(code)!;
    if (parameter.ofState) return this.addState(parameter, modifier, value);
    if (code === '_tag' && tagsIn(value).some(isOwnTag)) return this.addOwnTag(modifier, value);

    const criterion = criterionOf(parameter, modifier, value, this.compiler);
    this.criteria.push(criterion);
    const { window } = criterion;
    if (window && parameter.builtIn === 'arrival') this.arrived = overlap(this.arrived, window);
    if (window && parameter.space && split(value, ',').length === 1) {
      this.windows.set(parameter.space, overlap(this.windows.get(parameter.space) ?? window, window));
      criterion.plan = allOf([]);
    }
    if (parameter.builtIn === 'document-id' && modifier === undefined) {
      this.keepOnly(tagsIn(value).map(({ code }) => code));
    }
  }

  private keepOnly(documents: readonly string[]): void {
    this.ids = [...new Set(documents)].filter((id) => isId(id) && (this.ids?.includes(id) ?? true));
  }

  private addState(parameter: Parameter, modifier: string | undefined, value: string): void {
    // Each state is tried here and now, in place of a subject.
    const statesOf = (modifier: string | undefined, value: string) =>
      LIFECYCLE_STATES.filter((state) => {
        const fixed = { ...parameter, values: () => parameter.ofState!(state) };
        return criterionOf(fixed, modifier, value, this.compiler).test(undefined as never);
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

  /** Results show the mailbox's own tags, so clients search by them. They are not on the cards. */
  private addOwnTag(modifier: string | undefined, value: string): void {
    const tags = tagsIn(value);
    const allIn = (wanted: string) => tags.every(({ system }) => system === wanted);
    if (allIn(LIFECYCLE_TAG)) return this.addState(this.table.get('lifecycle')!, modifier, value);
    if (!allIn(SOURCE_DOCUMENT_TAG) || modifier !== undefined || tags.some(({ code }) => code === '')) {
      const message = `Of the mailbox's own tags, _tag takes ${LIFECYCLE_TAG}|{state} or ${SOURCE_DOCUMENT_TAG}|Document/{id}, with alternatives of that system alone.`;
      throw new SearchError('unsupported', message);
    }
    const documents = tags.map(({ code }) => code.replace(/^Document\//, ''));
    this.keepOnly(documents);
    this.criteria.push({
      test: ({ card }) => documents.includes(card.receipt.id),
      plan: EVERYTHING,
      exact: false,
    });
  }

  build(): Filter {
    const criteria = this.criteria;
    const windows = [...this.windows].map(([space, window]) => planOfWindow(space, window));
    return {
      test: (subject) => criteria.every((criterion) => criterion.test(subject)),
      plan: allOf([...criteria.map(({ plan }) => plan), ...windows]),
      exact: criteria.every(({ exact }) => exact),
      arrived: this.arrived,
      ids: this.ids,
      urls: criteria.flatMap(({ urls = [] }) => urls),
      states: this.states,
    };
  }
}
