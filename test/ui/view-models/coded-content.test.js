import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { compositionOf, freshDocument, resourcesIn } from '../../support/documents.js';
import {
  addEntry,
  derivedIn,
  documentListing,
  narrative,
  PNG,
  reportWith,
  wordsOf,
} from '../../support/presented.js';
import { openServer } from '../../support/server.js';

const TERMINOLOGY = 'http://terminology.hl7.org/CodeSystem';
const GUIDE = 'https://guide.example';
const coded = (system, code, more) => ({ coding: [{ system, code, ...more }] });
const amount = (value, unit) => ({ value, unit });

const DEFINITIONS = [
  {
    resourceType: 'CodeSystem',
    url: `${GUIDE}/forms`,
    content: 'complete',
    concept: [{ code: 'TAB', display: 'Tabletten' }],
  },
  {
    resourceType: 'ValueSet',
    url: `${GUIDE}/drugs`,
    compose: {
      include: [{ system: `${GUIDE}/products`, concept: [{ code: '0253', display: 'Thyroxin 75' }] }],
    },
  },
  {
    resourceType: 'StructureDefinition',
    url: `${GUIDE}/EX_Fee`,
    name: 'EX_Fee',
    title: 'EX_Fee',
    type: 'Extension',
    kind: 'complex-type',
    derivation: 'constraint',
    baseDefinition: 'http://hl7.org/fhir/StructureDefinition/Extension',
    context: [{ type: 'element', expression: 'Element' }],
    differential: { element: [{ id: 'Extension', path: 'Extension', short: 'Night fee' }] },
  },
];

let server;
const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-guide-'));
test.before(async () => {
  DEFINITIONS.forEach((each, at) =>
    writeFileSync(join(folder, `${at}.json`), JSON.stringify({ status: 'active', ...each })),
  );
  server = await openServer({ profiles: [folder], intake: 'tolerant' });
});
test.after.always(async () => {
  await server.close();
  rmSync(folder, { recursive: true });
});

const pageOf = async (document, release = 'r4', tab = '') =>
  (await server.get(`/ui/Document/${await server.send(document, release)}${tab}`)).text;
const listing = async (release, make) => derivedIn(await pageOf(documentListing(release, make), release));
const request = (subject, more) => ({
  resourceType: 'MedicationRequest',
  ...{ status: 'active', intent: 'order', subject, medicationCodeableConcept: { text: 'Ibuprofen' } },
  ...more,
});

test('what is refuted, in error, stopped or forbidden says so beside its name', async (t) => {
  const words = await listing('r4', (subject) => [
    {
      resourceType: 'AllergyIntolerance',
      clinicalStatus: coded(`${TERMINOLOGY}/allergyintolerance-clinical`, 'inactive'),
      verificationStatus: {
        ...coded(`${TERMINOLOGY}/allergyintolerance-verification`, 'refuted'),
        text: 'Checked',
      },
      code: { text: 'Penicillin' },
      patient: subject,
    },
    {
      resourceType: 'Condition',
      verificationStatus: coded(`${TERMINOLOGY}/condition-ver-status`, 'entered-in-error'),
      code: { text: 'HIV infection' },
      subject,
    },
    {
      resourceType: 'MedicationStatement',
      status: 'stopped',
      medicationCodeableConcept: { text: 'Warfarin' },
      subject,
    },
    request(subject, { doNotPerform: true }),
  ]);
  t.regex(words, /^Derived, not attested This section has no narrative/);
  t.regex(words, /Penicillin Refuted \(Checked\) Inactive .* HIV infection Entered in error/);
  t.regex(words, /Warfarin Stopped .* Ibuprofen Do not give Active/);
});

