import test from 'ava';
import { ERRATA } from '../../dist/fhir/releases/modern/errata.js';
import { createValidator } from '../../dist/index.js';
import { ERRATA as DSTU1_ERRATA } from '../../scripts/definitions/dstu1/errata.js';
import { expressionsOf } from '../../scripts/definitions/fhirpath.js';
import {
  checkerFor,
  coded,
  collection,
  CORE,
  observation,
  patient,
  profile,
  uuid,
} from '../support/validation.js';

const MODERN = ['r4', 'r4b', 'r5'];
const BEFORE_R5 = ['r4', 'r4b'];
const [R4, R4B, R5, DSTU1] = [['r4'], ['r4b'], ['r5'], ['dstu1']];
const UCUM = 'http://unitsofmeasure.org';

const UNKNOWN = { extension: [{ url: `${CORE}data-absent-reason`, valueCode: 'unknown' }] };
/** A primitive element, which has an extension in place of a value if it is given UNKNOWN. */
const primitive = (name, value) => (value === UNKNOWN ? { [`_${name}`]: value } : { [name]: value });
const pair = (first, second) => (values) => ({
  ...primitive(first, values[0]),
  ...primitive(second, values[1]),
});
const amount = (value, code) => ({ ...primitive('value', value), system: UCUM, code });
const resource = (resourceType, more) => ({ resourceType, ...more });
const extended = (value) => patient({ extension: [{ url: 'https://profiles.example/x', ...value }] });
const element = (more) =>
  resource('StructureDefinition', { differential: { element: [{ path: 'A', ...more }] } });
const questionnaire = (item, more) => resource('Questionnaire', { item, ...more });
const timing = (repeat) => extended({ valueTiming: { repeat } });
const period = (dates) => patient({ name: [{ period: pair('start', 'end')(dates) }] });
const range = ([low, high]) => observation({ valueRange: { low, high } });
const risk = (prediction) => resource('RiskAssessment', { prediction: [{ rationale: 'x', ...prediction }] });
const step = (operation) => ({ process: [{ step: [{ operation }] }] });

const DAY_TO_TIME = ['2026-03-01', '2026-03-01T00:30:00+05:00'];
const DATES = {
  accepted: [
    ['2026-03-01T10:00:00+01:00', '2026-03-01'],
    ['2026-03-01T23:30:00-05:00', '2026-03-01'],
    ['2026-03', '2026-03-20'],
    ['2026-03-20', '2026'],
    ['2026-03-01', '2026-03-01'],
    ['2026-03-02T01:00:00+05:00', '2026-03-01T21:00:00Z'],
    ['2026-03-01T10:00:00.5Z', '2026-03-01T10:00:00Z'],
    [UNKNOWN, '2026-03-01'],
    ['2026-03-01', UNKNOWN],
    ['2026-03-01', undefined],
  ],
  refused: [
    ['2026-03-02', '2026-03-01'],
    ['2026-04', '2026-03-31'],
    ['2026-04-01', '2026-03'],
    ['2027', '2026'],
    ['2026-03-02T18:00:00Z', '2026-03-01'],
    ['2026-03-02', '2026-03-01T08:00:00Z'],
    ['2026-03-01T10:00:01Z', '2026-03-01T10:00:00Z'],
    ['2026-03-01T10:00:00.7Z', '2026-03-01T10:00:00.2Z'],
    ['2026-03-01T10:00:00-05:00', '2026-03-01T12:00:00Z'],
  ],
};
const BOUNDS = {
  accepted: [
    [amount(500, 'mg'), amount(1, 'g')],
    [amount(1, 'g'), amount(1, 'g')],
    [amount(5, 'mg'), amount(1, 'mL')],
    [amount(UNKNOWN, 'mg'), amount(1, 'mg')],
    [amount(5, 'mg'), amount(undefined, 'mg')],
    [UNKNOWN, amount(1, 'mg')],
    [amount(5, 'mg'), undefined],
  ],
  refused: [
    [amount(2, 'mg'), amount(1, 'mg')],
    [amount(2, 'g'), amount(500, 'mg')],
    [{ value: 5 }, { value: 1 }],
  ],
};

