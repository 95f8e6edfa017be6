import { splitCanonical } from '../../fhir/conformance/canonical.js';
import { Scope } from '../../fhir/conformance/scope.js';
import { quote, withArticle } from '../../fhir/issues/wording.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import type { Missing } from '../gaps.js';
import { describeMiss, referenceRules, severityOfWrongType, targetTypeOf } from '../references/references.js';
import { allowedProfiles, requireOneOf } from './allowed.js';
import type { CompiledDefinitions } from './definitions.js';
import { checkExtensionContext } from './extensions.js';
import type { Profile } from './profile.js';
import { profileRules } from './rules.js';
import { type ProfileElement, type ProfileType, sourceOf } from './tree.js';

/** Whether a node of this type is what a profile means by the type code. A choice names its types exactly. */
export function hasTypeCode(type: TypeDef, code: string): boolean {
  return type.kind === 'resource' ? type.ancestry.has(code) : type.name === code;
}

/** Finds a data type's profiles that are on another type, such as a Reference's target given as its `profile`. */
export function typeMismatches(
  element: ProfileElement,
  definitions: CompiledDefinitions,
  types = element.types ?? [],
): string[] {
  return types.flatMap(({ code, profile = [] }) => {
    const type = definitions.type(code);
    if (type?.kind !== 'complex' || type.abstract) return [];
    const { profiles, unloaded } = allowedProfiles(profile, definitions);
    const isRelated = (other: Profile) =>
      type.ancestry.has(other.type) || other.tree.candidates[0]!.ancestry.has(code);
    if (profiles.length === 0 || unloaded.length > 0 || profiles.some(isRelated)) return [];
    const { url, type: other } = profiles[0]!;
    return `${sourceOf(element)} is broken: it gives ${withArticle(code)} the profile ${url}, which is on ${other}`;
  });
}

function profileCheck(
  types: readonly ProfileType[],
  element: ProfileElement,
  definitions: CompiledDefinitions,
): Check | undefined {
  if (types.some(({ profile }) => !profile?.length)) return undefined;
  const [mismatch] = typeMismatches(element, definitions, types);
  if (mismatch !== undefined) {
    return (node, context) => {
      context.trials.markBroken();
      const message = `This was not checked, because ${mismatch}.`;
      context.reportUnchecked(profileRules['profile-not-checked'], node, message, mismatch);
    };
  }
  const canonicals = types.flatMap(({ profile }) => profile!);
  const allowed = allowedProfiles(canonicals, definitions);
  const [only] = allowed.profiles;
  if (only && canonicals.length === 1) {
    if (element.base?.types.some(({ profiles }) => profiles.includes(only.url))) return undefined;
    // The base rules may have taken another version of the extension than this profile does.
    const hasVersions =
      only.type === 'Extension' &&
      definitions.catalog.versionsOf('StructureDefinition', only.url, Scope.OPEN).length > 1;
    return (node, context) => {
      if (hasVersions && node.text('url') === only.url) checkExtensionContext(node, only, context);
      context.trials.require(node, only);
    };
  }
  // The base rules have already reported that the extension is unknown.
  const isUnknown = ({ canonical, scope }: Missing) =>
    !definitions.profiles.get(splitCanonical(canonical).url, scope) &&
    !definitions.catalog.isUnreadable(canonical, scope);
  if (!only && types[0]!.code === 'Extension' && allowed.unloaded.every(isUnknown)) return undefined;
  const message = `This meets none of the profiles that ${sourceOf(element)} allows: ${canonicals.map(({ canonical }) => canonical).join(', ')}.`;
  return (node, context) =>
    requireOneOf(node, allowed, context, () => context.report(profileRules['profile-choice'], node, message));
}

function checkFor(
  type: TypeDef,
  element: ProfileElement,
  definitions: CompiledDefinitions,
): Check | undefined {
  const all = element.types!;
  const varies = element.base?.choice === true || type.kind === 'resource';
  const types = varies ? all.filter(({ code }) => hasTypeCode(type, code)) : all;
  if (types.length === 0) {
    const message = `${sourceOf(element)} must be ${[...new Set(all.map(({ code }) => code))].join(' or ')}, but this is ${withArticle(type.name)}.`;
    return (node, context) => context.report(profileRules['profile-type'], node, message);
  }
  const profiles = profileCheck(types, element, definitions);
  const isReference =
    type.name === definitions.release.bundle.referenceType || type.name === 'CodeableReference';
  const targets = isReference ? targetCheck(types, element, definitions) : undefined;
  if (!profiles || !targets) return profiles ?? targets;
  return (node, context) => {
    profiles(node, context);
    targets(node, context);
  };
}

