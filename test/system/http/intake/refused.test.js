import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { makeHolder } from '../../../support/certificates.js';
import { convert, freshDocument } from '../../../support/documents.js';
import { EVERY_SCOPE, guarded } from '../../../support/guarded.js';
import { NAMING_HABITS, rename, reportWith, thyroidReport, urn } from '../../../support/habits.js';
import { tagOf } from '../../../support/safety.js';
import { startServer } from '../../../support/server.js';
import { joseSigned, sign } from '../../../support/signed.js';

const relative = (options) => rename(thyroidReport(options), NAMING_HABITS['Type/id for a urn:uuid']);
const unsafe = (options) => reportWith(({ patient }) => (patient.birthDate = '03/04/1979'), options);
const plain = (markup) => markup.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');

async function keeping(t, settings) {
  const server = await guarded(t, { scopes: EVERY_SCOPE, release: 'r4', keepRefused: true, ...settings });
  const { tokens, ask, send } = server;
  const asAdmin = (path, options) => ask(path, { token: tokens.admin, ...options });
  return {
    ...server,
    asAdmin,
    /** Sends a document that must be refused, and gives the path of its refusal. */
    async refuse(body, sender = 'lab') {
      t.regex(String((await send(tokens[sender], body)).status), /^4/);
      return /\/ui\/refused\/[\da-f-]{30}/.exec((await asAdmin('/ui/refused')).text)[0];
    },
    post: (path) => asAdmin(path, { body: '' }),
    stateOf: async (id) => tagOf((await asAdmin(`/Bundle/${id}`)).json, 'lifecycle'),
  };
}

test('a refusal names its document, gives each cause once, and says what tolerant intake would do', async (t) => {
  const { refuse, asAdmin } = await keeping(t, { keepRefused: false });
  const path = await refuse(relative());
  const page = plain((await asAdmin(path)).text);
  for (const part of [
    'Title Thyroid panel',
    urn(1001),
    'Tolerant intake would take it, mended',
    '7 errors',
    '2 more with the same cause',
    'follow from these: 4 issues',
    'was not kept',
  ])
    t.true(page.includes(part), part);
  t.notRegex(page, /entry-unreachable/);
  t.is((await asAdmin(`${path}/download`)).status, 404);
  t.regex(plain((await asAdmin(await refuse(unsafe()))).text), /Tolerant intake refuses it too/);
});

test('the counts of a refusal are right, however few of its issues are kept', async (t) => {
  const { refuse, asAdmin } = await keeping(t, { maxIssues: 20 });
  const many = reportWith(
    ({ result }) => (result.component = Array(65).fill({ code: { text: 'x' }, valueDateTime: 'today' })),
  );
  t.regex(plain((await asAdmin(await refuse(many))).text), /65 errors[^]*64 more with the same cause/);
});

test('only an administrator sees a kept body, byte for byte, and each look is audited', async (t) => {
  const { refuse, asAdmin, ask, tokens, records } = await keeping(t);
  const bytes = Buffer.from(
    JSON.stringify(reportWith(({ result }) => (result.noise = randomBytes(1e6).toString('base64')))),
  );
  const path = await refuse(bytes);
  t.true((await asAdmin(`${path}/download`)).bytes.equals(bytes));
  t.regex((await asAdmin(`${path}/source`)).text, /Test-1001/);
  const looks = (await records()).filter(({ what }) => /download|source/.test(what));
  t.deepEqual(
    looks.map(({ action, who, documents, patients }) => [action, who, documents, patients.length]),
    Array(2).fill(['read', 'admin', [path.slice(-30)], 1]),
  );
  t.regex((await asAdmin('/r4/AuditEvent')).text, new RegExp(`"refusal","valueString":"${path.slice(-30)}"`));

  for (const name of ['lab', 'clinic', 'reader', 'scraper']) {
    for (const [end, body] of [['download'], ['source'], ['check'], ['admit', ''], ['erase', '']])
      t.is((await ask(`${path}/${end}`, { token: tokens[name], body })).status, 403, `${name} ${end}`);
  }
  t.is((await ask(path, { token: tokens.clinic })).status, 404);
  t.notRegex((await asAdmin('/Bundle')).text, /Thyroid/);
  t.regex((await asAdmin(`${await refuse(gzipSync(JSON.stringify(unsafe())))}/source`)).text, /03\/04\/1979/);
  t.regex((await asAdmin(`${await refuse(Buffer.from([0x7b, 0xff, 0x7d]))}/source`)).text, /not JSON or XML/);
});

