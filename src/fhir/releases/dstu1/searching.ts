import type { SearchDialect } from '../release.js';

const patientOf = (type: string) => ({
  code: 'patient',
  type: 'reference',
  expression: `${type}.subject.where(resolve() is Patient)`,
  target: ['Patient'],
  description: 'The subject, if it is a patient',
});

export const dstu1Search: SearchDialect = {
  additions: {
    Composition: [
      patientOf('Composition'),
      { code: 'title', type: 'string', expression: 'Composition.title', description: 'The title' },
      { code: 'status', type: 'token', expression: 'Composition.status', description: 'The status' },
    ],
    DiagnosticReport: [patientOf('DiagnosticReport')],
    Observation: [
      patientOf('Observation'),
      { code: 'code', type: 'token', expression: 'Observation.name', description: 'The same as name' },
    ],
  },
  ofBundle: [
    { code: 'identifier', type: 'token', expression: 'Bundle.id', description: "The feed's id" },
    {
      code: 'timestamp',
      type: 'date',
      expression: 'Bundle.updated',
      description: 'When the feed was updated',
    },
  ],
  include: (type, code, path) => path ?? `${type}.${code}`,
};
