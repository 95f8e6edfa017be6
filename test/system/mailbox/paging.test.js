import test from 'ava';
import { READER, startMailbox } from '../../support/mailbox.js';
import { labReport } from '../../support/reports.js';

const base = 'https://lab.example/fhir';
const numbered = (at, spec) =>
  labReport('r4', {
    base,
    key: `k${at}`,
    series: `s${at}`,
    title: `Title ${at % 4}`,
    patient: { id: `p${at}` },
    ...spec,
  });

for (const path of [
  'Bundle?_count=2',
  'Bundle?_count=2&_sort=title,-date&lifecycle=current',
  'Patient?_count=2',
  'Observation?_count=2&_sort=_lastUpdated',
  'Composition?_count=2&_sort=-title',
]) {
  test(`no repeats and no gaps while documents and revisions arrive: ${path}`, async (t) => {
    const { send, search, find } = await startMailbox(t);
    for (let at = 0; at < 9; at++) await send(numbered(at));
    const expected = (await find(path)).map(({ id }) => id);

    const seen = [];
    let cursor;
    for (let round = 0; round === 0 || cursor; round++) {
      const page = await search(path, { cursor });
      t.is(page.total, 9);
      seen.push(...page.matches.map(({ id }) => id));
      cursor = page.next;
      await send(numbered(100 + round));
      for (const at of [round, 8 - round]) await send(numbered(at, { date: `2025-01-1${round}` }));
    }
    t.deepEqual(seen, expected);
  });
}

test('a result that is withdrawn while paging shows that it is', async (t) => {
  const { send, search } = await startMailbox(t);
  for (const at of [0, 1]) await send(numbered(at));
  const { next } = await search('DiagnosticReport?_count=1');
  await send(numbered(0, { retracts: true }));
  const { matches } = await search('DiagnosticReport?_count=1', { cursor: next });
  t.is(matches[0].document.lifecycle.state, 'retracted');
});

test('pages end inside a document, and the total is left out past 1,000 unless it is asked for', async (t) => {
  const { send, search, find } = await startMailbox(t);
  await send(labReport('r4', { results: Array(1000).fill({ code: '718-7' }) }));
  t.is((await search('Observation')).total, 1000);
  await send(labReport('r4'));
  t.is((await search('Observation')).total, undefined);
  t.is((await search('Observation?_total=accurate')).total, 1001);
  t.is((await search('Observation?code=2951-2&_total=none')).total, undefined);
  t.like(await search('Observation?_summary=count&_sort=code'), {
    total: 1001,
    next: undefined,
    matches: { length: 0 },
  });
  t.is(new Set((await find('Observation?_count=333')).map(({ id }) => id)).size, 1001);
});

test('sorting puts what has no value last, in both directions', async (t) => {
  const { send, find } = await startMailbox(t);
  for (const birthDate of ['1980', undefined, '1970-05-01', '1990'])
    await send(labReport('r4', { patient: { birthDate } }));
  const births = async (sort) =>
    (await find(`Patient?${sort}&_count=1`)).map(({ document }) => document.patient.birthDate);
  t.deepEqual(await births('_sort=birthdate'), ['1970-05-01', '1980', '1990', undefined]);
  t.deepEqual(await births('_sort:desc=birthdate'), ['1990', '1980', '1970-05-01', undefined]);
});

test('a cursor gives a sender nothing of another', async (t) => {
  const { send, search } = await startMailbox(t);
  for (const at of [0, 1])
    await send(labReport('r4', { series: `s${at}`, results: [{ code: 'a' }, { code: 'b' }] }));
  const { next } = await search('Observation?_count=1');
  const { matches } = await search('Observation?_count=1', {
    cursor: next,
    viewer: { name: 'other', ownOnly: true },
  });
  t.deepEqual(matches, []);
  await t.throwsAsync(search('Observation', { cursor: 'e30' }), { code: 'bad-value' });
});

test('polling the feed with its last cursor misses nothing', async (t) => {
  const { mailbox, send } = await startMailbox(t);
  const own = { name: 'lab', ownOnly: true };
  let cursor;
  async function poll() {
    const changes = [];
    for (let more = true; more;) {
      const page = await mailbox.feed(own, 'r4', { oldestFirst: true, count: 2, cursor });
      changes.push(...page.changes.map(({ kind, id, item }) => `${kind} ${id ?? item.id}`));
      ({ cursor, more } = page);
    }
    return changes;
  }
  t.deepEqual(await poll(), []);
  const ids = [];
  for (let at = 0; at < 5; at++) {
    ids.push(await send(numbered(at)));
    await send(numbered(at), { sender: 'other' });
    await send(labReport('r5'), { release: 'r5' });
  }
  t.deepEqual(
    await poll(),
    ids.map((id) => `arrival ${id}`),
  );
  t.deepEqual(await poll(), []);
  await mailbox.erase(READER, { type: 'Bundle', id: ids[1] });
  t.deepEqual(await poll(), [`erasure ${ids[1]}`]);
});
