import type { AuditShape } from '../release.js';

/** Codes of `object.type` and `object.role`. */
const [PERSON, SYSTEM_OBJECT] = ['1', '2'];
const [PATIENT, REPORT] = ['1', '3'];

export const securityEvents: AuditShape = {
  type: 'SecurityEvent',
  parameters: [
    { name: 'user', type: 'token', field: 'who' },
    { name: 'name', type: 'string', field: 'who-name' },
    { name: 'reference', type: 'reference', field: 'entity' },
    { name: 'patientid', type: 'token', field: 'patient' },
    { name: 'subtype', type: 'token', field: 'kind' },
    { name: 'action', type: 'token', field: 'action' },
  ],
  resourceOf: (facts) => ({
    resourceType: 'SecurityEvent',
    event: {
      type: { coding: [{ system: 'http://hl7.org/fhir/security-event-type', code: 'rest' }] },
      subtype: [{ coding: [facts.kind] }],
      action: facts.action,
      dateTime: facts.recorded,
      outcome: facts.outcome,
      outcomeDesc: facts.description,
    },
    participant: [
      {
        userId: facts.who.value,
        name: facts.who.value,
        requestor: true,
        network: facts.address && { identifier: facts.address, type: '2' },
      },
    ],
    source: { identifier: 'fhir-mailbox' },
    object: [
      ...facts.documents.map((id) => ({
        reference: { reference: `Document/${id}` },
        type: SYSTEM_OBJECT,
        role: REPORT,
      })),
      ...facts.patients.map((id) => ({
        reference: { reference: `Patient/${id}` },
        type: PERSON,
        role: PATIENT,
      })),
      {
        identifier: { value: facts.id },
        type: SYSTEM_OBJECT,
        description: 'This record',
        detail: facts.details.map(([type, value]) => ({
          type,
          value: Buffer.from(value).toString('base64'),
        })),
      },
    ],
  }),
};
