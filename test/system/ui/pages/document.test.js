import test from 'ava';
import {
  compositionOf,
  enteredInError,
  exampleFile,
  freshDocument,
  RELEASES,
  resourcesIn,
} from '../../../support/documents.js';
import {
  addEntry,
  base64,
  listedIn,
  narrative,
  PDF,
  PNG,
  reportWith,
  wordsOf,
} from '../../../support/presented.js';
import { openServer } from '../../../support/server.js';

let server;
test.before(async () => (server = await openServer({ workers: 1 })));
test.after.always(() => server.close());

const pageOf = async (id, rest = '') => (await server.get(`/ui/Document/${id}${rest}`)).text;
const resultsIn = (page) => wordsOf(/<section class="card results"[^]*?<\/section>/.exec(page)[0]);

for (const release of RELEASES) {
  test(`${release}: the Composition, the subject and the sections come in order, then the results`, async (t) => {
    const document = freshDocument(release, 'lab-report');
    const composition = compositionOf(document);
    const [section] = composition.section;
    const content = document.entry.find(({ id }) => id && id === section.content?.reference)?.content;
    composition.text = narrative('FIRST');
    resourcesIn(document, 'Patient')[0].text = narrative('SECOND');
    (content ?? section).text = narrative('THIRD');
    const page = await pageOf(await server.send(document, release));
    t.regex(wordsOf(page), /FIRST SECOND [\w ]+ THIRD.* Derived, not attested/);
    t.regex(resultsIn(page), /Potassium 5\.6 mmol\/L 3\.5 to 5\.1 High/);
    t.notRegex(page, /class="banner"/);
  });

  test(`${release}: each page of a document that no longer stands says so, and links to what replaced it`, async (t) => {
    const send = (date, status) =>
      server.send(freshDocument(release, 'document', { series: release, date, status }), release);
    const bannerOf = async (...address) =>
      /<div class="banner"[^]*?<\/div>/.exec(await pageOf(...address))?.[0];
    const [first, second] = [await send('2025-01-01'), await send('2025-01-02')];
    for (const tab of ['', '/warnings', '/revisions', '/entries', '/source']) {
      t.regex(await bannerOf(first, tab), new RegExp(`Superseded[^]*/ui/Document/${second}"`));
    }
    t.is(await bannerOf(second), undefined);
    const notice = await send('2025-01-03', enteredInError(release));
    t.regex(await bannerOf(second), new RegExp(`Retracted[^]*/ui/Document/${notice}"`));
    t.regex(await bannerOf(notice), /Retracted/);
    t.deepEqual(listedIn((await pageOf(first, '/revisions')).split('timeline')[1]), [notice, second, first]);
  });

  test(`${release}: the banner says when what replaced a document describes its patient otherwise`, async (t) => {
    const send = (date, birthDate) => {
      const document = freshDocument(release, 'document', { series: `${release}-born`, date });
      resourcesIn(document, 'Patient')[0].birthDate = birthDate;
      return server.send(document, release);
    };
    const first = await send('2025-01-01', '1970-01-01');
    const notice = /gives another name, birth date or identifier/;
    await send('2025-01-02', '1970-01-01');
    t.notRegex(await pageOf(first), notice);
    await send('2025-01-03', undefined);
    t.notRegex(await pageOf(first), notice);
    await send('2025-01-04', '1984-06-30');
    t.regex(await pageOf(first), notice);
  });

  test(`${release}: it downloads as it arrived, and in both formats`, async (t) => {
    const { bytes } = exampleFile(release, 'discharge-summary');
    const id = (await server.post(`/${release}/Mailbox`, bytes)).headers.get('location').split('/').pop();
    const download = (query) => server.get(`/ui/Document/${id}/download${query}`);
    t.deepEqual(Buffer.from((await download('')).bytes), bytes);
    t.is((await download('?format=json')).json.resourceType, 'Bundle');
    const xml = await download('?format=xml');
    t.regex(xml.text, /<Composition/);
    t.is(xml.headers.get('content-disposition'), `attachment; filename="${id}.xml"`);
  });
}

