import assert from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { postAll, send } from '../support/load.js';
import { bytesIn, newFolder, startMailbox } from '../support/servers.js';
import { median, megabytes, ms, perSecond, timed } from '../support/timing.js';
import { freshCopies, IPS_PROFILE, PATIENT_SYSTEM, patientNumber } from '../support/workloads.js';
import { timeToFirstDocument } from './start.js';

const SMALL = 2000;
const LARGE = Number(process.env.BENCH_DOCUMENTS ?? 200_000);
const STEPS = 20;
const TURN = 8000;
const PER_PATIENT = 4;

const byProfile = () => `_profile=${IPS_PROFILE}`;
const byPatient = (n) => `composition.patient.identifier=${PATIENT_SYSTEM}|${patientNumber(n)}`;
const QUERIES = { profile: byProfile, patient: byPatient, both: (n) => `${byProfile()}&${byPatient(n)}` };

/** A store of `count` documents, in which each patient's are spread over its whole age. */
async function filled(count, steps) {
  const storage = newFolder();
  const server = await startMailbox(storage);
  const copies = freshCopies();
  const run = { storage, server, patients: count / PER_PATIENT, resident: [], received: 0 };
  for (let step = 0, sent = 0; step < steps; step++) {
    let peak = 0;
    const watch = setInterval(() => (peak = Math.max(peak, server.resident())), 250);
    const { bytes } = await postAll(server.url, count / steps, () => copies(1 + (sent++ % run.patients)));
    clearInterval(watch);
    run.resident.push(peak);
    run.received += bytes;
  }
  return run;
}

/** The two stores take turns, each time for another patient. */
async function firstPages(stores, query) {
  const times = stores.map(() => []);
  for (let round = -200; round < 200; round++) {
    for (const [i, { server, patients }] of stores.entries()) {
      let page;
      const time = await timed(
        async () =>
          (page = await send(`${server.url}/r4/Bundle?${query(1 + (Math.abs(round * 7919) % patients))}`)),
      );
      assert(JSON.parse(page.body).entry.length >= PER_PATIENT);
      if (round >= 0) times[i].push(time);
    }
  }
  return times.map(median);
}

/** The two stores take turns, with a pause in which each can finish its compactions. The first turn warms up. */
async function rates(stores) {
  const copies = freshCopies();
  const measured = stores.map(() => []);
  for (let round = 0; round < 4; round++) {
    for (const [i, store] of stores.entries()) {
      const { rate, bytes } = await postAll(store.server.url, TURN, copies);
      store.received += bytes;
      if (round > 0) measured[i].push(rate);
      await sleep(5000);
    }
  }
  return measured.map(median);
}

async function startTime(storage) {
  const times = [];
  for (let round = 0; round < 5; round++) times.push(await timeToFirstDocument(storage));
  return median(times);
}

export async function* measure() {
  const size = LARGE.toLocaleString('en');
  const large = await filled(LARGE, STEPS);
  const peak = Math.max(...large.resident);
  yield {
    what: `Peak resident memory while taking ${size} documents, over 500 MB`,
    ratio: peak / 500e6,
    atMost: 1,
    from: megabytes(peak),
  };
  const [second, last] = [
    median(large.resident.slice(STEPS / 4, STEPS / 2)),
    median(large.resident.slice(-STEPS / 4)),
  ];
  yield {
    what: 'Its peaks in the last quarter of that, over those in the second',
    ratio: last / second,
    atMost: 1.1,
    from: `${megabytes(last)} against ${megabytes(second)}`,
  };

  const small = await filled(SMALL, 1);
  for (const [name, query] of Object.entries(QUERIES)) {
    const [atSmall, atLarge] = await firstPages([small, large], query);
    yield {
      what: `First page by ${name} at ${size} documents, over 2,000`,
      ratio: atLarge / atSmall,
      atMost: 2,
      from: `${ms(atLarge)} against ${ms(atSmall)}`,
    };
  }
  const [early, late] = await rates([small, large]);
  yield {
    what: `Intake at ${size} documents, over a nearly empty store`,
    ratio: late / early,
    atLeast: 0.7,
    from: `${perSecond(late)} against ${perSecond(early)}`,
  };
  await Promise.all([small.server.stop(), large.server.stop()]);

  const disk = bytesIn(large.storage);
  yield {
    what: 'Disk, indexes and audit included, over the bytes received',
    ratio: disk / large.received,
    atMost: 1,
    from: `${megabytes(disk)} against ${megabytes(large.received)}`,
  };
  const [onSmall, onLarge] = [await startTime(small.storage), await startTime(large.storage)];
  yield {
    what: 'Start to the first document on the large store, over the small',
    ratio: onLarge / onSmall,
    atMost: 1.25,
    from: `${ms(onLarge)} against ${ms(onSmall)}`,
  };
}
