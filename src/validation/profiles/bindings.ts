import type { Extension } from '../../fhir/conformance/resources.js';
import type { Binding } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check } from '../context.js';
import { bindingCheck, bindingRules } from '../terminology/bindings.js';
import type { CompiledDefinitions } from './definitions.js';
import { profileRules } from './rules.js';
import { extensionValues, type ProfileElement, sourceOf, typedValue } from './tree.js';

interface Usage {
  code?: { code?: string };
  valueCodeableConcept?: { coding?: { system?: string; code?: string }[] };
}

interface Additional {
  purpose: string;
  valueSet: string;
  usage?: unknown[];
  any?: boolean;
}

const ADDITIONAL_BINDING = /\/(extension-ElementDefinition\.binding\.additional|additional-binding)$/;

/** Profiles that were carried over from STU3 give a value set as a Reference. */
function canonicalOf(value: unknown): string {
  if (typeof value === 'string') return value;
  const reference = (value as { reference?: unknown } | null | undefined)?.reference;
  return typeof reference === 'string' ? reference : 'a value set with no URL';
}

function additionalFrom({ extension = [] }: Extension): Additional {
  const values = (name: string) =>
    extension.filter(({ url }) => url === name).map((part) => typedValue(part, 'value')?.value);
  return {
    purpose: String(values('purpose')[0]),
    valueSet: canonicalOf(values('valueSet')[0]),
    usage: values('usage'),
    any: values('any').includes(true),
  };
}

/** A usage context whose code is an element path applies where that element has its value. Others are undecided. */
function applies(usage: Usage | undefined, node: Node): boolean | undefined {
  const { code, valueCodeableConcept } = usage ?? {};
  const [type, ...names] = typeof code?.code === 'string' ? code.code.split('.') : [];
  if (type === undefined || names.length === 0 || !node.resource.is(type)) return undefined;
  const found = names.reduce<readonly Node[]>(
    (nodes, name) => nodes.flatMap((each) => each.all(name)),
    [node.resource],
  );
  return found
    .flatMap((each) => [each, ...each.all('coding')])
    .some((coded) =>
      valueCodeableConcept?.coding?.some(
        ({ system, code: wanted }) =>
          coded.value === wanted || (coded.text('code') === wanted && coded.text('system') === system),
      ),
    );
}

function additionalCheck(
  { purpose, valueSet, usage = [], any }: Additional,
  element: ProfileElement,
  definitions: CompiledDefinitions,
): Check | undefined {
  const binding: Binding | undefined =
    purpose === 'maximum'
      ? { strength: 'example', valueSet, maxValueSet: valueSet }
      : purpose === 'required' || purpose === 'extensible'
        ? { strength: purpose, valueSet }
        : undefined;
  const check =
    binding && bindingCheck(binding, sourceOf(element), definitions.valueSets, element.binding!.source);
  if (!check) return undefined;
  const undecided = `The binding of ${sourceOf(element)} to ${valueSet} was not checked: it applies only in a context that the content does not show.`;
  return (node, context) => {
    const answers = usage.map((each) => applies(each as Usage, node));
    if (answers.length > 0 && !answers.includes(true)) {
      if (answers.includes(undefined))
        context.report(profileRules['profile-not-checked'], node, undecided, { topic: undecided });
    } else if (!any) {
      check(node, context);
    } else if (node.index === 0) {
      // One repeat that meets the binding is enough.
      const rules = { check, lineage: [element.source.url] };
      if (!node.parent!.all(node.element!.name).some((repeat) => context.trials.attempt(repeat, rules).ok))
        check(node, context);
    }
  };
}

/** Whether a profile's binding only says again what the base rules say. */
export function repeatsBase({ binding, base }: ProfileElement): boolean {
  const unversioned = (canonical: string | undefined) => canonical?.replace(/\|.*/, '');
  return (
    base?.binding?.strength === binding?.strength &&
    unversioned(base?.binding?.valueSet) === unversioned(binding?.valueSet)
  );
}

function furtherBindings({ extension = [], additional = [] }: NonNullable<ProfileElement['binding']>) {
  const [maxValueSet] = extensionValues(extension, 'elementdefinition-maxValueSet').map(canonicalOf);
  const backported = extension.filter(({ url }) => ADDITIONAL_BINDING.test(url)).map(additionalFrom);
  return { maxValueSet, extras: [...additional, ...backported] };
}

/** The value sets that an element's code must be in under a profile. */
export function demandedValueSets(element: ProfileElement): string[] {
  const { binding } = element;
  if (!binding) return [];
  const { maxValueSet, extras } = furtherBindings(binding);
  return [
    binding.strength === 'required' && !repeatsBase(element) ? binding.valueSet : undefined,
    maxValueSet,
    ...extras
      .filter(({ purpose }) => purpose === 'required' || purpose === 'maximum')
      .map((it) => it.valueSet),
  ].filter((canonical) => canonical !== undefined);
}

/** A sender who gives the code that a profile asks for cannot also heed the base definition's extensible binding. */
function overruleBase(element: ProfileElement): Check | undefined {
  const { base, binding, fixed, pattern, children, candidates } = element;
  const rule = bindingRules['binding-extensible'];
  const given = fixed ?? pattern;
  const code = children.get('code');
  const isChosen =
    Boolean(given ?? code?.fixed ?? code?.pattern ?? code?.binding) ||
    (binding !== undefined && !repeatsBase(element));
  if (!isChosen) return undefined;
  if (base?.name === 'coding') return (node, context) => context.overrule(rule, node.parent!);
  // A pattern on an Identifier may give its type.
  const parts = Object.keys(typeof given?.value === 'object' ? { ...given.value } : {}).filter(
    (name) => candidates[0]?.properties.get(name)?.element.binding?.strength === 'extensible',
  );
  // The root of a data type's profile cannot know the binding of the element that it is used on.
  const isBound = !base || [base, ...candidates].some((each) => each?.binding?.strength === 'extensible');
  if (!isBound && parts.length === 0) return undefined;
  return (node, context) => {
    for (const each of [node, ...parts.flatMap((name) => node.all(name))]) context.overrule(rule, each);
  };
}

export function bindingChecks(
  element: ProfileElement,
  definitions: CompiledDefinitions,
): (Check | undefined)[] {
  const overrule = overruleBase(element);
  if (!element.binding) return [overrule];
  const { valueSet, source } = element.binding;
  const softened = definitions.release.strictness.treatedAsExtensible.has(`${source.url}#${element.id}`);
  const strength = softened ? 'extensible' : (element.binding.strength ?? 'example');
  const { maxValueSet, extras } = furtherBindings(element.binding);
  const base = element.base?.binding;
  // The base rules check the version that the release has, which says nothing of another that is pinned here.
  const isChecked =
    repeatsBase(element) &&
    (strength !== 'required' ||
      definitions.catalog.find('ValueSet', valueSet!, definitions.catalog.scopeOf(source)) !== undefined ||
      valueSet === base?.valueSet);
  const own = {
    strength: isChecked || valueSet === undefined ? ('example' as const) : strength,
    valueSet: valueSet ?? '',
    maxValueSet: maxValueSet === base?.maxValueSet ? undefined : maxValueSet,
  };
  return [
    overrule,
    bindingCheck(own, sourceOf(element), definitions.valueSets, source),
    ...extras.map((extra) => additionalCheck(extra, element, definitions)),
  ];
}
