import test from 'ava';
import { getRelease } from '../../../dist/fhir/releases/releases.js';
import { scratchFolder } from '../../support/cli.js';
import { resourcesOf } from '../../support/client.js';
import { convert, RELEASES, resourcesIn } from '../../support/documents.js';
import { addEntries, UCUM } from '../../support/entries.js';
import { startMailbox } from '../../support/mailbox.js';
import { labReport, LOINC, MRN } from '../../support/reports.js';
import { startServer } from '../../support/server.js';

const concept = (code, system = 'urn:codes') => ({ coding: [{ system, code }] });
const mg = (value, more) => ({ value, system: UCUM, code: 'mg', ...more });
const subjectOf = (document) => resourcesIn(document, 'DiagnosticReport')[0].subject;

/** A server, and a check of how many matches each of some searches has. */
async function searching(t, release, settings) {
  const server = await startServer(t, settings);
  const get = (path) => server.get(`/${release}/${path}`);
  return {
    get,
    post: (...args) => server.post(...args),
    send: (document) => server.send(document, release),
    async counts(expected) {
      const actual = {};
      for (const path of Object.keys(expected)) {
        const { json, text } = await get(path);
        actual[path] = json.total ?? json.totalResults ?? text;
      }
      t.deepEqual(actual, expected);
    },
  };
}

/** A report whose Observations have these elements. */
function withResults(release, results) {
  const document = labReport(release, { results: results.map(({ code = 'a' }) => ({ code })) });
  resourcesIn(document, 'Observation').forEach((observation, at) =>
    Object.assign(observation, { valueString: undefined }, results[at], { code: observation.code }),
  );
  return document;
}

