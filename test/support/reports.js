import { randomUUID } from 'node:crypto';
import { enteredInError } from './documents.js';

export const LOINC = 'http://loinc.org';
export const MRN = 'https://hospital.example/mrn';
export const SERIES = 'https://lab.example/compositions';
export const REPORTS = 'https://lab.example/reports';
export const DOCUMENTS = 'https://lab.example/documents';

const concept = (code, display) => ({ coding: [{ system: LOINC, code, display }] });
const narrative = (xhtml) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml">${xhtml}</div>`,
});

/** The same URN in every document, as a sender with a template has it. */
const urnOf = (number) => `urn:uuid:00000000-0000-4000-8000-${String(number).padStart(12, '0')}`;

function resourcesOf(release, spec, refer) {
  const old = release === 'dstu1';
  const one = (value) => (release === 'r5' ? [value] : value);
  const { family = 'Testpatient', given = 'Alex', mrn = 'mrn-1', birthDate, gender } = spec.patient ?? {};
  const subject = refer('Patient');
  const relation = spec.replaces ? 'replaces' : 'appends';
  const when = (name, time) =>
    typeof time === 'object' ? { [`${name}Period`]: time } : { [`${name}DateTime`]: time };
  const { date = '2024-03-09T10:00:00Z', results = [{ code: '2951-2' }], reportCode = '24326-1' } = spec;
  return [
    {
      resourceType: 'Composition',
      identifier:
        spec.series === null ? undefined : one({ system: SERIES, value: spec.series ?? randomUUID() }),
      status: spec.retracts ? enteredInError(release) : (spec.status ?? 'final'),
      type: concept(spec.type ?? '11502-2', 'Laboratory report'),
      subject: one(subject),
      date,
      author: [refer('Practitioner')],
      title: spec.title ?? 'Laboratory report',
      confidentiality: old ? { system: 'http://hl7.org/fhir/v3/Confidentiality', code: 'N' } : undefined,
      relatesTo: (spec.replaces ?? spec.appends)?.map((target) =>
        release === 'r5'
          ? { type: relation, resourceReference: target.reference ? target : { identifier: target } }
          : { code: relation, [target.reference ? 'targetReference' : 'targetIdentifier']: target },
      ),
      section: [
        old
          ? { title: 'Results', code: concept('18719-5'), content: refer('DiagnosticReport') }
          : {
              title: 'Results',
              code: concept('18719-5'),
              text: narrative('Sodium is <b>raised</b>'),
              entry: [refer('DiagnosticReport')],
            },
      ],
    },
    {
      resourceType: 'Patient',
      identifier: spec.patient?.identifier ?? (mrn === null ? undefined : [{ system: MRN, value: mrn }]),
      name:
        family === null
          ? undefined
          : [spec.patient?.name ?? { family: old ? [family] : family, given: [given] }],
      gender: old && gender ? { coding: [{ code: gender }] } : gender,
      birthDate,
    },
    { resourceType: 'Practitioner', name: old ? { family: ['Testdoctor'] } : [{ family: 'Testdoctor' }] },
    {
      resourceType: 'DiagnosticReport',
      text: narrative(`For <a href="${subject.reference}">the patient</a>`),
      identifier:
        spec.report &&
        (old ? { system: REPORTS, value: spec.report } : [{ system: REPORTS, value: spec.report }]),
      status: spec.withdraws ? enteredInError(release) : (spec.reportStatus ?? 'final'),
      [old ? 'name' : 'code']: concept(reportCode),
      subject,
      ...when(old ? 'diagnostic' : 'effective', spec.effective ?? date),
      issued: spec.issued === null ? undefined : (spec.issued ?? '2024-03-09T12:00:00Z'),
      performer: old ? refer('Practitioner') : [refer('Practitioner')],
      result: results.length > 0 ? results.map((_, at) => refer('Observation', at)) : undefined,
      conclusion: spec.conclusion,
    },
    ...results.map(({ code, display, at, value = 'normal', inError }) => ({
      resourceType: 'Observation',
      status: inError ? enteredInError(release) : 'final',
      reliability: old ? 'ok' : undefined,
      [old ? 'name' : 'code']: concept(code, display),
      subject,
      ...when(old ? 'applies' : 'effective', at),
      valueString: value,
    })),
  ];
}

/**
 * A small laboratory document of any release, as a JSON object: Composition, Patient, Practitioner,
 * DiagnosticReport and an Observation for each of `results`. Its entries have URNs, or with `base`, URLs
 * under it: the Patient's ends in `patient.id`, and the others' in `key`, or in what `ids` has for their type.
 */
export function labReport(release, spec = {}) {
  const { base, key = randomUUID(), identifier = randomUUID(), timestamp = '2024-03-09T12:00:00Z' } = spec;
  const types = ['Composition', 'Patient', 'Practitioner', 'DiagnosticReport', 'Observation'];
  const idOf = (type, at) =>
    type === 'Patient' ? (spec.patient?.id ?? 'p1') : (spec.ids?.[type] ?? key) + `-${at}`;
  const urlOf = (type, at) => (base ? `${base}/${type}/${idOf(type, at)}` : urnOf(types.indexOf(type) + at));
  const refer = (type, at = 0) => ({ reference: base ? `${type}/${idOf(type, at)}` : urlOf(type, at) });

  const entry = resourcesOf(release, spec, refer).map((resource, position) => {
    const [type, at] = [resource.resourceType, Math.max(position - 4, 0)];
    if (release === 'dstu1')
      return { title: type, id: urlOf(type, at), updated: timestamp, content: resource };
    return { fullUrl: urlOf(type, at), resource: { ...resource, id: base && idOf(type, at) } };
  });
  if (release !== 'dstu1') {
    const bundle = { identifier: { system: DOCUMENTS, value: identifier }, type: 'document', timestamp };
    return { resourceType: 'Bundle', ...bundle, entry };
  }
  return {
    resourceType: 'Bundle',
    title: 'Laboratory report',
    id: `${DOCUMENTS}/${identifier}`,
    updated: timestamp,
    category: [{ scheme: 'http://hl7.org/fhir/tag', term: 'http://hl7.org/fhir/tag/document' }],
    author: [{ name: 'Example Laboratory' }],
    entry,
  };
}
