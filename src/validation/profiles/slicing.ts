import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import type { CompiledDefinitions } from './definitions.js';
import { type GroupCheck, reportCount } from './elements.js';
import { LIKELY, NO, type SliceMatch, YES } from './matches.js';
import { profileRules } from './rules.js';
import { Slices } from './slices.js';
import { type ProfileElement, sourceOf } from './tree.js';

const IN_NO_SLICE = -1;
const UNDECIDED = -2;

class Slicing {
  private readonly table: Slices;
  private readonly reslicings: readonly (GroupCheck | undefined)[];

  constructor(
    private readonly element: ProfileElement,
    definitions: CompiledDefinitions,
  ) {
    this.table = new Slices(element, definitions);
    this.reslicings = this.table.slices.map((slice) => slicingCheck(slice.element, definitions));
  }

  check(holder: Node, items: readonly Node[], context: ValidationContext): void {
    const { slices } = this.table;
    const possible = new Array<number>(slices.length).fill(0);
    const places = items.map((item) => this.place(item, possible, context));
    const members = new Array<Node[] | undefined>(slices.length);
    for (let i = 0; i < items.length; i++) {
      const place = places[i]!;
      if (place < 0) continue;
      if (members[place]) members[place].push(items[i]!);
      else members[place] = [items[i]!];
    }

    for (let s = 0; s < slices.length && !context.trials.settled; s++) {
      const { element, rules } = slices[s]!;
      const inSlice = members[s];
      const count = inSlice?.length ?? 0;
      if (count > (element.max ?? Infinity)) reportCount(element, holder, count, context);
      else if (count + possible[s]! < (element.min ?? 0))
        this.reportMissing(
          s,
          holder,
          count,
          items.filter((_, i) => places[i] === IN_NO_SLICE),
          context,
        );
      if (inSlice && rules) for (const item of inSlice) rules.check(item, context);
      if (!possible[s]) this.reslicings[s]?.(holder, inSlice ?? [], context);
    }
    this.checkArrangement(items, places, context);
  }

  /** The slices that a repeat may be in, and how surely. */
  private matchesOf(item: Node, context: ValidationContext): [position: number, match: SliceMatch][] {
    const { table } = this;
    const keys = table.keysOf(item, context);
    const among = (positions: readonly number[], fully: boolean) => {
      const found: [number, SliceMatch][] = [];
      for (const s of positions) {
        const match = table.match(s, item, keys, context, fully);
        if (match !== NO) found.push([s, match]);
      }
      return found;
    };
    const found = among(table.candidatesFor(keys), false);
    // A repeat that matches the discriminators of one slice alone is in it, even if it breaks the slice's other rules.
    return found.length > 1
      ? among(
          found.map(([s]) => s),
          true,
        )
      : found;
  }

  /** The slice that a repeat is in. Adds one to `possible` for each slice that it may be in, if that is unclear. */
  private place(item: Node, possible: number[], context: ValidationContext): number {
    const { table } = this;
    const matches = this.matchesOf(item, context);
    if (matches.length === 0) return table.fallback;
    let best: SliceMatch = NO;
    let place = IN_NO_SLICE;
    for (const [s, match] of matches) {
      if (match === YES && best === YES && !table.slices[s]!.whole) {
        const [first, second] = [table.slices[place]!.element, table.slices[s]!.element];
        const message = `This matches both ${first.id} and ${second.id} in ${second.source.url}, but may match only one.`;
        context.report(profileRules['slice-ambiguous'], item, message);
      }
      if (match <= best) continue;
      best = match;
      place = s;
    }
    if (best === YES || (best === LIKELY && matches.length === 1)) return place;
    for (const [s] of matches) possible[s]!++;
    const message = () =>
      `Which slice of ${sourceOf(this.element)} this is in could not be told, so the rules of its slice were not checked.`;
    context.reportUnchecked(profileRules['profile-not-checked'], item, message, this.element.id);
    return UNDECIDED;
  }

