import test from 'ava';
import {
  compositionOf,
  freshDocument,
  profileUrl,
  RELEASES,
  resourcesIn,
} from '../../../support/documents.js';
import { addEntry, listedIn, wordsOf } from '../../../support/presented.js';
import { startServer } from '../../../support/server.js';

test('an empty inbox shows how to send the first document', async (t) => {
  const server = await startServer(t);
  t.true((await server.get('/ui')).text.includes(`--data-binary @document.json ${server.url}/Mailbox`));
});

test('it pages newest first, and keeps its search and filter in each link', async (t) => {
  const server = await startServer(t);
  const sent = [];
  for (let count = 0; count < 27; count++) sent.unshift(await server.send(freshDocument('r4', 'lab-report')));
  const other = await server.send(freshDocument('r5', 'discharge-summary'), 'r5');
  const page = async (path) => (await server.get(path)).text;

  const all = await page('/ui');
  t.deepEqual(listedIn(all), [other, ...sent.slice(0, 24)]);
  t.regex(wordsOf(all), /All documents 28 .*Laboratory report R4 27 .*Discharge summary R5 1 /);
  t.regex(wordsOf(all), /Ben Sample Born 3 Nov 1979 EX-3002 12 Mar 2025 anonymous .* New Final/);

  const first = await page(`/ui?q=ben+sam&profile=${profileUrl('r4', 'lab-report')}`);
  const older = /rel="next" href="([^"]*)"/.exec(first)[1].replaceAll('&amp;', '&');
  t.regex(older, /q=ben\+sam&profile=urn/);
  t.deepEqual([...listedIn(first), ...listedIn(await page(older))], sent);
  t.regex(await page('/ui?q=nobody'), /No document matches/);
});

test('text stays text on every page', async (t) => {
  const server = await startServer(t);
  const hostile = `"'><x-evil a=`;
  const document = freshDocument('r4', 'lab-report');
  Object.assign(compositionOf(document), { title: hostile, language: 'en' }).section[0].title = hostile;
  resourcesIn(document, 'Patient')[0].name = [{ text: hostile }];
  resourcesIn(document, 'Patient')[0].identifier[0].value = hostile;
  resourcesIn(document, 'Observation')[0].code.text = hostile;
  resourcesIn(document, 'DiagnosticReport')[0].code.text = hostile;
  const id = await server.send(document);
  const refused = { ...document, [hostile]: 1 };
  await server.post('/Mailbox', refused);
  const refusal = /\/ui\/refused\/[\w-]+/.exec((await server.get('/ui/refused')).text)[0];
  const asked = encodeURIComponent(hostile);
  const tabs = ['', '/revisions', `/entries?type=${asked}`, '/source'].map(
    (tab) => `/ui/Document/${id}${tab}`,
  );
  const paths = ['/ui', `/ui?q=${asked}&profile=${asked}`, `/ui/refused?sender=${asked}`, refusal, ...tabs];
  for (const { text } of await Promise.all([
    ...paths.map((path) => server.get(path)),
    server.post('/ui/try', refused),
  ])) {
    t.regex(text, /&lt;x-evil/);
    t.notRegex(text, /<x-evil/);
  }
});

test('refusals are listed by rule, and the overview counts them', async (t) => {
  const server = await startServer(t, { timeZone: 'Pacific/Auckland' });
  const words = async (path) => wordsOf((await server.get(path)).text);
  await server.send(freshDocument('r4'));
  for (const body of [{ colour: 1 }, { colour: 2 }, { identifier: undefined }]) {
    await server.post('/Mailbox', { ...freshDocument('r4'), ...body });
  }
  await server.post('/ui/try', { resourceType: 'Patient' });
  t.regex(
    await words('/ui/refused'),
    /All senders 3 anonymous 3 Rule All rules 3 element-unknown 2 document-identifier 1/,
  );
  t.notRegex(await words('/ui/refused?rule=document-identifier'), /colour/);
  for (const days of [1, 7, 90]) {
    t.regex(
      await words(`/ui/overview?days=${days}`),
      /Accepted 1 Refused 3 .* element-unknown 2 document-identifier 1/,
    );
  }
  for (const release of RELEASES) {
    t.regex(await words(`/ui/overview?release=${release}`), new RegExp(`${release}:lab-report\\S* The `));
  }
});

test('a read-only server checks, and offers no way to send', async (t) => {
  const server = await startServer(t);
  await server.restart({ readOnly: true });
  t.regex((await server.post('/ui/try', freshDocument('r4'))).text, /It passes[^]*read-only/);
  t.is((await server.post('/ui/try/send', freshDocument('r4'))).status, 405);
});

test('a patient is listed under the name in use, and each of several subjects is found', async (t) => {
  const server = await startServer(t);
  const document = freshDocument('r5', 'document');
  resourcesIn(document, 'Patient')[0].name = [
    { use: 'maiden', family: 'Formerly' },
    { use: 'official', family: 'Expired', period: { end: '2001' } },
    { use: 'nickname', family: 'Playful' },
    { family: 'Nowadays' },
  ];
  const reference = addEntry(document, { resourceType: 'Patient', name: [{ family: 'Twinsample' }] });
  compositionOf(document).subject.push({ reference });
  const id = await server.send(document, 'r5');
  const { text } = await server.get('/ui?q=twinsample');
  t.deepEqual(listedIn(text), [id]);
  t.regex(wordsOf(text), /Nowadays Born/);
});
