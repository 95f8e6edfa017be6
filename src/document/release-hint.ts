import type { Source } from '../fhir/formats/decode.js';
import type { ReadLimits } from '../fhir/formats/limits.js';
import { read } from '../fhir/formats/read.js';
import type { Reporter } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import { type Release, RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease, usesProfilesOf } from '../fhir/releases/releases.js';
import type { ValidationContext } from '../validation/context.js';
import { requestRules } from './request.js';

/** Trying the other releases reads the input again for each. */
const LONGEST_FOR_HINT = 8_000_000;

function isWithinCardinality({ groups }: Node): boolean {
  return groups.every((group) => group.length <= group[0].element!.max && group.every(isWithinCardinality));
}

/** Whether a release has a place for all that the input holds. A wrong code or a missing element tells no release. */
function fits(source: Source, release: Release, limits: ReadLimits): boolean {
  let isRead = true;
  const reporter: Reporter = {
    report: (rule, _at, _message, severity = rule.severity) => void (isRead &&= severity !== 'error'),
  };
  const root = read(source, release, reporter, limits);
  return root !== undefined && isRead && isWithinCardinality(root);
}

/** `claimed` has, for each profile that the input claims, the releases that it is loaded for. */
export function hintAtRelease(
  source: Source,
  root: Node | undefined,
  claimed: readonly ReleaseName[][],
  limits: ReadLimits,
  run: ValidationContext,
): void {
  const chosen = run.release;
  if (source.text.length > LONGEST_FOR_HINT || fits(source, chosen, limits)) return;
  const checks = (release: Release, names: ReleaseName[]) =>
    names.some((name) => usesProfilesOf(release, name));
  // A hint must not lead the sender to a base where its guide is not checked.
  const keepsClaims = (other: Release) =>
    claimed.every((names) => !checks(chosen, names) || checks(other, names));
  const release = (source.releaseHint ? [source.releaseHint] : RELEASE_NAMES)
    .map(getRelease)
    .find(
      (other) =>
        other !== chosen && keepsClaims(other) && (source.releaseHint ?? fits(source, other, limits)),
    );
  if (!release) return;
  const { name, label } = release;
  const message = `This is not valid ${chosen.label}, but it fits ${label}. If that is what it is, send it to the base /${name} (or validate it with --release ${name}).`;
  run.report(requestRules['release-hint'], root ?? { path: '', offset: -1 }, message);
}
