import { splitCanonical } from '../../fhir/conformance/canonical.js';
import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/wording.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { ProfileCheck, ValidationContext } from '../context.js';
import type { Missing } from '../gaps.js';
import { membershipOf } from '../terminology/bindings.js';
import { allowedProfiles } from './allowed.js';
import { repeatsBase } from './bindings.js';
import type { CompiledDefinitions } from './definitions.js';
import type { PathStep } from './discriminator-paths.js';
import { elementRules, referencedElement, referencedProfile } from './elements.js';
import {
  allTests,
  anyTest,
  described,
  LIKELY,
  NO,
  type SliceMatch,
  type SliceTest,
  someNode,
  UNKNOWN,
  YES,
} from './matches.js';
import type { Profile } from './profile.js';
import type { ProfileElement } from './tree.js';
import { hasTypeCode } from './types.js';
import { expectedOf, matchesPattern } from './values.js';

/** How one type of discriminator reads a slice's definition. */
interface DiscriminatorReader {
  /** Gives the test that an element on the path implies. `rest` has the steps that remain. */
  at(
    element: ProfileElement,
    rest: readonly PathStep[],
    definitions: CompiledDefinitions,
  ): SliceTest | undefined;
  /** Gives the test for a target profile, where the path ends in `resolve()`. */
  target?(profile: Profile): SliceTest;
}

function cannotTell(unloaded: readonly Missing[]): SliceTest {
  return (nodes, context) => {
    if (nodes.length === 0) return NO;
    context.noteGaps(unloaded);
    return UNKNOWN;
  };
}

function conformanceOf(node: Node, rules: ProfileCheck, context: ValidationContext): SliceMatch {
  const trial = context.trials.attempt(node, rules);
  if (trial.ok && trial.broken) context.trials.markBroken();
  return !trial.ok ? NO : trial.certain ? YES : LIKELY;
}

/** Whether a node meets all that a profile says of one element. */
export function elementTest(
  element: ProfileElement,
  definitions: CompiledDefinitions,
): SliceTest | undefined {
  const rules = elementRules(element, definitions);
  return rules && someNode(undefined, (node, context) => conformanceOf(node, rules, context));
}

function fixedUrlOf(extension: ProfileElement | undefined): string | undefined {
  const url = extension?.children.get('url');
  const given = (url?.fixed ?? url?.pattern)?.value;
  return typeof given === 'string' ? given : undefined;
}

/** The URLs that the extensions in a slice may have. None if its definition does not say. */
export function extensionUrlsOf(slice: ProfileElement, { profiles }: CompiledDefinitions): string[] {
  const own = fixedUrlOf(slice);
  if (own !== undefined) return [own];
  // A profile that is derived from an extension keeps the URL of that extension.
  return (slice.types ?? [])
    .flatMap(({ profile = [] }) => profile)
    .map((named) => fixedUrlOf(profiles.at(named)?.tree) ?? splitCanonical(named.canonical).url);
}

function asksForExtensionUrl(element: ProfileElement, rest: readonly PathStep[]): boolean {
  const { candidates, sliceName } = element;
  return (
    rest.length === 1 &&
    rest[0]!.name === 'url' &&
    candidates[0]?.name === 'Extension' &&
    sliceName !== undefined
  );
}

function valuesWithin(value: unknown, steps: readonly PathStep[]): unknown[] {
  return steps.reduce<unknown[]>(
    (values, { kind, name }) =>
      kind === 'child'
        ? values.flatMap((each) => (each as Record<string, unknown> | null)?.[name] ?? [])
        : kind === 'ofType'
          ? values
          : [],
    [value],
  );
}

function patternTest(value: unknown): SliceTest {
  const expected = expectedOf(value);
  return someNode(JSON.stringify(value), (node) => (matchesPattern(node, expected) ? YES : NO));
}

const ABSENT = described('absent', (nodes) => (nodes.length === 0 ? YES : NO));

const byValue: DiscriminatorReader = {
  at(element, rest, definitions) {
    const values = [element.fixed, element.pattern].flatMap((given) =>
      given ? valuesWithin(given.value, rest) : [],
    );
    if (values.length > 0) return allTests(values.map(patternTest));
    if (element.max === 0 && element.sliceName === undefined) return ABSENT;
    return asksForExtensionUrl(element, rest)
      ? anyTest(extensionUrlsOf(element, definitions).map(patternTest))
      : undefined;
  },
};

