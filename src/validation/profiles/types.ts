import { splitCanonical } from '../../fhir/conformance/canonical.js';
import { Scope } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/article.js';
import { quote } from '../../fhir/issues/quote.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import type { Missing } from '../gaps.js';
import { describeMiss, referenceRules, severityOfWrongType, targetTypeOf } from '../references/references.js';
import { allowedProfiles, meetOne } from './allowed.js';
import type { Knowledge } from './compiled-definitions.js';
import { checkPlacement } from './extensions.js';
import type { Profile } from './profile.js';
import { profileRules } from './rules.js';
import { type ProfileElement, type ProfileType, sourceOf } from './tree.js';

/** Whether a node of this type is what a profile means by the type code. A choice names its types exactly. */
export function hasTypeCode(type: TypeDef, code: string): boolean {
  return type.kind === 'resource' ? type.ancestry.has(code) : type.name === code;
}

/** A data type's profile that is on another type, such as a Reference's target given as its `profile`, fits nothing. */
export function misfitsOf(
  element: ProfileElement,
  knowledge: Knowledge,
  types = element.types ?? [],
): string[] {
  return types.flatMap(({ code, profile = [] }) => {
    const type = knowledge.type(code);
    if (type?.kind !== 'complex' || type.abstract) return [];
    const { profiles, unloaded } = allowedProfiles(profile, knowledge);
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
  knowledge: Knowledge,
): Check | undefined {
  if (types.some(({ profile }) => !profile?.length)) return undefined;
  const [misfit] = misfitsOf(element, knowledge, types);
  if (misfit !== undefined) {
    return (node, run) => {
      run.trials.markBroken();
      run.doubt(
        profileRules['profile-not-checked'],
        node,
        `This was not checked, because ${misfit}.`,
        misfit,
      );
    };
  }
  const canonicals = types.flatMap(({ profile }) => profile!);
  const allowed = allowedProfiles(canonicals, knowledge);
  const [only] = allowed.profiles;
  if (only && canonicals.length === 1) {
    if (element.base?.types.some(({ profiles }) => profiles.includes(only.url))) return undefined;
    // The base rules may have taken another version of the extension than this profile does.
    const hasVersions =
      only.type === 'Extension' &&
      knowledge.catalog.versionsOf('StructureDefinition', only.url, Scope.OPEN).length > 1;
    return (node, run) => {
      if (hasVersions && node.text('url') === only.url) checkPlacement(node, only, run);
      run.trials.require(node, only);
    };
  }
  // The base rules have said that the extension is unknown.
  const isUnknown = ({ canonical, scope }: Missing) =>
    !knowledge.profiles.get(splitCanonical(canonical).url, scope) &&
    !knowledge.catalog.isLeftOut(canonical, scope);
  if (!only && types[0]!.code === 'Extension' && allowed.unloaded.every(isUnknown)) return undefined;
  const message = `This meets none of the profiles that ${sourceOf(element)} allows: ${canonicals.map(({ canonical }) => canonical).join(', ')}.`;
  return (node, run) =>
    meetOne(node, allowed, run, () => run.report(profileRules['profile-choice'], node, message));
}

function checkFor(type: TypeDef, element: ProfileElement, knowledge: Knowledge): Check | undefined {
  const all = element.types!;
  const varies = element.base?.choice === true || type.kind === 'resource';
  const types = varies ? all.filter(({ code }) => hasTypeCode(type, code)) : all;
  if (types.length === 0) {
    const message = `${sourceOf(element)} must be ${[...new Set(all.map(({ code }) => code))].join(' or ')}, but this is ${withArticle(type.name)}.`;
    return (node, run) => run.report(profileRules['profile-type'], node, message);
  }
  const profiles = profileCheck(types, element, knowledge);
  const isReference =
    type.name === knowledge.release.bundle.referenceType || type.name === 'CodeableReference';
  const targets = isReference ? targetCheck(types, element, knowledge) : undefined;
  if (!profiles || !targets) return profiles ?? targets;
  return (node, run) => {
    profiles(node, run);
    targets(node, run);
  };
}

/** The types of an element, the profiles on them, and the targets of a reference. */
export function typeCheck(element: ProfileElement, knowledge: Knowledge): Check | undefined {
  if (!element.types || !element.base) return undefined;
  const byType = new Map<TypeDef, Check | null>();
  return (node, run) => {
    let check = byType.get(node.type);
    if (check === undefined) byType.set(node.type, (check = checkFor(node.type, element, knowledge) ?? null));
    check?.(node, run);
  };
}

function checkAggregation(
  reference: Node,
  modes: readonly string[],
  element: ProfileElement,
  run: ValidationContext,
): void {
  const url = reference.text('reference');
  if (url === undefined) return;
  const isContained = url.startsWith('#');
  if (modes.includes(isContained ? 'contained' : 'referenced')) return;
  if (isContained || !modes.includes('bundled')) {
    const message = `${sourceOf(element)} wants its target ${modes.join(' or ')}, but ${quote(url)} is ${isContained ? '' : 'not '}contained.`;
    run.report(profileRules['profile-aggregation'], reference, message);
  } else if (!run.resolver.resolve(reference)) {
    const message = () =>
      `${sourceOf(element)} wants its target in the bundle. ${describeMiss(url, reference, run)}`;
    run.report(referenceRules['reference-unresolved'], reference, message);
  }
}

function checkVersioning(
  reference: Node,
  versioning: string,
  element: ProfileElement,
  run: ValidationContext,
): void {
  const url = reference.text('reference');
  if (url === undefined || url.startsWith('#') || url.includes('/_history/') === (versioning === 'specific'))
    return;
  const message = `${sourceOf(element)} wants a reference ${versioning === 'specific' ? 'with' : 'without'} a version (/_history/).`;
  run.report(profileRules['profile-aggregation'], reference, message);
}

/** What a profile says of where a reference leads. */
export function targetCheck(
  types: readonly ProfileType[],
  element: ProfileElement,
  knowledge: Knowledge,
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
  const allowed = allowedProfiles(canonicals, knowledge);
  const allowedTypes = [...new Set(allowed.profiles.map(({ type }) => type))];

  const refuse = (
    reference: Node,
    type: string,
    tried: readonly { url: string }[],
    run: ValidationContext,
  ) => {
    const message = () =>
      tried.length === 0
        ? `This reference points at ${withArticle(type)}, but ${sourceOf(element)} may point only at: ${allowedTypes.join(', ')}.`
        : `The ${type} that this points at must conform to ${tried.map(({ url }) => url).join(' or ')} (${sourceOf(element)}), but does not.`;
    run.report(profileRules['profile-target'], reference, message, {
      severity: severityOfWrongType(reference, run),
      follows: tried.length > 0,
    });
  };

  return (node, run) => {
    const reference = node.type.name === 'CodeableReference' ? node.get('reference') : node;
    if (!reference) return;
    if (modes.length > 0) checkAggregation(reference, modes, element, run);
    if (versioning !== undefined) checkVersioning(reference, versioning, element, run);
    if (canonicals.length === 0) return;
    const target = run.resolver.resolve(reference);
    if (target)
      return meetOne(target, allowed, run, (tried) => refuse(reference, target.type.name, tried, run));
    const type = allowed.unloaded.length === 0 ? targetTypeOf(reference, run) : undefined;
    const ancestry = type === undefined ? undefined : run.release.definitions.type(type)?.ancestry;
    if (ancestry && !allowedTypes.some((name) => ancestry.has(name))) refuse(reference, type!, [], run);
  };
}
