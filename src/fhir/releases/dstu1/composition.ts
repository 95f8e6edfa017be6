import type { CompositionShape, CompositionStatus } from '../release.js';

const STANDINGS = new Map<string | undefined, CompositionStatus>([
  ['final', 'final'],
  ['appended', 'amended'],
  ['amended', 'amended'],
  ['entered in error', 'withdrawn'],
]);

export const dstu1Composition: CompositionShape = {
  status: (composition) => STANDINGS.get(composition.text('status')) ?? 'draft',
  relations: () => [],
};