const byBinding: DiscriminatorReader = {
  at(element, rest, { valueSets }) {
    const { strength, valueSet: canonical, source } = element.binding ?? {};
    // A snapshot repeats the base's binding in every slice, where it tells nothing apart.
    if (rest.length > 0 || strength !== 'required' || canonical === undefined || repeatsBase(element))
      return undefined;
    const valueSet = valueSets.boundBy(source, canonical);
    return someNode(`a code from ${canonical}`, (node, context) => {
      const isIn = membershipOf(node, valueSet, context);
      return isIn === undefined ? UNKNOWN : isIn ? YES : NO;
    });
  },
};

/** The value may be given part by part, such as a system and a code. */
const byParts: DiscriminatorReader = {
  at(element, rest, definitions) {
    const parts = rest.length === 0 ? partsTest(element) : undefined;
    if (!parts) return undefined;
    const conforms = elementTest(element, definitions);
    return someNode(undefined, (node, context) => {
      const has = parts(node);
      return has === undefined ? (conforms?.([node], context) ?? YES) : has ? YES : NO;
    });
  },
};

/** Whether a node has the values given for it. Undefined if it has none of the parts, and need not have them. */
type PartsTest = (node: Node) => boolean | undefined;

const together = (answers: readonly (boolean | undefined)[]): boolean | undefined =>
  answers.includes(false) ? false : answers.includes(true) || undefined;

function valuesTest(element: ProfileElement): PartsTest | undefined {
  const given = element.fixed ?? element.pattern;
  const parts = partsTest(element);
  if (!given) return parts;
  const expected = expectedOf(given.value);
  return (node) => matchesPattern(node, expected) && parts?.(node) !== false;
}

function partsTest({ children }: ProfileElement): PartsTest | undefined {
  const tests = [...children].flatMap(([name, child]) =>
    [child, ...child.slices.values()].flatMap((part): PartsTest | [] => {
      const test = valuesTest(part);
      if (!test) return [];
      return (node) => {
        const answers = node.all(name).map(test);
        if (part !== child) return answers.includes(true) || (part.min ? false : undefined);
        return answers.length === 0 && part.min ? false : together(answers);
      };
    }),
  );
  return tests.length === 0 ? undefined : (node) => together(tests.map((test) => test(node)));
}

const byExistence: DiscriminatorReader = {
  at({ min = 0, max, sliceName, base }, rest) {
    if (max === 0 && (sliceName === undefined || rest.length === 0)) return ABSENT;
    return rest.length === 0 && base && min > 0
      ? described('present', (nodes) => (nodes.length > 0 ? YES : NO))
      : undefined;
  },
};

function typeTest(wants: string, takes: (type: TypeDef) => boolean): SliceTest {
  return Object.assign(
    someNode(wants, ({ type }) => (takes(type) ? YES : NO)),
    { takes },
  );
}

const byType: DiscriminatorReader = {
  at({ types }, rest) {
    if (rest.length > 0 || !types) return undefined;
    const codes = types.map(({ code }) => code);
    return typeTest(withArticle(codes.join(' or ')), (type) => codes.some((code) => hasTypeCode(type, code)));
  },
  target: ({ type }) => typeTest(withArticle(type), ({ ancestry }) => ancestry.has(type)),
};

function profileTest(profile: Profile): SliceTest {
  return someNode(`conforming to ${profile.url}`, (node, context) =>
    !node.is(profile.type) ? NO : profile.isBaseType ? YES : conformanceOf(node, profile, context),
  );
}

const byProfile: DiscriminatorReader = {
  at(element, rest, definitions) {
    if (rest.length > 0 || !element.types) return undefined;
    return anyTest(
      element.types.map((type) => {
        const isOfType = byType.at({ ...element, types: [type] }, rest, definitions)!;
        const { profiles, unloaded } = allowedProfiles(type.profile ?? [], definitions);
        if (unloaded.length > 0)
          return anyTest([...profiles.map(profileTest), allTests([isOfType, cannotTell(unloaded)])]);
        return profiles.length > 0 ? anyTest(profiles.map(profileTest)) : isOfType;
      }),
    );
  },
  target: profileTest,
};

