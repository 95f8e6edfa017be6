import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { postAll } from '../support/load.js';
import { startMailbox } from '../support/servers.js';
import { megabytes, ms, timed } from '../support/timing.js';
import { freshCopies, ipsText } from '../support/workloads.js';

const WEIGH = fileURLToPath(new URL('../support/weigh.js', import.meta.url));
const weigh = (shape, size) =>
  JSON.parse(execFileSync(process.execPath, ['--expose-gc', WEIGH, shape, String(size)]));

/** Revisions share a Composition.identifier, which here is no UUID and so is not refreshed. */
async function series(length) {
  const document = JSON.parse(ipsText);
  document.entry[0].resource.identifier.value = 'one-series';
  const server = await startMailbox();
  await postAll(server.url, 3000, freshCopies());
  const revision = freshCopies(JSON.stringify(document));
  const time = await timed(() => postAll(server.url, length, () => revision()));
  const memory = server.resident();
  await server.stop();
  return { time, memory };
}

function* compare(what, small, large) {
  for (const [name, key, show] of [
    ['Time', 'time', ms],
    ['Memory', 'memory', megabytes],
  ]) {
    yield {
      what: `${name} for ${what}`,
      ratio: large[key] / small[key],
      atMost: 12,
      from: `${show(large[key])} against ${show(small[key])}`,
    };
  }
}

export async function* measure() {
  for (const shape of ['entries', 'references'])
    yield* compare(`50,000 ${shape}, over 5,000`, weigh(shape, 5000), weigh(shape, 50_000));
  yield* compare('a series of 10,000 revisions, over 1,000', await series(1000), await series(10_000));
}
