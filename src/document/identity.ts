import { createHash } from 'node:crypto';
import { contentHash } from '../fhir/formats/content-hash.js';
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

/** Two hashes that tell a repeat (both the same) from a reused identifier (only the first). */
export function identityOf(
  { root, release }: Content,
  sender: string,
): { identity: string; content: string } {
  const identifier = shapeOf(release).identifier(root);
  const named = JSON.stringify([sender, identifier?.system, identifier?.value]);
  return { identity: createHash('sha256').update(named).digest('hex'), content: contentHash(root, release) };
}
