import { COMPOSITION_SUBJECT } from '../../fhir/formats/faults.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ProfileCheck, ValidationContext } from '../context.js';
import type { Missing } from '../gaps.js';
import { invariantCheck } from '../invariants.js';
import { compileNarrativeControls } from '../narrative/controls.js';
import { reportUnloaded } from './allowed.js';
import { bindingChecks } from './bindings.js';
import type { CompiledDefinitions } from './definitions.js';
import { limitChecks } from './limits.js';
import { profileRules } from './rules.js';
import { slicingCheck } from './slicing.js';
import { elementById, type ProfileElement } from './tree.js';
import { typeCheck } from './types.js';
import { valueChecks } from './values.js';

/** Checks the repeats of one element together. */
export type GroupCheck = (holder: Node, items: readonly Node[], context: ValidationContext) => void;

export function reportCount(
  element: ProfileElement,
  holder: Node,
  count: number,
  context: ValidationContext,
  { hint = '', follows = false } = {},
): void {
  const { min = 0, max = Infinity, id, source } = element;
  const message = () => {
    if (count > max) {
      return max === 0
        ? `${id} is not allowed by ${source.url}. Remove it.`
        : `${source.url} allows at most ${max} of ${id}, but there are ${count}.`;
    }
    return min === 1
      ? `${id} is required by ${source.url}, but is missing.${hint}`
      : `${source.url} requires at least ${min} of ${id}, but there ${count === 1 ? 'is' : 'are'} ${count}.${hint}`;
  };
  const misleads = count === 0 && element.base?.path === COMPOSITION_SUBJECT && !holder.get('subject');
  context.report(profileRules['profile-cardinality'], holder, message, { follows, misleads });
}

function cardinalityCheck(element: ProfileElement): Check | undefined {
  const base = element.base!;
  const min = (element.min ?? 0) > base.min ? element.min! : 0;
  const max = (element.max ?? Infinity) < base.max ? element.max! : Infinity;
  if (min === 0 && max === Infinity) return undefined;
  return (holder, context) => {
    const count = holder.all(base.name).length;
    if (count < min || count > max) reportCount(element, holder, count, context);
  };
}

function childCheck(element: ProfileElement, definitions: CompiledDefinitions): Check | undefined {
  const { name } = element.base!;
  const each = elementCheck(element, definitions);
  const slicing = slicingCheck(element, definitions);
  if (!each && !slicing) return undefined;
  return (holder, context) => {
    const items = holder.all(name);
    slicing?.(holder, items, context);
    if (each) for (let i = 0; i < items.length && !context.trials.settled; i++) each(items[i]!, context);
  };
}

/** The element that a content reference, or a profile on a backbone element, leads to. */
export function referencedElement(
  element: ProfileElement,
  definitions: CompiledDefinitions,
): ProfileElement | 'base' | undefined {
  if (element.sameAs === undefined) return 'base';
  const profile = definitions.profiles.at(referencedProfile(element));
  return profile && (elementById(profile.tree, element.sameAs.canonical.split('#').at(-1)!) ?? 'base');
}

export function referencedProfile({ sameAs }: ProfileElement): Missing {
  return {
    type: 'StructureDefinition',
    canonical: sameAs!.canonical.replace(/#[^#]*$/, ''),
    scope: sameAs!.scope,
  };
}

function referencedCheck(element: ProfileElement, definitions: CompiledDefinitions): Check | undefined {
  const referenced = referencedElement(element, definitions);
  if (referenced === 'base' || referenced === element) return undefined;
  if (!referenced) {
    return (node, context) => reportUnloaded(node, [referencedProfile(element)], context);
  }
  // The referenced element may be an ancestor of this one, so it is compiled only when it is reached.
  let check: Check | undefined;
  const rules = {
    lineage: [referenced.source.url],
    check: (node: Node, context: ValidationContext) =>
      (check ??= elementCheck(referenced, definitions) ?? (() => {}))(node, context),
  };
  return (node, context) => context.trials.require(node, rules);
}

/** On an element that holds a resource, such as `contained`, `%resource` is still the one that has the element. */
function withResourceOf({ base }: ProfileElement, check: Check): Check {
  if (base?.types[0]?.type.kind !== 'resource') return check;
  return (node, context) => {
    const { resource, rootResource } = node.parent!;
    check(
      Object.create(node, { resource: { value: resource }, rootResource: { value: rootResource } }) as Node,
      context,
    );
  };
}

function compile(element: ProfileElement, definitions: CompiledDefinitions): Check | undefined {
  const children = [...element.children.values()];
  // The cheap checks come first, since a profile that is only being tried stops at its first error.
  const checks = [
    ...valueChecks(element),
    ...children.map(cardinalityCheck),
    ...limitChecks(element),
    compileNarrativeControls(element.extensions),
    ...bindingChecks(element, definitions),
    ...children.map((child) => childCheck(child, definitions)),
    typeCheck(element, definitions),
    referencedCheck(element, definitions),
    ...element.constraints.map((constraint) =>
      withResourceOf(element, invariantCheck(constraint, definitions, constraint.source)),
    ),
  ].filter((check) => check !== undefined);
  if (checks.length <= 1) return checks[0];
  return (node, context) => {
    for (let i = 0; i < checks.length && !context.trials.settled; i++) checks[i]!(node, context);
  };
}

const compiled = new WeakMap<ProfileElement, Check | undefined>();

/** Checks one occurrence of an element. Undefined if the profile adds nothing to the base rules for it. */
export function elementCheck(element: ProfileElement, definitions: CompiledDefinitions): Check | undefined {
  return getOrInsert(compiled, element, () => compile(element, definitions));
}

/** An element's check in the form that a trial takes. */
export function elementRules(
  element: ProfileElement,
  definitions: CompiledDefinitions,
): ProfileCheck | undefined {
  const check = elementCheck(element, definitions);
  return check && { check, lineage: [element.source.url] };
}
