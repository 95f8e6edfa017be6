import test from 'ava';
import { EVERY_SCOPE, guarded, labReport } from '../support/guarded.js';
import { listedIn, wordsOf } from '../support/presented.js';

test("a sender's pages hold no trace of another's documents, counts or refusals", async (t) => {
  const { ask, send, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  const own = await send(tokens.lab, labReport('OWN-1'));
  const other = await send(tokens.clinic, labReport('SECRET-1'));
  await send(tokens.clinic, { ...labReport(), secret: 1 });
  const page = async (name, path) => (await ask(`/ui${path}`, { token: tokens[name] })).text;

  t.deepEqual(listedIn(await page('reader', '')), [other.id, own.id]);
  t.deepEqual(listedIn(await page('lab', '')), [own.id]);
  t.regex(wordsOf(await page('lab', '')), /All documents 1 /);
  t.regex(wordsOf(await page('lab', '?q=SECRET')), /All documents 0 /);
  t.regex(wordsOf(await page('reader', '/overview')), /Accepted 2 Refused 1 /);
  t.regex(wordsOf(await page('lab', '/overview')), /Accepted 1 Refused 0 /);
  t.regex(await page('lab', '/refused?sender=clinic'), /No recent refusals/);

  const refusal = /\/ui\/refused\/[\w-]+/.exec(await page('clinic', '/refused'))[0];
  const tabs = ['', '/warnings', '/revisions', '/entries', '/source', '/download'];
  for (const path of [refusal, ...tabs.map((tab) => `/ui/Document/${other.id}${tab}`)]) {
    t.is((await ask(path, { token: tokens.reader })).status, 200, path);
    t.is((await ask(path, { token: tokens.lab })).status, 404, path);
  }
});

test('damage shows on the pages of whoever is signed in, and names no document', async (t) => {
  const { ask, tokens, store } = await guarded(t, { scopes: EVERY_SCOPE });
  await store.alarm.raise('Document SECRET is missing.');
  const { text } = await ask('/ui', { token: tokens.lab });
  t.regex(wordsOf(text), /Damage was found in this mailbox’s store/);
  t.notRegex(text + (await ask('/health')).text, /SECRET/);
  t.notRegex((await ask('/ui/sign-in')).text, /Damage/);
});

test('a reader may try a document, but not send it', async (t) => {
  const { ask, tokens } = await guarded(t, { scopes: EVERY_SCOPE });
  const post = (path, name) => ask(path, { token: tokens[name], body: labReport() });
  t.regex((await post('/ui/try', 'reader')).text, /It passes[^]*may not send/);
  t.is((await post('/ui/try/send', 'reader')).status, 403);
  t.is((await post('/ui/try/send', 'lab')).status, 201);
});

test('what a page shows is in the audit, and what was searched for is not', async (t) => {
  const { ask, send, tokens, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const { id } = await send(tokens.lab);
  for (const path of ['/ui?q=Sample', `/ui/Document/${id}`, `/ui/Document/${id}/download`])
    await ask(path, { token: tokens.reader });
  const [{ patients }, ...looks] = await records();
  const seen = { who: 'reader', documents: [id], patients };
  t.is(patients.length, 1);
  t.like(looks, [
    { ...seen, action: 'search', what: 'GET /ui?q' },
    { ...seen, action: 'read', what: 'GET /ui/Document/:id' },
    { ...seen, action: 'read', what: 'GET /ui/Document/:id/download' },
  ]);
});

test('signing in leads on to our own pages only, and a false token is recorded', async (t) => {
  const { ask, tokens, records } = await guarded(t, { scopes: EVERY_SCOPE });
  const signIn = (next, token = tokens.lab) =>
    ask(`/ui/sign-in?next=${encodeURIComponent(next)}`, { body: `token=${token}` });
  t.is((await signIn('/ui/refused?rule=a')).headers.location, '/ui/refused?rule=a');
  for (const next of [
    '//other.example/ui',
    'https://other.example',
    '/ui/../..//other.example',
    '/\\other.example',
    '/ui\r\nA: b',
  ]) {
    t.is((await signIn(next)).headers.location, '/ui', next);
  }
  const failed = await signIn('/ui', 'fmb_false');
  t.like(failed, { status: 401, headers: { 'set-cookie': undefined } });
  t.notRegex(failed.text, /fmb_false/);
  t.like(await records(), [{ action: 'denied', what: 'POST /ui/sign-in' }]);
  t.is((await signIn('/ui', 'x'.repeat(40_000))).status, 413);
});

test('under a base URL, every link and redirect carries its path', async (t) => {
  const { ask, send, tokens } = await guarded(t, {
    scopes: EVERY_SCOPE,
    baseUrl: 'https://mailbox.example/fhir',
  });
  const { id } = await send(tokens.lab);
  t.is((await ask('/fhir/ui/try')).headers.location, '/fhir/ui/sign-in?next=%2Fui%2Ftry');
  for (const path of [
    '',
    '/refused',
    '/try',
    '/overview',
    '/sign-in',
    `/Document/${id}`,
    `/Document/${id}/entries`,
  ]) {
    const { text } = await ask(`/ui${path}`, { token: tokens.lab });
    const links = Array.from(text.matchAll(/(?:href|src|action)="([^"#][^"]*)"/g), ([, link]) => link);
    t.true(links.length > 2);
    t.deepEqual(
      links.filter((link) => !link.startsWith('/fhir/ui')),
      [],
      path,
    );
  }
});
