/* Search against a plain scan of the facts that the documents were made from. The scan shares no code with it. */
import test from 'ava';
import fc from 'fast-check';
import { RELEASES, resourcesIn } from '../../support/documents.js';
import { addEntries, UCUM } from '../../support/entries.js';
import { startMailbox } from '../../support/mailbox.js';
import { labReport, LOINC, MRN } from '../../support/reports.js';

/** Each with its letters from each word on. */
const FAMILIES = {
  Müller: ['muller'],
  Muller: ['muller'],
  MÜLLERIN: ['mullerin'],
  Li: ['li'],
  Lindström: ['lindstrom'],
  'Müller-Lindström': ['mullerlindstrom', 'lindstrom'],
  "d'Li  Müller": ['dlimuller', 'limuller', 'muller'],
};
/** Each with the hundredths that it may stand for in a query: from, exactly, and until. */
const NUMBERS = {
  5: [450, 500, 550],
  '5.0': [495, 500, 505],
  5.4: [535, 540, 545],
  '1e1': [500, 1000, 1500],
};
const CODES = ['2951-2', '2823-3', '718-7'];
/** Each with the hours after the start of 2024 that it covers. */
const DATES = {
  2023: [-8760, 0],
  '2023-12-31': [-24, 0],
  '2024-01': [0, 744],
  '2024-01-01': [0, 24],
  '2024-01-01T00:00:00+02:00': [-2, -2 + 1 / 3600],
  '2024-01-01T23:00:00-02:00': [25, 25 + 1 / 3600],
  '2024-01-31': [720, 744],
  '2024-02-01T00:00:00Z': [744, 744 + 1 / 3600],
};
const PERIODS = [{ start: '2023-12-31', end: '2024-01-01' }, { start: '2024-01-31' }, { end: '2023-12-31' }];

const pick = (values) => fc.constantFrom(...values);
const dates = pick(Object.keys(DATES));
const quantities = fc.record({
  value: pick([4.5, 5, 5.35, 5.4, 5.45, 15]),
  comparator: pick([undefined, undefined, undefined, '<', '<=', '>', '>=']),
  code: pick(['mg', 'g']),
});
const facts = fc.record({
  sender: pick(['lab', 'clinic']),
  series: pick('abcdef'),
  base: pick([undefined, 'https://lab.example/fhir']),
  date: dates,
  type: pick(['11502-2', '34133-9']),
  patient: fc.record({
    id: pick(['p1', 'p2', 'p3']),
    family: pick(Object.keys(FAMILIES)),
    mrn: pick(['1', '2', '3']),
    birthDate: pick([undefined, '2023', '2024-01-01']),
  }),
  results: fc.array(
    fc.record({
      code: pick(CODES),
      at: fc.oneof(dates, pick([undefined, ...PERIODS])),
      quantity: fc.option(quantities, { nil: undefined }),
    }),
    {
      minLength: 1,
      maxLength: 3,
    },
  ),
  problems: fc.array(fc.record({ code: pick(CODES), onset: pick([undefined, '2023', '2024-01-31']) }), {
    maxLength: 2,
  }),
});

function documentOf(release, spec) {
  const old = release === 'dstu1';
  const document = labReport(release, spec);
  resourcesIn(document, 'Observation').forEach((observation, at) => {
    const { quantity } = spec.results[at];
    if (quantity)
      Object.assign(observation, { valueString: undefined, valueQuantity: { ...quantity, system: UCUM } });
  });
  const { subject } = resourcesIn(document, 'DiagnosticReport')[0];
  const active = {
    coding: [{ system: 'http://terminology.hl7.org/CodeSystem/condition-clinical', code: 'active' }],
  };
  const problems = spec.problems.map(({ code, onset }) => ({
    resourceType: 'Condition',
    subject,
    code: { coding: [{ system: LOINC, code }] },
    ...(old ? { status: 'confirmed', onsetDate: onset } : { clinicalStatus: active, onsetDateTime: onset }),
  }));
  addEntries(document, problems, spec.base);
  return document;
}

const hoursOf = (value) =>
  typeof value === 'string'
    ? DATES[value]
    : [DATES[value.start]?.[0] ?? -Infinity, DATES[value.end]?.[1] ?? Infinity];

function compares(prefix, wanted, value) {
  const [[low, high], [start, end]] = [DATES[wanted], hoursOf(value)];
  const [eq, gt, lt] = [start >= low && end <= high, end > high, start < low];
  return { eq, ne: !eq, gt, lt, ge: gt || eq, le: lt || eq, sa: start >= high, eb: end <= low }[prefix];
}

