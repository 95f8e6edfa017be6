import { quote } from '../../../fhir/issues/wording.js';
import type { ParameterFacts } from '../../../fhir/releases/capability-statement.js';
import type { AuditField, AuditShape } from '../../../fhir/releases/release.js';
import type { Mailbox } from '../../../mailbox/mailbox.js';
import type { Span, Zone } from '../../../search/dates.js';
import { fold } from '../../../search/fold.js';
import { dateMatch, split, unescape } from '../../../search/query/value-match.js';
import { SearchError } from '../../../search/search-error.js';
import { timeOfId } from '../../../store/ids.js';
import type { AuditQuery, AuditRecord } from '../../../store/store.js';
import { actionCodeOf, EVENT_KINDS, outcomeCodeOf, SENDERS } from './facts.js';

type Field = AuditField | 'id' | 'time' | 'document' | 'patient-identifier';

/** One of the store's indexes, and the value to look under. */
export type AuditLookup = Pick<AuditQuery, 'who' | 'patient' | 'document'>;

/** `lookups` and `window` only narrow the scan; `test` decides. */
export interface AuditCriterion {
  test(record: AuditRecord): boolean;
  lookups?: AuditLookup[] | undefined;
  window?: Span | undefined;
}

const DOCUMENTATION: Partial<Record<Field, string>> = {
  who: "The credential's name.",
  patient: "A Patient's id in this mailbox. patient.identifier finds those of the stored documents.",
  document: "A document's id.",
  entity: 'A document or a Patient.',
  kind: 'intake, refusal, read, search, acknowledgement, erasure, denied or maintenance.',
};

const IN_EVERY_RELEASE: readonly { name: string; type: string; field: Field }[] = [
  { name: '_id', type: 'token', field: 'id' },
  { name: '_lastUpdated', type: 'date', field: 'time' },
  { name: 'date', type: 'date', field: 'time' },
  { name: 'sender', type: 'token', field: 'who' },
  { name: 'patient', type: 'reference', field: 'patient' },
  { name: 'document', type: 'reference', field: 'document' },
];

export function parametersOf(shape: AuditShape): ParameterFacts[] {
  return [...IN_EVERY_RELEASE, ...shape.parameters].map(({ name, type, field }) => ({
    name,
    type,
    documentation: DOCUMENTATION[field],
  }));
}

/** Every name that a search may use, with its modifiers and chains. */
export function fieldsOf(shape: AuditShape): Map<string, Field> {
  const fields = new Map<string, Field>();
  for (const { name, type, field } of [...IN_EVERY_RELEASE, ...shape.parameters]) {
    fields.set(name, field);
    if (field === 'who-name') fields.set(`${name}:exact`, 'who');
    if (field === 'who' && type === 'reference') fields.set(`${name}:identifier`, 'who');
  }
  return fields
    .set('patient.identifier', 'patient-identifier')
    .set('patient:identifier', 'patient-identifier');
}

const MOST_ALTERNATIVES = 100;

/** One parameter: any of its comma-separated values will do. */
export async function auditCriterionOf(
  field: Field,
  text: string,
  zone: Zone,
  mailbox: Mailbox,
): Promise<AuditCriterion> {
  const values = split(text, ',');
  if (values.length > MOST_ALTERNATIVES) {
    throw new SearchError('too-costly', `A parameter takes at most ${MOST_ALTERNATIVES} values.`);
  }
  const any: AuditCriterion[] = [];
  for (const value of values) {
    if (field === 'patient-identifier') any.push(...(await mailbox.patientsWith(value)).map(byPatient));
    else any.push(alternative(field, value, zone));
  }
  const windows = any.flatMap(({ window }) => (window ? [window] : []));
  return {
    test: (record) => any.some((each) => each.test(record)),
    lookups: any.every(({ lookups }) => lookups) ? any.flatMap(({ lookups }) => lookups!) : undefined,
    window:
      windows.length > 0
        ? [Math.min(...windows.map(([from]) => from)), Math.max(...windows.map(([, until]) => until))]
        : undefined,
  };
}

function alternative(field: Exclude<Field, 'patient-identifier'>, value: string, zone: Zone): AuditCriterion {
  switch (field) {
    case 'time': {
      const match = dateMatch(value, zone) as { test(span: Span): boolean; window: Span };
      return { test: ({ at }) => match.test([at, at + 1]), window: match.window };
    }
    case 'id': {
      const at = timeOfId(value) || 0;
      return { test: ({ id }) => id === value, window: [at, at + 1] };
    }
    case 'who': {
      const who = codeIn(value, SENDERS);
      return { test: (record) => record.who === who, lookups: [{ who }] };
    }
    case 'who-name': {
      const start = fold(unescape(value));
      return { test: ({ who }) => fold(who).startsWith(start) };
    }
    case 'patient':
      return byPatient(idIn(value, 'Patient'));
    case 'document':
      return byDocument(idIn(value, 'Bundle|Document'));
    case 'entity': {
      const id = idIn(value, 'Bundle|Document|Patient');
      const test = (record: AuditRecord) => record.documents.includes(id) || record.patients.includes(id);
      return { test, lookups: [{ document: id }, { patient: id }] };
    }
    case 'kind':
      return { test: ({ action }) => action === codeIn(value, EVENT_KINDS) };
    case 'action':
      return { test: (record) => actionCodeOf(record) === value.split('|').at(-1) };
    case 'outcome':
      return { test: (record) => outcomeCodeOf(record) === value.split('|').at(-1) };
  }
}

const byPatient = (patient: string): AuditCriterion => ({
  test: ({ patients }) => patients.includes(patient),
  lookups: [{ patient }],
});

const byDocument = (document: string): AuditCriterion => ({
  test: ({ documents }) => documents.includes(document),
  lookups: [{ document }],
});

/** An OAuth client's name may itself hold a `|`, so only our own system is cut off. */
const codeIn = (value: string, system: string) =>
  unescape(value.startsWith(`${system}|`) ? value.slice(system.length + 1) : value);

function idIn(reference: string, types: string): string {
  const id = new RegExp(`(?:^|(?:^|/)(?:${types})/)([A-Za-z0-9.-]{1,64})(?:/_history/[^/]+)?$`).exec(
    reference,
  )?.[1];
  if (id !== undefined) return id;
  const advice = types === 'Patient' ? ' For system|value, use patient.identifier.' : '';
  throw new SearchError(
    'bad-value',
    `${quote(reference)} is not an id, or ${types.split('|')[0]}/{id}.${advice}`,
  );
}