/** A rule about the primitive `name`, which holds with UNKNOWN and with `good`, and not with `bad`. */
const valued = (name, good, bad, build) => ({
  build: (value) => build(primitive(name, value)),
  accepted: [UNKNOWN, good],
  refused: [bad],
});

/** A rule that the primitive `name` is unique in the list that `build` is given. */
const unique = (name, [a, b], build) => ({
  build: (values) => build(values.map((value) => primitive(name, value))),
  accepted: [
    [a, b],
    [a, UNKNOWN],
  ],
  refused: [[a, a]],
});

function report([entry, result, ...others]) {
  const references = (list) => list.map((reference) => ({ reference }));
  return collection(
    resource('DiagnosticReport', { composition: { reference: uuid(1) }, result: references(result) }),
    resource('Composition', { section: [{ entry: references(entry) }] }),
    ...others,
  );
}

const rest = (more) => resource('Conformance', { rest: [more] });
const structure = (more) => resource('Profile', { structure: [more] });
const definition = (more) => structure({ element: [{ path: 'A', definition: more }] });
const extensionCodes = unique('code', 'ab', (extensionDefn) => resource('Profile', { extensionDefn }));
const conceptCodes = unique('code', 'ab', (concept) => resource('ValueSet', { define: { concept } }));

/** Only the named invariant is looked at, so the resources leave out what it does not need. */
const CASES = [
  ['per-1', MODERN, { build: period, ...DATES }],
  ['period-1', DSTU1, { build: period, ...DATES }],
  ['per-1', BEFORE_R5, { build: period, accepted: [['2026-03', DAY_TO_TIME[1]]], refused: [DAY_TO_TIME] }],
  ['per-1', R5, { build: period, accepted: [DAY_TO_TIME], refused: [DAY_TO_TIME.with(0, '2026-03-03')] }],
  [
    'period-1',
    DSTU1,
    { build: period, accepted: [DAY_TO_TIME], refused: [DAY_TO_TIME.with(0, '2026-03-02')] },
  ],
  [
    'per-1',
    R5,
    {
      build: period,
      accepted: [['2026-03-02T01:00:00+05:00', '2026-03-01']],
      refused: [['2026-03-03', '2026-03-01']],
    },
  ],
  [
    'mdd-1',
    MODERN,
    {
      build: (dates) => resource('MedicationDispense', pair('whenPrepared', 'whenHandedOver')(dates)),
      ...DATES,
    },
  ],
  [
    'medicationdispense-1',
    DSTU1,
    {
      build: (dates) =>
        resource('MedicationDispense', { dispense: [pair('whenPrepared', 'whenHandedOver')(dates)] }),
      ...DATES,
    },
  ],
  [
    'inv-1',
    MODERN,
    { build: (dates) => resource('Task', pair('authoredOn', 'lastModified')(dates)), ...DATES },
  ],
  [
    'app-5',
    R5,
    valued('start', '2026-03-01T09:00:00Z', '2026-03-01T11:00:00Z', (start) =>
      resource('Appointment', { ...start, end: '2026-03-01T10:00:00Z' }),
    ),
  ],

  ['rng-2', MODERN, { build: range, ...BOUNDS }],
  [
    'rng-2',
    BEFORE_R5,
    {
      build: range,
      accepted: [
        [
          { value: 5, unit: 'drops' },
          { value: 1, unit: 'spoons' },
        ],
      ],
      refused: [
        [
          { ...amount(5, 'a'), unit: 'years' },
          { value: 1, unit: 'years' },
        ],
      ],
    },
  ],
  [
    'rng-2',
    R5,
    {
      build: range,
      accepted: [[{ value: 1.54 }, { value: 1.5 }]],
      refused: [[{ value: 1.6 }, { value: 1.5 }]],
    },
  ],
  [
    'inv-2',
    R4B,
    {
      build: ([lowNumerator, highNumerator]) =>
        extended({ valueRatioRange: { lowNumerator, highNumerator } }),
      ...BOUNDS,
    },
  ],
  [
    'range-2',
    DSTU1,
    {
      build: ([low, high]) => extended({ valueRange: { low, high } }),
      accepted: [
        ...BOUNDS.accepted,
        [
          { value: 500, units: 'mg' },
          { value: 1, units: 'g' },
        ],
      ],
      refused: [
        ...BOUNDS.refused,
        [
          { value: 5, units: 'mg' },
          { value: 1, units: 'mg' },
        ],
      ],
    },
  ],
  [
    'drt-1',
    ['r4', 'r5'],
    {
      build: (valueDuration) => extended({ valueDuration }),
      accepted: [amount(undefined, 'd'), amount(1, 'd')],
      refused: [{ value: 1, system: 'https://units.example', code: 'd' }],
    },
  ],
  ['tim-4', MODERN, valued('duration', 0, -1, timing)],
  ['tim-5', MODERN, valued('period', 0, -1, timing)],
  [
    'tim-9',
    MODERN,
    {
      build: (when) => timing({ offset: 5, when }),
      accepted: [['AC', 'PC']],
      refused: [['AC', 'C'], undefined],
    },
  ],
  [
    'dos-1',
    R5,
    valued('asNeeded', true, false, (asNeeded) =>
      extended({ valueDosage: { ...asNeeded, asNeededFor: [{ text: 'x' }] } }),
    ),
  ],
  [
    'av-1',
    R5,
    valued('allDay', false, true, (allDay) =>
      extended({ valueAvailability: { availableTime: [{ ...allDay, availableStartTime: '08:00:00' }] } }),
    ),
  ],
  [
    'trd-3',
    MODERN,
    valued('type', 'named-event', 'data-added', (type) =>
      extended({ valueTriggerDefinition: { ...type, name: 'x' } }),
    ),
  ],

  [
    'vs-1',
    MODERN,
    {
      build: (effective) => observation({ meta: { profile: [`${CORE}heartrate`] }, ...effective }),
      accepted: [
        { effectivePeriod: { start: '2026' } },
        { _effectiveDateTime: UNKNOWN },
        { effectiveDateTime: '2026-03-01' },
      ],
      refused: [{ effectiveDateTime: '2026-03' }],
    },
  ],
  [
    'app-4',
    BEFORE_R5,
    {
      build: (status) => resource('Appointment', { status, cancelationReason: { text: 'x' } }),
      accepted: ['noshow', 'cancelled'],
      refused: ['booked'],
    },
  ],
  [
    'ras-1',
    MODERN,
    {
      build: (low) => risk({ probabilityRange: { low, high: amount(9, '%') } }),
      accepted: [UNKNOWN, { _value: UNKNOWN }, amount(1, '%'), undefined],
      refused: [{ value: 1 }, amount(1, 'mg'), amount(undefined, 'mg')],
    },
  ],
  [
    'ras-2',
    MODERN,
    {
      build: risk,
      accepted: [
        {},
        { _probabilityDecimal: UNKNOWN },
        { probabilityDecimal: 100 },
        { probabilityRange: { low: amount(1, '%') } },
      ],
      refused: [{ probabilityDecimal: 101 }],
    },
  ],
  [
    'dgr-1',
    R5,
    {
      build: report,
      accepted: [
        [[uuid(2)], [uuid(3)], patient(), observation()],
        [[uuid(2)], [uuid(2)], observation()],
        [[uuid(2)], [uuid(3)], observation(), observation({ hasMember: [{ reference: uuid(2) }] })],
        [[uuid(2)], ['https://ehr.example/Observation/panel'], observation()],
        [['https://ehr.example/Observation/1'], [uuid(2)], observation()],
      ],
      refused: [[[uuid(2), uuid(3)], [uuid(3)], observation(), observation({ valueString: 'x' })]],
    },
  ],
  ['msq-3', BEFORE_R5, valued('coordinateSystem', 1, 2, (more) => resource('MolecularSequence', more))],
  [
    'apd-1',
    R4B,
    {
      build: (route) =>
        collection(
          resource('AdministrableProductDefinition', {
            formOf: [{ reference: uuid(1) }],
            routeOfAdministration: [{ code: { text: 'oral' } }, { code: { text: 'nasal' } }],
          }),
          resource('MedicinalProductDefinition', { route }),
        ),
      accepted: [undefined],
      refused: [[{ text: 'oral' }]],
    },
  ],

  [
    'bdl-14',
    R5,
    {
      build: (methods) =>
        resource('Bundle', { type: 'history', entry: methods?.map((method) => ({ request: { method } })) }),
      accepted: [undefined, ['PUT', 'POST']],
      refused: [['PATCH'], ['PUT', 'PATCH']],
    },
  ],
  [
    'bdl-16',
    R5,
    {
      build: (severities) =>
        resource('Bundle', {
          type: 'searchset',
          issues: resource('OperationOutcome', { issue: severities.map((severity) => ({ severity })) }),
        }),
      accepted: [['warning'], ['warning', 'information']],
      refused: [['error'], ['warning', 'error']],
    },
  ],

  [
    'csd-0',
    R4,
    {
      build: (name) => resource('CodeSystem', { name }),
      accepted: [undefined, 'Colours'],
      refused: ['My colours'],
    },
  ],
  [
    'csd-1',
    BEFORE_R5,
    {
      build: (more) => resource('CodeSystem', { concept: [{ code: 'a' }], ...more }),
      accepted: [
        { contained: [resource('ValueSet', { compose: { include: [{ concept: [{ code: 'a' }] }] } })] },
      ],
      refused: [
        { concept: [{ code: 'a' }, { code: 'a' }] },
        { concept: [{ code: 'a', concept: [{ code: 'a' }] }] },
      ],
    },
  ],
  [
    'que-2',
    MODERN,
    {
      build: (more) => questionnaire([{ linkId: 'a' }], more),
      accepted: [{ contained: [questionnaire([{ linkId: 'a' }])] }],
      refused: [
        { item: [{ linkId: 'a' }, { linkId: 'a' }] },
        { item: [{ linkId: 'a', item: [{ linkId: 'a' }] }] },
      ],
    },
  ],
  [
    'que-10',
    R5,
    {
      build: (answerConstraint) => questionnaire([{ type: 'coding', maxLength: 9, answerConstraint }]),
      accepted: ['optionsOrString'],
      refused: ['optionsOnly', undefined],
    },
  ],
  [
    'que-12',
    MODERN,
    {
      build: (enableBehavior) =>
        questionnaire([{ enableWhen: [{ question: 'a' }, { question: 'b' }], enableBehavior }]),
      accepted: ['all'],
      refused: [undefined],
    },
  ],
  [
    'md-1',
    MODERN,
    valued('max', undefined, '0', (max) => resource('MessageDefinition', { focus: [{ min: 0, ...max }] })),
  ],
  [
    'sdf-1',
    MODERN,
    {
      build: (derivation) =>
        resource('StructureDefinition', {
          derivation,
          snapshot: { element: [{ path: 'A' }, { path: 'A' }] },
        }),
      accepted: [undefined, 'constraint'],
      refused: ['specialization'],
    },
  ],
  [
    'eld-2',
    MODERN,
    {
      build: (bounds) => element(pair('min', 'max')(bounds)),
      accepted: [
        [UNKNOWN, '1'],
        [1, UNKNOWN],
        [2, '*'],
      ],
      refused: [[2, '1']],
    },
  ],
  ['eld-3', MODERN, valued('max', '*', 'many', element)],
  [
    'eld-11',
    R5,
    {
      build: (codes) => element({ binding: { strength: 'required' }, type: codes.map((code) => ({ code })) }),
      accepted: [['boolean', 'Coding']],
      refused: [],
    },
  ],
  ['eld-12', MODERN, valued('valueSet', 'urn:x', 'ftp://x', (binding) => element({ binding }))],
  ['eld-16', MODERN, valued('sliceName', 'a/b', 'a b', element)],
  ['eld-18', MODERN, valued('isModifier', false, true, element)],
  [
    'eld-28',
    R5,
    valued('mustHaveValue', undefined, true, (more) => element({ ...more, valueAlternatives: ['urn:x'] })),
  ],
  [
    'opd-3',
    MODERN,
    {
      build: (type) => resource('OperationDefinition', { parameter: [{ type, targetProfile: ['urn:x'] }] }),
      accepted: ['Reference', 'Patient', 'Resource'],
      refused: ['string'],
    },
  ],
  [
    'opd-5',
    R5,
    valued('instance', false, true, (more) => resource('OperationDefinition', { kind: 'query', ...more })),
  ],
  [
    'ig-1',
    MODERN,
    valued('groupingId', 'a', 'b', (more) =>
      resource('ImplementationGuide', {
        definition: { grouping: [{ id: 'a', name: 'a' }], resource: [more] },
      }),
    ),
  ],
  [
    'ig-2',
    MODERN,
    {
      build: (more) =>
        resource('ImplementationGuide', { fhirVersion: ['4.0.1'], definition: { resource: [more] } }),
      accepted: [{ fhirVersion: [null], _fhirVersion: [UNKNOWN] }, { fhirVersion: ['4.0.1'] }],
      refused: [{ fhirVersion: ['4.0.0'] }],
    },
  ],
  [
    'exs-16',
    R5,
    valued('versionReference', '1', '2', (more) =>
      resource('ExampleScenario', {
        instance: [
          { key: 'a', version: [{ key: '1' }], containedInstance: [{ instanceReference: 'a', ...more }] },
        ],
      }),
    ),
  ],
  [
    'exs-17',
    R5,
    valued('initiator', 'OTHER', 'a', (operation) => resource('ExampleScenario', step(operation))),
  ],
  [
    'exs-18',
    R5,
    valued('receiver', 'OTHER', 'a', (operation) => resource('ExampleScenario', step(operation))),
  ],
  [
    'tst-12',
    MODERN,
    valued('direction', 'response', 'request', (more) =>
      resource('TestScript', { setup: { action: [{ assert: { ...more, responseCode: '200' } }] } }),
    ),
  ],

  [
    'questionnaire-1',
    DSTU1,
    {
      build: (question) => resource('Questionnaire', { group: { question: [question] } }),
      accepted: [{ choice: [{ code: 'a' }, { code: 'b' }] }, { answerString: 'a' }],
      refused: [{ choice: [{ code: 'a' }, { code: 'b' }], answerString: 'a' }],
    },
  ],
  [
    'securityevent-1',
    DSTU1,
    {
      build: (object) => resource('SecurityEvent', { object: [object] }),
      accepted: [{ name: 'a', query: 'YQ==' }],
      refused: [],
    },
  ],
  [
    'conceptmap-1',
    DSTU1,
    valued('equivalence', 'equal', 'narrower', (map) =>
      resource('ConceptMap', { concept: [{ map: [map] }] }),
    ),
  ],
  ['profile-5', DSTU1, extensionCodes],
  ['profile-6', DSTU1, valued('max', '*', 'many', definition)],
  [
    'profile-7',
    DSTU1,
    {
      build: (type) => definition({ type, binding: { name: 'a' } }),
      accepted: [undefined, [{ code: 'Coding' }]],
      refused: [[{ code: 'boolean' }]],
    },
  ],
  ['profile-13', DSTU1, valued('referenceUri', 'https://x', 'ftp://x', (binding) => definition({ binding }))],
  [
    'conformance-5',
    DSTU1,
    unique('endpoint', ['urn:a', 'urn:b'], (messaging) => resource('Conformance', { messaging })),
  ],
  [
    'conformance-8',
    DSTU1,
    unique('mode', ['client', 'server'], (list) => resource('Conformance', { rest: list })),
  ],
  ['conformance-9', DSTU1, unique('type', ['Patient', 'List'], (list) => rest({ resource: list }))],
  ['conformance-10', DSTU1, unique('name', 'ab', (query) => rest({ query }))],
  [
    'conformance-11',
    DSTU1,
    unique('code', ['read', 'create'], (operation) => rest({ resource: [{ operation }] })),
  ],
  ['conformance-12', DSTU1, unique('name', 'ab', (searchParam) => rest({ resource: [{ searchParam }] }))],
  ['conformance-13', DSTU1, unique('name', 'ab', (parameter) => rest({ query: [{ parameter }] }))],
  [
    'profile-15',
    DSTU1,
    unique('type', ['Patient', 'List'], (list) => resource('Profile', { structure: list })),
  ],
  ['profile-16', DSTU1, extensionCodes],
  ['profile-22', DSTU1, unique('code', ['string', 'code'], (type) => definition({ type }))],
  ['profile-24', DSTU1, unique('key', 'ab', (constraint) => definition({ constraint }))],
  ['profile-25', DSTU1, unique('name', 'ab', (constraint) => definition({ constraint }))],
  ['profile-27', DSTU1, unique('name', 'ab', (list) => resource('Profile', { structure: list }))],
  ['profile-28', DSTU1, unique('name', 'ab', (query) => resource('Profile', { query }))],
  ['profile-29', DSTU1, unique('name', 'ab', (searchParam) => structure({ searchParam }))],
  ['valueset-3', DSTU1, conceptCodes],
  ['valueset-8', DSTU1, conceptCodes],
];

