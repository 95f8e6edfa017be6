import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';
import type { Knowledge } from './compiled-definitions.js';
import { type GroupCheck, reportCount } from './elements.js';
import { LIKELY, type Match, NO, YES } from './matches.js';
import { profileRules } from './rules.js';
import { Slices } from './slices.js';
import { type ProfileElement, sourceOf } from './tree.js';

const IN_NO_SLICE = -1;
const UNDECIDED = -2;

class Slicing {
  private readonly element: ProfileElement;
  private readonly table: Slices;
  private readonly reslicings: readonly (GroupCheck | undefined)[];

  constructor(element: ProfileElement, knowledge: Knowledge) {
    this.element = element;
    this.table = new Slices(element, knowledge);
    this.reslicings = this.table.slices.map((slice) => slicingCheck(slice.element, knowledge));
  }

  check(holder: Node, items: readonly Node[], run: ValidationContext): void {
    const { slices } = this.table;
    const possible = new Array<number>(slices.length).fill(0);
    const places = items.map((item) => this.place(item, possible, run));
    const members = new Array<Node[] | undefined>(slices.length);
    for (let i = 0; i < items.length; i++) {
      const place = places[i]!;
      if (place < 0) continue;
      if (members[place]) members[place].push(items[i]!);
      else members[place] = [items[i]!];
    }

    for (let s = 0; s < slices.length && !run.trials.settled; s++) {
      const { element, subject } = slices[s]!;
      const inSlice = members[s];
      const count = inSlice?.length ?? 0;
      if (count > (element.max ?? Infinity)) reportCount(element, holder, count, run);
      else if (count + possible[s]! < (element.min ?? 0))
        this.reportMissing(
          s,
          holder,
          count,
          items.filter((_, i) => places[i] === IN_NO_SLICE),
          run,
        );
      if (inSlice && subject) for (const item of inSlice) subject.check(item, run);
      if (!possible[s]) this.reslicings[s]?.(holder, inSlice ?? [], run);
    }
    this.checkArrangement(items, places, run);
  }

  /** The slices that a repeat may be in, and how surely. */
  private matchesOf(item: Node, run: ValidationContext): [position: number, match: Match][] {
    const { table } = this;
    const keys = table.keysOf(item, run);
    const among = (positions: readonly number[], fully: boolean) => {
      const found: [number, Match][] = [];
      for (const s of positions) {
        const match = table.match(s, item, keys, run, fully);
        if (match !== NO) found.push([s, match]);
      }
      return found;
    };
    const found = among(table.worthTrying(keys), false);
    // A repeat with the mark of one slice alone is in it, and is refused there if it breaks the slice's other rules.
    return found.length > 1
      ? among(
          found.map(([s]) => s),
          true,
        )
      : found;
  }

  /** The slice that a repeat is in. Adds one to `possible` for each slice that it may be in, if that is unclear. */
  private place(item: Node, possible: number[], run: ValidationContext): number {
    const { table } = this;
    const matches = this.matchesOf(item, run);
    if (matches.length === 0) return table.fallback;
    let best: Match = NO;
    let place = IN_NO_SLICE;
    for (const [s, match] of matches) {
      if (match === YES && best === YES && !table.slices[s]!.whole) {
        const [first, second] = [table.slices[place]!.element, table.slices[s]!.element];
        const message = `This matches both ${first.id} and ${second.id} in ${second.source.url}, but may match only one.`;
        run.report(profileRules['slice-ambiguous'], item, message);
      }
      if (match <= best) continue;
      best = match;
      place = s;
    }
    if (best === YES || (best === LIKELY && matches.length === 1)) return place;
    for (const [s] of matches) possible[s]!++;
    const message = () =>
      `Which slice of ${sourceOf(this.element)} this is in could not be told, so the rules of its slice were not checked.`;
    run.doubt(profileRules['profile-not-checked'], item, message, this.element.id);
    return UNDECIDED;
  }

