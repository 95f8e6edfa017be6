import { splitCanonical } from '../../fhir/conformance/canonical.js';
import { Scope } from '../../fhir/conformance/scope.js';
import { withArticle } from '../../fhir/issues/article.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import { checkPlacement } from '../base/extensions.js';
import type { Check } from '../context.js';
import type { Missing } from '../gaps.js';
import type { Knowledge } from '../knowledge.js';
import { allowedProfiles, meetOne } from './allowed.js';
import type { Profile } from './profile.js';
import { profileRules } from './rules.js';
import { targetCheck } from './targets.js';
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
    const type = knowledge.release.definitions.type(code);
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
  const isReference = type.name === knowledge.shape.referenceType || type.name === 'CodeableReference';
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
