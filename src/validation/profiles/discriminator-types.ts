import { withArticle } from '../../fhir/issues/article.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Knowledge } from '../knowledge.js';
import type { Run } from '../run.js';
import { membershipOf } from '../terminology/bindings.js';
import { allowedProfiles } from './allowed.js';
import { repeatsBase } from './bindings.js';
import type { Step } from './discriminator-paths.js';
import { elementCheck } from './elements.js';
import { allOf, anyOf, LIKELY, NO, someNode, UNKNOWN, wanting, YES } from './matches.js';
import type { Match, Test } from './matches.js';
import type { Profile } from './profile.js';
import type { ProfileElement } from './tree.js';
import type { Subject } from './trial.js';
import { hasTypeCode } from './types.js';
import { expectedOf, matchesPattern } from './values.js';

/** How one type of discriminator reads a slice's definition. */
export interface Reader {
  /** At an element on the way, with the steps that remain. */
  at(element: ProfileElement, rest: readonly Step[], knowledge: Knowledge): Test | undefined;
  /** Where the path ends in `resolve()`. */
  target?(profile: Profile): Test;
}

export const CANNOT_TELL: Test = (nodes) => (nodes.length > 0 ? UNKNOWN : NO);

function conformanceOf(node: Node, subject: Subject, run: Run): Match {
  const trial = run.trials.attempt(node, subject);
  return !trial.ok ? NO : trial.certain ? YES : LIKELY;
}

/** Whether a node meets all that a profile says of one element. */
export function elementTest(element: ProfileElement, knowledge: Knowledge): Test | undefined {
  const check = elementCheck(element, knowledge);
  const subject = check && { check, lineage: [element.source.url] };
  return subject && someNode(undefined, (node, run) => conformanceOf(node, subject, run));
}

/** The URL that the extensions in a slice have. */
export function extensionUrlOf(slice: ProfileElement): string | undefined {
  const url = slice.children.get('url');
  return (
    ((url?.fixed ?? url?.pattern)?.value as string | undefined) ??
    slice.types?.[0]?.profile?.[0]?.replace(/\|.*/, '') ??
    slice.sliceName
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
    const given = element.fixed ?? element.pattern;
    const values = given ? valuesWithin(given.value, rest) : [];
    if (values.length > 0) return allOf(values.map(patternTest));
    if (element.max === 0 && element.sliceName === undefined)
      return wanting('absent', (nodes) => (nodes.length === 0 ? YES : NO));
    if (
      rest.length === 1 &&
      rest[0]!.name === 'url' &&
      element.candidates[0]?.name === 'Extension' &&
      element.sliceName !== undefined
    ) {
      const urls = element.types?.flatMap(({ profile }) => profile ?? []) ?? [];
      return urls.length > 1
        ? anyOf(urls.map((url) => patternTest(url.replace(/\|.*/, ''))))
        : patternTest(extensionUrlOf(element));
    }
    if (rest.length > 0) return undefined;
    const { binding } = element;
    // A snapshot repeats the base's binding in every slice, where it tells nothing apart.
    if (binding?.strength === 'required' && binding.valueSet !== undefined && !repeatsBase(element)) {
      const valueSet = knowledge.valueSets.get(binding.valueSet, binding.source);
      return someNode(`a code from ${binding.valueSet}`, (node, run) => {
        const isIn = membershipOf(node, valueSet, run);
        return isIn === undefined ? UNKNOWN : isIn ? YES : NO;
      });
    }
    // The value may be given part by part, such as a system and a code.
    return hasValues(element) ? elementTest(element, knowledge) : undefined;
  },
};

function hasValues({ children, slices }: ProfileElement): boolean {
  return [...children.values(), ...slices.values()].some(
    (part) => part.fixed !== undefined || part.pattern !== undefined || hasValues(part),
  );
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
        if (unloaded.length > 0) return anyOf([...profiles.map(profileTest), allOf([isOfType, CANNOT_TELL])]);
        return profiles.length > 0 ? anyOf(profiles.map(profileTest)) : isOfType;
      }),
    );
  },
  target: profileTest,
};

export const READERS: ReadonlyMap<string, Reader> = new Map([
  ['value', byValue],
  ['pattern', byValue],
  ['exists', byExistence],
  ['type', byType],
  ['profile', byProfile],
]);