/** Checks the type of an element, the profiles on that type, and the target of a reference. */
export function typeCheck(element: ProfileElement, definitions: CompiledDefinitions): Check | undefined {
  if (!element.types || !element.base) return undefined;
  const byType = new Map<TypeDef, Check | null>();
  return (node, context) => {
    let check = byType.get(node.type);
    if (check === undefined)
      byType.set(node.type, (check = checkFor(node.type, element, definitions) ?? null));
    check?.(node, context);
  };
}

function checkAggregation(
  reference: Node,
  modes: readonly string[],
  element: ProfileElement,
  context: ValidationContext,
): void {
  const url = reference.text('reference');
  if (url === undefined) return;
  const isContained = url.startsWith('#');
  if (modes.includes(isContained ? 'contained' : 'referenced')) return;
  if (isContained || !modes.includes('bundled')) {
    const message = `${sourceOf(element)} wants its target ${modes.join(' or ')}, but ${quote(url)} is ${isContained ? '' : 'not '}contained.`;
    context.report(profileRules['profile-aggregation'], reference, message);
  } else if (!context.resolver.resolve(reference)) {
    const message = () =>
      `${sourceOf(element)} wants its target in the bundle. ${describeMiss(url, reference, context)}`;
    context.report(referenceRules['reference-unresolved'], reference, message);
  }
}

function checkVersioning(
  reference: Node,
  versioning: string,
  element: ProfileElement,
  context: ValidationContext,
): void {
  const url = reference.text('reference');
  if (url === undefined || url.startsWith('#') || url.includes('/_history/') === (versioning === 'specific'))
    return;
  const message = `${sourceOf(element)} wants a reference ${versioning === 'specific' ? 'with' : 'without'} a version (/_history/).`;
  context.report(profileRules['profile-aggregation'], reference, message);
}

/** Checks a reference's target profiles, aggregation and versioning. */
function targetCheck(
  types: readonly ProfileType[],
  element: ProfileElement,
  definitions: CompiledDefinitions,
): Check | undefined {
  const canonicals = types.every(({ targetProfile }) => targetProfile?.length)
    ? types.flatMap(({ targetProfile }) => targetProfile!)
    : [];
  const modes = types.every(({ aggregation }) => aggregation?.length)
    ? [...new Set(types.flatMap(({ aggregation }) => aggregation!))]
    : [];
  const versioning =
    types.length === 1 && types[0]!.versioning !== 'either' ? types[0]!.versioning : undefined;
  if (canonicals.length === 0 && modes.length === 0 && versioning === undefined) return undefined;
  const allowed = allowedProfiles(canonicals, definitions);
  const allowedTypes = [...new Set(allowed.profiles.map(({ type }) => type))];

  const refuse = (
    reference: Node,
    type: string,
    tried: readonly { url: string }[],
    context: ValidationContext,
  ) => {
    const message = () =>
      tried.length === 0
        ? `This reference points at ${withArticle(type)}, but ${sourceOf(element)} may point only at: ${allowedTypes.join(', ')}.`
        : `The ${type} that this points at must conform to ${tried.map(({ url }) => url).join(' or ')} (${sourceOf(element)}), but does not.`;
    context.report(profileRules['profile-target'], reference, message, {
      severity: severityOfWrongType(reference, context),
      follows: tried.length > 0,
    });
  };

  return (node, context) => {
    const reference = node.type.name === 'CodeableReference' ? node.get('reference') : node;
    if (!reference) return;
    if (modes.length > 0) checkAggregation(reference, modes, element, context);
    if (versioning !== undefined) checkVersioning(reference, versioning, element, context);
    if (canonicals.length === 0) return;
    const target = context.resolver.resolve(reference);
    if (target)
      return requireOneOf(target, allowed, context, (tried) =>
        refuse(reference, target.type.name, tried, context),
      );
    const type = allowed.unloaded.length === 0 ? targetTypeOf(reference, context) : undefined;
    const ancestry = type === undefined ? undefined : context.release.definitions.type(type)?.ancestry;
    if (ancestry && !allowedTypes.some((name) => ancestry.has(name))) refuse(reference, type!, [], context);
  };
}
