import { randomUUID } from 'node:crypto';
import test from 'ava';
import { compositionOf, convert, freshDocument, RELEASES, resourcesIn } from '../../../support/documents.js';
import { addEntry, documentListing, narrative, reportWith, wordsOf } from '../../../support/presented.js';
import { DOCUMENTS, labReport } from '../../../support/reports.js';
import { openServer } from '../../../support/server.js';

let server;
test.before(async () => (server = await openServer({ workers: 1 })));
test.after.always(() => server.close());

const changesOf = async (id) =>
  (await server.get(`/ui/Document/${id}/changes`)).text.split('class="tabs"')[1];

/** Sends a document and then a changed copy, in XML and with new URNs throughout, and gives the copy's changes. */
async function revise(document, change, release = 'r4') {
  compositionOf(document).date = '2025-03-12';
  await server.send(document, release);
  const copy = structuredClone(document);
  compositionOf(copy).date = '2025-03-13';
  change(copy);
  const uuids = new Map();
  const text = JSON.stringify(copy).replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, (old) => {
    if (old === [compositionOf(document).identifier].flat()[0].value) return old;
    return uuids.get(old) ?? uuids.set(old, randomUUID()).get(old);
  });
  return changesOf(await server.send(convert(text, release, 'xml'), release));
}

for (const release of RELEASES) {
  test(`${release}: a new value is marked, and new ids and formats are no change`, async (t) => {
    const page = await revise(
      freshDocument(release, 'lab-report'),
      (copy) => (resourcesIn(copy, 'Observation')[1].valueQuantity.value = 6.9),
      release,
    );
    t.regex(
      wordsOf(page),
      /1 result, 1 entry, 0 sections differ .* Changed Potassium .* Result 5\.6 mmol\/L 6\.9 mmol\/L Entries/,
    );
    t.regex(page, /<del>5\.6<\/del> mmol\/L[^]*<ins>6\.9<\/ins> mmol\/L/);
  });
}

test('results and sections that are added, removed or changed are listed, new values first', async (t) => {
  const sections = {
    Count: '<p>Cells: 10<sup>9</sup></p><p>Take aspirin</p><p>Unchanged</p>',
    Gone: 'Call us',
  };
  const page = await revise(reportWith({ sections }), (copy) => {
    const [sodium, potassium, chloride, bicarbonate] = resourcesIn(copy, 'Observation');
    for (const each of [sodium, potassium]) each.status = 'amended';
    potassium.interpretation[0].coding[0].code = 'HH';
    chloride.code = { text: 'Calcium' };
    bicarbonate.valueQuantity.code = 'meq/L';
    const { section } = compositionOf(copy);
    section[1].text = narrative('<p>Cells: 109</p><p class="strikethrough">Take aspirin</p><p>Unchanged</p>');
    section[2] = { title: 'New', text: narrative('Come in') };
  });
  const words = wordsOf(page);
  t.regex(words, /Results Changed Potassium .* Status Final Amended Flag High Critically high Added Calcium/);
  t.regex(words, /Removed Chloride .* Result 104 mmol\/L .* Changed Sodium Amended/);
  t.regex(
    words,
    /Changed Bicarbonate Final 12 Mar 2025, 08:20 UTC, Serum specimen What Before Now Value It reads the same/,
  );
  t.regex(words, /Narrative Cells: 10\^9 Take aspirin Cells: 109 \[struck out: Take aspirin\]/);
  t.regex(words, /Added New .* Come in Removed Gone .* Call us/);
  t.notRegex(words, /Unchanged/);
});

test('a change of dose, of strength or of a modifier is one of its entry', async (t) => {
  const document = documentListing('r4', (subject, add) => [
    {
      ...{ resourceType: 'MedicationRequest', status: 'active', intent: 'order', subject },
      dosageInstruction: [{ text: '1 tablet daily' }],
      medicationReference: add({
        resourceType: 'Medication',
        code: { text: 'Warfarin' },
        ingredient: [{ itemCodeableConcept: { text: 'warfarin 5 mg' } }],
      }),
    },
  ]);
  const page = await revise(document, (copy) => {
    Object.assign(resourcesIn(copy, 'MedicationRequest')[0], {
      doNotPerform: true,
      dosageInstruction: [{ text: '2 tablet daily' }],
    });
    resourcesIn(copy, 'Medication')[0].ingredient[0].itemCodeableConcept.text = 'warfarin 3 mg';
    addEntry(copy, {
      resourceType: 'Condition',
      code: { text: 'Bleeding' },
      subject: compositionOf(copy).subject,
    });
  });
  t.regex(
    wordsOf(page),
    /Changed Warfarin .* Status Do not give Strength warfarin 5 mg warfarin 3 mg Dosage 1 tablet daily 2 tablet daily/,
  );
  t.regex(wordsOf(page), /Added Bleeding Condition/);
});