/** The readers of each type of discriminator. A later one is used only where the earlier ones do not decide. */
const READERS: ReadonlyMap<string, readonly DiscriminatorReader[]> = new Map([
  ['value', [byValue, byBinding, byParts]],
  ['pattern', [byValue, byBinding, byParts]],
  ['exists', [byExistence]],
  ['type', [byType]],
  ['profile', [byProfile]],
]);

/** Follows a discriminator's path through a slice's definition, and through the profiles that it names. */
class PathWalker {
  /** The profiles on the path that are not loaded, and so might have given a test. */
  readonly unloaded: Missing[] = [];
  private readonly visiting = new Set<ProfileElement>();

  constructor(
    private readonly reader: DiscriminatorReader,
    private readonly definitions: CompiledDefinitions,
  ) {}

  from(element: ProfileElement | undefined, steps: readonly PathStep[]): SliceTest | undefined {
    if (!element || this.visiting.has(element)) return undefined;
    this.visiting.add(element);
    const own = this.reader.at(element, steps, this.definitions);
    // An extension's URL is known even where its definition is not loaded.
    const test =
      own && asksForExtensionUrl(element, steps)
        ? own
        : allTests([own, this.below(element, steps), this.beside(element, steps)]);
    this.visiting.delete(element);
    return test;
  }

  private below(element: ProfileElement, [step, ...rest]: readonly PathStep[]): SliceTest | undefined {
    switch (step?.kind) {
      case 'child': {
        const child = element.children.get(step.name);
        if (!child)
          return this.from(
            [...element.children.values()].find(({ slices }) => slices.has(step.name))?.slices.get(step.name),
            rest,
          );
        const slices = [...child.slices.values()];
        const inSlices = (chosen: ProfileElement[]) => chosen.map((slice) => this.from(slice, rest));
        return (
          allTests(inSlices([child, ...slices.filter(({ min = 0 }) => min > 0)])) ??
          (child.base!.choice ? anyTest(inSlices(slices.filter(({ max }) => max !== 0))) : undefined)
        );
      }
      case 'extension': {
        const slices = [...(element.children.get('extension')?.slices.values() ?? [])];
        return this.from(
          slices.find((slice) => extensionUrlsOf(slice, this.definitions).includes(step.name)),
          rest,
        );
      }
      case 'ofType': {
        const slice = [...element.slices.values()].find(
          ({ candidates }) => candidates[0]?.name === step.name,
        );
        return this.from(slice, rest) ?? this.from({ ...element }, rest);
      }
      case 'resolve':
        return this.inProfiles(
          element.types?.flatMap(({ targetProfile }) => targetProfile ?? []),
          (profile) =>
            rest.length === 0 && this.reader.target
              ? this.reader.target(profile)
              : this.from(profile.tree, rest),
        );
      default:
        return undefined;
    }
  }

  /** The test from the element's own profiles, or from the element that its content reference names. */
  private beside(element: ProfileElement, steps: readonly PathStep[]): SliceTest | undefined {
    const referenced = referencedElement(element, this.definitions);
    if (!referenced) this.unloaded.push(referencedProfile(element));
    if (referenced !== 'base') return this.from(referenced, steps);
    return this.inProfiles(
      element.types?.flatMap(({ profile }) => profile ?? []),
      (profile) => this.from(profile.tree, steps),
    );
  }

  private inProfiles(
    canonicals: readonly ScopedCanonical[] = [],
    test: (profile: Profile) => SliceTest | undefined,
  ): SliceTest | undefined {
    const { profiles, unloaded } = allowedProfiles(canonicals, this.definitions);
    const tests = profiles.map(test);
    this.unloaded.push(...unloaded, ...profiles.flatMap(({ missingBase }) => missingBase ?? []));
    const isOpen = unloaded.length > 0 && tests.some((each) => each !== undefined);
    return anyTest([...tests, isOpen ? cannotTell(unloaded) : undefined]);
  }
}

/** The tests that a slice's definition gives at a discriminator's path, the most specific first. */
export function discriminatorTests(
  slice: ProfileElement,
  type: string,
  steps: readonly PathStep[],
  definitions: CompiledDefinitions,
): SliceTest[] {
  const walkers = (READERS.get(type) ?? []).map((reader) => new PathWalker(reader, definitions));
  const tests = walkers.flatMap((walker) => walker.from(slice, steps) ?? []);
  const unloaded = walkers[0]?.unloaded ?? [];
  return tests.length === 0 && unloaded.length > 0 ? [cannotTell(unloaded)] : tests;
}
