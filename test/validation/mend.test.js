import test from 'ava';
import { createChecker, prepareChecker } from '../../dist/document/checker.js';
import { mendedCopyOf } from '../../dist/document/mend.js';
import { createValidator } from '../../dist/index.js';
import { convert, exampleFile, KINDS, profileUrl, RELEASES } from '../support/documents.js';
import { div, NAMING_HABITS, rename, reportWith, thyroidReport, urn } from '../support/habits.js';
import { checkerFor, profile, urlOf } from '../support/validation.js';

const checker = createChecker(await prepareChecker({ intake: 'tolerant' }));
const [strict, tolerant] = [await createValidator(), await createValidator({ intake: 'tolerant' })];
const textOf = (document) => (typeof document === 'string' ? document : JSON.stringify(document, null, 1));
const rulesOf = ({ issues }, test) => [...new Set(issues.filter(test).map(({ rule }) => rule))].sort();
const errorsOf = (result) => rulesOf(result, ({ severity }) => severity === 'error');
const mend = (bytes) => mendedCopyOf(bytes, checker.check(bytes));

/** Checks all that holds of any mended document, and gives its mended form. */
function mendedForm(t, document, rules) {
  const bytes = Buffer.from(textOf(document));
  t.false(strict.validate(bytes).valid);
  const result = tolerant.validate(bytes);
  t.deepEqual([result.conformance, errorsOf(result)], ['mended', []]);
  if (rules)
    t.deepEqual(
      rulesOf(result, ({ treatment }) => treatment),
      rules,
    );
  const copy = mend(bytes);
  t.deepEqual(errorsOf(strict.validate(copy)), []);
  t.is(mend(copy), copy);
  return copy.toString().startsWith('<') ? JSON.parse(convert(copy, 'r4', 'json')) : JSON.parse(copy);
}

const named = (habit, options) => rename(thyroidReport(options), NAMING_HABITS[habit]);

for (const habit of Object.keys(NAMING_HABITS)) {
  test(`${habit}: every reference leads to the entry that it led to`, (t) => {
    const { entry } = mendedForm(t, named(habit));
    const [composition, , , report, result] = entry.map(({ resource }) => resource);
    const references = [
      composition.subject,
      composition.author[0],
      composition.section[0].entry[0],
      report.result[0],
      result.subject,
    ];
    const targets = references.map(({ reference }) =>
      entry.findIndex(({ fullUrl }) => fullUrl.endsWith(reference)),
    );
    t.deepEqual(targets, [1, 2, 3, 4, 1]);
  });
}

test('mended URLs and ids never change, since local ids follow from them', (t) => {
  const urlOfPatient = (habit) => mendedForm(t, named(habit)).entry[1].fullUrl;
  t.is(urlOfPatient('a relative fullUrl'), 'urn:uuid:fda9c4b1-269b-5f4d-b3d2-1b0d86a76ccd');
  t.is(urlOfPatient('ids: no fullUrl'), 'urn:uuid:fda9c4b1-269b-5f4d-b3d2-1b0d86a76ccd');
  t.is(urlOfPatient('a urn:uuid with no UUID'), 'urn:uuid:99b82938-34dc-5cfc-9c9d-00d42951b5ee');
  t.is(urlOfPatient('a bare UUID as the fullUrl'), urn(1));
  t.is(urlOfPatient('ids: a version in the fullUrl'), 'https://lab.example/fhir/Patient/r1');
  t.is(
    mendedForm(t, named('a relative fullUrl', { series: '' })).entry[0].fullUrl,
    'urn:uuid:0ee9079c-b9d8-537b-bb2e-f7508605fdba',
  );
});

const INTERPRETATION = 'http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation';
const xml = convert(thyroidReport(), 'r4', 'xml');