const validators = {};
for (const release of [...MODERN, ...DSTU1]) validators[release] = await createValidator({ release });

/** The rules under which the invariant `key` is reported: as broken, or as not checked. */
function findings(issues, key) {
  const named = issues.filter(({ message }) => message.startsWith(`The invariant ${key} `));
  return [...new Set(named.map(({ rule }) => rule))];
}

for (const [i, [key, releases, { build, accepted, refused }]] of CASES.entries()) {
  test(`${key} does what its words say in ${releases.join(', ')} (row ${i})`, (t) => {
    for (const release of releases) {
      const expect = (input, rules) => {
        const text = JSON.stringify(build(input));
        t.deepEqual(findings(validators[release].validate(text).issues, key), rules, `${release} ${text}`);
      };
      for (const input of accepted) expect(input, []);
      for (const input of refused) expect(input, ['invariant']);
    }
  });
}

test('every erratum is of an expression that HL7 published, and has a case in each release with it', (t) => {
  const published = new Map(MODERN.map((release) => [release, new Set(expressionsOf(release))]));
  t.is(new Set(ERRATA.map((erratum) => erratum.published)).size, ERRATA.length);
  for (const erratum of ERRATA) {
    const releases = MODERN.filter((release) => published.get(release).has(erratum.published));
    t.not(releases.length, 0, erratum.published);
    t.not(erratum.meant, erratum.published);
    // Code checks bdl-8, so its expression runs only where a profile repeats it under another key.
    if (erratum.key === 'bdl-8') continue;
    const tested = CASES.flatMap(([key, names]) => (key === erratum.key ? names : []));
    for (const release of releases) t.true(tested.includes(release), `${erratum.key} in ${release}`);
  }
  for (const [key, releases] of CASES) if (releases === DSTU1) t.true(key in DSTU1_ERRATA, key);
});