for (const release of RELEASES) {
  const old = release === 'dstu1';

  test(`${release}: each type that may have a patient as its subject is searched by patient`, async (t) => {
    const { get } = await searching(t, release);
    const { definitions } = getRelease(release);
    const isPatient = ({ name, types }) =>
      /^(subject|patient|beneficiary)$/.test(name) &&
      types.some(({ targets }) => targets.includes('Patient'));
    const clinical = definitions.resourceTypes.filter((type) =>
      definitions.type(type).elements.some(isPatient),
    );
    t.true(clinical.length > 25);
    for (const type of clinical) t.is((await get(`${type}?patient.identifier=${MRN}|1`)).status, 200, type);
  });

  test(`${release}: an allergy is found by its own patient, in JSON and XML`, async (t) => {
    const { send, post, counts } = await searching(t, release);
    const documentOf = (mrn) => {
      const document = labReport(release, { patient: { mrn } });
      const [substance] = addEntries(document, [
        old
          ? { resourceType: 'Substance', type: concept(`nut-${mrn}`) }
          : { resourceType: 'Medication', code: concept(`nut-${mrn}`) },
      ]);
      const clinicalStatus = concept(
        'active',
        'http://terminology.hl7.org/CodeSystem/allergyintolerance-clinical',
      );
      const own = old
        ? { subject: subjectOf(document), status: 'confirmed', sensitivityType: 'allergy', substance }
        : { patient: subjectOf(document), clinicalStatus, category: ['food'], code: concept(`nut-${mrn}`) };
      addEntries(document, [{ resourceType: 'AllergyIntolerance', recordedDate: `202${mrn}-05-01`, ...own }]);
      return document;
    };
    await send(documentOf('1'));
    t.is((await post(`/${release}/Mailbox`, convert(documentOf('2'), release, 'xml'))).status, 204);
    const code = old ? 'substance.type' : 'code';
    await counts({
      [`AllergyIntolerance?patient.identifier=${MRN}|1`]: 1,
      [`AllergyIntolerance?patient.identifier=${MRN}|2&${code}=urn:codes|nut-2&date=2022`]: 1,
      [`AllergyIntolerance?patient.identifier=${MRN}|1&${code}=nut-2`]: 0,
      [`AllergyIntolerance?${old ? 'status=confirmed' : 'clinical-status=active&category=food'}`]: 2,
      'AllergyIntolerance?date=ge2022-05-02': 0,
    });
  });

  test(`${release}: quantities are found by precision, prefix, unit and comparator, and sorted`, async (t) => {
    const { send, get, counts } = await searching(t, release);
    const quantities = [
      mg(5.35),
      mg(5.45),
      mg(-0.5),
      mg(100, { comparator: '>' }),
      mg(2, { comparator: '<' }),
      { value: 5.4, [old ? 'units' : 'unit']: 'drops' },
    ];
    await send(withResults(release, [...quantities.map((valueQuantity) => ({ valueQuantity })), {}]));
    const expected = {
      5.4: 2,
      '5.40': 1,
      '54e-1': 2,
      '0.54e+1': 2,
      5: 3,
      '-0.5': 1,
      2: 0,
      [`5.4|${UCUM}|mg`]: 1,
      [`5.4|${UCUM}|`]: 1,
      [`5.4|${UCUM}|drops`]: 0,
      '5.4||mg': 1,
      '5.4||drops': 1,
      'ne5.4': 4,
      'gt5.4': 2,
      '>=5.4': 3,
      ge2: 4,
      le100: 5,
      lt1: 2,
      sa100: 1,
      eb2: 2,
      ap5: 3,
      'lt0,gt1000': 3,
    };
    await counts(
      Object.fromEntries(
        Object.entries(expected).map(([value, count]) => [`Observation?value-quantity=${value}`, count]),
      ),
    );
    await counts({ 'Observation?value-quantity:missing=true': 1 });

    const values = [];
    for (let path = 'Observation?_sort=value-quantity&_count=2'; path;) {
      const { json } = await get(path);
      values.push(...resourcesOf(json).map(({ valueQuantity }) => valueQuantity?.value));
      const next = json.link.find(({ rel, relation }) => (rel ?? relation) === 'next');
      path = (next?.url ?? next?.href)?.split(`/${release}/`)[1];
    }
    t.deepEqual(values, [2, -0.5, 5.35, 5.4, 5.45, 100, undefined]);

    for (const value of ['five', '5.4|mg', 'gt', '|a|b', '1e999', '5.', '0x10']) {
      const { status, issues } = await get(`Observation?value-quantity=${value}`);
      t.is(status, 400, value);
      t.regex(issues[0].message, /Write one like/);
    }
  });

  test(`${release}: a name is found by its parts, without its punctuation, in any script`, async (t) => {
    const { send, counts } = await searching(t, release);
    const families = [
      'Ibarra Montoya',
      "O'Dwyer",
      'van  Meulen',
      'Smith-Jones',
      '임',
      'ヤマダ',
      'Παπαδόπουλος',
      'مُحَمَّـد',
      'Kaʻiu\u00adlani',
    ];
    for (const family of families) await send(labReport(release, { patient: { family, mrn: family } }));
    const expected = {
      ...{ 'family=Montoya': 1, 'family=ibarra mont': 1, 'family=Montoya Ibarra': 0, 'family=toya': 0 },
      ...{
        'family=ODwyer': 1,
        'family=O’Dw': 1,
        'family=O Dwyer': 1,
        'family=Dwyer': 1,
        'family:contains=odw': 1,
      },
      ...{ 'family=van Meulen': 1, 'family=van%09Meulen': 1, 'family=smith jones': 1, 'family=Jones': 1 },
      ...{ 'family:exact=Montoya': 0, 'family:exact=ODwyer': 0, "family:exact=O'Dwyer": 1, 'family=-': 0 },
      ...{ 'name=Alex Smith': 1, 'name=Smith-Jones Al': 1, 'name=Al Smith': 0, 'name=Alex Alex': 0 },
      ...{ 'family=임': 1, 'family=이': 0, 'family=やまだ': 1, 'family=ﾔﾏﾀﾞ': 1, 'family=ΠΑΠΑΔΟΠΟΥΛΟΣ': 1 },
      ...{ 'family=محمد': 1, 'family=Kaiulani': 1 },
    };
    await counts(
      Object.fromEntries(Object.entries(expected).map(([query, count]) => [`Patient?${query}`, count])),
    );
    await counts({ 'Composition?title=laboratory  rep': families.length, 'Composition?title=report': 0 });
  });

  test(`${release}: an instant is a point in time, and a dateTime is its whole second`, async (t) => {
    const { send, counts } = await searching(t, release);
    await send(labReport(release, { issued: '2024-03-09T12:00:00Z', date: '2024-03-09T10:00:00Z' }));
    await counts({
      'Document?timestamp=2024-03-09T12:00:00.000Z': 1,
      'Document?timestamp=le2024-03-09T12:00:00.000Z': 1,
      'Document?timestamp=gt2024-03-09T12:00:00.500Z': 0,
      'Document?timestamp=2024-03-09T13:00+01:00': 1,
      'Document?date=gt2024-03-09T10:00:00.500Z': 1,
    });
  });
}