const ingredient = { numerator: amount(75, 'µg'), denominator: amount(1, 'tablet') };
const PRESCRIPTIONS = {
  dstu1: (patient) => ({
    resourceType: 'MedicationPrescription',
    contained: [
      { resourceType: 'Substance', id: 'active', type: { text: 'Levothyroxine' } },
      {
        resourceType: 'Medication',
        id: 'med',
        name: 'Thyroxin 75',
        product: {
          form: { text: 'Tabletten' },
          ingredient: [
            {
              item: { reference: '#active' },
              amount: { numerator: { value: 75, units: 'µg' }, denominator: { value: 1, units: 'tablet' } },
            },
          ],
        },
      },
    ],
    ...{ status: 'active', patient, medication: { reference: '#med' }, dateWritten: '2025-03-01' },
    dosageInstruction: [
      {
        doseQuantity: { value: 1, units: 'tablet' },
        timingSchedule: { repeat: { frequency: 2, duration: 1, units: 'd' } },
      },
    ],
  }),
  ...Object.fromEntries(
    ['r4', 'r4b', 'r5'].map((release) => [
      release,
      (subject) => {
        const [item, form] = [{ text: 'Levothyroxine' }, coded(`${GUIDE}/forms`, 'TAB')];
        const product =
          release === 'r5'
            ? { doseForm: form, ingredient: [{ item: { concept: item }, strengthRatio: ingredient }] }
            : { form, ingredient: [{ itemCodeableConcept: item, strength: ingredient }] };
        const reference = { reference: '#med' };
        return request(subject, {
          contained: [
            { resourceType: 'Medication', id: 'med', code: coded(`${GUIDE}/products`, '0253'), ...product },
          ],
          medicationCodeableConcept: undefined,
          ...(release === 'r5' ? { medication: { reference } } : { medicationReference: reference }),
          authoredOn: '2025-03-01',
          dosageInstruction: [
            {
              doseAndRate: [{ doseQuantity: amount(1, 'tablet') }],
              timing: { repeat: { frequency: 2, period: 1, periodUnit: 'd' } },
            },
          ],
        });
      },
    ]),
  ),
};
for (const [release, make] of Object.entries(PRESCRIPTIONS)) {
  test(`${release}: a prescription has its drug, strength, form, dosage and period`, async (t) => {
    const words = await listing(release, (subject) => [make(subject)]);
    t.regex(words, /Drug Strength Form Dosage Period Thyroxin 75(: Levothyroxine)? Active/);
    t.regex(words, /Levothyroxine, 75 µg per 1 tablet Tabletten 1 tablet, twice a day Written: 1 Mar 2025$/);
    t.notRegex(words, /#/);
  });
}

test('no part of a dosage is lost', async (t) => {
  const dosages = {
    '1 to 2 times every 4 to 6 hours, 10 times in all': {
      timing: {
        repeat: { frequency: 1, frequencyMax: 2, period: 4, periodMax: 6, periodUnit: 'h', count: 10 },
      },
    },
    'once a week, on Monday': {
      timing: { repeat: { frequency: 1, period: 1, periodUnit: 'wk', dayOfWeek: ['mon'] } },
    },
    '30 minutes before breakfast': { timing: { repeat: { when: ['ACM'], offset: 30 } } },
    'every 2 days, over 20 minutes, for 5 weeks': {
      timing: {
        repeat: {
          ...{ period: 2, periodUnit: 'd', duration: 20, durationUnit: 'min' },
          boundsDuration: { value: 5, system: 'http://unitsofmeasure.org', code: 'wk' },
        },
      },
    },
    '1 to 2 g, as needed for pain, oral, at most 4 g per 24 h, Site: mouth': {
      doseAndRate: [{ doseRange: { low: amount(1, 'g'), high: amount(2, 'g') } }],
      asNeededCodeableConcept: { text: 'pain' },
      route: { text: 'oral' },
      site: { text: 'mouth' },
      maxDosePerPeriod: { numerator: amount(4, 'g'), denominator: amount(24, 'h') },
    },
    'Step 1: 2 × 500 mg tablet': { sequence: 1, doseAndRate: [{ doseQuantity: amount(2, '500 mg tablet') }] },
    'One daily Coded: at 08:00': { text: 'One daily', timing: { repeat: { timeOfDay: ['08:00:00'] } } },
  };
  for (const [expected, dosage] of Object.entries(dosages)) {
    const words = await listing('r4', (subject) => [request(subject, { dosageInstruction: [dosage] })]);
    t.is(words.split('Prescription ')[1], expected);
  }
});

test('each clinical kind has its table, and any other type its elements', async (t) => {
  const text = (words) => ({ text: words });
  const words = await listing('r4', (subject) => [
    {
      resourceType: 'AllergyIntolerance',
      clinicalStatus: coded(`${TERMINOLOGY}/allergyintolerance-clinical`, 'active'),
      ...{ patient: subject, criticality: 'high' },
      reaction: [{ substance: text('Peanut'), manifestation: [text('Hives')], severity: 'severe' }],
    },
    {
      resourceType: 'Immunization',
      ...{ status: 'not-done', statusReason: text('Declined'), vaccineCode: text('MMR'), patient: subject },
      _occurrenceDateTime: {
        extension: [
          { url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode: 'unknown' },
        ],
      },
    },
    {
      resourceType: 'Procedure',
      status: 'completed',
      code: text('Biopsy'),
      subject,
      performedPeriod: { start: '2020' },
    },
    {
      resourceType: 'ServiceRequest',
      status: 'active',
      intent: 'plan',
      code: text('MRI'),
      subject,
      priority: 'stat',
    },
    {
      resourceType: 'Encounter',
      status: 'finished',
      class: { system: `${TERMINOLOGY}/v3-ActCode`, code: 'EMER' },
    },
    { resourceType: 'Coverage', status: 'active', beneficiary: subject, payor: [{ display: 'Test Fund' }] },
    {
      resourceType: 'FamilyMemberHistory',
      extension: [{ url: `${GUIDE}/EX_Fee`, valueBoolean: true }],
      ...{ status: 'partial', patient: subject, relationship: coded(`${TERMINOLOGY}/v3-RoleCode`, 'MTH') },
      condition: [{ code: text('Stroke'), contributedToDeath: true }],
    },
  ]);
  t.regex(
    words,
    /Allergy Criticality Reaction Peanut Active High Risk Hives, Substance: Peanut, Severity: Severe/,
  );
  t.regex(words, /Vaccine Date MMR Not done Because: Declined Not stated: unknown/);
  t.regex(
    words,
    /Procedure Date Biopsy Completed from 2020 Order Details MRI Intent: Plan Active Priority: STAT/,
  );
  t.regex(words, /Encounter emergency Finished Coverage Payer Not named Active Test Fund/);
  t.regex(
    words,
    /Family member history: mother Partial Condition Code Stroke Contributed to death Yes Night fee Yes$/,
  );
});

test('an entry about somebody else, an extension on its code, and a second name for its drug are in view', async (t) => {
  const words = await listing('r4', (subject, add) => [
    {
      resourceType: 'Condition',
      code: coded('http://hl7.org/fhir/sid/icd-10', 'Z99.99', {
        extension: [{ url: `${GUIDE}/certainty`, valueString: 'excluded' }],
      }),
      subject: add({ resourceType: 'Patient', name: [{ text: 'Dana Donor' }], deceasedBoolean: true }),
    },
    request(subject, {
      medicationCodeableConcept: undefined,
      medicationReference: {
        ...add({ resourceType: 'Medication', code: { text: 'Morphine' }, status: 'entered-in-error' }),
        display: 'Codeine',
      },
    }),
  ]);
  t.regex(words, /ICD-10 Z99\.99 \(Certainty: excluded\) About: Dana Donor \(Deceased\)/);
  t.regex(words, /Morphine .*Product: Entered in error Prescription Codeine/);
});

test('a List passes on to its items that they are deleted, or that it is in error', async (t) => {
  const list = (status) => (subject, add) => [
    {
      ...{ resourceType: 'List', status, mode: 'changes', subject },
      entry: [{ item: add(request(subject)), deleted: true, flag: { text: 'Ceased' } }],
    },
  ];
  t.regex(await listing('r4', list('current')), /Drug Ibuprofen Deleted from the list Ceased Active/);
  t.regex(await listing('r4', list('entered-in-error')), /Drug Ibuprofen List: Entered in error/);
});

test('beside a narrative the entries are folded, and the fold warns of one that is reversed', async (t) => {
  const document = documentListing('r4', (subject) => [request(subject, { status: 'stopped' })]);
  const [section] = compositionOf(document).section;
  section.text = narrative('Ibuprofen');
  t.regex(
    await pageOf(document),
    /<details>\s*<summary>\s*1 coded entry\s*<span[^>]*>Stopped<[^]*Derived[^]*<table/,
  );
  section.text = { ...narrative('Not available'), status: 'empty' };
  document.identifier.value = document.entry.at(-1).fullUrl;
  t.regex(derivedIn(await pageOf(document)), /^Derived, not attested .* Ibuprofen Stopped/);
});

test('an entry that no section lists is shown, and so is a subject who has died', async (t) => {
  const document = freshDocument('r4');
  addEntry(document, request(compositionOf(document).subject));
  resourcesIn(document, 'Patient')[0].deceasedDateTime = '2025-04-01';
  const words = wordsOf(await pageOf(document));
  t.regex(words, /Other entries Derived, not attested No section lists these\. Drug Ibuprofen Active/);
  t.regex(words, /Patient: Deceased: 1 Apr 2025/);
});

test('a result has its own time in every form, and the reason for a value that it lacks', async (t) => {
  const absent = (valueCode) => ({
    extension: [{ url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode }],
  });
  const results = {
    '1 Mar 2025 to 2 Mar 2025': { effectivePeriod: { start: '2025-03-01', end: '2025-03-02' } },
    'until 2 Mar 2025': { effectivePeriod: { end: '2025-03-02' } },
    '3 Mar 2025, 4 Mar 2025': { effectiveTiming: { event: ['2025-03-03', '2025-03-04'] } },
    '5 Mar 2025, 10:00 UTC': { effectiveInstant: '2025-03-05T10:00:00Z' },
    'Issued 6 Mar 2025': { issued: '2025-03-06T10:00:00Z' },
    'No result: Not Performed': {
      dataAbsentReason: coded(`${TERMINOLOGY}/data-absent-reason`, 'not-performed'),
    },
    'No result: masked': { valueQuantity: { _value: absent('masked'), unit: 'g' } },
    'Test trace': { valueCodeableConcept: coded(`${TERMINOLOGY}/v3-NullFlavor`, 'TRC') },
    'Staph (MRSA)': {
      valueCodeableConcept: {
        coding: [
          { code: 'a', display: 'Staph' },
          { code: 'b', display: 'MRSA' },
        ],
      },
    },
    'No result: error': { _valueString: absent('error') },
    'Withdrawn No result: withdrawn': {
      valueCodeableConcept: { ...coded(`${TERMINOLOGY}/special-values`, 'withdrawn'), text: '5.6' },
    },
    'Laboratory report Positive': {
      code: coded('http://loinc.org', '11502-2'),
      valueCodeableConcept: coded('http://snomed.info/sct', '10828004'),
    },
  };
  for (const [expected, result] of Object.entries(results)) {
    const observation = { resourceType: 'Observation', status: 'final', code: { text: 'Test' }, ...result };
    const words = await listing('r4', (subject) => [{ ...observation, subject }]);
    t.true(words.toLowerCase().includes(expected.toLowerCase()), words);
  }
});

test('dstu1: a value that is replaced by the concept "withdrawn" is no result', async (t) => {
  const document = freshDocument('dstu1', 'lab-report');
  const [, potassium] = resourcesIn(document, 'Observation');
  potassium.valueQuantity = undefined;
  potassium.valueCodeableConcept = coded('http://hl7.org/fhir/special-values', 'withdrawn');
  t.regex(wordsOf(await pageOf(document, 'dstu1')), /Potassium Withdrawn No result: withdrawn/);
});

test("an image's comment stands with the image", async (t) => {
  const document = reportWith();
  const media = {
    resourceType: 'Media',
    status: 'completed',
    content: { contentType: 'image/png', data: PNG },
  };
  resourcesIn(document, 'DiagnosticReport')[0].media = [
    { comment: 'Arrow: the lesion', link: { reference: addEntry(document, media) } },
    { comment: 'Left side', link: { display: 'Film 2' } },
  ];
  const figures = /class="card results"[^]*/
    .exec(await pageOf(document))[0]
    .match(/<figure>[^]*?<\/figure>/g);
  t.regex(
    figures[0],
    /<img src="data:image\/png;base64,iVBOR[^]*\/files\/1"[^]*Completed[^]*Arrow: the lesion/,
  );
  t.is(wordsOf(figures[1]), 'Film 2 Not in this document Left side');
});

test('a flagged result is shown past the limit of rows', async (t) => {
  const document = reportWith();
  const [sodium, potassium] = resourcesIn(document, 'Observation');
  const { result } = resourcesIn(document, 'DiagnosticReport')[0];
  for (const each of [...Array(2000).fill(sodium), { ...potassium, code: { text: 'Troponin' } }])
    result.push({ reference: addEntry(document, { ...each, id: undefined }) });
  t.regex(
    wordsOf(await pageOf(document)),
    /Troponin 5\.6 mmol\/L 3\.5 to 5\.1 High .* Not shown, for length: 4 more/,
  );
});

test('names and lists that lead back to themselves end', async (t) => {
  const document = documentListing('r4', (subject) => [
    { resourceType: 'List', status: 'current', mode: 'working' },
    { resourceType: 'List', status: 'current', mode: 'working' },
    { resourceType: 'Medication' },
    request(subject),
  ]);
  const [one, other, drug] = document.entry.slice(-4);
  const to = ({ fullUrl }) => ({ reference: fullUrl });
  one.resource.entry = Array(50).fill({ item: to(other) });
  other.resource.entry = Array(50).fill({ item: to(one) });
  drug.resource.ingredient = Array(50).fill({ itemReference: to(drug) });
  const page = await pageOf(document);
  t.regex(derivedIn(page), /Ibuprofen Active/);
  t.true(page.length < 1_000_000);
});

test('dstu1: each drug of a dispense has its own dose, and an allergy is named by its substance', async (t) => {
  const words = await listing('dstu1', (patient, add) => [
    {
      ...{ resourceType: 'MedicationDispense', patient },
      dispense: [
        ['Warfarin', 5, 'stopped'],
        ['Paracetamol', 1000, 'completed'],
      ].map(([name, value, status]) => ({
        ...{ status, medication: add({ resourceType: 'Medication', name }) },
        dosage: [{ quantity: { value, units: 'mg' } }],
      })),
    },
    {
      ...{
        resourceType: 'AllergyIntolerance',
        sensitivityType: 'allergy',
        status: 'confirmed',
        subject: patient,
      },
      substance: add({
        resourceType: 'Substance',
        type: { text: 'Penicillin' },
        description: 'White powder',
      }),
    },
  ]);
  t.regex(words, /Warfarin Stopped Dispense (?!.*Warfarin).*5 mg Paracetamol Completed Dispense .*1000 mg/);
  t.regex(words, /Allergy Kind Penicillin: White powder Confirmed/);
});

test('what a List or a section says of a result goes with it to the results', async (t) => {
  const result = (subject, text) => ({
    resourceType: 'Observation',
    status: 'final',
    code: { text },
    subject,
    valueInteger: 7,
  });
  const document = documentListing('r4', (subject, add) => [
    {
      resourceType: 'List',
      status: 'entered-in-error',
      mode: 'working',
      entry: [{ item: add(result(subject, 'Sodium')) }],
    },
  ]);
  const { section, subject } = compositionOf(document);
  section[0].text = narrative('Results');
  const entry = [{ reference: addEntry(document, result(subject, 'Heart rate')) }];
  section.push({ title: 'Scan', text: narrative('Scan'), focus: { display: 'Fetus A' }, entry });
  const [sections, results] = wordsOf(await pageOf(document)).split(
    'Results Derived, not attested The mailbox',
  );
  t.regex(sections, /1 coded entry Entered in error List: Entered in error/);
  t.regex(results, /Sodium List: Entered in error 7 Final Heart rate About: Fetus A 7/);
});

test("a reference keeps its own words, its reason for absence, and its target's other subject", async (t) => {
  const words = await listing('r4', (subject, add) => [
    request(subject, {
      medicationCodeableConcept: undefined,
      medicationReference: {
        extension: [
          { url: 'http://hl7.org/fhir/StructureDefinition/data-absent-reason', valueCode: 'masked' },
        ],
      },
      _status: { extension: [{ url: `${GUIDE}/pause`, valueString: 'until surgery' }] },
      reasonReference: [
        {
          ...add({ resourceType: 'Condition', code: { text: 'HIV' }, subject: { display: 'Partner' } }),
          display: 'Exposure',
        },
      ],
    }),
  ]);
  t.regex(
    words,
    /Not stated: masked Active \(Pause: until surgery\) .* Reason: HIV \(Exposure\) About: Partner/,
  );
});

test('deeply nested extensions, and one long note on many images, make a page of ordinary size', async (t) => {
  const document = reportWith();
  let nested = { extension: [{ url: `${GUIDE}/textLink`, valueString: 'a' }] };
  for (let level = 0; level < 30; level++)
    nested = { extension: [{ url: `${GUIDE}/e`, valuePeriod: { _start: nested } }] };
  resourcesIn(document, 'Patient')[0]._birthDate = nested;
  const media = {
    resourceType: 'Media',
    status: 'completed',
    content: { title: 'Scan' },
    note: [{ text: 'Note '.repeat(3000) }],
  };
  resourcesIn(document, 'DiagnosticReport')[0].media = Array(3000).fill({
    link: { reference: addEntry(document, media) },
  });
  const page = await pageOf(document);
  t.true(page.length < 12_000_000);
  t.regex(page, /Not shown, for length: [\d,]+ more images/);
});