/** Each of these differs from the valid report in form alone. */
const SAME = {
  'quoted values, and brackets too many or too few': [
    reportWith(({ result, composition, patient }) => {
      result.valueQuantity.value = ' 1.5';
      [composition.author] = composition.author;
      composition.title = [composition.title];
      patient.identifier[0].value = 1001;
    }),
    ['json-kind', 'value-format'],
  ],
  'empty values of every kind': [
    reportWith(({ patient, result }) => {
      Object.assign(patient, {
        gender: '',
        birthDate: null,
        telecom: [],
        address: [{ line: [null, ''] }],
        nickname: '',
      });
      Object.assign(result, {
        extension: [{ url: 'https://lab.example/x', valueString: '' }],
        method: '',
        text: { status: 'empty' },
      });
    }),
    ['element-unknown', 'json-empty', 'json-kind', 'json-null', 'narrative-empty', 'value-format'],
  ],
  'bare UUIDs and OIDs': [
    reportWith(({ document, patient }) => {
      document.identifier.value = urn(1001).slice(9).toUpperCase();
      patient.identifier[0].system = '2.999.1.2';
    }),
    ['identifier-uri', 'system-url'],
  ],
  'another spelling of a time and of a code': [
    reportWith(({ composition, result }) => {
      composition.date = '2024-03-01 10:00Z';
      result.status = 'final ';
      result.code.coding[0].system += '/';
    }),
    ['code-system', 'value-format'],
  ],
  'an entry that is sent twice': [
    reportWith(({ document }) => document.entry.push(document.entry[1])),
    ['entry-url-repeated'],
  ],
  'a Composition that is not first': [
    reportWith(({ document }) => document.entry.splice(2, 0, document.entry.shift())),
    ['document-composition'],
  ],
  'empty choices and resources': [
    reportWith(({ document, result, report }) => {
      document.entry[4].resource = { valueString: '', ...result, valueBoolean: null };
      report.contained = [{}];
    }),
    ['choice-repeated', 'resource-type'],
  ],
  'white space around a reference': [
    reportWith(({ composition }) => (composition.subject.reference += ' ')),
    ['reference-format'],
  ],
  'XML with a late declaration, HTML and empty choices': [
    `\n${xml}`
      .replace('TSH in range</div>', 'TSH in range')
      .replace('<valueQuantity>', '<valueString/><valueQuantity>'),
    ['choice-repeated', 'narrative-syntax', 'xml-syntax'],
  ],
  'XML with text in place of a div': [
    xml.replace(div('TSH in range'), 'TSH in range'),
    ['narrative-syntax', 'xml-text'],
  ],
  'a Composition that is sent twice, and not first': [
    reportWith(({ document: { entry } }) => entry.push(entry[0], entry.shift())),
    ['document-composition', 'entry-url-repeated'],
  ],
  'XML out of order': [
    xml.replace(/(<status value="final"\/>)([^]*?)(<title [^>]*>)/, '$3$2$1'),
    ['xml-order'],
  ],
  'XML with empty elements, a value as text, and a schema': [
    xml
      .replace(
        '<Bundle ',
        '<Bundle xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="a b" ',
      )
      .replace(
        '<name value="Test lab"/>',
        '<name note="">Test lab</name><alias value=""/><telecom/><motto/>}',
      ),
    ['element-empty', 'element-unknown', 'value-format', 'xml-attribute', 'xml-schema-location', 'xml-text'],
  ],
  "XML whose narrative is in FHIR's namespace": [
    xml.replaceAll(' xmlns="http://www.w3.org/1999/xhtml"', ''),
    ['narrative-namespace'],
  ],
};

for (const [name, [document, rules]] of Object.entries(SAME))
  test(`${name}: the mended form is the valid report`, (t) =>
    t.deepEqual(mendedForm(t, document, rules), thyroidReport()));

test('a quoted decimal keeps its digits', (t) => {
  const document = reportWith(({ result }) => (result.valueQuantity.value = '1.50'));
  t.regex(mend(Buffer.from(textOf(document))).toString(), /"value": 1\.50,/);
});

