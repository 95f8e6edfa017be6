import type { CompositionShape, CompositionStatus } from '../release.js';

const STANDINGS = new Map<string | undefined, CompositionStatus>([
  ['final', 'final'],
  ['amended', 'amended'],
  ['corrected', 'amended'],
  ['appended', 'amended'],
  ['entered-in-error', 'withdrawn'],
]);

export const modernComposition: CompositionShape = {
  status: (composition) => STANDINGS.get(composition.text('status')) ?? 'draft',
  // R4 has a code and a target; R5 has a RelatedArtifact.
  relations: (composition) =>
    composition.all('relatesTo').flatMap((relation) => {
      const code = relation.text('code') ?? relation.text('type') ?? '';
      const targets = ['target', 'resourceReference', 'resource'].flatMap((name) => relation.all(name));
      return [...targets, ...(relation.get('document')?.all('url') ?? [])].map((target) => ({
        code,
        target,
      }));
    }),
};