for (const [name, change] of Object.entries({
  'that is its mended form': () => {},
  'with other content': ({ result }) => (result.valueQuantity.value = 2),
  'with an identifier of its own': ({ document }) => (document.identifier.value = urn(77)),
})) {
  test(`an admitted document is its sender's, and a corrected copy ${name} supersedes it`, async (t) => {
    const { refuse, post, asAdmin, ask, send, tokens, stateOf, records } = await keeping(t);
    const faulty = reportWith(({ patient }) => (patient.telecom = []));
    const path = await refuse(faulty);
    t.regex(plain((await asAdmin(`${path}/check`)).text), /would take it, mended[^]*is refused[^]*Admit it/);
    const { status, id } = await post(`${path}/admit`);
    t.is(status, 303);
    t.deepEqual((await ask(`/Document/${id}`, { token: tokens.lab })).json, faulty);
    t.like(
      (await records()).find(({ action }) => action === 'intake'),
      { who: 'admin', documents: [path.slice(-30), id] },
    );
    t.regex(plain((await asAdmin(`/ui/Document/${id}`)).text), /Admitted by an administrator/);
    t.regex(plain((await asAdmin(path)).text), /has admitted it/);
    t.is((await post(`${path}/admit`)).status, 404);

    const corrected = await send(tokens.lab, reportWith(change));
    t.deepEqual(
      [corrected.status, await stateOf(id), await stateOf(corrected.id)],
      [204, 'superseded', 'current'],
    );
    t.is(tagOf((await asAdmin(`/Bundle/${corrected.id}`)).json, 'conformance'), 'conformant');
    t.is((await send(tokens.lab, reportWith(change))).id, corrected.id);
    t.is(
      (
        await send(
          tokens.lab,
          reportWith(({ result }) => (result.valueQuantity.value = 9)),
        )
      ).status,
      409,
    );
  });
}

test("another patient's document, or another report, is no corrected copy", async (t) => {
  const { refuse, post, send, tokens, stateOf } = await keeping(t);
  const { id } = await post(`${await refuse(relative())}/admit`);
  t.is((await send(tokens.lab, thyroidReport({ patient: '2002' }))).status, 409);
  t.is(
    (
      await send(
        tokens.lab,
        reportWith(({ composition }) => (composition.date = '2024-05-05'), { series: 'other' }),
      )
    ).status,
    409,
  );
  t.is((await send(tokens.lab, thyroidReport({ series: 'other' }))).status, 409);
  t.is(
    (
      await send(
        tokens.lab,
        reportWith(({ composition }) => (composition.date = '2024-02-01')),
      )
    ).status,
    409,
  );
  t.is(await stateOf(id), 'current');
});

test('without identifiers, only the same title, date and codes make a corrected copy', async (t) => {
  const { refuse, post, send, tokens, stateOf } = await keeping(t);
  const faulty = {
    ...rename(thyroidReport({ series: '' }), NAMING_HABITS['a relative fullUrl']),
    identifier: undefined,
  };
  const { id } = await post(`${await refuse(faulty)}/admit`);
  await send(
    tokens.lab,
    reportWith(({ result }) => (result.code.coding[0].code = '2823-3'), { number: 2 }),
  );
  t.is(await stateOf(id), 'current');
  await send(tokens.lab, thyroidReport({ number: 3 }));
  t.is(await stateOf(id), 'superseded');
});

test('refusals are admitted in the order of their sending, whatever else has their identifier', async (t) => {
  const { refuse, post, send, tokens, stateOf } = await keeping(t);
  const quoted = (value) => reportWith(({ result }) => (result.valueQuantity.value = value));
  const [older, newer] = [await refuse(quoted('1')), await refuse(quoted('2'))];
  const other = await send(tokens.lab, thyroidReport({ patient: '2002', series: 'other' }));
  const { id } = await post(`${newer}/admit`);
  t.deepEqual([(await post(`${older}/admit`)).status, await stateOf(id)], [409, 'current']);
  const corrected = await send(tokens.lab, quoted(3));
  t.deepEqual(
    [await stateOf(other.id), await stateOf(id), await stateOf(corrected.id)],
    ['current', 'superseded', 'current'],
  );
});

test("one sender's retries do not push out another's refusal", async (t) => {
  const { refuse, asAdmin } = await keeping(t, { maxRefusals: 3 });
  const path = await refuse(unsafe());
  for (let retry = 0; retry < 5; retry++) await refuse('{}', 'clinic');
  t.is((await asAdmin(`${path}/download`)).status, 200);
  t.is((await asAdmin('/ui/refused')).text.match(/\/ui\/refused\/\d/g).length, 3);
});

test('kept bodies outlast a restart, but not their days or the setting', async (t) => {
  for (const change of [{ keepRefused: false }, { refusalDays: 1e-9 }]) {
    const server = await startServer(t, { keepRefused: true });
    await server.post('/Mailbox', unsafe());
    await server.restart();
    const [path] = /\/ui\/refused\/[\da-f-]{30}/.exec((await server.get('/ui/refused')).text);
    t.is((await server.get(`${path}/download`)).status, 200);
    await server.restart(change);
    t.is((await server.get(`${path}/download`)).status, 404);
  }
});

test('what tolerant intake refuses is not admitted, nor what the sender has corrected since', async (t) => {
  const { refuse, post, send, tokens, stateOf, asAdmin } = await keeping(t);
  t.is((await post(`${await refuse(unsafe())}/admit`)).status, 422);
  for (const [number, corrected] of [
    [2, { number: 2 }],
    [3, { number: 4, series: 'series-3' }],
  ]) {
    const path = await refuse(relative({ number }));
    const { id } = await send(
      tokens.lab,
      reportWith(({ result }) => (result.valueQuantity.value = 2), corrected),
    );
    const answer = await post(`${path}/admit`);
    t.deepEqual([answer.status, await stateOf(id)], [409, 'current']);
    t.regex(answer.text, /has since sent another copy/);
  }
  t.is((await asAdmin('/Bundle')).json.entry.length, 2);
});

