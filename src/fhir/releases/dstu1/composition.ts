import type { CompositionAspect, Standing } from '../composition.js';

const STANDINGS = new Map<string | undefined, Standing>([
  ['final', 'final'],
  ['appended', 'amended'],
  ['amended', 'amended'],
  ['entered in error', 'withdrawn'],
]);

export const dstu1Composition: CompositionAspect = {
  standing: (composition) => STANDINGS.get(composition.text('status')) ?? 'draft',
  relations: () => [],
};