  private reportMissing(
    position: number,
    holder: Node,
    count: number,
    unplaced: readonly Node[],
    context: ValidationContext,
  ): void {
    const { table } = this;
    const { element, rules } = table.slices[position]!;
    if (context.trials.current?.quick) return reportCount(element, holder, count, context);
    const errorsOf = (item: Node) => table.examine(position, item, context)?.errors ?? 0;
    const [near] = unplaced
      .filter((item) => table.resembles(position, item, context))
      .sort((a, b) => errorsOf(a) - errorsOf(b));
    const marks = table.describe(position);
    const hint = near
      ? ` ${near.path} would be one, but ${this.whyNot(position, near, context)}.`
      : marks && ` Add one ${marks}.`;
    reportCount(element, holder, count, context, { hint, follows: near !== undefined });
    if (near) rules?.check(near, context);
  }

  private whyNot(position: number, item: Node, context: ValidationContext): string {
    const keys = this.table.invariantsBroken(position, item, context);
    if (keys.length === 0) return 'for the faults reported in it';
    return `it breaks the invariant${keys.length > 1 ? 's' : ''} ${keys.join(', ')}`;
  }

  private checkArrangement(
    items: readonly Node[],
    places: readonly number[],
    context: ValidationContext,
  ): void {
    const { rules = 'open', ordered } = this.element.slicing!;
    if (rules === 'open' && !ordered) return;
    const { slices } = this.table;
    let latest = -1;
    let pastSlices = false;
    for (const [i, item] of items.entries()) {
      const place = places[i]!;
      if (place === IN_NO_SLICE) {
        pastSlices = true;
        if (rules === 'closed') this.reportUnsliced(item, context);
      } else if (place >= 0 && place !== this.table.fallback) {
        const { id, source } = slices[place]!.element;
        if (ordered && place < latest) {
          const message = `${id} must come before ${slices[latest]!.element.id} (${source.url}). Move it up.`;
          context.report(profileRules['slice-order'], item, message);
        } else if (rules === 'openAtEnd' && pastSlices) {
          const message = `${id} must come before the repeats that are in no slice (${source.url}). Move it up.`;
          context.report(profileRules['slice-order'], item, message);
        }
        latest = Math.max(latest, place);
      }
    }
  }

  private reportUnsliced(item: Node, context: ValidationContext): void {
    const { table } = this;
    const errorsIn = (s: number) => table.examine(s, item, context)?.errors ?? 0;
    const [near] = context.trials.current?.quick
      ? []
      : [...table.slices.keys()]
          .filter((s) => table.resembles(s, item, context))
          .sort((a, b) => errorsIn(a) - errorsIn(b));
    const hint =
      near === undefined
        ? undefined
        : `It would be in ${table.slices[near]!.element.sliceName}, but ${this.whyNot(near, item, context)}.`;
    const message = () => {
      const opening = `This matches no slice of ${sourceOf(this.element)}, which allows nothing else.`;
      if (hint !== undefined) return `${opening} ${hint}`;
      const named = table.slices
        .slice(0, 8)
        .map(({ element }, s) => `${element.sliceName} ${table.describe(s)}`.trim());
      return `${opening} The slices are: ${named.join('; ')}${table.slices.length > 8 ? '; and others' : ''}.`;
    };
    context.report(profileRules['slice-closed'], item, message, { follows: near !== undefined });
    if (near !== undefined) table.slices[near]!.rules?.check(item, context);
  }
}

/** Sorts an element's repeats into its slices, and checks each slice. Undefined if it has none. */
export function slicingCheck(
  element: ProfileElement,
  definitions: CompiledDefinitions,
): GroupCheck | undefined {
  if (element.slices.size === 0) return undefined;
  const needsAny = (slice: ProfileElement): boolean =>
    (slice.min ?? 0) > 0 || [...slice.slices.values()].some(needsAny);
  const required = [...element.slices.values()].some(needsAny);
  let slicing: Slicing | undefined;
  return (holder, items, context) => {
    if (items.length > 0 || required)
      (slicing ??= new Slicing(element, definitions)).check(holder, items, context);
  };
}
