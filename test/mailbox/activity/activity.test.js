import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { openActivity } from '../../../dist/mailbox/activity/activity.js';
import { openStore } from '../../../dist/store/open.js';

const HOUR = 3_600_000;
const START = Date.UTC(2025, 0, 1, 10);
const ALL = { name: 'reader', ownOnly: false };
const LAB = { name: 'lab', ownOnly: true };

const issue = (rule, severity = 'error', message = `About ${rule}`) => ({
  severity,
  rule,
  message,
  path: 'Bundle',
});
const refusal = (sender, ...issues) => ({ sender, status: 422, requestId: 'r', release: 'r4', issues });

async function setUp(t) {
  const folder = mkdtempSync(join(tmpdir(), 'fhir-mailbox-'));
  const store = await openStore(folder);
  const opened = [];
  t.teardown(async () => {
    for (const activity of opened) await activity.close();
    await store.close();
    rmSync(folder, { recursive: true });
  });
  const clock = { time: START };
  function open(options, notes = store.keyValues) {
    const defaults = { refusalDays: 7, maxRefusals: 100, now: () => clock.time };
    opened.push(openActivity(notes, { ...defaults, onFailure: (error) => t.fail(error.stack), ...options }));
    return opened.at(-1);
  }
  const held = async () => [
    ...(await store.keyValues.list('refusals', { limit: 1000 })),
    ...(await store.keyValues.list('refusal-issues', { limit: 1000 })),
  ];
  return { store, clock, open, held };
}

test('counts are by hour and sender, summed over servers, and a sender sees only its own', async (t) => {
  const { clock, open } = await setUp(t);
  const [one, other] = [open(), open()];
  one.accepted('lab');
  one.refused(refusal('lab', issue('a'), issue('a'), issue('b', 'warning')));
  other.accepted('lab');
  other.refused(refusal('lab', issue('a'), issue('constructor')));
  clock.time += HOUR + 1;
  other.accepted('__proto__');
  await other.close();

  const lab = { hour: START, sender: 'lab', accepted: 2, refused: 2, rules: { a: 2, constructor: 1 } };
  const later = { hour: START + HOUR, sender: '__proto__', accepted: 1, refused: 0, rules: {} };
  t.deepEqual(await one.counts(ALL, START + 5), [lab, later]);
  t.deepEqual(await one.counts(ALL, START + HOUR), [later]);
  t.deepEqual(await one.counts(LAB, 0), [lab]);
});

test('a thousand documents cost one write', async (t) => {
  const { store, open } = await setUp(t);
  let writes = 0;
  const put = (...note) => (writes++, store.keyValues.put(...note));
  const activity = open({}, { put, list: async () => [], prune: async () => {} });
  for (let count = 0; count < 1000; count++) activity.accepted('lab');
  await activity.close();
  t.is(writes, 1);
});

test("refusals are listed by sender and rule, newest first, and another's are not shown", async (t) => {
  const activity = (await setUp(t)).open();
  activity.refused(refusal('lab', issue('note', 'warning'), issue('a')));
  activity.refused(refusal('clinic', issue('b')));
  const [second, first] = await activity.refusals(ALL);
  t.like(first, { sender: 'lab', at: START, rules: ['a'], message: 'About a', issueCount: 2 });
  t.deepEqual(await activity.refusals(ALL, { rule: 'b' }), [second]);
  t.deepEqual(await activity.refusals(ALL, { sender: 'lab' }), [first]);
  t.deepEqual(await activity.refusals(LAB, { sender: 'clinic' }), []);
  const { groups } = (await activity.refusal(LAB, first.id)).details;
  t.deepEqual(
    groups.flatMap(({ issues }) => issues),
    [issue('a'), issue('note', 'warning')],
  );
  t.is(await activity.refusal(LAB, second.id), undefined);
});

test('refusals are bounded in number and size', async (t) => {
  const { open, held } = await setUp(t);
  const activity = open({ maxRefusals: 3 });
  const issues = Array.from({ length: 500 }, () => issue('a', 'error', 'x'.repeat(10_000)));
  for (const sender of 'abcde') {
    activity.refused(refusal(sender, ...issues));
    await activity.refusals(ALL);
  }
  t.deepEqual(
    (await activity.refusals(ALL)).map(({ sender }) => sender),
    ['e', 'd', 'c'],
  );
  const notes = await held();
  t.is(notes.length, 6);
  t.true(notes.every(({ value }) => value.length < 40_000));
});

test('old refusals leave the store, though no new one comes', async (t) => {
  const { clock, open, held } = await setUp(t);
  const activity = open({ refusalDays: 1 });
  activity.refused(refusal('lab', issue('a')));
  const [{ id }] = await activity.refusals(ALL);
  clock.time += 25 * HOUR;
  t.is(await activity.refusal(ALL, id), undefined);
  t.deepEqual(await held(), []);
});

test('with maxRefusals 0 none is kept, and they are still counted', async (t) => {
  const { open, held } = await setUp(t);
  const activity = open({ maxRefusals: 0 });
  activity.refused(refusal('lab', issue('a')));
  t.like(await activity.counts(ALL, 0), [{ refused: 1 }]);
  t.deepEqual(await held(), []);
});

test('what could not be written is written later', async (t) => {
  const { store, open } = await setUp(t);
  let down = true;
  let failures = 0;
  const notes = {
    put: (...note) => (down ? Promise.reject(new Error('down')) : store.keyValues.put(...note)),
    list: (...range) => store.keyValues.list(...range),
    prune: (...range) => store.keyValues.prune(...range),
  };
  const activity = open({ onFailure: () => failures++ }, notes);
  activity.refused(refusal('lab', issue('a')));
  t.deepEqual([await activity.refusals(ALL), await activity.counts(ALL, 0), failures], [[], [], 1]);
  down = false;
  t.is((await activity.refusals(ALL)).length, 1);
  t.like(await activity.counts(ALL, 0), [{ refused: 1 }]);
});
