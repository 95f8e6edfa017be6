import { planOfWindow } from '../buckets.js';
import type { Subject } from '../card/card.js';
import { chainOf, type Compiler, criterionOf, linkOf } from '../criteria/compile.js';
import type { Criterion } from '../criteria/criterion.js';
import { split } from '../criteria/escapes.js';
import { LIFECYCLE_STATES, type LifecycleState, type Parameters } from '../parameters/parameter.js';
import { allOf, type Plan } from '../plan.js';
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
  /** Undefined if the query does not speak of the lifecycle. */
  states: readonly LifecycleState[] | undefined;
}

const overlap = (a: Span, b: Span): Span => [Math.max(a[0], b[0]), Math.min(a[1], b[1])];

/** Gathers the parameters of a query, all of which must hold. */
export class FilterBuilder {
  readonly #table: Parameters;
  readonly #compiler: Compiler;
  readonly #criteria: Criterion[] = [];
  /** By date space, so that `ge` and `le` together narrow as one range. */
  readonly #windows = new Map<string, Span>();
  #arrived: Span = [-FOREVER, FOREVER];
  #ids: string[] | undefined;
  #states: readonly LifecycleState[] | undefined;

  constructor(table: Parameters, compiler: Compiler) {
    this.#table = table;
    this.#compiler = compiler;
  }

  /** The first link of the name must be in the table. */
  add(name: string, value: string): void {
    let links = name.split('.');
    let table = this.#table;
    // A document is tested as its Composition's row, so there is no reference to follow.
    if (links.length > 1 && table.has('composition') && /^composition(:Composition)?$/.test(links[0]!)) {
      const composition = this.#compiler.tables.entries('Composition');
      if (composition.has(linkOf(links[1]!).name)) [table, links] = [composition, links.slice(1)];
    }
    if (links.length > 1) {
      this.#criteria.push(chainOf(table, links, value, this.#compiler));
      return;
    }

    const { name: code, modifier } = linkOf(links[0]!);
    const parameter = table.get(code)!;
    if (parameter.ofState) {
      // Each state is tried here and now, in place of a subject.
      this.#states = (this.#states ?? LIFECYCLE_STATES).filter((state) => {
        const fixed = { ...parameter, values: () => parameter.ofState!(state) };
        return criterionOf(fixed, modifier, value, this.#compiler).test(undefined as never);
      });
      return;
    }

    const criterion = criterionOf(parameter, modifier, value, this.#compiler);
    this.#criteria.push(criterion);
    const { window } = criterion;
    if (window && parameter.builtIn === 'arrival') this.#arrived = overlap(this.#arrived, window);
    if (window && parameter.space && split(value, ',').length === 1) {
      this.#windows.set(parameter.space, overlap(this.#windows.get(parameter.space) ?? window, window));
      criterion.plan = allOf([]);
    }
    if (parameter.builtIn === 'document-id' && modifier === undefined) {
      this.#ids = [...new Set(split(value, ',').map((token) => split(token, '|').at(-1)))].filter(isId);
    }
  }

  build(): Filter {
    const criteria = this.#criteria;
    const windows = [...this.#windows].map(([space, window]) => planOfWindow(space, window));
    return {
      test: (subject) => criteria.every((criterion) => criterion.test(subject)),
      plan: allOf([...criteria.map(({ plan }) => plan), ...windows]),
      exact: criteria.every(({ exact }) => exact),
      arrived: this.#arrived,
      ids: this.#ids,
      states: this.#states,
    };
  }
}
