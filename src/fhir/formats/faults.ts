import type { Reporter, Rule } from '../issues/rule.js';
import type { Node } from '../model/node.js';
import type { Release } from '../releases/release.js';
import type { ReadLimits } from './limits.js';
import { formatRules } from './rules.js';

/** The path of a fault that is in no element. */
export const ROOT_PATH = 'Resource';

export const MOST_FAULTS = 1000;

/** A fault that reading cannot go on from. */
export class Unreadable extends Error {
  readonly rule: Rule;
  readonly offset: number;
  /** Set by the innermost element that was being read. */
  path: string | undefined;

  constructor(rule: Rule, offset: number, message: string) {
    super(message);
    this.rule = rule;
    this.offset = offset;
  }
}

export function tooDeep(limits: Pick<ReadLimits, 'depth'>, offset: number): Unreadable {
  const message = `Elements nest more than ${limits.depth} deep here, which is the limit on depth.`;
  return new Unreadable(formatRules['limit-depth'], offset, message);
}

export function tooManyElements(limits: ReadLimits, offset: number): Unreadable {
  const message = `The input holds more than ${limits.elements} elements, which is the limit on elements.`;
  return new Unreadable(formatRules['limit-elements'], offset, message);
}

/** What a reader finds wrong. It ends a read that is beyond saving, so that bad input stays cheap. */
export class Faults {
  protected readonly release: Release;
  private readonly reporter: Reporter;
  private readonly most: number;
  private count = 0;
  private noted: Set<Rule> | undefined;

  constructor(release: Release, reporter: Reporter, most = MOST_FAULTS) {
    this.most = most;
    this.release = release;
    this.reporter = reporter;
  }

  add(rule: Rule, path: string, offset: number, message: string): void {
    if (!rule.locked) {
      // An operator may have lowered this rule, so it must never be what ends the read.
      this.reporter.report(rule, { path, offset }, message);
    } else if (++this.count > this.most) {
      const stop = `Reading stopped here, after ${this.most} faults. Mend those and send it again.`;
      throw new Unreadable(formatRules['limit-faults'], offset, stop);
    } else this.reporter.report(rule, { path, offset }, message);
  }

  /** For a habit of the whole input, which is worth saying where it first shows. */
  addOnce(rule: Rule, at: Node, offset: number, message: string): void {
    if (this.noted?.has(rule)) return;
    (this.noted ??= new Set()).add(rule);
    this.add(rule, at.path, offset, message);
  }
}
