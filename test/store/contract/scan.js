import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { commit, derived, fill, problemsIn, scanAll } from '../../support/arrivals.js';

const holds = (plan, keys) =>
  'key' in plan
    ? keys.includes(plan.key)
    : 'all' in plan
      ? plan.all.every((part) => holds(part, keys))
      : plan.any.some((part) => holds(part, keys));

function plainScan(documents, plan, { newestFirst, after, from = -Infinity, until = Infinity, limit }) {
  const ids = documents
    .filter(({ keys, arrived }) => holds(plan, keys) && arrived >= from && arrived < until)
    .map(({ id }) => id)
    .filter((id) => after === undefined || (newestFirst ? id < after : id > after));
  return (newestFirst ? ids.reverse() : ids).slice(0, limit);
}

/** From keys that every second document has to keys that a handful have. One is the start of another. */
const STEPS = [2, 3, 7, 23, 211, 300, 601, 2003];
const keysOf = (n) => [...STEPS.filter((step) => n % step === 1).map((step) => `m${step}`), `own${n}`];

export function scanContract(test) {
  test('any plan and range gives what a plain scan gives', async (t, { store, open }) => {
    let documents = [];
    for (let start = 0; start < 6000; start += 500) {
      documents.push(...(await fill(store, 500, (n) => ({ keys: keysOf(start + n) }))));
    }
    const ids = documents.map(({ id }) => id);
    const times = documents.map(({ arrived }) => arrived);
    for (let n = 1; n < 6000; n += 333) {
      await store.erase(ids[n]);
      documents[n + 1].keys = keysOf(n);
      await store.rederive(ids[n + 1], derived(documents[n + 1]));
    }
    documents = documents.filter((_, n) => n % 333 !== 1);

    const key = fc.constantFrom(...STEPS.map((step) => `m${step}`), 'own1', 'own77', 'own5999', 'absent');
    const { plan } = fc.letrec((tie) => ({
      plan: fc.oneof(
        { maxDepth: 3 },
        fc.record({ key }),
        fc.record({ all: fc.array(tie('plan'), { maxLength: 3 }) }),
        fc.record({ any: fc.array(tie('plan'), { maxLength: 3 }) }),
      ),
    }));
    const maybe = (values) =>
      fc.option(
        fc.nat(values.length - 1).map((n) => values[n]),
        { nil: undefined, freq: 2 },
      );
    const range = fc.record({
      newestFirst: fc.boolean(),
      after: maybe(ids),
      from: maybe(times),
      until: maybe(times),
      limit: fc.constantFrom(1, 20, 300, 10_000),
    });
    const agrees = (subject, seed) =>
      fc.assert(
        fc.asyncProperty(plan, range, async (plan, range) => {
          const [found, expected] = [await subject.scan(plan, range), plainScan(documents, plan, range)];
          return found.join() === expected.join();
        }),
        { seed, numRuns: 200 },
      );
    await agrees(store, 1);
    const again = await open();
    await agrees(again, 2);
    t.deepEqual(await problemsIn(again), []);

    const wide = { any: Array.from({ length: 400 }, (_, n) => ({ key: `own${n * 15}` })) };
    for (const plan of [wide, { all: [{ key: 'm2' }, wide] }, { all: [{ key: 'm2' }, { key: 'm601' }] }]) {
      for (const newestFirst of [true, false]) {
        const range = { newestFirst, limit: 150 };
        t.deepEqual(await again.scan(plan, range), plainScan(documents, plan, range));
      }
    }
  });

  test('a scan takes any text as its cursor and any number as a time', async (t, { store }) => {
    t.deepEqual(await scanAll(store), []);
    const { id } = await commit(store);
    const scan = (range) => store.scan({ all: [] }, { newestFirst: false, limit: 5, ...range });
    t.deepEqual(await scan({ after: '' }), [id]);
    t.deepEqual(await scan({ after: 'zz' }), []);
    t.deepEqual(await scan({ after: 'zz', newestFirst: true }), [id]);
    t.deepEqual(await scan({ from: -6e13, until: 8e15 }), [id]);
    t.deepEqual(await scan({ from: -Infinity, until: Infinity }), [id]);
    t.deepEqual(await scan({ until: -1 }), []);
    t.deepEqual(await scan({ limit: 0 }), []);
  });

  test('an acknowledged document is found at once, whatever else is arriving', async (t, { store }) => {
    const sender = async (name) => {
      const sent = [];
      for (let n = 0; n < 40; n++) {
        sent.push((await commit(store, { keys: [name, 'shared'] })).id);
        t.deepEqual(await scanAll(store, { all: [{ key: 'shared' }, { key: name }] }), sent);
      }
    };
    await Promise.all(Array.from({ length: 16 }, (_, n) => sender(`s${n}`)));
  });

  test('the leader of a group has the greatest rank, then the greatest id', async (t, { store }) => {
    const ranked = (group, rank) => commit(store, { ranks: [{ group, rank }] });
    await ranked('g', '2024');
    const best = await ranked('g', '2024-05');
    await ranked('g', '2023-12');
    await ranked('g2', 'a');
    const tied = await ranked('g2', 'a');
    await ranked('g2', 'Z');
    t.deepEqual(await store.topRanked(['g', 'none', 'g2']), [
      { id: best.id, rank: '2024-05' },
      undefined,
      { id: tied.id, rank: 'a' },
    ]);
    t.deepEqual(await store.topRanked([]), []);
  });

  test('the feed has arrivals and erasures in order, both ways', async (t, { store, open }) => {
    const a = await commit(store, { sender: 'lab' });
    const b = await commit(store);
    await sleep(5);
    const { erased } = await store.erase(a.id);
    const c = await commit(store);
    const again = await open();
    const feed = (range) => again.feed({ newestFirst: false, limit: 10, ...range });
    const events = await feed();
    t.like(events, [
      { kind: 'arrival', id: a.id, at: a.arrived, sender: 'lab', release: 'r4' },
      { kind: 'arrival', id: b.id },
      { kind: 'erasure', id: a.id, at: erased, sender: 'lab', release: 'r4' },
      { kind: 'arrival', id: c.id },
    ]);
    t.is(events.length, 4);
    t.deepEqual(await feed({ newestFirst: true }), events.toReversed());
    t.deepEqual(await feed({ after: events[0].cursor, limit: 2 }), events.slice(1, 3));
    t.deepEqual(await feed({ after: events[2].cursor, newestFirst: true }), [events[1], events[0]]);
    t.deepEqual(await feed({ since: erased }), events.slice(2));
    for (const after of ['', 'x', "'; --", '\0', '9'.repeat(400)])
      t.true(Array.isArray(await feed({ after })));
  });

  test('a reader that polls the feed while documents arrive misses nothing', async (t, { store }) => {
    const sender = async () => {
      for (let n = 0; n < 25; n++) await commit(store);
    };
    const sending = Promise.all(Array.from({ length: 8 }, sender));
    const seen = [];
    for (const deadline = Date.now() + 60_000; seen.length < 200 && Date.now() < deadline; await sleep(1)) {
      seen.push(...(await store.feed({ newestFirst: false, after: seen.at(-1)?.cursor, limit: 30 })));
    }
    await sending;
    t.deepEqual(seen.map(({ id }) => id).sort(), await scanAll(store));
  });
}
