import { indexStructureDefinitionBundle, OperationOutcomeError, validateResource } from '@medplum/core';
import { readJson } from '@medplum/definitions';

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