/** A condition is `{ query, holds }`. `valuesOf` gives a row's values for the parameter. */
function conditions(name, valuesOf, alternative, modifiers = []) {
  const some = (row, parts) =>
    valuesOf(row).some((value) => value !== undefined && parts.some(([, is]) => is(value)));
  const alternatives = fc.array(alternative, { minLength: 1, maxLength: 2 });
  const text = (parts) => parts.map(([each]) => encodeURIComponent(each)).join(',');
  const modified = {
    not: alternatives.map((parts) => ({
      query: `${name}:not=${text(parts)}`,
      holds: (row) => !some(row, parts),
    })),
    missing: fc.boolean().map((missing) => ({
      query: `${name}:missing=${missing}`,
      holds: (row) => valuesOf(row).every((value) => value === undefined) === missing,
    })),
  };
  const plain = alternatives.map((parts) => ({
    query: `${name}=${text(parts)}`,
    holds: (row) => some(row, parts),
  }));
  return fc.oneof(plain, plain, ...modifiers.map((modifier) => modified[modifier]));
}

const token = (system, codes) =>
  fc
    .tuple(pick(['', `${system}|`, 'urn:other|', '|']), pick(codes))
    .map(([prefix, code]) => [
      prefix + code,
      (value) => value === code && (!prefix || prefix === `${system}|`),
    ]);
const date = fc
  .tuple(pick(['eq', 'ne', 'gt', 'lt', 'ge', 'le', 'sa', 'eb']), dates)
  .map(([prefix, wanted]) => [prefix + wanted, (value) => compares(prefix, wanted, value)]);
const start = pick([
  'l',
  'li',
  'mul',
  'muller',
  'mulleri',
  'lindstrom',
  'ller',
  'muller lind',
  'd-li',
  'li mu',
]).map((letters) => [
  letters.toUpperCase().replace('U', 'Ü'),
  (value) => FAMILIES[value].some((tail) => tail.startsWith(letters.replace(/[ -]/, ''))),
]);
const exact = pick(Object.keys(FAMILIES)).map((family) => [family, (value) => value === family]);

/** A stored quantity is tried at the least and the greatest thousandth that it may be, between 0 and 20. */
function holdsOf(prefix, wanted, { value, comparator }) {
  const [from, exactly, until] = NUMBERS[wanted].map((hundredths) => hundredths * 10);
  const at = Math.round(value * 1000);
  const ends = { '<': [0, at - 1], '<=': [0, at], '>': [at + 1, 20_000], '>=': [at, 20_000] }[comparator] ?? [
    at,
  ];
  const eq = ends.every((end) => end >= from && end < until);
  return {
    ...{ eq, ne: !eq, sa: ends.every((end) => end > exactly), eb: ends.every((end) => end < exactly) },
    ...{ gt: ends.some((end) => end > exactly), ge: ends.some((end) => end >= exactly) },
    ...{ lt: ends.some((end) => end < exactly), le: ends.some((end) => end <= exactly) },
  }[prefix];
}
const quantity = fc
  .tuple(
    pick(['eq', 'ne', 'gt', 'lt', 'ge', 'le', 'sa', 'eb']),
    pick(Object.keys(NUMBERS)),
    pick(['', '||mg', `|${UCUM}|mg`, '|urn:other|mg']),
  )
  .map(([prefix, wanted, unit]) => [
    prefix + wanted + unit,
    (value) => holdsOf(prefix, wanted, value) && (!unit || (value.code === 'mg' && !unit.includes('other'))),
  ]);
const codeAndQuantity = fc
  .tuple(token(LOINC, CODES), quantity)
  .map(([[code, isCode], [amount, isAmount]]) => [
    `${code}$${amount}`,
    (result) => isCode(result.code) && result.quantity !== undefined && isAmount(result.quantity),
  ]);

const ofPatient = (chain) => [
  conditions(`${chain}identifier`, ({ patient }) => [patient.mrn], token(MRN, ['1', '2', '4'])),
  conditions(`${chain}family`, ({ patient }) => [patient.family], start),
  conditions(`${chain}name:exact`, ({ patient }) => [patient.family], exact),
  conditions(`${chain}birthdate`, ({ patient }) => [patient.birthDate], date, ['missing']),
];
const byDate = conditions('date', (row) => [row.date], date);
const byType = (name) => conditions(name, (row) => [row.type], token(LOINC, ['11502-2', '34133-9']), ['not']);
const ofResults = (field) => (row) => row.results.map((result) => result[field]);

