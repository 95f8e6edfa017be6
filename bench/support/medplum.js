import { readJson } from '@medplum/definitions';

// Medplum's client reads this global as it loads, and Node 20 has none. Its validator does not use it.
globalThis.WebSocket ??= class {};
const { indexStructureDefinitionBundle, OperationOutcomeError, validateResource } =
  await import('@medplum/core');

for (const name of ['types', 'resources'])
  indexStructureDefinitionBundle(readJson(`fhir/r4/profiles-${name}.json`));

/** Parses, and checks the base rules. Medplum gathers every issue before it throws. */
export function validateWithMedplum(bytes) {
  try {
    validateResource(JSON.parse(bytes));
  } catch (error) {
    if (!(error instanceof OperationOutcomeError)) throw error;
  }
}
