import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import type { Missing } from '../gaps.js';
import { invariantCheck } from '../invariants.js';
import { compileNarrativeControls } from '../narrative/controls.js';
import { reportUnloaded } from './allowed.js';
import { bindingChecks } from './bindings.js';
import type { Knowledge } from './compiled-definitions.js';
import { limitChecks } from './limits.js';
import { profileRules } from './rules.js';
import { slicingCheck } from './slicing.js';
import { elementById, type ProfileElement } from './tree.js';
import { typeCheck } from './types.js';
import { valueChecks } from './values.js';

/** Checks the repeats of one element together. */
export type GroupCheck = (holder: Node, items: readonly Node[], run: ValidationContext) => void;

export function reportCount(
  element: ProfileElement,
  holder: Node,
  count: number,
  run: ValidationContext,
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
  run.report(profileRules['profile-cardinality'], holder, message, { follows });
}

function cardinalityCheck(element: ProfileElement): Check | undefined {
  const base = element.base!;
  const min = (element.min ?? 0) > base.min ? element.min! : 0;
  const max = (element.max ?? Infinity) < base.max ? element.max! : Infinity;
  if (min === 0 && max === Infinity) return undefined;
  return (holder, run) => {
    const count = holder.all(base.name).length;
    if (count < min || count > max) reportCount(element, holder, count, run);
  };
}

function childCheck(element: ProfileElement, knowledge: Knowledge): Check | undefined {
  const { name } = element.base!;
  const each = elementCheck(element, knowledge);
  const slicing = slicingCheck(element, knowledge);
  if (!each && !slicing) return undefined;
  return (holder, run) => {
    const items = holder.all(name);
    slicing?.(holder, items, run);
    if (each) for (let i = 0; i < items.length && !run.trials.settled; i++) each(items[i]!, run);
  };
}

/** The element that a content reference, or a profile on a backbone element, leads to. */
export function counterpartOf(
  element: ProfileElement,
  knowledge: Knowledge,
): ProfileElement | 'base' | undefined {
  if (element.sameAs === undefined) return 'base';
  const profile = knowledge.profiles.at(profileOfCounterpart(element));
  return profile && (elementById(profile.tree, element.sameAs.canonical.split('#').at(-1)!) ?? 'base');
}

export function profileOfCounterpart({ sameAs }: ProfileElement): Missing {
  return {
    type: 'StructureDefinition',
    canonical: sameAs!.canonical.replace(/#[^#]*$/, ''),
    scope: sameAs!.scope,
  };
}

function counterpartCheck(element: ProfileElement, knowledge: Knowledge): Check | undefined {
  const counterpart = counterpartOf(element, knowledge);
  if (counterpart === 'base' || counterpart === element) return undefined;
  if (!counterpart) {
    return (node, run) => reportUnloaded(node, [profileOfCounterpart(element)], run);
  }
  // It may be an element that holds this one, so it is compiled only when it is reached.
  let check: Check | undefined;
  const subject = {
    lineage: [counterpart.source.url],
    check: (node: Node, run: ValidationContext) =>
      (check ??= elementCheck(counterpart, knowledge) ?? (() => {}))(node, run),
  };
  return (node, run) => run.trials.require(node, subject);
}

/** On an element that holds a resource, such as `contained`, `%resource` is still the one that has the element. */
function withResourceOf({ base }: ProfileElement, check: Check): Check {
  if (base?.types[0]?.type.kind !== 'resource') return check;
  return (node, run) => {
    const { resource, rootResource } = node.parent!;
    check(
      Object.create(node, { resource: { value: resource }, rootResource: { value: rootResource } }) as Node,
      run,
    );
  };
}

function compile(element: ProfileElement, knowledge: Knowledge): Check | undefined {
  const children = [...element.children.values()];
  // The cheap checks come first, since a profile that is only being tried stops at its first error.
  const checks = [
    ...valueChecks(element),
    ...children.map(cardinalityCheck),
    ...limitChecks(element),
    compileNarrativeControls(element.extensions),
    ...bindingChecks(element, knowledge),
    ...children.map((child) => childCheck(child, knowledge)),
    typeCheck(element, knowledge),
    counterpartCheck(element, knowledge),
    ...element.constraints.map((constraint) =>
      withResourceOf(element, invariantCheck(constraint, knowledge, constraint.source)),
    ),
  ].filter((check) => check !== undefined);
  if (checks.length <= 1) return checks[0];
  return (node, run) => {
    for (let i = 0; i < checks.length && !run.trials.settled; i++) checks[i]!(node, run);
  };
}

const compiled = new WeakMap<ProfileElement, Check | undefined>();

/** Checks one occurrence of an element. Undefined if the profile adds nothing to the base rules for it. */
export function elementCheck(element: ProfileElement, knowledge: Knowledge): Check | undefined {
  if (!compiled.has(element)) compiled.set(element, compile(element, knowledge));
  return compiled.get(element);
}