test('the revision before is the latest earlier one, or the one that is named, and never another patient’s by chance', async (t) => {
  const send = (value, spec) =>
    server.send(labReport('r4', { results: [{ code: '2951-2', value }], ...spec }));
  const isRevision = async (id) => /This is a revision/.test((await server.get(`/ui/Document/${id}`)).text);
  const first = await send('one', { series: 'long', date: '2024-03-01' });
  const third = await send('three', { series: 'long', date: '2024-03-03' });
  const stranger = await send('other', { series: 'long', date: '2024-03-04', patient: { mrn: 'mrn-2' } });
  await send('two', { series: 'long', date: '2024-03-02', identifier: 'second' });
  t.regex(wordsOf(await changesOf(third)), /Result two three/);
  t.deepEqual(await Promise.all([first, third, stranger].map(isRevision)), [false, true, false]);
  t.regex(await changesOf(stranger), /No earlier revision/);

  const moved = await send('moved', {
    replaces: [{ system: DOCUMENTS, value: 'second' }],
    patient: { mrn: 'mrn-3' },
  });
  t.regex(
    wordsOf(await changesOf(moved)),
    /describes its patient otherwise: Alex Testpatient mrn-1 .* Result two moved/,
  );
});

test('a reference that moves to another entry of the same name is a change', async (t) => {
  const document = documentListing('r4', (subject, add) =>
    [
      ['Carcinoma', 'Left'],
      ['Benign', 'Right'],
    ].map(([valueString, text]) => ({
      ...{ resourceType: 'Observation', status: 'final', code: { text: 'Histology' }, subject, valueString },
      specimen: add({
        resourceType: 'Specimen',
        type: { text: 'Tissue' },
        collection: { bodySite: { text } },
      }),
    })),
  );
  const page = await revise(document, (copy) => {
    const [one, other] = resourcesIn(copy, 'Observation');
    [one.specimen, other.specimen] = [other.specimen, one.specimen];
  });
  t.regex(
    wordsOf(page),
    /2 results, .* Specimen Tissue \(Collection: Body site: Left\) Tissue \(Collection: Body site: Right\)/,
  );
});

test('a new file and a new narrative of a report are listed beside its new status', async (t) => {
  const pdfOf = (text) => [{ contentType: 'application/pdf', data: btoa(text) }];
  const page = await revise(reportWith({ attachments: pdfOf('Benign') }), (copy) =>
    Object.assign(resourcesIn(copy, 'DiagnosticReport')[0], {
      status: 'amended',
      presentedForm: pdfOf('Malign'),
      text: narrative('Malignant'),
    }),
  );
  t.regex(wordsOf(page), /Status Final Amended Narrative .* Malignant Presented form It reads the same, but/);
});

test('a result that is put before another does not pass for its correction', async (t) => {
  const potassium = (value, hour) => ({
    code: '2823-3',
    display: 'Potassium',
    value,
    at: `2024-03-01T0${hour}:00:00Z`,
  });
  await server.send(
    labReport('r4', { series: 'inserted', date: '2024-03-01', results: [potassium('6.9', 6)] }),
  );
  const results = [potassium('3.9', 9), potassium('6.9', 6)];
  const words = wordsOf(
    await changesOf(await server.send(labReport('r4', { series: 'inserted', date: '2024-03-02', results }))),
  );
  t.regex(words, /Added Potassium Final 1 Mar 2024, 09:00 UTC/);
  t.notRegex(words, /6\.9/);
});

test('each document that a revision replaces can be compared with it', async (t) => {
  const send = (value, spec) =>
    server.send(labReport('r4', { results: [{ code: '2951-2', value }], ...spec }));
  await send('first', { identifier: 'part-1' });
  const second = await send('second', { identifier: 'part-2' });
  const id = await send('whole', {
    replaces: ['part-1', 'part-2'].map((value) => ({ system: DOCUMENTS, value })),
  });
  const page = await changesOf(id);
  t.regex(wordsOf(page), /takes the place of other documents too.* Result first whole/);
  t.true(page.includes(`/changes?with=${second}`));
  t.regex(
    wordsOf((await server.get(`/ui/Document/${id}/changes?with=${second}`)).text),
    /Result second whole/,
  );
});
