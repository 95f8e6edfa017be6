/* global document, window, DataTransfer, DragEvent */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import Koa from 'koa';
import { demoDocuments } from '../../../../scripts/demo-documents.js';
import { browserTests, seriousFindings } from '../../../support/browser.js';
import { compositionOf, exampleFile, freshDocument } from '../../../support/documents.js';
import { EVERY_SCOPE, guarded, labReport } from '../../../support/guarded.js';
import { testNeeding } from '../../../support/needs.js';
import {
  addEntry,
  base64,
  laxNarrative,
  narrative,
  PDF,
  PNG,
  reportWith,
} from '../../../support/presented.js';
import { findChromium } from '../../../support/programs.js';
import { NAMING_HABITS, rename, thyroidReport } from '../../../support/habits.js';
import { startServer } from '../../../support/server.js';

const inBrowser = browserTests(testNeeding('Chromium', findChromium()));
const PHONE = { width: 360, height: 740 };
const filler = (lines) => '<p>Nothing to report.</p>'.repeat(lines);

async function listening(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Sends a document and then its successor, and gives the page of the first. */
async function superseded(server, options) {
  const id = await server.send(reportWith({ ...options, series: 'one', date: '2025-01-01' }));
  await server.send(reportWith({ series: 'one', date: '2025-01-02' }));
  return `${server.url}/ui/Document/${id}`;
}

const isOnTop = (locator) =>
  locator.evaluate((element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return element.contains(element.getRootNode().elementFromPoint(x + width / 2, y + height / 2));
  });

inBrowser(
  'a hostile narrative runs nothing, asks for nothing and cannot hide the banner',
  async (t, open) => {
    let connections = 0;
    const trap = await listening(
      t,
      createServer((_, response) => response.end()).on('connection', () => connections++),
    );
    const server = await startServer(t, await laxNarrative());
    const cover = 'position:fixed!important;inset:-100vmax!important;z-index:2147483647;background:#fff';
    const markup = `<script>window.ran=1</script><img src="${trap}/img" onerror="window.ran=1"/><img src="/metadata"/>
    <link rel="stylesheet" href="${trap}/link"/><iframe src="${trap}/frame"></iframe><object data="${trap}/object"></object>
    <meta http-equiv="refresh" content="0;url=${trap}"/><table background="${trap}/table"><tr><td>cell</td></tr></table>
    <img src="data:image/svg+xml;base64,${base64(`<svg xmlns="http://www.w3.org/2000/svg" onload="top.ran=1"><image href="${trap}/svg"/></svg>`)}"/>
    <p style="background:url(${trap}/style)">styled</p><div style="${cover}"><a href="javascript:window.ran=1">click</a></div>`;
    const stylesheet = `@import "${trap}/import"; @font-face{font-family:x;src:url(${trap}/font)}
    p{font-family:x;background:\\75 rl(${trap}/escaped);--a:"${trap}/set";list-style:image-set(var(--a) 1x)}
    p::after{content:"</style></template><script>window.ran=1</script>"}
    .banner,[role=alert],header{display:none!important} :host{${cover}} ::slotted(*){${cover}}`;
    const address = await superseded(server, { sections: { Hostile: markup }, stylesheet });

    const { page, faults } = await open();
    const requests = [];
    page.on('request', (request) => requests.push(request.url()));
    await page.goto(address);
    await page.getByText('click', { exact: true }).dispatchEvent('click');
    t.true(await isOnTop(page.locator('.banner')));
    t.true(await isOnTop(page.locator('h1')));
    t.deepEqual(faults, [], 'the sanitiser left nothing for the policy to stop');
    t.deepEqual(
      requests.filter((url) => url !== address && !/\/ui\/assets\/|^data:/.test(url)),
      [],
    );

    // The policy alone must hold too.
    await page.evaluate(
      (unsanitised) =>
        new Promise((resolve) => {
          const { shadowRoot } = document.querySelector('#narrative');
          shadowRoot.innerHTML = unsanitised;
          shadowRoot.querySelector('img').addEventListener('error', resolve);
        }),
      `${markup.replace(/<meta[^>]*>|<iframe[^]*<\/iframe>/g, '')}<style>@import "${trap}/import";</style>`,
    );
    t.true(faults.length > 0);
    t.is(await page.evaluate(() => window.ran), undefined);
    t.is(connections, 0);
  },
);

inBrowser('a document has its contents, links, images, stylesheet and direction', async (t, open) => {
  const server = await startServer(t);
  const document = reportWith({
    stylesheet: 'body { letter-spacing: 1px } .urgent { color: rgb(200, 0, 0) }',
    sections: {
      Images: `<img src="#inner" alt="Contained"/><img src="data:image/png;base64,${PNG}" alt="Inline"/><a href="#end">To the end</a>`,
      סיכום: `<p>המטופל שוחרר לביתו.</p>${filler(60)}`,
      Last: `<p id="end" class="urgent">Call today</p>${filler(40)}`,
    },
  });
  const image = { resourceType: 'Binary', contentType: 'image/png', data: PNG };
  compositionOf(document).contained = [{ ...image, id: 'inner' }];
  compositionOf(document).text = narrative(`<img src="${addEntry(document, image)}" alt="Entry"/>`);
  const { page, faults } = await open({ colorScheme: 'dark' });
  await page.goto(`${server.url}/r4/Document/${await server.send(document)}`);
  const styleOf = (text, name) =>
    page.getByText(text).evaluate((element, name) => window.getComputedStyle(element)[name], name);

  t.deepEqual(
    await page.locator('#narrative img').evaluateAll((images) => images.map((each) => each.naturalWidth)),
    [1, 1, 1],
  );
  t.is(await styleOf('Call today', 'color'), 'rgb(200, 0, 0)');
  t.is(await styleOf('Call today', 'letterSpacing'), '1px');
  t.is(await styleOf('המטופל', 'direction'), 'rtl');
  t.is(
    await page.locator('.sheet').evaluate((sheet) => window.getComputedStyle(sheet).backgroundColor),
    'rgb(255, 255, 255)',
  );

  t.false(await isOnTop(page.getByText('Call today')));
  await page.getByRole('link', { name: 'To the end' }).press('Enter');
  t.true(await isOnTop(page.getByText('Call today')));
  await page.getByRole('link', { name: 'סיכום' }).press('Enter');
  t.true(await isOnTop(page.getByRole('heading', { name: 'סיכום' })));
  t.deepEqual(faults, []);
});

inBrowser('the banner and the patient’s name stay in view, and cover no heading', async (t, open) => {
  const server = await startServer(t);
  const address = await superseded(server, { sections: { Long: filler(80), Last: filler(80) } });
  for (const viewport of [{ width: 1280, height: 800 }, PHONE]) {
    const { page } = await open({ viewport });
    await page.goto(address);
    await page.getByRole('link', { name: 'Last' }).click();
    for (const each of [
      page.locator('.banner'),
      page.locator('.subject b'),
      page.getByRole('heading', { name: 'Last' }),
    ])
      t.true(await isOnTop(each));
  }
});

inBrowser('a printout has the banner and the whole document', async (t, open) => {
  const server = await startServer(t);
  const wide = `<table><tr>${'<td style="white-space:nowrap;width:300px">a rather wide cell</td>'.repeat(12)}</tr></table>`;
  const { page } = await open({ viewport: { width: 680, height: 900 } });
  await page.goto(await superseded(server, { sections: { Long: wide + filler(200) } }));
  await page.evaluate(() => (window.print = () => (window.printed = true)));
  await page.getByRole('button', { name: 'Print' }).click();
  t.true(await page.evaluate(() => window.printed));
  await page.emulateMedia({ media: 'print' });
  t.deepEqual(await Promise.all(['.banner', '.masthead'].map((each) => page.isVisible(each))), [true, false]);
  const { x, width } = await page.locator('#narrative td').last().boundingBox();
  t.true(x + width <= 680);
  t.true((await page.pdf()).toString('latin1').match(/\/Type \/Page\b/g).length >= 6);
});

inBrowser('on a phone, each result has its unit, range and flag in view', async (t, open) => {
  const server = await startServer(t);
  const { page } = await open({ viewport: PHONE });
  await page.goto(`${server.url}/ui/Document/${await server.send(reportWith())}`);
  t.true(await page.locator('.results .flags').getByText('High').isVisible());
  t.true(await page.locator('.results .scrolls').evaluate((box) => box.scrollWidth <= box.clientWidth));
});

inBrowser('a wide table of a narrative is whole, and each cell keeps its heading', async (t, open) => {
  const server = await startServer(t);
  const cells = (tag, texts) =>
    texts.map((text) => `<${tag} style="white-space:nowrap;width:260px">${text}</${tag}>`).join('');
  const headings = ['Analyte', 'Measurement', 'Specimen', 'Collected', 'Instrument', 'Flag'];
  const values = ['6.9 millimoles', 'Heparinised plasma', 'Wednesday morning', 'Analyser seven'];
  const rows = (flag) =>
    `<tr><td rowspan="2">Potassium</td>${cells('td', [...values, 'None'])}</tr><tr>${cells('td', [...values, flag])}</tr>`;
  const sections = {
    Headed: `<table><thead><tr>${cells('th', headings)}</tr></thead><tbody>${rows('PANIC')}</tbody></table>`,
    Bare: `<table>${rows('ALARM')}</table>`,
  };
  const address = `${server.url}/ui/Document/${await server.send(reportWith({ sections }))}`;
  for (const options of [
    { viewport: { width: 1280, height: 800 } },
    { viewport: PHONE },
    { viewport: PHONE, javaScriptEnabled: false },
  ]) {
    const { page } = await open(options);
    await page.goto(address);
    const sheet = await page.locator('.sheet').boundingBox();
    for (const flag of ['PANIC', 'ALARM']) {
      const { x, width } = await page.getByText(flag).boundingBox();
      t.true(x + width <= sheet.x + sheet.width, `${flag} with ${JSON.stringify(options)}`);
    }
    if (options.viewport !== PHONE || options.javaScriptEnabled === false) continue;
    const labelsOf = (cell) =>
      [cell.parentElement, cell].map((each) => window.getComputedStyle(each, '::before').content);
    t.deepEqual(await page.getByText('PANIC').evaluate(labelsOf), ['"Analyte: Potassium"', '"Flag: "']);
  }
});

inBrowser('every page fits a phone and has no serious axe finding, light or dark', async (t, open) => {
  const server = await startServer(t, { intake: 'tolerant', keepRefused: true });
  const { page: empty } = await open({ viewport: PHONE });
  await empty.goto(`${server.url}/ui`);
  t.deepEqual(await seriousFindings(empty), []);
  const address = await superseded(server, {
    sections: {
      Faint: '<p style="color:red">Allergies</p><p style="background-color:#333;color:#555">Faint</p>',
    },
    claims: [`https://lab.example/${'long'.repeat(30)}`],
    attachments: [{ contentType: 'application/pdf', data: base64(PDF) }],
  });
  const refused = { ...freshDocument('r4'), colour: 'red' };
  await server.post('/Mailbox', refused);
  const refusal = /\/refused\/[\w-]+/.exec((await server.get('/ui/refused')).text)[0];
  const deviant = { ...rename(thyroidReport(), NAMING_HABITS['a relative fullUrl']), timestamp: undefined };
  const taken = `/Document/${await server.send(deviant)}`;
  const demo = [];
  for (const { body } of demoDocuments()) demo.push(await server.send(body));
  const [summary, revision] = demo.slice(-2);
  const pages = [
    ...[taken, `${taken}/warnings`, `${refusal}/check`, `${refusal}/source`].map(
      (path) => `${server.url}/ui${path}`,
    ),
    ...['', '/refused', refusal, '/overview', '/try', '/nothing'].map((path) => `${server.url}/ui${path}`),
    ...['', '/warnings', '/revisions', '/entries', '/source'].map((tab) => address + tab),
    ...[summary, revision, `${revision}/changes`, `${revision}/patient`].map(
      (path) => `${server.url}/ui/Document/${path}`,
    ),
  ];
  for (const options of [{ colorScheme: 'light' }, { colorScheme: 'dark', viewport: PHONE }]) {
    const { page, faults } = await open(options);
    for (const url of pages) {
      await page.goto(url);
      if (url.endsWith('/try')) {
        await page.setInputFiles('#file', {
          name: 'a.json',
          mimeType: 'application/json',
          buffer: Buffer.from(JSON.stringify(refused)),
        });
        await page.waitForSelector('mark');
      }
      await page.evaluate(() =>
        document.querySelectorAll('main details').forEach((each) => (each.open = true)),
      );
      t.true(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth), url);
      t.deepEqual(await seriousFindings(page), [], url);
    }
    t.deepEqual(faults, []);
  }
});