test("a value set's URL is read as its only code system, and a status gets the system that it lacks", (t) => {
  const { entry } = mendedForm(
    t,
    reportWith(({ document, section, result }) => {
      result.interpretation = [
        { coding: [{ system: 'http://hl7.org/fhir/ValueSet/observation-interpretation', code: 'N' }] },
      ];
      const resource = {
        resourceType: 'Condition',
        subject: result.subject,
        verificationStatus: { coding: [{ code: 'refuted' }] },
      };
      document.entry.push({ fullUrl: urn(5), resource });
      section.entry.push({ reference: urn(5) });
    }),
    ['binding-required', 'code-system'],
  );
  t.is(entry[4].resource.interpretation[0].coding[0].system, INTERPRETATION);
  t.is(
    entry[5].resource.verificationStatus.coding[0].system,
    'http://terminology.hl7.org/CodeSystem/condition-ver-status',
  );
});

test('a contained id of the wrong form takes its references and images along', (t) => {
  const { entry } = mendedForm(
    t,
    reportWith(({ result }) => {
      result.contained = [
        { resourceType: 'Specimen', id: 'tube_1' },
        { resourceType: 'Binary', id: 'plot 1', contentType: 'image/png' },
      ];
      result.specimen = { reference: '#tube_1' };
      result.text = { status: 'generated', div: div('<img src="#plot 1"/>') };
    }),
  );
  const { contained, specimen, text } = entry[4].resource;
  t.is(specimen.reference, `#${contained[0].id}`);
  t.is(text.div, div(`<img src="#${contained[1].id}"/>`));
});

test('attachments and narrative links follow a mended URL', (t) => {
  const { entry } = mendedForm(
    t,
    reportWith(({ document, report, section }) => {
      document.entry.push({
        fullUrl: 'Binary/pdf',
        resource: { resourceType: 'Binary', contentType: 'image/png' },
      });
      report.presentedForm = [{ url: 'Binary/pdf' }];
      section.text.div = div('<img src="Binary/pdf"/>');
    }),
    ['entry-url-form'],
  );
  t.is(entry[3].resource.presentedForm[0].url, entry[5].fullUrl);
  t.is(entry[0].resource.section[0].text.div, div(`<img src="${entry[5].fullUrl}"/>`));
});

test("relatesTo is not pointed at the document's own Composition", (t) => {
  const document = named('ids: Type/id for another urn:uuid');
  document.entry[0].resource.relatesTo = [
    { code: 'replaces', targetReference: { reference: 'Composition/r0' } },
  ];
  t.is(mendedForm(t, document).entry[0].resource.relatesTo[0].targetReference.reference, 'Composition/r0');
});

test('other spellings of dates and numbers are read as what they say', (t) => {
  const { entry } = mendedForm(
    t,
    reportWith(({ patient, report, result }) => {
      Object.assign(patient, { birthDate: '1970-01-01T00:00:00', multipleBirthInteger: '2.0' });
      report.effectiveDateTime = '2024-03-01T10:00:00+5:30';
      result.issued = '2024-03-01T10:00:00.5+01[Europe/Oslo]';
    }),
  );
  t.like(
    entry.map(({ resource }) => resource),
    [
      {},
      { birthDate: '1970-01-01', multipleBirthInteger: 2 },
      {},
      { effectiveDateTime: '2024-03-01T10:00:00+05:30' },
      { issued: '2024-03-01T10:00:00.5+01:00' },
    ].map((each, at) => ({ resourceType: entry[at].resource.resourceType, ...each })),
  );
});

test("a result on another server keeps its reference to that server's patient", (t) => {
  const document = rename(thyroidReport(), (type, at) => {
    const url = `https://${type === 'Observation' ? 'other' : 'lab'}.example/${type}/${at}`;
    return { url, id: `${at}`, reference: type === 'Patient' ? 'Patient/1' : url };
  });
  document.entry[1].resource.active = 'true';
  t.is(mendedForm(t, document, ['json-kind']).entry[4].resource.subject.reference, 'Patient/1');
});

