import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import { FhirPathError } from './error.js';
import { EMPTY, type Item, truthOf } from './item.js';
import type { Tree } from './parse.js';

/** An expression's access to the document, terminology and profiles. Results are cached for each host object. */
export interface FhirPathHost {
  resolve(reference: Node): Node | undefined;
  resolveUrl(url: string, from: Node): Node | undefined;
  /** Finds a loaded conformance resource. Without this method only the input's own resources resolve. */
  resolveCanonical?(canonical: string): Node | undefined;
  /** Returns undefined if membership cannot be decided. */
  memberOf(item: Node | string, valueSet: string): boolean | undefined;
  conformsTo(node: Node, profile: string): boolean | undefined;
  /** Further constants, by their names without `%`. */
  variables?: Record<string, readonly Item[]>;
}

/** The state of one evaluation. */
export class EvaluationScope {
  index = 0;
  total = EMPTY;
  /** The variables that `defineVariable()` has set. */
  variables: Map<string, readonly Item[]> | undefined = undefined;
  memos: Map<Compiled, readonly Item[]> | undefined = undefined;

  constructor(
    readonly context: Node,
    readonly host: FhirPathHost,
  ) {}
}

/** `focus` is `$this`. It is absent only inside an `iif()` that was called on nothing. */
export type Evaluate<Result> = (focus: Item | undefined, scope: EvaluationScope) => Result;

/** An expression in three forms, so that a caller who wants one item or a Boolean makes no array. */
export interface Compiled {
  /** The result may be a part of the document, so it is never changed. */
  readonly list: Evaluate<readonly Item[]>;
  /** Throws if there are several items. */
  readonly one: Evaluate<Item | undefined>;
  readonly test: Evaluate<boolean | undefined>;
  /** The expression never has several items, so `one` is the cheaper form to call. */
  readonly single: boolean;
}

/** A call of a FHIRPath function, with its input and arguments already compiled. */
export interface FunctionCall {
  readonly input: Compiled;
  readonly args: readonly Compiled[];
  readonly trees: readonly Tree[];
  readonly release: Release;
  readonly compile: (tree: Tree) => Compiled;
}

export type FunctionTable = Record<
  string,
  [fewest: number, most: number, compile: (call: FunctionCall) => Compiled]
>;

const TRUE: readonly Item[] = [true];
const FALSE: readonly Item[] = [false];

function only(items: readonly Item[]): Item | undefined {
  if (items.length > 1) throw new FhirPathError(`Expected a single item, but found ${items.length}`);
  return items.length === 0 ? undefined : items[0];
}

export function fromList(list: Compiled['list']): Compiled {
  return {
    list,
    one: (focus, scope) => only(list(focus, scope)),
    test: (focus, scope) => truthOf(only(list(focus, scope))),
    single: false,
  };
}

export function fromOne(one: Compiled['one']): Compiled {
  return {
    list(focus, scope) {
      const item = one(focus, scope);
      return item === undefined ? EMPTY : [item];
    },
    one,
    test: (focus, scope) => truthOf(one(focus, scope)),
    single: true,
  };
}

export function fromTest(test: Compiled['test']): Compiled {
  return {
    list(focus, scope) {
      const truth = test(focus, scope);
      return truth === undefined ? EMPTY : truth ? TRUE : FALSE;
    },
    one: test,
    test,
    single: true,
  };
}

export function constant(item: Item | undefined): Compiled {
  const items = item === undefined ? EMPTY : [item];
  const truth = truthOf(item);
  return { list: () => items, one: () => item, test: () => truth, single: true };
}

export const THIS = fromOne((focus) => focus);

/** Joins what `step` gives for each item of the input, copying only when two items give something. */
export function flatMap(
  input: Compiled,
  step: (item: Item, scope: EvaluationScope, index: number) => readonly Item[],
): Compiled {
  const { one, list } = input;
  if (input.single) {
    return fromList((focus, scope) => {
      const item = one(focus, scope);
      return item === undefined ? EMPTY : step(item, scope, 0);
    });
  }
  return fromList((focus, scope) => {
    const items = list(focus, scope);
    let first = EMPTY;
    let joined: Item[] | undefined;
    for (let i = 0; i < items.length; i++) {
      const part = step(items[i]!, scope, i);
      if (first.length === 0) first = part;
      else for (let j = 0; j < part.length; j++) (joined ??= first.slice()).push(part[j]!);
    }
    return joined ?? first;
  });
}

/** Keeps the items of the input that pass, copying only when some do and some do not. */
export function filter(
  input: Compiled,
  passes: (item: Item, scope: EvaluationScope, index: number) => boolean,
): Compiled {
  const { one, list } = input;
  if (input.single) {
    return fromOne((focus, scope) => {
      const item = one(focus, scope);
      return item !== undefined && passes(item, scope, 0) ? item : undefined;
    });
  }
  return fromList((focus, scope) => {
    const items = list(focus, scope);
    let leading = 0;
    while (leading < items.length && passes(items[leading]!, scope, leading)) leading++;
    if (leading === items.length) return items;
    let kept = leading > 0 ? items.slice(0, leading) : undefined;
    for (let i = leading + 1; i < items.length; i++) {
      if (passes(items[i]!, scope, i)) (kept ??= []).push(items[i]!);
    }
    return kept ?? EMPTY;
  });
}

/** Evaluates an argument for one item of the input, with `$index` set. */
export function evaluateAt<Result>(
  evaluate: Evaluate<Result>,
  item: Item,
  scope: EvaluationScope,
  index: number,
): Result {
  const outer = scope.index;
  scope.index = index;
  const result = evaluate(item, scope);
  scope.index = outer;
  return result;
}