inBrowser('a tried document is downloaded mended, and a refused one is admitted', async (t, open) => {
  const server = await startServer(t, { keepRefused: true });
  const { page, faults } = await open();
  const buffer = Buffer.from(
    JSON.stringify(rename(thyroidReport(), NAMING_HABITS['Type/id for a urn:uuid'])),
  );
  await page.goto(`${server.url}/ui/try`);
  await page.setInputFiles('#file', { name: 'report.json', mimeType: 'application/json', buffer });
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download it mended' }).click(),
  ]);
  t.is(download.suggestedFilename(), 'report.mended.json');
  const mended = readFileSync(await download.path());

  t.is((await server.post('/Mailbox', buffer)).status, 422);
  await page.goto(`${server.url}/ui/refused`);
  await page.locator('tbody th a').click();
  await page.getByRole('link', { name: 'Check again' }).click();
  await page.getByRole('button', { name: 'Admit it' }).click();
  await page.getByText('Admitted by an administrator').waitFor();
  await server.send(mended);
  await page.reload();
  t.regex(await page.locator('.banner').textContent(), /Superseded/);
  t.deepEqual(faults, []);
});

inBrowser('under a prefix, a document is pasted, mended, dropped and sent unchanged', async (t, open) => {
  const server = await startServer(t);
  const url = await listening(
    t,
    createServer(new Koa().use(server.application.middleware({ prefix: '/fhir' })).callback()),
  );
  const { page, faults } = await open();
  await page.goto(`${url}/fhir/ui/try`);
  const broken = reportWith();
  compositionOf(broken).status = 'finished';
  const text = JSON.stringify(broken, null, 2);
  await page.getByLabel('The document, pasted').fill(text);
  await page.getByRole('button', { name: 'Check' }).click();
  t.is(await page.locator('.bad mark').textContent(), '"status": "finished"');
  t.is(
    await page.locator('.bad .here span').textContent(),
    String(text.split('"finished"')[0].split('\n').length),
  );
  t.is(await page.getByRole('button', { name: 'Send' }).count(), 0);

  const bytes = Buffer.from(
    `\ufeff${exampleFile('r4b', 'lab-report')
      .bytes.toString()
      .replace(/<\?xml.*?>/, '')}`,
    'utf16le',
  );
  await page.getByLabel('Profile').selectOption({ label: 'Discharge summary (R4B)' });
  await page.evaluate(
    (content) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(content)], 'report.xml'));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    },
    [...bytes],
  );
  await page.getByRole('heading', { name: 'It would be refused (422)' }).waitFor();
  await page.getByLabel('Profile').selectOption({ label: 'Laboratory report (R4B)' });
  const send = page.getByRole('button', { name: 'Send it' });
  await send.waitFor();
  t.is((await server.get('/r4b/Bundle')).json.total, 0);
  await send.click();
  await page.getByRole('link', { name: 'Open the document' }).click();
  await page.waitForURL(/\/fhir\/ui\/Document\//);
  t.deepEqual(Buffer.from((await server.get(`/r4b/Document/${page.url().split('/').pop()}`)).bytes), bytes);
  t.deepEqual(faults, []);
});