test("DSTU1: family names in parts, a practitioner's given name, and the end of a schedule", async (t) => {
  const { send, counts } = await searching(t, 'dstu1');
  const document = labReport('dstu1', { patient: { name: { family: ['van', 'der', 'Berg'] } } });
  resourcesIn(document, 'Practitioner')[0].name.given = ['Robin'];
  const timingSchedule = {
    event: [{ start: '2024-01-01', end: '2024-01-01' }],
    repeat: { frequency: 1, duration: 1, units: 'd', end: '2024-06-01' },
  };
  const activity = [{ prohibited: false, simple: { category: 'other', timingSchedule } }];
  addEntries(document, [{ resourceType: 'CarePlan', status: 'active', activity }]);
  await send(document);
  await counts({
    'Patient?family=van der Berg': 1,
    'Patient?family=van der Meer': 0,
    'Practitioner?given=Robin': 1,
    'Practitioner?family=Robin': 0,
    'CarePlan?activitydate=>2024-05': 1,
    'CarePlan?activitydate=>2024-06': 0,
  });
});

for (const release of ['r4', 'r4b', 'r5']) {
  test(`${release}: a value is never taken with the code of another component`, async (t) => {
    const { send, get, counts } = await searching(t, release);
    const component = Object.entries({ high: 150, low: 80 }).map(([code, value]) => ({
      code: concept(code),
      valueQuantity: mg(value),
    }));
    const results = [
      { code: 'panel', component },
      { code: 'k', valueQuantity: mg(6) },
      { code: 'group', valueCodeableConcept: concept('A') },
      { code: 'due', valueDateTime: '2024-11-02' },
    ];
    await send(withResults(release, results));
    await counts({
      'Observation?component-code=low&component-value-quantity=gt100': 1,
      'Observation?component-code-value-quantity=low$gt100': 0,
      'Observation?component-code-value-quantity=urn:codes|high$gt100||mg': 1,
      'Observation?code-value-quantity=high$150': 0,
      [`Observation?code-value-quantity=${LOINC}|k$6|${UCUM}|mg`]: 1,
      'Observation?combo-code-value-quantity=k$6,low$80': 2,
      'Observation?combo-code-value-quantity=panel$80': 0,
      'Observation?combo-code=k,high': 2,
      'Observation?combo-value-quantity=lt100': 2,
      'Observation?code-value-concept=group$urn:codes|A': 1,
      'Observation?code-value-date=due$2024-11': 1,
    });
    t.regex((await get('Observation?code-value-quantity=k')).issues[0].message, /token\$quantity/);
  });

  test(`${release}: ranges, samples, numbers and medicines`, async (t) => {
    const { send, counts } = await searching(t, release);
    const r5 = release === 'r5';
    const timing = r5 ? { interval: 1, intervalUnit: 's' } : { period: 1 };
    const document = withResults(release, [
      { valueSampledData: { origin: mg(10), factor: 0.1, dimensions: 1, data: '1 E 3 2', ...timing } },
    ]);
    const subject = subjectOf(document);
    const years = (value) => ({ value, system: UCUM, code: 'a' });
    const clinicalStatus = concept('active', 'http://terminology.hl7.org/CodeSystem/condition-clinical');
    const [medicine] = addEntries(document, [{ resourceType: 'Medication', code: concept('warfarin') }]);
    addEntries(document, [
      { resourceType: 'Condition', subject, clinicalStatus, onsetRange: { low: years(20), high: years(30) } },
      {
        resourceType: 'RiskAssessment',
        subject,
        status: 'final',
        prediction: [{ probabilityDecimal: 0.82 }],
      },
      {
        ...{
          resourceType: 'MedicationRequest',
          subject,
          status: 'active',
          intent: 'order',
          authoredOn: '2024-02-01',
        },
        ...(r5 ? { medication: { reference: medicine } } : { medicationReference: medicine }),
      },
    ]);
    await send(document);
    await counts({
      'Condition?onset-age=25': 0,
      'Condition?onset-age=ap25||a': 1,
      'Condition?onset-age=ge30': 1,
      'Condition?onset-age=gt30': 0,
      'Condition?onset-age=sa19': 1,
      'Observation?value-quantity=ge10.3||mg': 1,
      'Observation?value-quantity=gt10.3,lt10.1': 0,
      'RiskAssessment?probability=0.8': 1,
      'RiskAssessment?probability=0.80': 0,
      'RiskAssessment?probability=gt8e-1': 1,
      'MedicationRequest?medication.code=warfarin&authoredon=2024-02&status=active': 1,
      'MedicationRequest?medication.code=aspirin': 0,
    });
  });
}

