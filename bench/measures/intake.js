import { join } from 'node:path';
import { runCli } from '../../test/support/cli.js';
import { postAll } from '../support/load.js';
import { newFolder, startFloor, startMailbox } from '../support/servers.js';
import { median, perSecond } from '../support/timing.js';
import { fieldDocuments, freshCopies, freshInTurn } from '../support/workloads.js';

const ROUNDS = 3;

/** Each round starts both servers on empty stores, one after the other, and warms each up. */
async function againstFloor(documentAt, count, { args = [], headers } = {}) {
  const rates = { ours: [], floor: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, start] of [
      ['floor', startFloor],
      ['ours', () => startMailbox(newFolder(), ...args)],
    ]) {
      const server = await start();
      await postAll(server.url, count / 2, documentAt, { headers });
      rates[name].push((await postAll(server.url, count, documentAt, { headers })).rate);
      await server.stop();
    }
  }
  const [ours, floor] = [median(rates.ours), median(rates.floor)];
  return { ratio: ours / floor, from: `${perSecond(ours)} against ${perSecond(floor)}` };
}

export async function* measure() {
  yield {
    what: "`POST /Mailbox`, over the floor server's rate",
    atLeast: 0.5,
    ...(await againstFloor(freshCopies(), 8000)),
  };

  const keys = join(newFolder(), 'keys.json');
  const token = (await runCli(['key', 'add', 'bench', '--scope', 'send', '--keys', keys])).stdout.trim();
  const guarded = { args: ['--keys', keys], headers: { authorization: `Bearer ${token}` } };
  yield {
    what: 'The same, with bearer tokens (audit is always on)',
    ...(await againstFloor(freshCopies(), 8000, guarded)),
  };

  const field = await fieldDocuments();
  if (field.length > 0)
    yield { what: 'The same, with the field documents', ...(await againstFloor(freshInTurn(field), 4000)) };
}