inBrowser('by keyboard alone, a sender signs in, finds its own document and signs out', async (t, open) => {
  const { url, send, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  const { id, headers } = await send(tokens.lab, labReport('OWN-1'));
  await send(tokens.clinic, labReport('OTHER-1'));
  const { page, faults } = await open();
  const enter = (text = '') => Promise.all([page.waitForEvent('load'), page.keyboard.type(`${text}\n`)]);
  async function tabTo(selector) {
    for (let presses = 0; presses < 40; presses++) {
      if (await page.evaluate((wanted) => document.activeElement.matches(wanted), selector)) return;
      await page.keyboard.press('Tab');
    }
    t.fail(`${selector} cannot be reached`);
  }

  await page.goto(headers.location);
  await tabTo('#token');
  await enter('fmb_false');
  t.regex(await page.getByRole('alert').textContent(), /not known/);
  t.deepEqual(await seriousFindings(page), []);
  await tabTo('#token');
  await enter(tokens.lab);
  t.is(page.url(), `${url}/ui/Document/${id}`);

  await tabTo('.masthead nav a');
  await enter();
  await tabTo('[name=q]');
  await enter('sample');
  t.is(page.url(), `${url}/ui?q=sample`);
  t.is(await page.locator('tbody tr').count(), 1);
  await tabTo('tbody a');
  await enter();
  t.regex(await page.locator('.subject').textContent(), /OWN-1/);
  await tabTo('.account button');
  await enter();
  await page.goto(`${url}/ui`);
  t.is(page.url(), `${url}/ui/sign-in`);
  t.deepEqual(faults, []);
});
