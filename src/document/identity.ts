import { hash } from 'node:crypto';
import { defineRules } from '../fhir/issues/rule.js';
import { shapeOf } from '../fhir/releases/bundle.js';
import type { Content } from './verdict.js';

export const identityRules = defineRules({
  'document-id-reused': {
    severity: 'error',
    stage: 'document',
    code: 'conflict',
    summary:
      'A sender does not use one document identifier for different content. Lowered to a warning, both documents are kept.',
  },
});

/** A hash of what names a document: its sender and its identifier. */
export function identityOf({ root, release }: Content, sender: string): string {
  const identifier = shapeOf(release).identifier(root);
  return hash('sha256', JSON.stringify([sender, identifier?.system, identifier?.value]), 'hex');
}
