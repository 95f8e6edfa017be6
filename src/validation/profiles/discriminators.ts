import { splitCanonical } from '../../fhir/conformance/canonical.js';
import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/article.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Subject, ValidationContext } from '../context.js';
import type { Missing } from '../gaps.js';
import { membershipOf } from '../terminology/bindings.js';
import { allowedProfiles } from './allowed.js';
import { repeatsBase } from './bindings.js';
import type { Knowledge } from './compiled-definitions.js';
import type { Step } from './discriminator-paths.js';
import { counterpartOf, elementCheck, profileOfCounterpart } from './elements.js';
import {
  allOf,
  anyOf,
  LIKELY,
  type Match,
  NO,
  someNode,
  type Test,
  UNKNOWN,
  wanting,
  YES,
} from './matches.js';
import type { Profile } from './profile.js';
import type { ProfileElement } from './tree.js';
import { hasTypeCode } from './types.js';
import { expectedOf, matchesPattern } from './values.js';

/** How one type of discriminator reads a slice's definition. */
export interface Reader {
  /** At an element on the way, with the steps that remain. */
  at(element: ProfileElement, rest: readonly Step[], knowledge: Knowledge): Test | undefined;
  /** Where the path ends in `resolve()`. */
  target?(profile: Profile): Test;
}

export function cannotTell(unloaded: readonly Missing[]): Test {
  return (nodes, run) => {
    if (nodes.length === 0) return NO;
    run.lacks(unloaded);
    return UNKNOWN;
  };
}

function conformanceOf(node: Node, subject: Subject, run: ValidationContext): Match {
  const trial = run.trials.attempt(node, subject);
  if (trial.ok && trial.broken) run.trials.markBroken();
  return !trial.ok ? NO : trial.certain ? YES : LIKELY;
}

/** Whether a node meets all that a profile says of one element. */
export function elementTest(element: ProfileElement, knowledge: Knowledge): Test | undefined {
  const check = elementCheck(element, knowledge);
  const subject = check && { check, lineage: [element.source.url] };
  return subject && someNode(undefined, (node, run) => conformanceOf(node, subject, run));
}

function fixedUrlOf(extension: ProfileElement | undefined): string | undefined {
  const url = extension?.children.get('url');
  const given = (url?.fixed ?? url?.pattern)?.value;
  return typeof given === 'string' ? given : undefined;
}

/** The URLs that the extensions in a slice may have. None if its definition does not say. */
export function extensionUrlsOf(slice: ProfileElement, { profiles }: Knowledge): string[] {
  const own = fixedUrlOf(slice);
  if (own !== undefined) return [own];
  // A profile that is derived from an extension keeps the URL of that extension.
  return (slice.types ?? [])
    .flatMap(({ profile = [] }) => profile)
    .map((named) => fixedUrlOf(profiles.at(named)?.tree) ?? splitCanonical(named.canonical).url);
}

export function asksForExtensionUrl(element: ProfileElement, rest: readonly Step[]): boolean {
  const { candidates, sliceName } = element;
  return (
    rest.length === 1 &&
    rest[0]!.name === 'url' &&
    candidates[0]?.name === 'Extension' &&
    sliceName !== undefined
  );
}