test('a result keeps all that changes how it is read', async (t) => {
  const document = reportWith();
  const [sodium, potassium, chloride, bicarbonate] = resourcesIn(document, 'Observation');
  Object.assign(sodium.valueQuantity, { comparator: '<', value: 1234.5 });
  sodium.referenceRange = [{ high: { value: 3, unit: 'g/L' }, appliesTo: [{ text: 'adults' }] }];
  potassium.status = 'entered-in-error';
  potassium.note = [{ text: 'Haemolysed' }];
  potassium.interpretation[0].coding[0] = {
    ...potassium.interpretation[0].coding[0],
    code: 'HH',
    display: undefined,
  };
  Object.assign(chloride, { valueQuantity: undefined, dataAbsentReason: { text: 'clotted' } });
  bicarbonate.subject = {
    reference: addEntry(document, { resourceType: 'Patient', name: [{ text: 'Baby Sample' }] }),
  };
  bicarbonate.component = [
    { code: { text: 'Ratio' }, valueRatio: { numerator: { value: 1 }, denominator: { value: 64 } } },
  ];
  const { headers } = await server.post('/r4/Mailbox', JSON.stringify(document).replace('1234.5', '1.50'));
  const results = resultsIn(await pageOf(headers.get('location').split('/').pop()));
  t.regex(results, /Sodium &lt; 1\.50 mmol\/L ≤ 3 g\/L \(adults\)/);
  t.regex(results, /Potassium Entered in error Haemolysed 5\.6 .* Critically high/);
  t.regex(results, /Chloride No result: clotted 98 to 107 mmol\/L/);
  t.regex(results, /Bicarbonate About: Baby Sample 20 .* Ratio 1 : 64/);
});

test('an author is named by whatever the document says, and a section by its other subject', async (t) => {
  const document = freshDocument('r4');
  const composition = compositionOf(document);
  const role = {
    resourceType: 'PractitionerRole',
    practitioner: composition.author[0],
    code: [{ text: 'GP' }],
  };
  composition.author = [
    { reference: addEntry(document, role) },
    { identifier: { value: '760100' } },
    { reference: addEntry(document, { resourceType: 'Device', identifier: [{ value: 'SN-7' }] }) },
    { reference: addEntry(document, { resourceType: 'Device', status: 'active' }) },
  ];
  composition.section[0].focus = { display: 'Baby Sample' };
  const words = wordsOf(await pageOf(await server.send(document)));
  t.regex(words, /Author Dr \w+ Test\w+ \(GP\) Identifier 760100 Device SN-7 Unnamed Device /);
  t.true(words.includes(`${composition.section[0].title} About: Baby Sample`));
});

test('each revision names its patient, who may not be the same', async (t) => {
  const first = await server.send(reportWith({ series: 'misfiled', date: '2025-01-01' }));
  const other = reportWith({ series: 'misfiled', date: '2025-01-02' });
  resourcesIn(other, 'Patient')[0].name = [{ text: 'Olga Other' }];
  await server.send(other);
  const timeline = wordsOf((await pageOf(first, '/revisions')).split('timeline')[1]);
  t.regex(timeline, /Current Olga Other .* This document Ben Sample/);
});

