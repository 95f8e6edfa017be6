import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { ProfileCheck, Trial, ValidationContext } from '../context.js';
import { targetTypeOf } from '../references/references.js';
import { allowedProfiles } from './allowed.js';
import type { CompiledDefinitions } from './definitions.js';
import { follow, parsePath, type PathStep } from './discriminator-paths.js';
import { discriminatorTests, elementTest, extensionUrlsOf } from './discriminators.js';
import { elementRules } from './elements.js';
import { allTests, LIKELY, NO, type SliceMatch, type SliceTest, UNKNOWN, YES } from './matches.js';
import type { ProfileElement } from './tree.js';

interface Discriminator {
  readonly type: string;
  readonly path: string;
  readonly steps: readonly PathStep[];
}

interface Slice {
  readonly element: ProfileElement;
  readonly rules: ProfileCheck | undefined;
  /** One test for each discriminator; undefined where the slice says nothing at its path. */
  readonly tests: readonly (SliceTest | undefined)[];
  /** Stricter tests, with all that the slice says at each path, for a repeat that matches several slices. */
  readonly fullTests: readonly (SliceTest | undefined)[];
  /** Conformance to the whole slice, which is used where no discriminator identifies the slice. */
  readonly whole: SliceTest | undefined;
  /** The resource types that a slice of references may point at; empty if it does not say. */
  readonly targets: readonly string[];
}

const RESOLVE: PathStep = { kind: 'resolve', name: '' };

/** Guides often slice references by `type` or `profile` on `$this`, and mean the target's. */
function meansTarget(type: string, steps: readonly PathStep[], slices: readonly ProfileElement[]): boolean {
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
function wholeTest(slice: ProfileElement, definitions: CompiledDefinitions): SliceTest {
  const isUnnamed =
    slice.candidates[0]?.name === 'Extension' && extensionUrlsOf(slice, definitions).length === 0;
  const isPartial = isUnnamed || definitions.profiles.of(slice.source)?.missingBase !== undefined;
  const test = elementTest(slice, definitions);
  if (test && !isPartial) return test;
  return (nodes, context) => (isUnnamed || test?.(nodes, context) !== NO ? UNKNOWN : NO);
}

/** The slices of one element, and the means to tell which of them a repeat is in. */
export class Slices {
  readonly slices: readonly Slice[];
  /** The position of the slice that takes what no other does, or -1. */
  readonly fallback: number;
  private readonly discriminators: readonly Discriminator[];
  private readonly byPosition: boolean;
  private readonly byType = new Map<TypeDef | undefined, readonly number[]>();

  constructor(
    sliced: ProfileElement,
    private readonly definitions: CompiledDefinitions,
  ) {
    const elements = [...sliced.slices.values()];
    const given = sliced.slicing?.discriminator ?? [];
    this.byPosition = given.some(({ type }) => type === 'position');
    this.fallback = elements.findIndex(({ sliceName }) => sliceName === '@default');
    // Conformance to a profile costs the most, so it is tested last.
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
        discriminatorTests(element, type, steps, definitions),
      );
      const tests = said.map(([first]) => first);
      const told = this.byPosition || (readable && tests.some((test) => test !== undefined));
      const { profiles, unloaded } = allowedProfiles(
        element.types?.flatMap(({ targetProfile }) => targetProfile ?? []) ?? [],
        definitions,
      );
      return {
        element,
        rules: elementRules(element, definitions),
        tests,
        fullTests: said.map(allTests),
        whole: told ? undefined : wholeTest(element, definitions),
        targets: unloaded.length > 0 ? [] : profiles.map(({ type }) => type),
      };
    });
  }

  /** The nodes at each discriminator's path. */
  keysOf(item: Node, context: ValidationContext): (readonly Node[] | undefined)[] {
    return this.discriminators.map(({ steps }) => follow(item, steps, context));
  }

  /** The positions of the slices that the type of what the first discriminator found does not rule out. */
  candidatesFor([first]: ReturnType<Slices['keysOf']>): readonly number[] {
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
    context: ValidationContext,
    fully = false,
  ): SliceMatch {
    const slice = this.slices[position]!;
    if (position === this.fallback || (this.byPosition && this.sliceAt(item.index) !== position)) return NO;
    let result: SliceMatch = YES;
    for (let d = 0; d < keys.length; d++) {
      const test = (fully ? slice.fullTests : slice.tests)[d];
      if (!test) continue;
      const nodes = keys[d];
      const match = nodes
        ? test(nodes, context)
        : this.matchUnresolved(slice, this.discriminators[d]!, item, context);
      if (match === NO) return NO;
      if (match < result) result = match;
    }
    const whole = slice.whole?.([item], context) ?? YES;
    return Math.min(result, whole === LIKELY ? UNKNOWN : whole) as SliceMatch;
  }

  /** Whether a repeat would be in a slice, if only it conformed to the slice's profile. */
  resembles(position: number, item: Node, context: ValidationContext): boolean {
    const { tests, element, targets, whole } = this.slices[position]!;
    if (whole) return this.invariantsBroken(position, item, context).length > 0;
    const keys = this.keysOf(item, context);
    return (
      this.discriminators.some(({ type }) => type === 'profile') &&
      this.discriminators.every(({ type, steps }, d) => {
        const nodes = keys[d] ?? [];
        if (type !== 'profile') return tests[d]?.(nodes, context) !== NO;
        const [typed] = discriminatorTests(element, 'type', steps, this.definitions);
        return typed
          ? typed(nodes, context) !== NO
          : nodes.some((node) => targets.some((name) => node.is(name)));
      })
    );
  }

  /** The keys of the invariants that a repeat breaks under a slice's rules. */
  invariantsBroken(position: number, item: Node, context: ValidationContext): string[] {
    const trial = this.examine(position, item, context);
    return [...new Set(trial?.brokenInvariants().map(({ key }) => key!))];
  }

  /** Checks a repeat against a slice's rules, whether or not it is in the slice. */
  examine(position: number, item: Node, context: ValidationContext): Trial | undefined {
    const { rules } = this.slices[position]!;
    return rules && context.trials.examine(item, rules);
  }

  /** What marks a repeat as being in a slice, in words. */
  describe(position: number): string {
    const marks = this.discriminators.flatMap(({ path }, d) => {
      const wants = this.slices[position]!.tests[d]?.wants;
      return wants === undefined ? [] : [`${path === '$this' ? 'that' : `whose ${path}`} is ${wants}`];
    });
    return marks.join(' and ');
  }

  /** Matches a reference whose target is not in the input. The reference may still tell the target's type. */
  private matchUnresolved(
    { targets }: Slice,
    { type, steps }: Discriminator,
    item: Node,
    context: ValidationContext,
  ): SliceMatch {
    const name = steps[0]?.kind === 'resolve' && targets.length > 0 ? targetTypeOf(item, context) : undefined;
    const ancestry = name === undefined ? undefined : context.release.definitions.type(name)?.ancestry;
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