const DEVIANT = {
  'element-required': ({ result }) => delete result.status,
  'document-timestamp': ({ document }) => delete document.timestamp,
  'document-identifier': ({ document }) => delete document.identifier,
  'entry-unreachable': ({ document }) =>
    document.entry.push({ fullUrl: urn(9), resource: { resourceType: 'Organization', name: 'Other' } }),
  'reference-unresolved': ({ section }) => section.entry.push({ reference: urn(9) }),
  invariant: ({ result }) => delete result.valueQuantity.system,
  'extension-context': ({ result }) =>
    (result.extension = [
      { url: 'http://hl7.org/fhir/StructureDefinition/patient-birthTime', valueDateTime: '2024' },
    ]),
  'profile-cardinality': ({ result }) => (
    (result.code.coding[0].code = '8867-4'),
    (result.valueQuantity.code = '/min')
  ),
  'binding-required': ({ patient }) => (patient.gender = 'F'),
  'system-url': ({ patient }) => (patient.identifier[0].system = 'local'),
  'code-unknown': ({ result }) =>
    (result.interpretation = [{ coding: [{ system: INTERPRETATION, code: 'odd' }] }]),
};

for (const [rule, change] of Object.entries(DEVIANT)) {
  test(`${rule} is deviant: it is kept as sent, and verifies no profile`, (t) => {
    const bytes = Buffer.from(textOf(reportWith(change)));
    const result = tolerant.validate(bytes);
    t.like(result, { valid: true, conformance: 'deviant', profiles: [] });
    t.deepEqual(
      rulesOf(result, ({ treatment }) => treatment === 'deviant'),
      [rule],
    );
    t.like(result.issues[0], { severity: 'warning', rule });
    t.is(mend(bytes), bytes);
  });
}

const byId = (change) => {
  const document = named('ids: Type/id for another urn:uuid');
  change(document, ...document.entry.map(({ resource }) => resource));
  return document;
};

