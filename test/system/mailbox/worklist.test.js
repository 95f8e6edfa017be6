import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import test from 'ava';
import { packBody } from '../../../dist/store/body.js';
import { openStore } from '../../../dist/store/open.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { READER, startMailbox } from '../../support/mailbox.js';
import { listedIn, wordsOf } from '../../support/presented.js';
import { labReport } from '../../support/reports.js';
import { startServer } from '../../support/server.js';
import { rowIn } from '../../support/worklist.js';

test('an archive keeps who acknowledged what, and its audit record', async (t) => {
  const server = await startServer(t);
  const [seen, fresh] = [await server.send(labReport('r4')), await server.send(labReport('r4'))];
  await server.post(`/ui/Document/${seen}/acknowledge`);
  const [archive, storage] = [join(scratchFolder(t), 'archive.tar'), scratchFolder(t)];
  t.like(await runCli(['export', archive, '--storage', server.storage]), { code: 0 });
  t.like(await runCli(['import', archive, '--storage', storage]), { code: 0 });
  t.like(await runCli(['check', '--storage', storage]), { code: 0 });

  const copy = await startServer(t, { storage });
  t.deepEqual(listedIn((await copy.get('/ui?new=1')).text), [fresh]);
  t.is(rowIn((await copy.get('/ui')).text, seen), rowIn((await server.get('/ui')).text, seen));
  t.is((await copy.get(`/r4/AuditEvent?subtype=acknowledgement&document=${seen}`)).json.entry.length, 1);
});

test('a record of an earlier version is new, and does not pass for unflagged', async (t) => {
  const fixture = JSON.parse(
    gunzipSync(readFileSync(new URL('../../fixtures/mixed-up-1.json.gz', import.meta.url))),
  );
  const storage = scratchFolder(t);
  const store = await openStore(storage, {});
  await store.keyValues.put('bases', fixture.alpha.derived.basis, 'noted');
  const ids = [];
  // The first cannot be derived again, so its record stays as it is.
  for (const [{ receipt, derived }, original] of [
    [fixture.alpha, 'not the original'],
    [fixture.report, fixture.report.original],
  ]) {
    const body = packBody(Buffer.from(original));
    ids.unshift((await store.commit({ receipt, derived, body, allowReuse: false })).receipt.id);
  }
  await store.close();
  const [sound, outdated] = ids;

  const server = await startServer(t, { storage });
  const page = async (path) => (await server.get(path)).text;
  t.regex(wordsOf(await page('/ui')), /All documents 2 New 2 Flagged 1 Critical 1 /);
  t.deepEqual(listedIn(await page('/ui?new=1&flagged=critical&attention=1')), [outdated]);
  t.regex(rowIn(await page('/ui'), outdated), /Not checked for flags/);
  t.deepEqual(listedIn(await page('/ui?kind=Letter')), []);

  const { headers } = await server.post('/ui/acknowledge?new=1', `document=${sound}&document=${outdated}`);
  const after = await page(headers.get('Location'));
  t.regex(wordsOf(after), /acknowledged 1 document. 1 document could not be acknowledged/);
  t.deepEqual(listedIn(after), [outdated]);
});

test('in a large mailbox, counts and the search for attention stop early, and say so', async (t) => {
  const { mailbox, send } = await startMailbox(t);
  const old = await send(labReport('r4', { retracts: true }));
  for (let batch = 0; batch < 22; batch++)
    await Promise.all(
      Array.from({ length: 100 }, (_, at) => send(labReport('r4', { patient: { mrn: `${batch}-${at}` } }))),
    );

  const first = await mailbox.list(READER, { needsAttention: true });
  t.deepEqual(first.documents, []);
  t.true(first.examined >= 2000 && first.examined < 2200);
  const second = await mailbox.list(READER, { needsAttention: true, cursor: first.next });
  t.like(second, { documents: [{ id: old }], next: undefined, examined: undefined });
  for (const filter of [{}, { text: 'alex' }]) {
    t.deepEqual(
      await mailbox.count(READER, filter, [
        { isNew: true },
        { flagged: 'abnormal' },
        { needsAttention: true },
      ]),
      [
        { count: 1000, capped: true },
        { count: 0, capped: false },
        { count: 0, capped: true },
      ],
    );
  }
});