function valuesWithin(value: unknown, steps: readonly Step[]): unknown[] {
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

function patternTest(value: unknown): Test {
  const expected = expectedOf(value);
  return someNode(JSON.stringify(value), (node) => (matchesPattern(node, expected) ? YES : NO));
}

const byValue: Reader = {
  at(element, rest, knowledge) {
    const values = [element.fixed, element.pattern].flatMap((given) =>
      given ? valuesWithin(given.value, rest) : [],
    );
    if (values.length > 0) return allOf(values.map(patternTest));
    if (element.max === 0 && element.sliceName === undefined)
      return wanting('absent', (nodes) => (nodes.length === 0 ? YES : NO));
    return asksForExtensionUrl(element, rest)
      ? anyOf(extensionUrlsOf(element, knowledge).map(patternTest))
      : undefined;
  },
};

const byBinding: Reader = {
  at(element, rest, { valueSets }) {
    const { strength, valueSet: canonical, source } = element.binding ?? {};
    // A snapshot repeats the base's binding in every slice, where it tells nothing apart.
    if (rest.length > 0 || strength !== 'required' || canonical === undefined || repeatsBase(element))
      return undefined;
    const valueSet = valueSets.boundBy(source, canonical);
    return someNode(`a code from ${canonical}`, (node, run) => {
      const isIn = membershipOf(node, valueSet, run);
      return isIn === undefined ? UNKNOWN : isIn ? YES : NO;
    });
  },
};

/** The value may be given part by part, such as a system and a code. */
const byParts: Reader = {
  at(element, rest, knowledge) {
    const parts = rest.length === 0 ? partsTest(element) : undefined;
    if (!parts) return undefined;
    const conforms = elementTest(element, knowledge);
    return someNode(undefined, (node, run) => {
      const has = parts(node);
      return has === undefined ? (conforms?.([node], run) ?? YES) : has ? YES : NO;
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

const byExistence: Reader = {
  at({ min = 0, max, sliceName, base }, rest) {
    if (max === 0 && (sliceName === undefined || rest.length === 0))
      return wanting('absent', (nodes) => (nodes.length === 0 ? YES : NO));
    return rest.length === 0 && base && min > 0
      ? wanting('present', (nodes) => (nodes.length > 0 ? YES : NO))
      : undefined;
  },
};

function typeTest(wants: string, takes: (type: TypeDef) => boolean): Test {
  return Object.assign(
    someNode(wants, ({ type }) => (takes(type) ? YES : NO)),
    { takes },
  );
}

const byType: Reader = {
  at({ types }, rest) {
    if (rest.length > 0 || !types) return undefined;
    const codes = types.map(({ code }) => code);
    return typeTest(withArticle(codes.join(' or ')), (type) => codes.some((code) => hasTypeCode(type, code)));
  },
  target: ({ type }) => typeTest(withArticle(type), ({ ancestry }) => ancestry.has(type)),
};

function profileTest(profile: Profile): Test {
  return someNode(`conforming to ${profile.url}`, (node, run) =>
    !node.is(profile.type) ? NO : profile.isBaseType ? YES : conformanceOf(node, profile, run),
  );
}

const byProfile: Reader = {
  at(element, rest, knowledge) {
    if (rest.length > 0 || !element.types) return undefined;
    return anyOf(
      element.types.map((type) => {
        const isOfType = byType.at({ ...element, types: [type] }, rest, knowledge)!;
        const { profiles, unloaded } = allowedProfiles(type.profile ?? [], knowledge);
        if (unloaded.length > 0)
          return anyOf([...profiles.map(profileTest), allOf([isOfType, cannotTell(unloaded)])]);
        return profiles.length > 0 ? anyOf(profiles.map(profileTest)) : isOfType;
      }),
    );
  },
  target: profileTest,
};

/** For each type of discriminator, its readers. A later one is heard only where the earlier ones do not settle it. */
export const READERS: ReadonlyMap<string, readonly Reader[]> = new Map([
  ['value', [byValue, byBinding, byParts]],
  ['pattern', [byValue, byBinding, byParts]],
  ['exists', [byExistence]],
  ['type', [byType]],
  ['profile', [byProfile]],
]);

/** Follows a discriminator's path through a slice's definition, and through the profiles that it names. */
class Search {
  /** The profiles on the way that are not loaded, and so might have said something. */
  readonly unloaded: Missing[] = [];
  private readonly reader: Reader;
  private readonly knowledge: Knowledge;
  private readonly visiting = new Set<ProfileElement>();

  constructor(reader: Reader, knowledge: Knowledge) {
    this.reader = reader;
    this.knowledge = knowledge;
  }

  from(element: ProfileElement | undefined, steps: readonly Step[]): Test | undefined {
    if (!element || this.visiting.has(element)) return undefined;
    this.visiting.add(element);
    const own = this.reader.at(element, steps, this.knowledge);
    // An extension's URL is known even where its definition is not loaded.
    const test =
      own && asksForExtensionUrl(element, steps)
        ? own
        : allOf([own, this.below(element, steps), this.beside(element, steps)]);
    this.visiting.delete(element);
    return test;
  }

  private below(element: ProfileElement, [step, ...rest]: readonly Step[]): Test | undefined {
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
          allOf(inSlices([child, ...slices.filter(({ min = 0 }) => min > 0)])) ??
          (child.base!.choice ? anyOf(inSlices(slices.filter(({ max }) => max !== 0))) : undefined)
        );
      }
      case 'extension': {
        const slices = [...(element.children.get('extension')?.slices.values() ?? [])];
        return this.from(
          slices.find((slice) => extensionUrlsOf(slice, this.knowledge).includes(step.name)),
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

  /** What the element's own profiles, or the element that it repeats, say. */
  private beside(element: ProfileElement, steps: readonly Step[]): Test | undefined {
    const counterpart = counterpartOf(element, this.knowledge);
    if (!counterpart) this.unloaded.push(profileOfCounterpart(element));
    if (counterpart !== 'base') return this.from(counterpart, steps);
    return this.inProfiles(
      element.types?.flatMap(({ profile }) => profile ?? []),
      (profile) => this.from(profile.tree, steps),
    );
  }

  private inProfiles(
    canonicals: readonly ScopedCanonical[] = [],
    test: (profile: Profile) => Test | undefined,
  ): Test | undefined {
    const { profiles, unloaded } = allowedProfiles(canonicals, this.knowledge);
    const tests = profiles.map(test);
    this.unloaded.push(...unloaded, ...profiles.flatMap(({ missingBase }) => missingBase ?? []));
    const isOpen = unloaded.length > 0 && tests.some((each) => each !== undefined);
    return anyOf([...tests, isOpen ? cannotTell(unloaded) : undefined]);
  }
}

/** What a slice's definition says at a discriminator's path, the most telling first. Empty if it says nothing there. */
export function discriminatorTests(
  slice: ProfileElement,
  type: string,
  steps: readonly Step[],
  knowledge: Knowledge,
): Test[] {
  const searches = (READERS.get(type) ?? []).map((reader) => new Search(reader, knowledge));
  const tests = searches.flatMap((search) => search.from(slice, steps) ?? []);
  const unloaded = searches[0]?.unloaded ?? [];
  return tests.length === 0 && unloaded.length > 0 ? [cannotTell(unloaded)] : tests;
}