const REFUSED = {
  'an unknown element with data': ['element-unknown', reportWith(({ result }) => (result.critical = false))],
  'an object in place of a value': [
    'json-kind',
    reportWith(({ result }) => (result.status = { code: 'final' })),
  ],
  'two values in place of one': [
    'element-repeated',
    reportWith(({ result }) => (result.status = ['final', 'cancelled'])),
  ],
  'an unknown modifier': [
    'modifier-extension-unknown',
    reportWith(
      ({ result }) => (result.modifierExtension = [{ url: 'https://lab.example/not', valueBoolean: true }]),
    ),
  ],
  'a modifier with no URL': [
    'element-required',
    reportWith(({ result }) => (result.modifierExtension = [{ valueBoolean: true }])),
  ],
  'a wrong status': ['binding-required', reportWith(({ result }) => (result.status = 'withdrawn'))],
  'a wrong comparator': [
    'binding-required',
    reportWith(({ result }) => (result.valueQuantity.comparator = 'lt')),
  ],
  'a wrong relation': [
    'binding-required',
    reportWith(
      ({ composition }) => (composition.relatesTo = [{ code: 'replace', targetIdentifier: { value: 'x' } }]),
    ),
  ],
  'a wrong confidentiality': [
    'binding-required',
    reportWith(({ composition }) => (composition.confidentiality = 'restricted')),
  ],
  'a subject that is null': ['json-null', reportWith(({ composition }) => (composition.subject = null))],
  'a subject whose reference is null': [
    'json-null',
    reportWith(({ composition }) => (composition.subject = { reference: null, display: 'x' })),
  ],
  "a subject that is only an organization's id": [
    'reference-unresolved',
    byId((_, composition) => (composition.subject.reference = 'r2')),
  ],
  'a result whose subject has another identifier': [
    'entry-url-form',
    rename(
      reportWith(
        ({ result }) => (result.subject.identifier = { system: 'urn:oid:2.999.1.2', value: '2002' }),
      ),
      NAMING_HABITS['a relative fullUrl'],
    ),
  ],
  'a contained patient and an entry with one id': [
    'reference-ambiguous',
    byId((document) => (document.entry[4].resource.contained = [{ resourceType: 'Patient', id: 'r1' }])),
  ],
  'a narrative in XML that takes in the data after it': [
    'xml-syntax',
    xml.replace(/Test patient<\/div>\s*<\/text>/, 'Test patient'),
  ],
  'a day or a month': ['value-format', reportWith(({ patient }) => (patient.birthDate = '03/04/1979'))],
  'a time with no zone': [
    'value-format',
    reportWith(({ report }) => (report.effectiveDateTime = '2024-03-01T10:00:00')),
  ],
  'a comma in a number': ['value-format', reportWith(({ result }) => (result.valueQuantity.value = '1,500'))],
  'a number for a boolean': ['json-kind', reportWith(({ patient }) => (patient.deceasedBoolean = 2))],
  'a subject that is not there': [
    'reference-unresolved',
    reportWith(({ composition }) => (composition.subject.reference = 'Patient/other')),
  ],
  'a subject that is empty': [
    'value-format',
    reportWith(({ composition }) => (composition.subject.reference = '')),
  ],
  "another server's patient": [
    'reference-unresolved',
    byId((_, composition) => (composition.subject.reference = 'https://other.example/Patient/r1')),
  ],
  'a subject with another identifier': [
    'reference-unresolved',
    byId(
      (_, composition) => (composition.subject.identifier = { system: 'urn:oid:2.999.1.2', value: '2002' }),
    ),
  ],
  'a result about an organization': [
    'reference-type',
    reportWith(({ result }) => (result.subject.reference = urn(2))),
  ],
  'two patients with one id': [
    'reference-ambiguous',
    byId((document, _, patient) =>
      document.entry.push({ fullUrl: urn(9), resource: { ...patient, name: [{ family: 'Other' }] } }),
    ),
  ],
  'two results with one id': [
    'reference-ambiguous',
    byId((document) =>
      document.entry.push({
        fullUrl: urn(9),
        resource: { ...document.entry[4].resource, status: 'cancelled' },
      }),
    ),
  ],
  'two results with one URL': [
    'reference-ambiguous',
    reportWith(({ document, result }) =>
      document.entry.push({ fullUrl: urn(4), resource: { ...result, status: 'cancelled' } }),
    ),
  ],
  'two files with one URL': [
    'entry-url-repeated',
    reportWith(({ document, report }) => {
      report.presentedForm = [{ url: urn(9) }];
      for (const data of ['QQ==', 'Qg=='])
        document.entry.push({
          fullUrl: urn(9),
          resource: { resourceType: 'Binary', contentType: 'text/plain', data },
        });
    }),
  ],
  'a patient with two ids': [
    'entry-url-mismatch',
    rename(thyroidReport(), (type, at) => ({
      url: `https://lab.example/${type}/${at}`,
      id: type === 'Patient' ? '7' : `${at}`,
      reference: `${type}/${at}`,
    })),
  ],
  'a file that may be cut short': [
    'attachment-size',
    reportWith(
      ({ report }) => (report.presentedForm = [{ contentType: 'text/plain', data: 'QUJD', size: 900 }]),
    ),
  ],
  'a form field in a narrative': [
    'narrative-active',
    reportWith(
      ({ section }) => (section.text.div = div('Fasting <input type="checkbox" checked="checked"/>')),
    ),
  ],
  'text in XML that may be data': ['xml-text', xml.replace('<valueQuantity>', '<valueQuantity>&lt;')],
};

for (const [name, [rule, document]] of Object.entries(REFUSED)) {
  test(`${name} is refused`, (t) => {
    const result = tolerant.validate(textOf(document));
    t.like(result, { valid: false, conformance: undefined });
    t.true(errorsOf(result).includes(rule), errorsOf(result).join());
  });
}

test('no copy is written that lacks what could not be read', (t) => {
  const document = reportWith(({ result, patient }) => ((result.critical = true), (patient.active = 'true')));
  t.is(mend(Buffer.from(textOf(document))), undefined);
});

test('no copy is written in which an ambiguous reference would pass for one that leads outside', (t) => {
  const document = reportWith(({ patient, result, lab }) => {
    [patient.id, lab.active, result.subject.reference] = ['p', 'true', 'Patient/p'];
    result.contained = [{ resourceType: 'Patient', id: 'p' }];
  });
  t.is(mend(Buffer.from(textOf(document))), undefined);
});

test('a valid document gets the same verdict as under strict intake, and comes out unchanged', (t) => {
  for (const { bytes } of RELEASES.flatMap((release) => KINDS.map((kind) => exampleFile(release, kind)))) {
    const release = RELEASES.find((name) => bytes.includes(`urn:fhir-mailbox:${name}:`));
    if (!release) continue;
    t.deepEqual(tolerant.validate(bytes), { ...strict.validate(bytes), conformance: 'conformant' });
    t.is(mend(bytes), bytes);
  }
});

