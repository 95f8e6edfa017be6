import { withArticle } from '../fhir/issues/article.js';
import { defineRules } from '../fhir/issues/rule.js';
import type { Node } from '../fhir/model/node.js';
import type { ReleaseName, Tag } from '../fhir/releases/release.js';
import type { ValidationContext } from '../validation/context.js';
import { isDocument, reportNotADocument } from './document-rules.js';
import type { ReadLimits } from '../fhir/formats/limits.js';

export interface Limits extends ReadLimits {
  readonly entries: number;
}

export interface CheckRequest {
  /** Unset, the input's shape decides, then the profiles that it claims, then the default. */
  release?: ReleaseName | undefined;
  charset?: string | undefined;
  /** A profile to hold it to, besides those that it claims. */
  profile?: string | undefined;
  /** Profiles claimed in `Category` headers. */
  claims?: readonly string[] | undefined;
  /** The other `Category` headers. */
  tags?: readonly Tag[] | undefined;
  /** `document`, or a resource type. Anything else is refused. */
  expect?: string | undefined;
  /** Take a Parameters resource as the input of `$validate`, and check the resource in it. */
  unwrap?: boolean | undefined;
}

export const requestRules = defineRules({
  'wrong-resource-type': {
    severity: 'error',
    stage: 'base',
    code: 'invalid',
    summary: 'What is sent for validation is of the type in the URL, alone or as the `resource` parameter.',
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

/** The resource that a request is about, and the profile to hold it to. */
export function subjectOf(root: Node, request: CheckRequest): { root: Node; profile: string | undefined } {
  const parameters = request.unwrap && root.type.name === 'Parameters' ? root.all('parameter') : [];
  const named = (name: string) => parameters.find((parameter) => parameter.text('name') === name);
  const inner = named('resource')?.get('resource');
  if (!inner || (request.expect === 'Parameters' && inner.type.name !== 'Parameters'))
    return { root, profile: request.profile };
  return { root: inner, profile: named('profile')?.text('value') ?? request.profile };
}

/** Whether this is the kind of thing that was expected, and small enough to check. If not, says why. */
export function admit(root: Node, { expect }: CheckRequest, limits: Limits, run: ValidationContext): boolean {
  const entries = root.type.name === 'Bundle' ? root.all('entry').length : 0;
  if (expect === 'document' && !isDocument(root, run)) {
    reportNotADocument(root, run);
  } else if (expect !== undefined && expect !== 'document' && !root.is(expect)) {
    const advice = root.type.name === 'Parameters' ? ' with no parameter "resource"' : '';
    run.report(
      requestRules['wrong-resource-type'],
      root,
      `This address validates ${withArticle(expect)}, but this is ${withArticle(root.type.name)}${advice}.`,
    );
  } else if (entries > limits.entries) {
    run.report(
      requestRules['limit-entries'],
      root,
      `This bundle has ${entries} entries; the limit here is ${limits.entries} (maxEntries).`,
    );
  } else {
    return true;
  }
  return false;
}
