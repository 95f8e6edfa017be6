// The documents of one made-up patient, for the demo and its picture: a rising potassium, a revision, and a mended summary.
import { randomUUID } from 'node:crypto';

const TERMINOLOGY = 'http://terminology.hl7.org/CodeSystem';
const coded = (system, code, text) => ({ coding: [{ system, code }], text });
const loinc = (code, text) => coded('http://loinc.org', code, text);
const quantity = (value, unit) => ({ value, unit, system: 'http://unitsofmeasure.org', code: unit });
const narrative = (markup) => ({
  status: 'generated',
  div: `<div xmlns="http://www.w3.org/1999/xhtml">${markup}</div>`,
});

/** `make` is given the patient and a function that adds an entry, and returns the rest of the Composition. */
function documentOf({ series = randomUUID(), date, author }, make) {
  const entry = [];
  function add(resource) {
    entry.push({ fullUrl: `urn:uuid:${randomUUID()}`, resource });
    return { reference: entry.at(-1).fullUrl };
  }
  const composition = {
    resourceType: 'Composition',
    identifier: { system: 'https://lab.example/compositions', value: series },
  };
  add(composition);
  const subject = add({
    resourceType: 'Patient',
    identifier: [{ system: 'https://hospital.example/mrn', value: 'EX-3009' }],
    name: [{ family: 'Testcase', given: ['Cora'] }],
    gender: 'female',
    birthDate: '1951-06-14',
  });
  const authors = [add({ resourceType: 'Organization', name: author })];
  Object.assign(composition, { status: 'final', subject, date, author: authors }, make(subject, add));
  const identifier = { system: 'urn:ietf:rfc:3986', value: `urn:uuid:${randomUUID()}` };
  return JSON.stringify({ resourceType: 'Bundle', identifier, type: 'document', timestamp: date, entry });
}

const TESTS = [
  { name: 'Potassium', code: '2823-3', unit: 'mmol/L', low: 3.5, high: 5.1, critical: 6.5 },
  { name: 'Creatinine', code: '14682-9', unit: 'umol/L', low: 45, high: 90 },
  { name: 'Sodium', code: '2951-2', unit: 'mmol/L', low: 135, high: 145 },
];
const FLAGS = { N: 'Normal', H: 'High', HH: 'Critically high' };

function labReport(day, values, { status = 'final', time = '11:00', conclusion } = {}) {
  const results = values.map((value, at) => {
    const test = TESTS[at];
    return { ...test, value, flag: value >= test.critical ? 'HH' : value > test.high ? 'H' : 'N' };
  });
  const row = (tag, cells) => `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>`;
  const table = [
    row('th', ['Test', 'Result', 'Unit', 'Range', 'Flag']),
    ...results.map(({ name, value, unit, low, high, flag }) =>
      row('td', [name, value, unit, `${low} to ${high}`, FLAGS[flag]]),
    ),
  ];
  const heading = {
    series: `renal-${day}`,
    date: `${day}T${time}:00Z`,
    author: 'Example Clinical Laboratory',
  };
  return documentOf(heading, (subject, add) => {
    const common = { status, subject, effectiveDateTime: `${day}T08:15:00Z` };
    const result = results.map(({ name, code, value, unit, low, high, flag }) =>
      add({
        ...{
          resourceType: 'Observation',
          ...common,
          code: loinc(code, name),
          valueQuantity: quantity(value, unit),
        },
        interpretation: [coded(`${TERMINOLOGY}/v3-ObservationInterpretation`, flag)],
        referenceRange: [{ low: quantity(low, unit), high: quantity(high, unit) }],
      }),
    );
    const report = {
      resourceType: 'DiagnosticReport',
      ...common,
      code: loinc('24362-6', 'Renal function'),
      result,
      conclusion,
    };
    const text = narrative(`<table>${table.join('')}</table>${conclusion ? `<p>${conclusion}</p>` : ''}`);
    return {
      ...{ status, type: loinc('11502-2', 'Laboratory report'), title: 'Renal function' },
      section: [{ title: 'Renal function', text, entry: [add(report)] }],
    };
  });
}

/** It has coded entries and no narrative. */
function summary() {
  return documentOf({ date: '2025-03-27T09:30:00Z', author: 'Example Family Practice' }, (subject, add) => {
    const allergy = (name, [clinical, verification], more) =>
      add({
        ...{ resourceType: 'AllergyIntolerance', code: { text: name }, patient: subject, ...more },
        clinicalStatus: coded(`${TERMINOLOGY}/allergyintolerance-clinical`, clinical),
        verificationStatus: coded(`${TERMINOLOGY}/allergyintolerance-verification`, verification),
      });
    const drug = (text, more) =>
      add({
        resourceType: 'MedicationRequest',
        status: 'active',
        intent: 'order',
        subject,
        medicationCodeableConcept: { text },
        ...more,
      });
    const daily = (dose, start) => ({
      authoredOn: start,
      dosageInstruction: [
        {
          doseAndRate: [{ doseQuantity: quantity(dose, 'mg') }],
          timing: { repeat: { frequency: 1, period: 1, periodUnit: 'd', when: ['MORN'] } },
        },
      ],
    });
    const problem = (text, onsetDateTime) =>
      add({
        ...{ resourceType: 'Condition', code: { text }, subject, onsetDateTime },
        clinicalStatus: coded(`${TERMINOLOGY}/condition-clinical`, 'active'),
      });
    const sections = {
      Allergies: [
        allergy('Trimethoprim', ['active', 'confirmed'], {
          criticality: 'high',
          reaction: [{ manifestation: [{ text: 'Swelling of the face' }] }],
        }),
        allergy('Penicillin', ['inactive', 'refuted'], {
          note: [{ text: 'Tolerated a challenge in 2024.' }],
        }),
      ],
      Medications: [
        drug('Ramipril', daily(5, '2023-05-02')),
        drug('Spironolactone', {
          ...daily(25, '2025-01-20'),
          status: 'stopped',
          statusReason: { text: 'High potassium' },
        }),
        drug('Ibuprofen', { doNotPerform: true, reasonCode: [{ text: 'Kidney disease' }] }),
      ],
      Problems: [problem('Heart failure', '2023-04'), problem('Chronic kidney disease', '2024')],
    };
    return {
      ...{ type: loinc('60591-5', 'Patient summary'), title: 'Summary of care' },
      section: Object.entries(sections).map(([title, entry]) => ({ title, entry })),
    };
  });
}

/** R4 documents in JSON, in the order in which they are sent. */
export const demoDocuments = () => [
  { sender: 'city-lab', body: labReport('2024-10-07', [4.3, 88, 140]) },
  { sender: 'city-lab', body: labReport('2025-01-13', [4.6, 97, 139]) },
  { sender: 'city-lab', body: labReport('2025-02-24', [5.5, 118, 138]) },
  { sender: 'city-lab', body: labReport('2025-03-26', [6.3, 164], { status: 'preliminary' }) },
  // Its entries have bare UUIDs for URLs, which tolerant intake mends.
  { sender: 'family-practice', body: summary().replace(/("fullUrl":|"reference":)"urn:uuid:/g, '$1"') },
  {
    sender: 'city-lab',
    body: labReport('2025-03-26', [6.9, 164, 136], {
      ...{ status: 'amended', time: '12:40' },
      conclusion: 'Potassium was measured again, and telephoned to the practice at 12:35.',
    }),
  },
];