test('the footer of a printout names the patient, as text', async (t) => {
  const document = reportWith();
  resourcesIn(document, 'Patient')[0].name = [{ text: 'Zoë"}</style>' }];
  const [, content] = /@bottom-left\{content:"([\w\\ ]*)";/.exec(await pageOf(await server.send(document)));
  t.is(
    content.replace(/\\(\w+) /g, (_, hex) => String.fromCodePoint(parseInt(hex, 16))),
    'Zoë"}</style>, born 3 Nov 1979, EX-3002',
  );
});

test('a PDF opens, and no other attachment is served as anything but a download', async (t) => {
  const page = base64('<script>run()</script>');
  const attachments = [
    { contentType: 'application/pdf', title: 'The report', data: base64(PDF) },
    { contentType: 'application/pdf' },
    { contentType: 'application/pdf', data: page },
    { contentType: 'text/html', data: page },
    { contentType: 'image/svg+xml', data: page },
    { contentType: 'application/pdf', url: 'https://lab.example/elsewhere.pdf' },
  ];
  const document = reportWith({ attachments });
  attachments[1].url = addEntry(document, {
    resourceType: 'Binary',
    contentType: 'application/pdf',
    data: base64(PDF),
  });
  const id = await server.send(document);
  t.regex(wordsOf(await pageOf(id)), /Attachments The report PDF.* not fetched: https:\/\/lab\.example/);
  const file = (number) => server.get(`/ui/Document/${id}/files/${number}`);
  for (const { headers, bytes } of [await file(1), await file(2)]) {
    t.deepEqual([headers.get('content-type'), Buffer.from(bytes)], ['application/pdf', PDF]);
    t.regex(headers.get('content-disposition'), /^inline/);
  }
  for (const { headers } of [await file(3), await file(4), await file(5)]) {
    t.is(headers.get('content-type'), 'application/octet-stream');
    t.regex(headers.get('content-disposition'), /^attachment.*\.bin"$/);
    t.regex(headers.get('content-security-policy'), /sandbox/);
  }
  for (const number of [6, 7, 0, 'length']) t.is((await file(number)).status, 404);
});

test('an image that is referred to without end does not make an endless page', async (t) => {
  const document = reportWith({ sections: { Scans: '<img src="#scan" alt="Scan"/>'.repeat(500) } });
  const data = base64(Buffer.concat([Buffer.from(PNG, 'base64'), Buffer.alloc(300_000)]));
  compositionOf(document).contained = [
    { resourceType: 'Binary', id: 'scan', contentType: 'image/png', data },
  ];
  const page = await pageOf(await server.send(document));
  t.true(page.length < 10_000_000);
  t.regex(page, /src="data:image\/png;base64,iVBOR/);
  t.regex(page, /\[Image not shown: Scan\]/);
});

test('a large document is drawn by type, and its entries are paged', async (t) => {
  const document = reportWith();
  const [observation] = resourcesIn(document, 'Observation');
  const { result } = resourcesIn(document, 'DiagnosticReport')[0];
  for (let made = 0; made < 2096; made++)
    result.push({ reference: addEntry(document, { ...observation, id: undefined }) });
  const id = await server.send(document);
  const entries = await pageOf(id, '/entries');
  const picture = /<div class="picture">[^]*?<\/svg>/.exec(entries)[0];
  t.is(
    picture.match(/<a\s/g).length,
    new Set(resourcesIn(document).map(({ resourceType }) => resourceType)).size,
  );
  t.regex(picture, /Observation: 2,100 entries/);
  t.is(entries.match(/<tr id="entry-/g).length, 100);
  t.regex(await pageOf(id, '/entries?entry=1234'), /id="entry-1234"/);
  t.regex(resultsIn(await pageOf(id)), /Not shown, for length: 100 more results/);
});

test('a warning is shown beside its line', async (t) => {
  const id = await server.send(reportWith({ claims: ['https://lab.example/not-loaded'] }));
  t.regex(
    await pageOf(id, '/warnings'),
    /Warning[^]*not-loaded[^]*<mark>&quot;https:\/\/lab\.example\/not-loaded/,
  );
});

test('a browser at the FHIR address lands on the page, and a program does not', async (t) => {
  const id = await server.send(reportWith());
  const open = (path, Accept) => fetch(server.url + path, { headers: { Accept }, redirect: 'manual' });
  const browser = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';
  for (const path of [`/Document/${id}`, `/r4/Document/${id}`]) {
    t.is((await open(path, browser)).headers.get('location'), `/ui/Document/${id}`);
    t.is((await open(`${path}?_format=json`, browser)).status, 200);
    t.is((await open(path, 'text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2')).status, 200);
  }
  t.is((await open('/', browser)).headers.get('location'), '/ui');
});

test('an unknown or erased document is a page that says so', async (t) => {
  const id = await server.send(reportWith());
  await server.request('DELETE', `/Bundle/${id}`);
  for (const [path, status] of [
    [`/Document/${id}`, 410],
    ['/Document/%3Cb%3E', 404],
    ['/nothing', 404],
    ['?after=x', 400],
  ]) {
    const answer = await server.get(`/ui${path}`);
    t.is(answer.status, status);
    t.regex(answer.text, /^<!doctype html>(?![^]*(<b>|Ben Sample))/);
  }
});
