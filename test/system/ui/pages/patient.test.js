import test from 'ava';
import { clientOf } from '../../../support/client.js';
import { RELEASES, resourcesIn } from '../../../support/documents.js';
import { EVERY_SCOPE, guarded } from '../../../support/guarded.js';
import { addEntry, listedIn, wordsOf } from '../../../support/presented.js';
import { labReport, MRN } from '../../../support/reports.js';
import { startServer } from '../../../support/server.js';

const ALEX = { birthDate: '1970-03-09', gender: 'male' };

/** A report with one potassium, taken on a day of March 2024. */
function report(day, value, { release = 'r4', unit = 'mmol/L', patient, change, ...spec } = {}) {
  const date = `2024-03-0${day}T10:00:00Z`;
  const results = [{ code: '2823-3', display: 'Potassium', at: date }];
  const document = labReport(release, { date, results, patient: { ...ALEX, ...patient }, ...spec });
  const [observation] = resourcesIn(document, 'Observation');
  observation.valueString = undefined;
  observation.valueQuantity = { value, system: 'http://unitsofmeasure.org', code: unit };
  change?.(observation, document);
  return document;
}

/** The documents of the patient and those in doubt, and for each history its words and the values that it draws. */
function partsOf(page) {
  const [documents, results = ''] = page.split('id="results"');
  const [own, doubtful = ''] = documents.slice(documents.indexOf('<table')).split('May be somebody else');
  const histories = (results.match(/<section class="card history">[^]*?<\/section>/g) ?? []).map((card) => ({
    words: wordsOf(card),
    drawn: Array.from(card.matchAll(/<circle[^>]*>\s*<title>([\d.]+)/g), ([, value]) => Number(value)),
  }));
  return { own: listedIn(own), doubtful: listedIn(doubtful), doubts: wordsOf(doubtful), histories };
}

const patientOf = async (client, id) => partsOf((await client.get(`/ui/Document/${id}/patient`)).text);

test('documents are in the order of their dates, and results of one code and unit share a chart', async (t) => {
  const server = await startServer(t);
  const ids = [];
  for (const [at, release] of RELEASES.entries())
    ids.push(await server.send(report(4 - at, 4 + at, { release }), release));
  ids.unshift(await server.send(report(5, 20, { unit: 'mg/dL' })));
  await server.send(report(6, 9, { patient: { mrn: 'mrn-2' } }));
  const { own, doubtful, histories } = await patientOf(server, ids[2]);
  t.deepEqual([own, doubtful], [ids, []]);
  t.deepEqual(
    histories.map(({ drawn }) => drawn),
    [[], [7, 6, 5, 4]],
  );
  t.regex(histories[0].words, /^Potassium 20 mg\/dL Final 5 Mar 2024/);
});

test('only what stands, is exact and is the patient’s own is drawn', async (t) => {
  const server = await startServer(t);
  const id = await server.send(report(1, 4.1));
  await server.send(report(2, 9.1, { series: 'revised', date: '2024-03-02' }));
  await server.send(report(2, 4.2, { series: 'revised', date: '2024-03-03' }));
  await server.send(report(3, 9.2, { change: (result) => (result.status = 'entered-in-error') }));
  await server.send(report(4, 9.3, { change: (result) => (result.valueQuantity.comparator = '>') }));
  const ofBaby = (result, document) => {
    result.subject = undefined;
    const baby = addEntry(document, { resourceType: 'Patient', name: [{ text: 'Baby Testpatient' }] });
    resourcesIn(document, 'DiagnosticReport')[0].subject = { reference: baby };
  };
  await server.send(report(5, 9.4, { change: ofBaby }));
  const numbered = (result) => (result.identifier = [{ system: 'https://lab.example/results', value: '7' }]);
  await server.send(report(6, 9.5, { change: numbered }));
  await server.send(
    report(6, 4.3, {
      change: (result) => numbered(Object.assign(result, { status: 'corrected' })),
      date: '2024-03-07',
    }),
  );
  await server.send(report(1, 4.1, { date: '2024-03-08' }));
  // A later summary quotes the value that was corrected.
  await server.send(report(6, 9.5, { change: numbered, date: '2024-03-09' }));

  const [{ drawn, words }] = (await patientOf(server, id)).histories;
  t.deepEqual(drawn, [4.1, 4.2, 4.3]);
  t.regex(
    words,
    /9\.5 mmol\/L Another document revises it .* &gt; 9\.3 mmol\/L .* 9\.2 mmol\/L (Entered in error|Withdrawn)/,
  );
  t.notRegex(words, /9\.1|9\.4/);
});

