import test from 'ava';
import { compositionOf, freshDocument, resourcesIn } from '../../support/documents.js';
import { addEntry, reportWith, wordsOf } from '../../support/presented.js';
import { openServer } from '../../support/server.js';

const INTERPRETATION = 'http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation';

let server;
test.before(async () => {
  server = await openServer({ rules: { 'modifier-extension-unknown': 'warning' } });
});
test.after.always(() => server.close());

async function tablesOf(document, release) {
  const { text } = await server.get(`/ui/Document/${await server.send(document, release)}`);
  return /<section class="card results"[^]*?<\/section>/.exec(text)[0];
}

test('a result is marked unless it is surely about the subject', async (t) => {
  const document = reportWith();
  const [sodium, potassium, chloride, bicarbonate] = resourcesIn(document, 'Observation');
  const [{ system, value }] = resourcesIn(document, 'Patient')[0].identifier;
  sodium.subject = { identifier: { system, value } };
  potassium.subject = { identifier: { system: 'https://elsewhere.example/mrn', value } };
  chloride.subject = { reference: 'https://lab.example/Patient/donor' };
  bicarbonate.subject = { display: 'Baby Sample' };
  const words = wordsOf(await tablesOf(document));
  t.regex(words, /Specimen: Serum specimen Test Result .* Sodium 139 /);
  t.regex(words, /Potassium About: Identifier EX-3002 5\.6 /);
  t.regex(words, /Chloride About: https:\/\/lab\.example\/Patient\/donor 104 /);
  t.regex(words, /Bicarbonate About: Baby Sample 20 /);
});

test('a report about somebody else says so', async (t) => {
  const document = reportWith();
  const name = [
    { use: 'old', text: 'Dana Former' },
    { use: 'official', text: 'Dana Donor' },
  ];
  resourcesIn(document, 'DiagnosticReport')[0].subject = {
    reference: addEntry(document, { resourceType: 'Patient', name }),
  };
  t.regex(wordsOf(await tablesOf(document)), /Electrolytes .* About: Dana Donor Test Result/);
});

test('a result that is listed but absent has a row', async (t) => {
  const document = reportWith();
  const [sodium] = resourcesIn(document, 'Observation');
  sodium.hasMember = [{ reference: 'https://lab.example/Observation/1' }];
  resourcesIn(document, 'DiagnosticReport')[0].result.push({ display: 'Troponin' });
  const words = wordsOf(await tablesOf(document));
  t.regex(words, /Observation\/1 Not in this document Potassium/);
  t.regex(words, /Troponin Not in this document/);
});

test('a withdrawn report has its results and conclusion struck out', async (t) => {
  const document = reportWith();
  t.notRegex(await tablesOf(reportWith()), /void/);
  resourcesIn(document, 'DiagnosticReport')[0].status = 'entered-in-error';
  t.regex(await tablesOf(document), /<table class="data void">[^]*class="conclusion void"/);
});

test('a flag is the gravest of its interpretation codes, and no text hides it', async (t) => {
  const document = reportWith();
  const coded = (...codes) => codes.map((code) => ({ system: INTERPRETATION, code }));
  const flags = [
    { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v2-0136', code: 'N', display: 'No' }] },
    { coding: coded('H', 'HH'), text: 'See note' },
    { coding: coded('S'), text: 'susceptible' },
    { coding: coded('R') },
  ];
  resourcesIn(document, 'Observation').forEach((each, at) => (each.interpretation = [flags[at]]));
  const badges = (await tablesOf(document)).matchAll(/class="flags"><span class="badge (\w+)">([^<]*)/g);
  t.deepEqual(
    Array.from(badges, ([, tone, text]) => `${tone}: ${text}`),
    ['warn: No', 'bad: Critically high (See note)', 'quiet: Susceptible', 'warn: Resistant'],
  );
});

test('neither a code nor the unit 1 reads as part of an amount', async (t) => {
  const document = reportWith();
  const [sodium, potassium] = resourcesIn(document, 'Observation');
  const count = (value) => ({ value, system: 'http://unitsofmeasure.org', code: '1' });
  sodium.valueQuantity = undefined;
  sodium.valueCodeableConcept = { coding: [{ system: 'http://snomed.info/sct', code: '1082800499' }] };
  potassium.valueQuantity = undefined;
  potassium.valueRatio = { numerator: count(1), denominator: count(64) };
  const words = wordsOf(await tablesOf(document));
  t.regex(words, /Sodium SNOMED CT 1082800499 /);
  t.regex(words, /Potassium 1 : 64 3\.5 to/);
});

test('a result shows its specimen, site, modifiers and time zone, and a report its coded conclusion', async (t) => {
  const document = reportWith();
  const [sodium, potassium, chloride] = resourcesIn(document, 'Observation');
  sodium.specimen = { reference: addEntry(document, { resourceType: 'Specimen', type: { text: 'Urine' } }) };
  sodium.effectiveDateTime = '2025-03-12T23:30:00.5Z';
  potassium.bodySite = { text: 'Left arm' };
  potassium.effectiveDateTime = '2025-03-13T00:10:00+01:00';
  chloride.modifierExtension = [{ url: 'https://lab.example/negated', valueBoolean: true }];
  resourcesIn(document, 'DiagnosticReport')[0].conclusionCode = [{ text: 'Hyperkalaemia' }];
  const words = wordsOf(await tablesOf(document));
  t.regex(words, /Sodium Specimen: Urine 139 .* 12 Mar 2025, 23:30 UTC Potassium/);
  t.regex(
    words,
    /Potassium Specimen: Serum specimen Site: Left arm 5\.6 .* 13 Mar 2025, 00:10 UTC\+01:00 Chloride/,
  );
  t.regex(words, /Chloride A modifier changes its meaning: https:\/\/lab\.example\/negated .* 104/);
  t.regex(words, /Conclusion: .* Hyperkalaemia$/);
});

test('of several subjects, each result names its own', async (t) => {
  const document = freshDocument('r5', 'lab-report', { claims: [] });
  const twin = addEntry(document, { resourceType: 'Patient', name: [{ text: 'Twin Sample' }] });
  compositionOf(document).subject.push({ reference: twin });
  resourcesIn(document, 'Observation')[0].subject = { reference: twin };
  const words = wordsOf((await server.get(`/ui/Document/${await server.send(document, 'r5')}`)).text);
  t.regex(words, /This document has several subjects: \w.* ; Twin Sample/);
  t.regex(words, /Sodium About: Twin Sample 139 .* Potassium About: (?!Twin)/);
});
