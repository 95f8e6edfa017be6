import { hash } from 'node:crypto';
import { contentHash } from '../fhir/formats/content-hash.js';
import { defineRules } from '../fhir/issues/rule.js';
import { DEVIANT } from '../validation/tolerance.js';
import type { Content } from './verdict.js';

const warning = { severity: 'warning', stage: 'document' } as const;

/** These depend on what is stored, so intake reports them and `validate` does not. */
export const identityRules = defineRules({
  'document-id-reused': {
    severity: 'error',
    stage: 'document',
    code: 'conflict',
    summary:
      'A sender does not use one document identifier for different content. Lowered to a warning, or under tolerant intake, both documents are kept.',
    tolerant: DEVIANT,
  },
  'url-reused': {
    ...warning,
    code: 'conflict',
    summary:
      "A sender does not use an entry's URL again for another person, or for another person's data. If it does, the URL names another resource.",
  },
  'series-shared': {
    ...warning,
    code: 'conflict',
    summary:
      'Documents about different people do not share a Composition identifier. If they do, neither supersedes the other.',
  },
  'document-misdated': {
    ...warning,
    code: 'value',
    summary:
      "A document's date is not over 15 hours after its timestamp, nor either of them after its arrival. If one is, it does not count in deciding which document is the latest.",
  },
  'document-outdated': {
    ...warning,
    code: 'business-rule',
    summary:
      'A document is not superseded or retracted when it arrives, and none of its results is withdrawn.',
  },
  'retraction-unmatched': {
    ...warning,
    code: 'not-found',
    summary: 'A document or report that is entered in error has an earlier one to retract.',
  },
  'replacement-unmatched': {
    ...warning,
    code: 'not-found',
    summary:
      'What a document `replaces` is stored, and is of the same patient or named by its own identifier.',
  },
});

export const identityOfName = (sender: string, name: readonly (string | undefined)[]): string =>
  hash('sha256', JSON.stringify([sender, ...name]), 'hex');

/** A hash of a document's sender and identifier. One that lacks an identifier is known by its content. */
export function identityOf({ root, release }: Content, sender: string): string {
  const identifier = release.bundle.identifier(root);
  const name = identifier ? [identifier.system, identifier.value] : [contentHash(root, release)];
  return identityOfName(sender, name);
}
