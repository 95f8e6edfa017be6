import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { postAll } from '../support/load.js';
import { startMailbox } from '../support/servers.js';
import { median, ms, timed } from '../support/timing.js';
import { freshCopies } from '../support/workloads.js';

const MEDPLUM = fileURLToPath(new URL('../support/medplum.js', import.meta.url));

/** From starting the process to the answer for its first document. */
export async function timeToFirstDocument(storage) {
  let server;
  const time = await timed(async () => {
    server = await startMailbox(storage);
    await postAll(server.url, 1, freshCopies());
  });
  await server.stop();
  return time;
}

export async function* measure() {
  const times = { ours: [], medplum: [] };
  for (let round = 0; round < 7; round++) {
    times.ours.push(await timeToFirstDocument());
    times.medplum.push(await timed(() => execFileSync(process.execPath, [MEDPLUM])));
  }
  const [ours, medplum] = [median(times.ours), median(times.medplum)];
  yield {
    what: "Start to the first accepted document, over a process that loads Medplum's definitions",
    ratio: ours / medplum,
    atMost: 2,
    from: `${ms(ours)} against ${ms(medplum)}`,
  };
}
