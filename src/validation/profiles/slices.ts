import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Subject, Trial, ValidationContext } from '../context.js';
import { targetTypeOf } from '../references/references.js';
import { allowedProfiles } from './allowed.js';
import type { Knowledge } from './compiled-definitions.js';
import { follow, parsePath, type Step } from './discriminator-paths.js';
import { discriminatorTests, elementTest, extensionUrlsOf } from './discriminators.js';
import { elementCheck } from './elements.js';
import { allOf, LIKELY, type Match, NO, type Test, UNKNOWN, YES } from './matches.js';
import type { ProfileElement } from './tree.js';

interface Discriminator {
  readonly type: string;
  readonly path: string;
  readonly steps: readonly Step[];
}

export interface Slice {
  readonly element: ProfileElement;
  readonly subject: Subject | undefined;
  /** One for each discriminator; undefined where the slice says nothing. */
  readonly tests: readonly (Test | undefined)[];
  /** The same with all else that the slice says at each path. */
  readonly fullTests: readonly (Test | undefined)[];
  /** Stands in for the discriminators where none of them tells this slice. */
  readonly whole: Test | undefined;
  /** The resource types that a slice of references may point at; empty if it does not say. */
  readonly targets: readonly string[];
}

const RESOLVE: Step = { kind: 'resolve', name: '' };

/** Guides often slice references by `type` or `profile` on `$this`, and mean the target's. */
function meansTarget(type: string, steps: readonly Step[], slices: readonly ProfileElement[]): boolean {
  if ((type !== 'type' && type !== 'profile') || steps.some(({ kind }) => kind !== 'child')) return false;
  return slices.every((slice) => {
    const element = steps.reduce<ProfileElement | undefined>(
      (holder, { name }) => holder?.children.get(name),
      slice,
    );
    return (
      !element?.base?.choice &&
      element?.types?.every(({ targetProfile, profile }) => targetProfile?.length && !profile?.length)
    );
  });
}

/** Conformance stands in for the discriminators only if all that is said of the slice is known. */
function wholeTest(slice: ProfileElement, knowledge: Knowledge): Test {
  const isUnnamed =
    slice.candidates[0]?.name === 'Extension' && extensionUrlsOf(slice, knowledge).length === 0;
  const isPartial = isUnnamed || knowledge.profiles.of(slice.source)?.missingBase !== undefined;
  const test = elementTest(slice, knowledge);
  if (test && !isPartial) return test;
  return (nodes, run) => (isUnnamed || test?.(nodes, run) !== NO ? UNKNOWN : NO);
}

/** The slices of one element, and the means to tell which of them a repeat is in. */
export class Slices {
  readonly slices: readonly Slice[];
  /** The position of the slice that takes what no other does, or -1. */
  readonly fallback: number;
  private readonly discriminators: readonly Discriminator[];
  private readonly knowledge: Knowledge;
  private readonly byPosition: boolean;
  private readonly byType = new Map<TypeDef | undefined, readonly number[]>();

  constructor(sliced: ProfileElement, knowledge: Knowledge) {
    this.knowledge = knowledge;
    const elements = [...sliced.slices.values()];
    const given = sliced.slicing?.discriminator ?? [];
    this.byPosition = given.some(({ type }) => type === 'position');
    this.fallback = elements.findIndex(({ sliceName }) => sliceName === '@default');
    // Conformance to a profile costs the most, so it is asked last.
    this.discriminators = given
      .flatMap(({ type, path }) => {
        const steps = typeof path === 'string' ? parsePath(path) : undefined;
        return steps
          ? [{ type, path, steps: meansTarget(type, steps, elements) ? [...steps, RESOLVE] : steps }]
          : [];
      })
      .sort((a, b) => Number(a.type === 'profile') - Number(b.type === 'profile'));
    const readable = this.discriminators.length === given.length;
    this.slices = elements.map((element) => {
      const said = this.discriminators.map(({ type, steps }) =>
        discriminatorTests(element, type, steps, knowledge),
      );
      const tests = said.map(([first]) => first);
      const told = this.byPosition || (readable && tests.some((test) => test !== undefined));
      const { profiles, unloaded } = allowedProfiles(
        element.types?.flatMap(({ targetProfile }) => targetProfile ?? []) ?? [],
        knowledge,
      );
      const check = elementCheck(element, knowledge);
      return {
        element,
        subject: check && { check, lineage: [element.source.url] },
        tests,
        fullTests: said.map(allOf),
        whole: told ? undefined : wholeTest(element, knowledge),
        targets: unloaded.length > 0 ? [] : profiles.map(({ type }) => type),
      };
    });
  }

