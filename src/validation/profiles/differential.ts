import type { ElementDefinition } from '../../fhir/conformance/resources.js';
import type { Knowledge } from '../knowledge.js';
import { absoluteIn, constrain } from './constrain.js';
import { Locator } from './locator.js';
import { typeProfileOf } from './position.js';
import type { Profile } from './profile.js';
import type { ProfileElement } from './tree.js';

/** Takes back what is faulty, so that no document is refused for a fault of its profile. */
function removeFaults(target: ProfileElement, given: ElementDefinition, { release }: Knowledge): string[] {
  const { id, min = 0, max = Infinity, types } = target;
  const faults: string[] = [];
  if (Number.isNaN(min) || Number.isNaN(max) || min > max) {
    faults.push(`${id} has the cardinality ${given.min ?? min}..${given.max ?? max}, which nothing can meet`);
    target.min = target.max = undefined;
  }
  const isKnown = ({ code }: { code: string }) =>
    release.definitions.type(code) !== undefined || /^(Backbone)?Element$/.test(code);
  const unknown = types?.find((type) => !isKnown(type));
  if (unknown) {
    faults.push(`${id} has the type ${unknown.code}, which this release lacks`);
    target.types = types!.some(isKnown) ? types!.filter(isKnown) : undefined;
    if (!target.types && target.base) target.candidates = target.base.types.map(({ type }) => type);
  }
  return faults;
}

/** Forge leaves an entry's type as `Resource`, and says which one it is only by the profile. */
function narrowByProfile(target: ProfileElement, knowledge: Knowledge): void {
  if (target.candidates[0]?.kind !== 'resource' || !target.candidates[0].abstract) return;
  const type = typeProfileOf(target, knowledge)?.candidates[0];
  if (type?.kind !== 'resource') return;
  target.types = [{ ...target.types![0]!, code: type.name }];
  target.candidates = [type];
}

/** Lays a profile's element definitions, in order, over the tree of the profile that it derives from. */
export function applyElements(profile: Profile, isSnapshot: boolean, knowledge: Knowledge): void {
  const source = profile.definition;
  const elements = (isSnapshot ? source.snapshot : source.differential)?.element ?? [];
  const locator = new Locator(profile, knowledge);
  const { faults, passedOver } = locator;
  for (const [index, given] of elements.entries()) {
    if (typeof given.path !== 'string') {
      faults.push(`the element ${given.id ?? `at position ${index}`} has no path`);
      continue;
    }
    const position = locator.locate(given, elements);
    if (!position) continue;
    const target = position.element;
    if (given.binding) target.binding ??= position.general.find(({ binding }) => binding)?.binding;
    constrain(target, given, source, knowledge, isSnapshot);
    if (given.type && target.base) narrowByProfile(target, knowledge);
    faults.push(...removeFaults(target, given, knowledge));
    // A snapshot repeats the base's own content references, which lead back to the base.
    const reference = given.contentReference;
    if (reference !== undefined && (!isSnapshot || reference.includes(':', reference.indexOf('#')))) {
      target.sameAs = { canonical: absoluteIn(source, reference), scope: profile.scope };
    }
  }
  profile.faults.push(...faults);
  profile.passedOver.push(...passedOver);
}
