import { openTable } from '../../tables/table.js';
import { operationOutcomeOf } from '../outcome.js';
import type { Release } from '../release.js';
import { bundleShape } from './bundle-shape.js';
import { modernComposition } from './composition.js';
import { modernConformance } from './conformance.js';
import { modernPresentation } from './presentation.js';
import { modernRest } from './rest.js';
import { resultBundle } from './results.js';
import { modernSearch } from './searching.js';
import { bundleSignature } from './signature.js';
import { modernDialect } from './wire.js';

/** HL7's terminology package, which R4 and the later releases share. */
export const terminology = openTable('terminology');

/** What R4 and the later releases have in common. */
export const modern = {
  wire: modernDialect,
  conformance: modernConformance,
  bundle: bundleShape,
  composition: modernComposition,
  signature: bundleSignature,
  presentation: modernPresentation,
  rest: modernRest,
  search: modernSearch,
  resultBundle,
  operationOutcome: operationOutcomeOf,
} satisfies Partial<Release>;
