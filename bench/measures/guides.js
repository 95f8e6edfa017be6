import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { startWith } from '../support/servers.js';
import { median, megabytes, ms, timed } from '../support/timing.js';

/** The time until `serve` listens, and what it holds once it has answered for a document. */
async function start(sources, document) {
  const rounds = [];
  for (let round = 0; round < 3; round++) {
    let server;
    const time = await timed(async () => (server = await startWith(sources)));
    await (await fetch(`${server.url}/Mailbox`, { method: 'POST', body: document })).arrayBuffer();
    rounds.push({ time, memory: server.resident() });
    await server.stop();
  }
  return { time: median(rounds.map(({ time }) => time)), memory: median(rounds.map(({ memory }) => memory)) };
}

export async function* measure() {
  if (!process.env.TEST_CORPUS) return console.error('The measure "guides" needs TEST_CORPUS.');
  const folder = resolve(process.env.TEST_CORPUS, 'guides');
  const sets = JSON.parse(readFileSync(join(folder, 'sets.json'), 'utf8'));
  const document = readFileSync(new URL('../../profiles/r4/examples/lab-report.json', import.meta.url));
  const together = (name, prefix) => ({
    name,
    packages: [...new Set(sets.filter((set) => set.name.startsWith(prefix)).flatMap((set) => set.packages))],
  });
  const bare = await start([], document);
  for (const { name, packages } of [
    ...sets,
    together('the DAV versions', 'de.abda.'),
    together('the KBV versions', 'kbv.'),
    together('every set', ''),
  ]) {
    const { time, memory } = await start(
      packages.map((path) => join(folder, path)),
      document,
    );
    yield {
      what: `Start with ${name}, over a start with no guide`,
      ratio: time / bare.time,
      from: `${ms(time)} and ${megabytes(memory)}, against ${ms(bare.time)} and ${megabytes(bare.memory)}`,
    };
  }
}
