import test from 'ava';
import { resourcesIn } from '../support/documents.js';
import { EVERY_SCOPE, guarded } from '../support/guarded.js';
import { listedIn, wordsOf } from '../support/presented.js';
import { labReport } from '../support/reports.js';
import { startServer } from '../support/server.js';
import { flaggedReport, POTASSIUM, rowIn, SODIUM } from '../support/worklist.js';

const selecting = (...ids) => ids.map((id) => `document=${id}`).join('&');

test('a row says what is flagged, whose it is and whether it stands', async (t) => {
  const server = await startServer(t);
  const hostile = '<x-evil>';
  const send = (results, spec) => server.send(flaggedReport('r4', results, spec));
  const critical = await send([SODIUM, POTASSIUM, ['Glucose', 1.9, 'LL']], { reportStatus: 'preliminary' });
  const mixed = await send([
    [...POTASSIUM, { status: 'cancelled' }],
    [hostile, 7, 'HH', { subject: { display: `Donor ${hostile}` } }],
    SODIUM,
  ]);
  const superseded = await send([POTASSIUM], { series: 's' });
  const amended = await send([['Potassium', 4.1, 'N']], { series: 's', status: 'amended' });
  const { text } = await server.get('/ui');
  const row = (id) => wordsOf(rowIn(text, id));

  t.regex(
    row(critical),
    /Critically high: Potassium 6.9 mmol\/L and 2 more, 1 of them critical .* New Report preliminary$/,
  );
  t.regex(
    row(mixed),
    /High: Sodium 148 mmol\/L About Donor .* Critically high: .* Cancelled. Critically high: Potassium/,
  );
  t.regex(row(superseded), /Superseded. Critically high/);
  t.regex(row(amended), /New Amended$/);
  t.deepEqual(
    [critical, mixed, superseded, amended].map((id) => /^<tr class="[^"]*critical/.test(rowIn(text, id))),
    [true, false, false, false],
  );
  t.notRegex(text, /<x-evil/);
  t.regex(wordsOf(text), /All documents 4 New 4 Flagged 3 Critical 3 Needs attention 0/);
});

test('a reader acknowledges, the audit says so once, and the sender learns when but not who', async (t) => {
  const { ask, send, tokens, records } = await guarded(t, {
    scopes: { ...EVERY_SCOPE, 'dr-sample': 'read' },
  });
  const { id } = await send(tokens.lab);
  const path = `/ui/Document/${id}`;
  const page = async (name, at = path) => wordsOf((await ask(at, { token: tokens[name] })).text);
  const acknowledge = (name) => ask(`${path}/acknowledge`, { token: tokens[name], body: '' });

  t.regex(await page('reader'), /Nobody has acknowledged this document yet.* Acknowledge /);
  t.notRegex((await page('lab')) + (await page('lab', '/ui')), /Acknowledge /);
  t.is((await acknowledge('lab')).status, 403);
  t.is((await ask('/ui/acknowledge', { token: tokens.lab, body: selecting(id) })).status, 403);
  t.not((await ask(`${path}/acknowledge`, { token: tokens.reader })).status, 303);
  for (const name of ['dr-sample', 'reader'])
    t.like(await acknowledge(name), { status: 303, headers: { location: path } });

  for (const at of [path, '/ui']) {
    t.regex(await page('reader', at), /Acknowledged by dr-sample , \d+ \w+ \d{4}, \d\d:\d\d/);
    t.regex(await page('lab', at), /Acknowledged, \d/);
  }
  for (const at of [
    path,
    '/ui',
    `/r4/Bundle/${id}`,
    '/r4/DocumentReference',
    '/Document/_tags',
    '/r4/Bundle/_history',
  ]) {
    const { text, headers } = await ask(at, { token: tokens.lab });
    t.notRegex(text + JSON.stringify(headers), /dr-sample/, at);
  }

  const [{ patients }] = await records();
  const audit = async (query) => (await ask(query, { token: tokens.admin })).json.entry;
  const events = await audit('/r4/AuditEvent?subtype=acknowledgement');
  t.is(events.length, 1);
  t.like(events[0].resource, {
    action: 'U',
    agent: [{ name: 'dr-sample' }],
    entity: [{ what: { reference: `Bundle/${id}` } }, { what: { reference: `Patient/${patients[0]}` } }],
  });
  t.is((await audit(`/r5/AuditEvent?code=acknowledgement&document=${id}`)).length, 1);
  t.is((await audit('/dstu1/SecurityEvent?action=U&_format=json')).length, 1);
});

