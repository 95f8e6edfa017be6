import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { ValidationContext } from '../context.js';

export const NO = 0;
/** The definition or the target that would decide is not available. */
export const UNKNOWN = 1;
/** The node meets the profile as far as that could be checked. */
export const LIKELY = 2;
export const YES = 3;
export type SliceMatch = typeof NO | typeof UNKNOWN | typeof LIKELY | typeof YES;

/** Whether the nodes at a discriminator's path are those of a slice. */
export interface SliceTest {
  (nodes: readonly Node[], context: ValidationContext): SliceMatch;
  /** What the test looks for, in words for a message. */
  wants?: string | undefined;
  /** Set if the test depends only on the nodes' types. */
  takes?: (type: TypeDef) => boolean;
}

export function described(wants: string | undefined, test: SliceTest): SliceTest {
  return Object.assign(test, { wants });
}

function combine(
  tests: readonly (SliceTest | undefined)[],
  pick: (a: number, b: number) => number,
  word: string,
): SliceTest | undefined {
  const given = tests.filter((test) => test !== undefined);
  if (given.length <= 1) return given[0];
  // A slice often repeats the value that its type's profile gives, which a message need say only once.
  const wants = [...new Set(given.flatMap((test) => test.wants ?? []))].join(word) || undefined;
  return described(wants, (nodes, context) => {
    let match = given[0]!(nodes, context);
    for (let i = 1; i < given.length; i++) match = pick(match, given[i]!(nodes, context)) as SliceMatch;
    return match;
  });
}

export function allTests(tests: readonly (SliceTest | undefined)[]): SliceTest | undefined {
  return combine(tests, Math.min, ' and ');
}

export function anyTest(tests: readonly (SliceTest | undefined)[]): SliceTest | undefined {
  return combine(tests, Math.max, ' or ');
}

/** The best match of any one of the nodes. */
export function someNode(
  wants: string | undefined,
  test: (node: Node, context: ValidationContext) => SliceMatch,
): SliceTest {
  return described(wants, (nodes, context) => {
    let best: SliceMatch = NO;
    for (let i = 0; i < nodes.length && best !== YES; i++) {
      const match = test(nodes[i]!, context);
      if (match > best) best = match;
    }
    return best;
  });
}
