import type { AuditFacts, AuditShape } from '../release.js';

const coding = (system: string, code: string) => ({
  system: `http://terminology.hl7.org/CodeSystem/${system}`,
  code,
});

const REST = coding('audit-event-type', 'rest');
const SOURCE = { observer: { display: 'fhir-mailbox' } };

const PARAMETERS: AuditShape['parameters'] = [
  { name: 'agent', type: 'reference', field: 'who' },
  { name: 'entity', type: 'reference', field: 'entity' },
  { name: 'action', type: 'token', field: 'action' },
  { name: 'outcome', type: 'token', field: 'outcome' },
];

function shared({ id, recorded, action }: AuditFacts) {
  return {
    resourceType: 'AuditEvent',
    id,
    meta: { lastUpdated: recorded },
    action,
    recorded,
    source: SOURCE,
  };
}

/** R5 has made concepts of what R4 has as a coding or a string. */
function entities(
  facts: AuditFacts,
  role: (coding: object) => object,
  name: (text: string) => unknown,
): object[] {
  const entity = (reference: string, code: string) => ({
    what: { reference },
    role: role(coding('object-role', code)),
  });
  return [
    ...facts.documents.map((id) => entity(`Bundle/${id}`, '3')),
    ...facts.patients.map((id) => entity(`Patient/${id}`, '1')),
    {
      what: { display: 'This record' },
      detail: facts.details.map(([type, valueString]) => ({ type: name(type), valueString })),
    },
  ];
}

export const r4AuditEvents: AuditShape = {
  type: 'AuditEvent',
  parameters: [
    ...PARAMETERS,
    { name: 'agent-name', type: 'string', field: 'who-name' },
    { name: 'subtype', type: 'token', field: 'kind' },
  ],
  resourceOf: (facts) => ({
    ...shared(facts),
    type: REST,
    subtype: [facts.kind],
    outcome: facts.outcome,
    outcomeDesc: facts.description,
    agent: [
      {
        who: { identifier: facts.who, display: facts.who.value },
        name: facts.who.value,
        requestor: true,
        network: facts.address && { address: facts.address, type: '2' },
      },
    ],
    entity: entities(
      facts,
      (role) => role,
      (text) => text,
    ),
  }),
};

export const r5AuditEvents: AuditShape = {
  type: 'AuditEvent',
  parameters: [...PARAMETERS, { name: 'code', type: 'token', field: 'kind' }],
  resourceOf: (facts) => ({
    ...shared(facts),
    category: [{ coding: [REST] }],
    code: { coding: [facts.kind] },
    outcome: { code: coding('audit-event-outcome', facts.outcome), detail: [{ text: facts.description }] },
    patient: facts.patients.length === 1 ? { reference: `Patient/${facts.patients[0]}` } : undefined,
    agent: [
      {
        who: { identifier: facts.who, display: facts.who.value },
        requestor: true,
        networkString: facts.address,
      },
    ],
    entity: entities(
      facts,
      (role) => ({ coding: [role] }),
      (text) => ({ text }),
    ),
  }),
};