test('a selection is acknowledged, and the list says what became of each', async (t) => {
  const server = await startServer(t);
  const ids = [];
  for (let count = 0; count < 7; count++) ids.push(await server.send(labReport('r4')));
  await server.post(`/ui/Document/${ids[0]}/acknowledge`);
  await server.request('DELETE', `/Bundle/${ids[1]}`);
  const post = async (body) =>
    (await server.post('/ui/acknowledge?new=1&q=alex', body)).headers.get('Location');

  const { text } = await server.get(await post(selecting(...ids.slice(0, 6), ids[5])));
  t.deepEqual(listedIn(text), [ids[6]]);
  t.regex(
    wordsOf(text),
    /acknowledged 4 documents. 1 document had already been acknowledged. 1 document could not be found/,
  );
  t.regex((await server.get(await post(''))).text, /Nothing was acknowledged/);
  t.regex(wordsOf((await server.get('/ui')).text), /Acknowledged without signing in/);
  t.is((await server.post(`/ui/Document/${ids[1]}/acknowledge`)).status, 410);

  const refused = await server.post('/ui/acknowledge', selecting(ids[6], 'nonsense'));
  t.is(refused.status, 400);
  t.regex(refused.text, /nonsense/);
  t.deepEqual(listedIn((await server.get('/ui?new=1')).text), [ids[6]]);
});

test("no other site's page, no sender's header and no read-only server acknowledges", async (t) => {
  const forged = JSON.stringify(JSON.stringify({ acknowledged: { by: 'reader', at: 1 } }));
  for (const scopes of [EVERY_SCOPE, undefined]) {
    const { ask, tokens } = await guarded(t, { scopes });
    const document = labReport('r4');
    document.meta = { tag: [{ system: 'urn:fhir-mailbox:annotation', code: JSON.parse(forged) }] };
    const post = () =>
      ask('/Mailbox', {
        token: tokens.lab,
        body: document,
        headers: { Category: `${forged}; scheme="urn:fhir-mailbox:annotation"` },
      });
    const { id } = await post();
    t.is((await post()).id, id);
    const session =
      scopes && (await ask('/ui/sign-in', { body: `token=${tokens.reader}` })).headers['set-cookie'];
    const cookie = session && { Cookie: session[0].split(';')[0] };
    const from = (site) =>
      ask('/ui/acknowledge', { body: selecting(id), headers: { ...cookie, 'Sec-Fetch-Site': site } });
    const fresh = async () => listedIn((await ask('/ui?new=1', { token: tokens.reader })).text);
    t.is((await from('cross-site')).status, 403);
    t.deepEqual(await fresh(), [id]);
    t.is((await from('same-origin')).status, 303);
    t.deepEqual(await fresh(), []);
  }

  const server = await startServer(t);
  const id = await server.send(labReport('r4'));
  await server.restart({ readOnly: true });
  t.is((await server.post(`/ui/Document/${id}/acknowledge`)).status, 405);
  for (const path of ['/ui', `/ui/Document/${id}`])
    t.notRegex((await server.get(path)).text, /\/acknowledge/);
});

test('a filter that cannot be read is refused by name, and the form is kept', async (t) => {
  const server = await startServer(t);
  const document = labReport('r4');
  resourcesIn(document)[0].type.text = '"><x-evil>';
  await server.send(document);
  for (const [query, message] of [
    ['from=9.3.2024', /from.* must be a day such as/],
    ['to=2024-02-30', /to.* must be a day such as/],
    ['from=2024-03-02&to=2024-03-01', /must not be after/],
    ['flagged=maybe', /flagged.* must be 1 or critical/],
    ['conformance=good', /conformance.* must be conformant or/],
  ]) {
    const { status, text } = await server.get(`/ui?sender=anonymous&${query}`);
    t.is(status, 400, query);
    t.regex(text, message);
    t.regex(text, /value="anonymous" selected/);
    t.notRegex(text, /<x-evil/);
  }
});
