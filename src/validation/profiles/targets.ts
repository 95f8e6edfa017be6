import { withArticle } from '../../fhir/issues/article.js';
import { quote } from '../../fhir/issues/quote.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import type { Knowledge } from '../knowledge.js';
import { describeMiss } from '../references/near-miss.js';
import { referenceRules, severityOfWrongType, targetTypeOf } from '../references/references.js';
import { allowedProfiles, meetOne } from './allowed.js';
import { profileRules } from './rules.js';
import { type ProfileElement, type ProfileType, sourceOf } from './tree.js';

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
    const ancestry = type === undefined ? undefined : knowledge.release.definitions.type(type)?.ancestry;
    if (ancestry && !allowedTypes.some((name) => ancestry.has(name))) refuse(reference, type!, [], run);
  };
}