test('a shared identifier joins senders, unless something speaks against it', async (t) => {
  const { tokens, send, url, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const as = (token) => clientOf(url, { Authorization: `Bearer ${token}` });
  const sent = async (token, document) => (await send(token, document)).id;
  const local = { value: '17' };
  const identifier = [
    { system: MRN, value: 'mrn-1' },
    local,
    { system: 'https://state.example/id', value: 'A' },
  ];
  const id = await sent(tokens.lab, report(2, 4, { patient: { identifier } }));
  const same = await sent(tokens.clinic, report(1, 5, { patient: { given: 'A.' } }));
  await sent(tokens.clinic, report(3, 9, { patient: { identifier: [local] } }));
  await sent(tokens.clinic, report(3, 9, { patient: { mrn: null } }));
  const doubts = {
    'another birth date': { birthDate: '1971-03-09' },
    'another name': { given: 'Andrew' },
    'another gender': { gender: 'female' },
    'another value': { identifier: [identifier[0], { ...identifier[2], value: 'B' }] },
  };
  for (const patient of Object.values(doubts)) await sent(tokens.clinic, report(4, 9, { patient }));

  const seen = await patientOf(as(tokens.reader), id);
  t.deepEqual([seen.own, seen.doubtful.length], [[id, same], 4]);
  for (const doubt of Object.keys(doubts)) t.true(seen.doubts.includes(doubt), doubt);
  t.deepEqual(
    seen.histories.map(({ drawn }) => drawn),
    [[5, 4]],
  );

  const ofSender = await patientOf(as(tokens.lab), id);
  t.deepEqual([ofSender.own, ofSender.doubtful], [[id], []]);
  t.is((await as(tokens.clinic).get(`/ui/Document/${id}/patient`)).status, 404);
  const { documents } = (await records()).find(({ who }) => who === 'reader');
  t.deepEqual(documents.toSorted(), [...seen.own, ...seen.doubtful].sort());
});

test('a document that fits two people joins neither, and an identifier leads one step only', async (t) => {
  const server = await startServer(t);
  const [mrn, other] = [
    { system: MRN, value: 'mrn-1' },
    { system: 'https://state.example/id', value: 'A' },
  ];
  const vague = await server.send(report(1, 4, { patient: { birthDate: undefined } }));
  const first = await server.send(report(2, 5, { patient: { identifier: [mrn, other] } }));
  const second = await server.send(report(3, 6, { patient: { birthDate: '1999-01-01' } }));
  await server.send(report(4, 7, { patient: { identifier: [other] } }));
  t.like(await patientOf(server, vague), { own: [vague], doubtful: [second, first] });
});

test('without identifiers, only the sender’s own URL for the patient joins documents', async (t) => {
  const server = await startServer(t);
  const spec = (id) => ({ base: 'https://lab.example/fhir', patient: { mrn: null, id } });
  const [first, second] = [
    await server.send(report(1, 4, spec('p1'))),
    await server.send(report(2, 5, spec('p1'))),
  ];
  await server.send(report(3, 6, spec('p2')));
  t.like(await patientOf(server, first), { own: [second, first], doubtful: [] });
});

test('names that fit join two documents, and those of twins do not', async (t) => {
  const server = await startServer(t);
  const named = (family, ...given) => ({ family, given });
  const pairs = [
    [true, named('Müller', 'Hans'), named('Mueller', 'Hans')],
    [true, named('Müller', 'Hans'), named('Muller', 'H')],
    [true, named('Wang', 'Xiao', 'Ming'), named('Wang', 'Xiaoming')],
    [true, named('Garcia Lopez', 'Ana'), { text: 'Mrs Ana Garcia' }],
    [false, named('Johnson', 'John'), named('Johnson', 'Mark')],
    [false, named('Smith', 'Twin I'), named('Smith', 'Twin II')],
    [false, { given: ['Asha'] }, { given: ['Ravi'] }],
    [false, { family: 'Brown', text: 'John Brown' }, { family: 'Brown', text: 'Mark Brown' }],
    [false, named('Lee', 'Baby'), named('Lee', 'Baby'), 'by birth order'],
  ];
  for (const [at, [joins, one, other, hasOrder]] of pairs.entries()) {
    const ids = [];
    for (const [index, name] of [one, other].entries()) {
      const document = report(index + 1, 4, { patient: { mrn: `pair-${at}`, name } });
      if (hasOrder) resourcesIn(document, 'Patient')[0].multipleBirthInteger = index + 1;
      ids.push(await server.send(document));
    }
    t.deepEqual((await patientOf(server, ids[0])).doubtful, joins ? [] : [ids[1]], JSON.stringify(other));
  }
});

test('no result hides behind another of the same time, or of too general a code', async (t) => {
  const server = await startServer(t);
  const document = report(1, 4);
  const [potassium] = resourcesIn(document, 'Observation');
  const general = (text) => ({ coding: [{ system: 'http://loinc.org', code: '19146-0' }], text });
  const more = [
    {
      valueQuantity: { ...potassium.valueQuantity, value: 6.9 },
      interpretation: [{ coding: [{ code: 'HH' }] }],
      effectiveDateTime: '2024-03-01',
    },
    ...['Hepatitis B', 'HIV'].map((text) => ({
      code: general(text),
      valueQuantity: undefined,
      valueString: 'Positive',
    })),
    {
      code: { text: 'Film' },
      valueQuantity: undefined,
      effectiveDateTime: undefined,
      note: [{ text: 'Blasts seen' }],
    },
  ];
  for (const each of more)
    resourcesIn(document, 'DiagnosticReport')[0].result.push({
      reference: addEntry(document, { ...potassium, ...each }),
    });
  const { histories } = await patientOf(server, await server.send(document));
  const [first, ...rest] = histories.map(({ words }) => words);
  t.regex(first, /^Potassium 6\.9 mmol\/L Critically high Final 1 Mar 2024 4 mmol\/L Final/);
  t.deepEqual(
    rest.map((words) => words.replace(/ Final|, 10:00 UTC| 1 result When.*/g, '')),
    ['Film 1 Mar 2024 Blasts seen', 'Hepatitis B Positive 1 Mar 2024', 'HIV Positive 1 Mar 2024'],
  );
});