  private reportMissing(
    position: number,
    holder: Node,
    count: number,
    unplaced: readonly Node[],
    run: ValidationContext,
  ): void {
    const { table } = this;
    const { element, subject } = table.slices[position]!;
    if (run.trials.current?.quick) return reportCount(element, holder, count, run);
    const errorsOf = (item: Node) => table.examine(position, item, run)?.errors ?? 0;
    const [near] = unplaced
      .filter((item) => table.resembles(position, item, run))
      .sort((a, b) => errorsOf(a) - errorsOf(b));
    const marks = table.describe(position);
    const hint = near
      ? ` ${near.path} would be one, but ${this.whyNot(position, near, run)}.`
      : marks && ` Add one ${marks}.`;
    reportCount(element, holder, count, run, { hint, follows: near !== undefined });
    if (near) subject?.check(near, run);
  }

  private whyNot(position: number, item: Node, run: ValidationContext): string {
    const keys = this.table.invariantsBroken(position, item, run);
    if (keys.length === 0) return 'for the faults reported in it';
    return `it breaks the invariant${keys.length > 1 ? 's' : ''} ${keys.join(', ')}`;
  }

  private checkArrangement(items: readonly Node[], places: readonly number[], run: ValidationContext): void {
    const { rules = 'open', ordered } = this.element.slicing!;
    if (rules === 'open' && !ordered) return;
    const { slices } = this.table;
    let latest = -1;
    let pastSlices = false;
    for (const [i, item] of items.entries()) {
      const place = places[i]!;
      if (place === IN_NO_SLICE) {
        pastSlices = true;
        if (rules === 'closed') this.reportStranger(item, run);
      } else if (place >= 0 && place !== this.table.fallback) {
        const { id, source } = slices[place]!.element;
        if (ordered && place < latest) {
          run.report(
            profileRules['slice-order'],
            item,
            `${id} must come before ${slices[latest]!.element.id} (${source.url}). Move it up.`,
          );
        } else if (rules === 'openAtEnd' && pastSlices) {
          run.report(
            profileRules['slice-order'],
            item,
            `${id} must come before the repeats that are in no slice (${source.url}). Move it up.`,
          );
        }
        latest = Math.max(latest, place);
      }
    }
  }

  private reportStranger(item: Node, run: ValidationContext): void {
    const { table } = this;
    const errorsIn = (s: number) => table.examine(s, item, run)?.errors ?? 0;
    const [near] = run.trials.current?.quick
      ? []
      : [...table.slices.keys()]
          .filter((s) => table.resembles(s, item, run))
          .sort((a, b) => errorsIn(a) - errorsIn(b));
    const hint =
      near === undefined
        ? undefined
        : `It would be in ${table.slices[near]!.element.sliceName}, but ${this.whyNot(near, item, run)}.`;
    const message = () => {
      const opening = `This matches no slice of ${sourceOf(this.element)}, which allows nothing else.`;
      if (hint !== undefined) return `${opening} ${hint}`;
      const named = table.slices
        .slice(0, 8)
        .map(({ element }, s) => `${element.sliceName} ${table.describe(s)}`.trim());
      return `${opening} The slices are: ${named.join('; ')}${table.slices.length > 8 ? '; and others' : ''}.`;
    };
    run.report(profileRules['slice-closed'], item, message, { follows: near !== undefined });
    if (near !== undefined) table.slices[near]!.subject?.check(item, run);
  }
}

/** Sorts an element's repeats into its slices, and checks each slice. Undefined if it has none. */
export function slicingCheck(element: ProfileElement, knowledge: Knowledge): GroupCheck | undefined {
  if (element.slices.size === 0) return undefined;
  const needsAny = (slice: ProfileElement): boolean =>
    (slice.min ?? 0) > 0 || [...slice.slices.values()].some(needsAny);
  const required = [...element.slices.values()].some(needsAny);
  let slicing: Slicing | undefined;
  return (holder, items, run) => {
    if (items.length > 0 || required) (slicing ??= new Slicing(element, knowledge)).check(holder, items, run);
  };
}
