import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import type { Missing } from '../gaps.js';
import type { Knowledge } from '../knowledge.js';
import { allowedProfiles } from './allowed.js';
import type { Step } from './discriminator-paths.js';
import {
  asksForExtensionUrl,
  cannotTell,
  extensionUrlsOf,
  type Reader,
  READERS,
} from './discriminator-types.js';
import { counterpartOf, profileOfCounterpart } from './elements.js';
import { allOf, anyOf, type Test } from './matches.js';
import type { Profile } from './profile.js';
import type { ProfileElement } from './tree.js';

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
