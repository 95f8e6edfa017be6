import type { Reporter, Rule } from '../issues/rule.js';
import type { ElementDef } from '../model/definitions.js';
import type { Node } from '../model/node.js';
import type { ReadLimits } from './limits.js';
import { formatRules } from './rules.js';

/** The path of a fault that is in no element. */
export const ROOT_PATH = 'Resource';

export const MAX_FAULTS = 1000;

/** The reading of a value that holds nothing. */
export const AS_ABSENT = 'It is read as absent.';

export const EMPTY_CHOICE = 'One of them is empty, and is read as absent.';

export const COMPOSITION_SUBJECT = 'Composition.subject';

/** The reading of an empty element. A document's subject has none: its sender may have lost it. */
export function emptyReading(element: ElementDef, parent: Node): string | undefined {
  const subject = element.name === 'reference' ? parent.element : element;
  return subject?.path === COMPOSITION_SUBJECT ? undefined : AS_ABSENT;
}

/** Removes the value that a choice has so far, if that is empty. Returns whether it was. */
export function dropEmptyChoice(parent: Node, earlier: Node): boolean {
  const isEmpty =
    !earlier.value && earlier.groups.length === 0 && parent.all(earlier.element!.name).length === 1;
  if (isEmpty) parent.keepChildren((child) => child !== earlier);
  return isEmpty;
}

/** A fault after which reading cannot go on. */
export class UnreadableError extends Error {
  /** The path of the innermost element that was being read. */
  path: string | undefined;

  constructor(
    readonly rule: Rule,
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

export function tooDeep(limits: Pick<ReadLimits, 'depth'>, offset: number): UnreadableError {
  const message = `Elements nest more than ${limits.depth} deep here, which is the limit on depth.`;
  return new UnreadableError(formatRules['limit-depth'], offset, message);
}

export function tooManyElements(limits: ReadLimits, offset: number): UnreadableError {
  const message = `The input holds more than ${limits.elements} elements, which is the limit on elements.`;
  return new UnreadableError(formatRules['limit-elements'], offset, message);
}

/** Reports a reader's faults, and ends the read after too many, so that bad input stays cheap. */
export class Faults {
  private readonly maxFaults: number;
  private count = 0;
  private reportedOnce: Set<Rule> | undefined;

  constructor(
    private readonly reporter: Reporter,
    maxFaults = MAX_FAULTS,
  ) {
    this.maxFaults = maxFaults;
  }

  /** Whether faults that have one reading are mended. */
  get mends(): boolean {
    return this.reporter.mended !== undefined;
  }

  /** `reading` says how the fault is read, if it has one reading. Returns whether it counts as mended. */
  add(rule: Rule, path: string, offset: number, message: string, reading?: string): boolean {
    if (reading !== undefined && this.reporter.mended) {
      this.reporter.mended(rule, { path, offset }, `${message} ${reading}`);
      return true;
    }
    // An operator may have lowered a rule that is not locked, so such a rule must never end the read.
    if (rule.locked && ++this.count > this.maxFaults) {
      const stop = `Reading stopped here, after ${this.maxFaults} faults. Mend those and send it again.`;
      throw new UnreadableError(formatRules['limit-faults'], offset, stop);
    }
    this.reporter.report(rule, { path, offset }, message);
    return false;
  }

  /** Reports a fault that is likely to recur throughout the input, only where it first shows. */
  addOnce(rule: Rule, at: Node, offset: number, message: string, reading?: string): void {
    if (this.reportedOnce?.has(rule)) return;
    (this.reportedOnce ??= new Set()).add(rule);
    this.add(rule, at.path, offset, message, reading);
  }
}