  /** The nodes at each discriminator's path. */
  keysOf(item: Node, run: ValidationContext): (readonly Node[] | undefined)[] {
    return this.discriminators.map(({ steps }) => follow(item, steps, run));
  }

  /** The positions of the slices that the type of what the first discriminator found does not rule out. */
  worthTrying([first]: ReturnType<Slices['keysOf']>): readonly number[] {
    const type = first?.length === 1 ? first[0]!.type : undefined;
    let positions = this.byType.get(type);
    if (!positions) {
      positions = this.slices.flatMap(({ tests }, s) => (type && tests[0]?.takes?.(type) === false ? [] : s));
      this.byType.set(type, positions);
    }
    return positions;
  }

  match(
    position: number,
    item: Node,
    keys: ReturnType<Slices['keysOf']>,
    run: ValidationContext,
    fully = false,
  ): Match {
    const slice = this.slices[position]!;
    if (position === this.fallback || (this.byPosition && this.sliceAt(item.index) !== position)) return NO;
    let result: Match = YES;
    for (let d = 0; d < keys.length; d++) {
      const test = (fully ? slice.fullTests : slice.tests)[d];
      if (!test) continue;
      const nodes = keys[d];
      const match = nodes
        ? test(nodes, run)
        : this.matchUnresolved(slice, this.discriminators[d]!, item, run);
      if (match === NO) return NO;
      if (match < result) result = match;
    }
    const whole = slice.whole?.([item], run) ?? YES;
    return Math.min(result, whole === LIKELY ? UNKNOWN : whole) as Match;
  }

  /** Whether a repeat would be in a slice, if only it conformed to the slice's profile. */
  resembles(position: number, item: Node, run: ValidationContext): boolean {
    const { tests, element, targets, whole } = this.slices[position]!;
    if (whole) return this.invariantsBroken(position, item, run).length > 0;
    const keys = this.keysOf(item, run);
    return (
      this.discriminators.some(({ type }) => type === 'profile') &&
      this.discriminators.every(({ type, steps }, d) => {
        const nodes = keys[d] ?? [];
        if (type !== 'profile') return tests[d]?.(nodes, run) !== NO;
        const [typed] = discriminatorTests(element, 'type', steps, this.knowledge);
        return typed ? typed(nodes, run) !== NO : nodes.some((node) => targets.some((name) => node.is(name)));
      })
    );
  }

  /** The keys of the invariants that a repeat breaks under a slice's rules. */
  invariantsBroken(position: number, item: Node, run: ValidationContext): string[] {
    const trial = this.examine(position, item, run);
    return [...new Set(trial?.brokenInvariants().map(({ key }) => key!))];
  }

  /** A repeat under a slice's rules, whether or not it is in the slice. */
  examine(position: number, item: Node, run: ValidationContext): Trial | undefined {
    const { subject } = this.slices[position]!;
    return subject && run.trials.examine(item, subject);
  }

  /** What marks a repeat as being in a slice, in words. */
  describe(position: number): string {
    const marks = this.discriminators.flatMap(({ path }, d) => {
      const wants = this.slices[position]!.tests[d]?.wants;
      return wants === undefined ? [] : [`${path === '$this' ? 'that' : `whose ${path}`} is ${wants}`];
    });
    return marks.join(' and ');
  }

  /** The target is not at hand, but the reference may still tell its type. */
  private matchUnresolved(
    { targets }: Slice,
    { type, steps }: Discriminator,
    item: Node,
    run: ValidationContext,
  ): Match {
    const name = steps[0]?.kind === 'resolve' && targets.length > 0 ? targetTypeOf(item, run) : undefined;
    const ancestry = name === undefined ? undefined : run.release.definitions.type(name)?.ancestry;
    if (!ancestry) return UNKNOWN;
    if (!targets.some((target) => ancestry.has(target))) return NO;
    return type === 'type' && steps.length === 1 ? YES : UNKNOWN;
  }

  /** By position, every slice but the last has a fixed number of repeats. */
  private sliceAt(index: number): number {
    let end = 0;
    return this.slices.findIndex(({ element }) => index < (end += element.max ?? Infinity));
  }
}