test('a parameter that only nested DocumentReferences have does not turn a search to them', async (t) => {
  const { get } = await searching(t, 'r4');
  t.deepEqual((await get('DocumentReference?relation=replaces')).errors, ['search-parameter-unknown']);
});

test("the operator's own number, quantity, composite and name parameters", async (t) => {
  const urlOf = (code) => `https://guide.example/SearchParameter/${code}`;
  const parameter = (code, type, expression, component) => [
    `${code}.json`,
    JSON.stringify({
      ...{
        resourceType: 'SearchParameter',
        url: urlOf(code),
        name: code,
        status: 'active',
        description: code,
      },
      ...{ code, base: [expression.split('.')[0]], type, expression, component },
    }),
  ];
  const parts = (definition) => [
    { definition: 'http://hl7.org/fhir/SearchParameter/clinical-code', expression: 'type' },
    { definition, expression: 'high' },
  ];
  const files = Object.fromEntries([
    parameter('a-limit', 'composite', 'Observation.referenceRange', parts(urlOf('upper'))),
    parameter('lost', 'composite', 'Observation.referenceRange', parts(urlOf('unknown'))),
    parameter('results', 'number', 'DiagnosticReport.result.count()'),
    parameter('upper', 'quantity', 'Observation.referenceRange.high'),
    parameter('surname', 'string', 'Patient.name.where(use.exists().not()).family'),
  ]);
  const { mailbox, send, find } = await startMailbox(t, { profiles: [scratchFolder(t, files)] });
  t.regex(mailbox.warnings.join(), /"lost" cannot be searched by: the definition of each component/);
  const referenceRange = Object.entries({ child: 4, adult: 9 }).map(([type, high]) => ({
    type: concept(type),
    high: mg(high),
  }));
  const document = withResults('r4', [{ referenceRange }, {}]);
  resourcesIn(document, 'Patient')[0].name[0].family = 'Ibarra Montoya';
  await send(document);
  for (const [path, count] of Object.entries({
    'DiagnosticReport?results=2': 1,
    'DiagnosticReport?results=gt2': 0,
    'Observation?upper=9||mg': 1,
    'Observation?a-limit=adult$gt5': 1,
    'Observation?a-limit=child$gt5': 0,
    'Patient?surname=Montoya': 1,
  })) {
    t.is((await find(path)).length, count, path);
  }
});

test('a sign counts in a string, a name may skip words, and a repeating Timing goes on', async (t) => {
  const server = await startServer(t);
  const names = [
    { family: '山田', given: ['太郎'] },
    { family: 'Ibarra Montoya', given: ['Mary Ann'] },
  ];
  for (const [at, release] of ['r4', 'r5'].entries()) {
    const results = ['A+', 'A-', '1.5', '-5'].map((value) => ({ code: 'a', value }));
    const document = labReport(release, { results, patient: { name: names[at] } });
    const repeat = { period: 1, periodUnit: 'd', boundsDuration: { value: 30, system: UCUM, code: 'd' } };
    resourcesIn(document, 'Observation')[0].effectiveTiming = { event: ['2020-01-01'], repeat };
    await server.send(document, release);
  }
  const expected = {
    ...{
      'r4/Observation?value-string=A-': 1,
      'r5/Observation?value-string=A': 2,
      'r5/Observation?code-value-string=a$1.5': 1,
    },
    ...{ 'r4/Observation?value-string=15': 0, 'r4/Observation?value-string=5': 0 },
    ...{ 'r4/Patient?name=山田太郎': 1, 'r5/Patient?name=Mary Montoya': 1, 'r5/Patient?name=Mar Montoya': 0 },
    ...{ 'r4/Observation?date=gt2020-01-10': 1, 'r4/Observation?date=gt2020-02-10': 0 },
  };
  for (const [query, total] of Object.entries(expected))
    t.is((await server.get(`/${encodeURI(query)}`)).json.total, total, query);
});
