import type { SourceText } from '../fhir/formats/decode.js';
import type { ReadLimits } from '../fhir/formats/limits.js';
import { read } from '../fhir/formats/read.js';
import { defineRules, type Reporter } from '../fhir/issues/rule.js';
import { withArticle } from '../fhir/issues/wording.js';
import type { Node } from '../fhir/model/node.js';
import { type Release, RELEASE_NAMES, type ReleaseName } from '../fhir/releases/release.js';
import { getRelease, usesProfilesOf } from '../fhir/releases/releases.js';
import type { Tag } from '../fhir/tags.js';
import type { ValidationContext } from '../validation/context.js';
import type { Intake } from './admission.js';
import { isDocument, reportNotADocument } from './document-rules.js';
import type { EnvelopeType } from './envelope/envelope.js';

export interface Limits extends ReadLimits {
  readonly entries: number;
}

export interface CheckRequest {
  /** If unset, the input's shape decides, then the profiles that it claims, then the default. */
  release?: ReleaseName | undefined;
  charset?: string | undefined;
  /** A profile to check the input against, besides those that it claims. */
  profile?: string | undefined;
  /** Profiles claimed in `Category` headers. */
  claims?: readonly string[] | undefined;
  /** The other `Category` headers. */
  tags?: readonly Tag[] | undefined;
  /** `document`, or a resource type. Anything else is refused. */
  expect?: string | undefined;
  /** Also take this request of IHE MHD. The verdict is then that of the envelope, without its documents. */
  envelope?: EnvelopeType | undefined;
  /** Take a Parameters resource as the input of `$validate`, and check the resource in it. */
  unwrap?: boolean | undefined;
  /** Whose settings apply. */
  sender?: string | undefined;
  /** In place of the intake that the settings give. */
  intake?: Intake | undefined;
  /** Give the verdict an explanation: in any case, or only for a refusal. That may take a second check. */
  explain?: 'always' | 'refusal' | undefined;
}

export const requestRules = defineRules({
  'wrong-resource-type': {
    severity: 'error',
    stage: 'base',
    code: 'invalid',
    summary: 'What is sent is of the type in the URL. For validation, it may be the `resource` parameter.',
    locked: true,
  },
  'limit-entries': {
    severity: 'error',
    stage: 'base',
    code: 'too-costly',
    summary: 'A bundle has no more entries than the configured limit.',
    locked: true,
  },
  'release-hint': {
    severity: 'information',
    stage: 'base',
    code: 'informational',
    summary:
      'Input has elements that the chosen release has no place for, and the structure of another release.',
  },
});

/** The resource to validate, which may be inside a Parameters resource, and the profile to check it against. */
export function unwrapRequest(
  root: Node,
  request: CheckRequest,
): { root: Node; profile: string | undefined } {
  const parameters = request.unwrap && root.type.name === 'Parameters' ? root.all('parameter') : [];
  const named = (name: string) => parameters.find((parameter) => parameter.text('name') === name);
  const inner = named('resource')?.get('resource');
  if (!inner || (request.expect === 'Parameters' && inner.type.name !== 'Parameters'))
    return { root, profile: request.profile };
  return { root: inner, profile: named('profile')?.text('value') ?? request.profile };
}

/** Checks that the input is of the expected kind and small enough, and returns whether validation may go on. */
export function checkExpected(
  root: Node,
  { expect, envelope }: CheckRequest,
  limits: Limits,
  context: ValidationContext,
): boolean {
  const entries = root.type.name === 'Bundle' ? root.all('entry').length : 0;
  if (expect === 'document' && !isDocument(root, context)) {
    reportNotADocument(root, context);
  } else if (expect !== undefined && expect !== 'document' && !root.is(expect)) {
    const advice = root.type.name === 'Parameters' && !envelope ? ' with no parameter "resource"' : '';
    const message = `This address ${envelope ? 'takes' : 'validates'} ${withArticle(expect)}, but this is ${withArticle(root.type.name)}${advice}.`;
    context.report(requestRules['wrong-resource-type'], root, message);
  } else if (entries > limits.entries) {
    const message = `This bundle has ${entries} entries; the limit here is ${limits.entries} (maxEntries).`;
    context.report(requestRules['limit-entries'], root, message);
  } else {
    return true;
  }
  return false;
}

/** Trying the other releases reads the input again for each. */
const LONGEST_FOR_HINT = 8_000_000;

function isWithinCardinality({ groups }: Node): boolean {
  return groups.every((group) => group.length <= group[0].element!.max && group.every(isWithinCardinality));
}

/** Whether a release has a place for all that the input holds. A wrong code or a missing element tells no release. */
function fits(source: SourceText, release: Release, limits: ReadLimits): boolean {
  let isRead = true;
  const reporter: Reporter = {
    report: (rule, _at, _message, severity = rule.severity) => void (isRead &&= severity !== 'error'),
  };
  const root = read(source, release, reporter, limits);
  return root !== undefined && isRead && isWithinCardinality(root);
}

/** Names another release that the input fits. `claimed` has, for each claimed profile, the releases that load it. */
export function hintAtRelease(
  source: SourceText,
  root: Node | undefined,
  claimed: readonly ReleaseName[][],
  limits: ReadLimits,
  context: ValidationContext,
): void {
  const chosen = context.release;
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
  context.report(requestRules['release-hint'], root ?? { path: '', offset: -1 }, message);
}