test('a reused identifier can be admitted, and both documents are kept', async (t) => {
  const { refuse, post, send, tokens, stateOf, asAdmin } = await keeping(t);
  const first = await send(tokens.lab, thyroidReport());
  const path = await refuse(thyroidReport({ patient: '2002', series: 'other' }));
  t.regex(plain((await asAdmin(path)).text), /Title Thyroid panel[^]*409[^]*would take it, as deviant/);
  const { id } = await post(`${path}/admit`);
  t.deepEqual([await stateOf(first.id), await stateOf(id)], ['current', 'current']);
});

test('the sender with the most kept bytes loses its oldest body first', async (t) => {
  const size = JSON.stringify(unsafe()).length;
  const { refuse, asAdmin } = await keeping(t, { maxRefusedBytes: Math.round(3.5 * size) });
  const paths = [
    await refuse(unsafe(), 'clinic'),
    await refuse(unsafe()),
    await refuse(unsafe()),
    await refuse(unsafe()),
    await refuse('x'.repeat(4 * size)),
  ];
  const statuses = [];
  for (const path of paths) statuses.push((await asAdmin(`${path}/download`)).status);
  t.deepEqual(statuses, [200, 404, 200, 200, 404]);
});

test("erasing a refusal, or a document, takes the sender's kept bodies and all that they quote", async (t) => {
  const { refuse, post, asAdmin, send, tokens, store, records, storage } = await keeping(t);
  const [one, other, foreign] = [
    await refuse(unsafe()),
    await refuse(unsafe({ number: 2 })),
    await refuse(relative({ number: 3 }), 'clinic'),
  ];
  const [, { value: chunk }] = await store.keyValues.list('refusal-bodies', { limit: 3 });
  const isOnDisk = () =>
    readdirSync(storage).some(
      (file) =>
        /\.(ldb|log)$/.test(file) && readFileSync(join(storage, file)).includes(chunk.slice(-60, -40)),
    );
  if (!storage.includes('://')) t.true(isOnDisk());

  t.is((await post(`${other}/erase`)).status, 303);
  t.like((await records()).at(-1), { action: 'erasure', who: 'admin', documents: [other.slice(-30)] });
  t.deepEqual(
    [(await asAdmin(`${other}/download`)).status, (await asAdmin(`${one}/download`)).status],
    [404, 200],
  );
  if (!storage.includes('://')) t.false(isOnDisk());

  await asAdmin(`/Document/${(await send(tokens.lab, thyroidReport())).id}`, { method: 'DELETE' });
  for (const path of [one, other]) t.notRegex((await asAdmin(path)).text, /Thyroid|1979|aaaaaaaa/);
  const left = await store.keyValues.list('refusal-bodies', { limit: 10 });
  t.deepEqual(
    left.map(({ name }) => name.slice(0, 30)),
    [foreign.slice(-30)],
  );
});

test('a signature is checked on the original, and stays with it', async (t) => {
  const server = await startServer(t, { intake: 'tolerant', release: 'r4' });
  const holder = await makeHolder('CN=Test lab');
  const bundle = relative();
  bundle.entry[1].resource.active = 'true';
  const signed = await joseSigned(holder, { bundle });
  const xml = (await sign(convert(relative({ number: 2 }), 'r4', 'xml'), holder)).toString();
  const outOfOrder = xml.replace(/(<status value="final"\/>)([^]*?)(<title [^>]*>)/, '$3$2$1');
  for (const document of [typeof signed === 'string' ? signed : JSON.stringify(signed), outOfOrder]) {
    const forged = document.replace('Thyroid panel"', 'Thyroid panic"');
    t.deepEqual((await server.post('/Mailbox?_format=json', forged)).errors, ['signature-invalid']);
    t.is((await server.post('/ui/try/mend', forged)).status, 422);
    const id = await server.send(document);
    t.is((await server.get(`/Bundle/${id}?_format=json`)).json.signature, undefined);
    t.is(await server.send((await server.post('/ui/try/mend', document)).bytes), id);
  }
  await server.restart({ timeZone: 'Europe/Berlin' });
  while ((await server.get('/r4/Bundle')).text.includes('search-incomplete'));
  t.is((await server.get('/Bundle?signature=intact&conformance=mended')).json.entry.length, 2);
});

test('HTML that is put into a signed XML document makes its signature false', async (t) => {
  const server = await startServer(t, { intake: 'tolerant' });
  const holder = await makeHolder('CN=Test lab');
  for (const release of ['dstu1', 'r4']) {
    const signed = await sign(convert(freshDocument(release), release, 'xml'), holder, { release });
    const forged = signed.toString().replace('</div>', '&nbsp;and more<br></div>');
    t.deepEqual((await server.post(`/${release}/Mailbox?_format=json`, forged)).errors, [
      'signature-invalid',
    ]);
  }
});