for (const [release, version] of [
  ['r4', '4.0.1'],
  ['r4b', '4.3.0'],
]) {
  test(`the extension for a risk of exposure, as ${release} published it, excludes only a code`, async (t) => {
    const url = `${CORE}allergyintolerance-substanceExposureRisk`;
    const type = [{ code: 'Extension', profile: [`${url}|${version}`] }];
    const allergy = profile('allergy', 'AllergyIntolerance', { 'AllergyIntolerance.extension': { type } });
    const check = await checkerFor(t, [allergy], { release });
    const extension = [{ url, extension: [{ url: 'substance', valueCodeableConcept: { text: 'x' } }] }];
    const found = (code) =>
      findings(check(resource('AllergyIntolerance', { code, extension }), 'allergy').issues, 'inv-1');
    t.deepEqual([found(undefined), found({ text: 'x' })], [[], ['invariant']]);
  });
}

test('a vital sign that is measured over a period is valid, also under a profile that copies vs-1', async (t) => {
  const { published: expression } = ERRATA.find(({ key }) => key === 'vs-1');
  const constraint = [{ key: 'copy-1', severity: 'error', human: 'Precise to the day', expression }];
  const baseDefinition = `${CORE}vitalsigns`;
  const check = await checkerFor(t, [
    profile('pulse', 'Observation', { 'Observation.effective[x]': { constraint } }, { baseDefinition }),
  ]);
  const pulse = observation({
    category: [coded('http://terminology.hl7.org/CodeSystem/observation-category', 'vital-signs')],
    code: coded('http://loinc.org', '8867-4'),
    subject: { display: 'Test patient' },
    valueQuantity: { ...amount(68, '/min'), unit: '/min' },
  });
  const effectivePeriod = { start: '2026-03-01T10:00:00Z', end: '2026-03-01' };
  t.deepEqual(check({ ...pulse, effectivePeriod }, 'pulse').errors, []);
  t.deepEqual(findings(check({ ...pulse, effectiveDateTime: '2026' }, 'pulse').issues, 'copy-1'), [
    'invariant',
  ]);
});
