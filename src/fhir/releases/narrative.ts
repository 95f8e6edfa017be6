import type { Release } from './release.js';

/**
 * Whether a narrative must have content, links that lead somewhere, and strict nesting. HL7's own DSTU1
 * examples break each of these, so there they are only advice.
 */
export function hasStrictNarrative(release: Release): boolean {
  return release.name !== 'dstu1';
}
