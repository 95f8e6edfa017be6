import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { READER, startMailbox } from '../../support/mailbox.js';
import { labReport } from '../../support/reports.js';

const inspector = (name) => ({ module: new URL('../../support/inspectors.js', import.meta.url).href, name });
const ofSize = (bytes) =>
  labReport('r4', { results: Array(4).fill({ code: 'a', display: 'x'.repeat(bytes / 4) }) });

async function stored({ mailbox, send }, document) {
  return mailbox.read(READER, { type: 'Bundle', id: await send(document) });
}

test('a thread that dies fails its own request, and no other', async (t) => {
  const started = await startMailbox(t, { workers: 1 });
  const { mailbox, send } = started;
  const item = await stored(started, ofSize(200_000));
  const dying = t.throwsAsync(mailbox.inspect(item, inspector('die')), { code: 'worker-failed' });
  const ids = await Promise.all(Array.from({ length: 10 }, () => send(labReport('r4'))));
  await dying;
  ids.push(await send(labReport('r4')));
  t.is(new Set(ids).size, 11);
});

test('work on a large document holds up neither small documents nor small reads', async (t) => {
  const started = await startMailbox(t, { workers: 1 });
  const { mailbox, contentOf } = started;
  const document = ofSize(2_000_000);
  const large = await stored(started, document);
  const flags = new Int32Array(new SharedArrayBuffer(8));
  const held = mailbox.inspect(large, inspector('hold'), flags);
  while (Atomics.load(flags, 0) === 0) await setTimeout(10);

  const small = await stored(started, labReport('r4'));
  t.deepEqual(await mailbox.inspect(small, inspector('whereAndHowMany')), { isMainThread: true, entries: 5 });
  t.is((await mailbox.statistics()).queued, 1);
  Atomics.store(flags, 1, 1);
  Atomics.notify(flags, 1);
  await held;

  t.deepEqual(await mailbox.inspect(large, inspector('whereAndHowMany')), {
    isMainThread: false,
    entries: 8,
  });
  t.deepEqual((await contentOf(large)).entry, JSON.parse(JSON.stringify(document.entry)));
  t.regex(Buffer.from(await mailbox.original(large, { format: 'xml' })).toString('utf8', 0, 100), /<Bundle/);
});

test('closing finishes what is in flight, and then refuses', async (t) => {
  const started = await startMailbox(t, { workers: 1 });
  const sending = Array.from({ length: 5 }, () => started.send(labReport('r4')));
  await started.mailbox.close();
  await t.throwsAsync(started.send(labReport('r4')), { code: 'closed' });
  await started.reopen({ workers: 0 });
  t.deepEqual((await started.find('Bundle')).map(({ id }) => id).sort(), (await Promise.all(sending)).sort());
});

test('the original of a compressed document is what was compressed; a reused identifier is located', async (t) => {
  const { mailbox } = await startMailbox(t);
  const textOf = (title) =>
    JSON.stringify(labReport('r4', { identifier: 'one', series: 's', title }), null, 2);
  const { id } = await mailbox.receive('lab', gzipSync(textOf('First')));
  const original = await mailbox.original(await mailbox.read(READER, { type: 'Bundle', id }));
  t.is(Buffer.from(original).toString(), textOf('First'));

  const { outcome, validation } = await mailbox.receive('lab', gzipSync(textOf('Second')));
  t.is(outcome, 'conflict');
  t.like(validation.issues[0], {
    rule: 'document-id-reused',
    severity: 'error',
    path: 'Bundle.identifier',
    line: 3,
  });
});

test('a faulty setup is reported, and leaves no thread behind', async (t) => {
  const opening = startMailbox(t, { storage: 'unused', workers: 2, timeZone: 'Mars/Olympus' });
  await t.throwsAsync(opening, { name: 'SetupError', message: /not a time zone/ });
  const missing = startMailbox(t, {
    storage: 'unused',
    workers: 2,
    profiles: ['./no-such-guide'],
  });
  await t.throwsAsync(missing, { name: 'SetupError' });
});
