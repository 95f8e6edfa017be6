// node bench/compare.js CHECKOUT: the CPU time that intake takes here, over that in another built checkout. Linux only.
import { cpuOf } from './stores/cpu.js';
import { postAll } from './support/load.js';
import { startCheckout, startMailbox } from './support/servers.js';
import { median } from './support/timing.js';
import { freshCopies } from './support/workloads.js';

const [ROUNDS, WARM_UP_TURNS, TURNS, DOCUMENTS_A_TURN] = [4, 12, 20, 200];

const [checkout] = process.argv.slice(2);
if (!checkout) {
  console.error('Name the folder of the checkout to compare with.');
  process.exit(2);
}

/** Of all threads, so LevelDB's compaction counts too. */
const cpuMilliseconds = ({ pid }) => cpuOf([pid]);

const copy = freshCopies();
let sent = 0;

/** Short turns, so that both servers meet the same load from the rest of the machine. */
async function takeTurns(servers, turns) {
  for (let turn = 0; turn < turns; turn++) {
    for (const { url } of turn % 2 ? servers.toReversed() : servers)
      await postAll(url, DOCUMENTS_A_TURN, () => copy(sent++));
  }
}

const ratios = [];
for (let round = 0; round < ROUNDS; round++) {
  const servers = [await startMailbox(), await startCheckout(checkout)];
  await takeTurns(servers, WARM_UP_TURNS);
  const before = servers.map(cpuMilliseconds);
  await takeTurns(servers, TURNS);
  const [here, there] = servers.map(
    (each, at) => (cpuMilliseconds(each) - before[at]) / TURNS / DOCUMENTS_A_TURN,
  );
  console.log(
    `${here.toFixed(2)} ms a document against ${there.toFixed(2)} ms: ${(here / there).toFixed(3)}`,
  );
  ratios.push(here / there);
  await Promise.all(servers.map((server) => server.stop()));
}
console.log(`Median: ${median(ratios).toFixed(3)}`);
