import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';

export const NO = 0;
/** What would decide is not held. */
export const UNKNOWN = 1;
/** It meets the profile as far as that could be checked. */
export const LIKELY = 2;
export const YES = 3;
export type Match = typeof NO | typeof UNKNOWN | typeof LIKELY | typeof YES;

/** Whether the nodes at a discriminator's path are those of a slice. */
export interface Test {
  (nodes: readonly Node[], run: ValidationContext): Match;
  /** What it looks for, in words. */
  wants?: string | undefined;
  /** Set if it looks at nothing but the nodes' types. */
  takes?: (type: TypeDef) => boolean;
}

export function wanting(wants: string | undefined, test: Test): Test {
  return Object.assign(test, { wants });
}

function combine(
  tests: readonly (Test | undefined)[],
  pick: (a: number, b: number) => number,
  word: string,
): Test | undefined {
  const given = tests.filter((test) => test !== undefined);
  if (given.length <= 1) return given[0];
  // A slice often repeats the value that its type's profile gives, which a message need say only once.
  const wants = [...new Set(given.flatMap((test) => test.wants ?? []))].join(word) || undefined;
  return wanting(wants, (nodes, run) => {
    let match = given[0]!(nodes, run);
    for (let i = 1; i < given.length; i++) match = pick(match, given[i]!(nodes, run)) as Match;
    return match;
  });
}

export function allOf(tests: readonly (Test | undefined)[]): Test | undefined {
  return combine(tests, Math.min, ' and ');
}

export function anyOf(tests: readonly (Test | undefined)[]): Test | undefined {
  return combine(tests, Math.max, ' or ');
}

/** The best match of any one of the nodes. */
export function someNode(
  wants: string | undefined,
  test: (node: Node, run: ValidationContext) => Match,
): Test {
  return wanting(wants, (nodes, run) => {
    let best: Match = NO;
    for (let i = 0; i < nodes.length && best !== YES; i++) {
      const match = test(nodes[i]!, run);
      if (match > best) best = match;
    }
    return best;
  });
}