const CONDITIONS = {
  Bundle: [byDate, byType('type'), byType('composition.type'), ...ofPatient('composition.patient.')],
  DocumentReference: [byType('type'), ...ofPatient('patient.')],
  DiagnosticReport: [
    byDate,
    conditions('result.code', ofResults('code'), token(LOINC, CODES)),
    conditions('result.date', ofResults('at'), date),
    conditions('result.code-value-quantity', (row) => row.results, codeAndQuantity),
    ...ofPatient('subject:Patient.'),
  ],
  Observation: [
    conditions('code', ({ result }) => [result.code], token(LOINC, CODES), ['not']),
    conditions('date', ({ result }) => [result.at], date, ['missing']),
    conditions('value-quantity', ({ result }) => [result.quantity], quantity, ['missing']),
    conditions('code-value-quantity', ({ result }) => [result], codeAndQuantity),
    ...ofPatient('patient.').slice(0, 2),
  ],
  Condition: [
    conditions('code', ({ problem }) => [problem.code], token(LOINC, CODES), ['not']),
    conditions('onset-date', ({ problem }) => [problem.onset], date, ['missing']),
    ...ofPatient('patient.').slice(0, 2),
  ],
  Patient: ofPatient(''),
};

const queries = pick(Object.keys(CONDITIONS)).chain((type) =>
  fc.record({
    type: fc.constant(type),
    all: fc.array(fc.oneof(...CONDITIONS[type]), { maxLength: 3 }),
    count: pick([3, 10, 100]),
    sort: pick(['', '&_sort=_lastUpdated', '&_sort=-_source']),
    ownOnly: fc.boolean(),
  }),
);

const samePerson = (a, b) => a.patient.mrn === b.patient.mrn;
const samePatient = (a, b) =>
  a.base && b.base && a.sender === b.sender && a.patient.id === b.patient.id && samePerson(a, b);

function isAfter(a, b) {
  if (a.includes('T') && b.includes('T')) return DATES[a][0] > DATES[b][0];
  const length = Math.min(a.length, b.length);
  return a.slice(0, length) > b.slice(0, length);
}

/** Timestamps grow with arrival here, so they decide among those whose date no other is after. */
const latestOf = (rows) => rows.findLast((row) => !rows.some((other) => isAfter(other.date, row.date)));

/** One row for each thing that a search could return, in the order of arrival. */
function rowsOf(type, documents) {
  if (type === 'Bundle' || type === 'DocumentReference') return documents;
  const current = documents.filter(({ current }) => current);
  if (type === 'Observation')
    return current.flatMap((row) => row.results.map((result) => ({ ...row, result })));
  if (type === 'Condition')
    return current.flatMap((row) => row.problems.map((problem) => ({ ...row, problem })));
  if (type === 'Patient')
    return current.filter(
      (row) => row === latestOf(current.filter((other) => other === row || samePatient(row, other))),
    );
  return current;
}

for (const [seed, release] of RELEASES.entries()) {
  test(`${release}: search finds what a plain scan finds`, async (t) => {
    const { send, find, search } = await startMailbox(t);
    const documents = fc.sample(facts, { seed, numRuns: 40 }).map((each, at) => ({
      ...each,
      timestamp: `2024-06-01T00:00:${String(at).padStart(2, '0')}Z`,
    }));
    for (const each of documents)
      each.id = await send(documentOf(release, each), { release, sender: each.sender });
    for (const own of documents) {
      const series = documents.filter(
        (other) => other.sender === own.sender && other.series === own.series && samePerson(own, other),
      );
      own.current = latestOf(series) === own;
    }

    let found = 0;
    const property = fc.asyncProperty(queries, async ({ type, all, count, sort, ownOnly }) => {
      const order = sort.endsWith('_source') && /Bundle|Reference/.test(type) ? '&_sort=-date' : sort;
      const named = all.map(({ query }) =>
        release === 'dstu1' ? query.replace('onset-date', 'onset') : query,
      );
      const path = `${type}?${[...named, `_count=${count}`].join('&')}${order}`;
      const options = { release, viewer: { name: 'lab', ownOnly } };
      const expected = rowsOf(type, documents)
        .filter((row) => (!ownOnly || row.sender === 'lab') && all.every(({ holds }) => holds(row)))
        .map(({ id }) => id);
      const matches = await find(path, options);
      const actual = matches.map(({ document }) => document.id);
      if (order === '') actual.reverse();
      else if (order !== '&_sort=_lastUpdated') actual.sort();
      t.deepEqual(actual, expected, path);
      t.is(new Set(matches.map(({ id }) => id)).size, expected.length, path);
      t.is((await search(path, options)).total, expected.length, path);
      found += Number(expected.length > 0);
    });
    await fc.assert(property, { seed, numRuns: 200 });
    t.true(found > 80, 'most searches should find something');

    for (const row of rowsOf('Patient', documents)) {
      const path = `Patient?_tag=urn:fhir-mailbox:source-document|Document/${row.id}&_revinclude=Observation:patient`;
      const { included } = await search(path, { release });
      const expected = rowsOf('Observation', documents).filter(
        (each) => each.id === row.id || samePatient(row, each),
      );
      t.deepEqual(
        included.map(({ document }) => document.id).sort(),
        expected.map(({ id }) => id),
        path,
      );
    }
  });
}