test('thousands of faults of form are mended, though strict reading stops at 1,000', (t) => {
  const document = reportWith(
    ({ result }) => (result.component = Array(3000).fill({ code: { text: 'x' }, valueInteger: '1' })),
  );
  t.regex(strict.validate(textOf(document)).issues.at(-1).message, /; 80\d more were found/);
  t.deepEqual(checker.check(Buffer.from(textOf(document))).tolerated, { mended: { 'json-kind': 3000 } });
});

const LAB = profileUrl('r4', 'lab-report');

test('a profile is verified only if the mended form meets it', async (t) => {
  t.true(tolerant.validate(textOf(named('a relative fullUrl'))).profiles.includes(LAB));
  const titled = profile('titled', 'Composition', { 'Composition.title': { fixedString: 'Other' } });
  const document = reportWith(({ composition }) => (composition.meta = { profile: [urlOf('titled')] }));
  for (const rules of [{}, { 'profile-fixed': 'warning' }, { 'profile-fixed': 'off' }]) {
    const result = (await checkerFor(t, [titled], { intake: 'tolerant', rules }))(document);
    t.like(result, { valid: true, conformance: 'deviant' });
    t.false(result.profiles.includes(urlOf('titled')));
  }
});

test('what passes through a lowered rule is deviant, and a rule that is set to error is refused', async (t) => {
  const stray = reportWith(DEVIANT['entry-unreachable']);
  for (const level of ['warning', 'off']) {
    const lowered = await checkerFor(t, [], { rules: { 'entry-unreachable': level } });
    t.like(lowered(stray), { valid: true, conformance: 'deviant' });
    t.false('conformance' in lowered(thyroidReport()));
  }
  const rules = { 'entry-unreachable': 'error', 'entry-url-form': 'error', 'reference-unresolved': 'off' };
  const firm = await checkerFor(t, [], { intake: 'tolerant', rules });
  t.deepEqual(errorsOf(firm(stray)), ['entry-unreachable']);
  t.deepEqual(errorsOf(firm(named('a relative fullUrl'))), ['entry-url-form']);
  t.is(firm(named('Type/id for a urn:uuid')).conformance, 'mended');
});

test('accept keeps other kinds of document out, whatever they claim', async (t) => {
  const check = await checkerFor(t, [], { intake: 'tolerant', accept: [LAB] });
  t.like(check(reportWith(({ section }) => delete section.entry)), {
    valid: true,
    conformance: 'deviant',
    profiles: [],
  });
  for (const claims of [undefined, [LAB], [profileUrl('r4', 'discharge-summary')]]) {
    const letter = reportWith(({ document, composition }) => {
      composition.type.coding[0].code = '18842-5';
      document.meta = claims && { profile: claims };
    });
    t.deepEqual(errorsOf(check(letter)), ['profile-not-declared']);
  }
});

test('a profile that names no kind takes only the deviant documents that claim it', async (t) => {
  const kept = profile('kept', 'Composition', { 'Composition.custodian': { min: 1 } });
  const check = await checkerFor(t, [kept], { intake: 'tolerant', accept: [urlOf('kept')] });
  t.false(check(thyroidReport()).valid);
  t.is(
    check(reportWith(({ composition }) => (composition.meta = { profile: [urlOf('kept')] }))).conformance,
    'deviant',
  );
});

test('the library refuses an unknown intake, and warns of a profile in rules that is not loaded', async (t) => {
  await t.throwsAsync(createValidator({ intake: 'lenient' }), { message: /strict, tolerant/ });
  const levels = {
    [LAB]: 'off',
    'http://hl7.org/fhir/StructureDefinition/vitalsigns': 'off',
    [urlOf('typo')]: 'off',
  };
  const { warnings } = await createValidator({ rules: { 'profile-cardinality': levels } });
  t.deepEqual(
    warnings.map((warning) => warning.includes(urlOf('typo'))),
    [true],
  );
});
