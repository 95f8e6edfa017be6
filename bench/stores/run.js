// npm run bench:stores [-- --write]: intake and search on both stores.
// --write puts the tables in docs/internals/postgresql.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { sql, startPostgres } from '../../test/support/postgres/cluster.js';
import { spawnServe } from '../../test/support/serve.js';
import { bytesIn, newFolder } from '../support/servers.js';
import { median } from '../support/timing.js';
import { ipsTarball } from '../support/workloads.js';
import { firstPages, intake, QUERIES, searchRate, tablesOf } from './measure.js';
import { report } from './report.js';

const PAGE = fileURLToPath(new URL('../../docs/internals/postgresql.md', import.meta.url));
/** Past the 1,000 matches that a search counts unasked, so that both sizes do the same work. */
const WARM_UP = 1200;
const ROUNDS = 3;
const ROUND_DOCUMENTS = 1200;

const { write } = parseArgs({ options: { write: { type: 'boolean' } } }).values;
const postgres = await startPostgres({ shared_buffers: '1GB', max_wal_size: '4GB' });
const processes = [];
// So that an interrupted run still removes its stores.
process.on('SIGINT', () => process.exit(130));

async function start(name, storage, count) {
  const servers = Array.from({ length: count }, () => spawnServe(storage, ['--profiles', ipsTarball]));
  processes.push(...servers);
  const ready = await Promise.all(servers.map(async ({ pid, ready }) => ({ pid, url: (await ready).url })));
  return { name, storage, servers: ready, documents: 0, earlyPages: {}, pages: {} };
}

async function timePages(setups, field) {
  for (const [name, query] of Object.entries(QUERIES)) {
    (await firstPages(setups, query)).forEach((time, at) => (setups[at][field][name] = time));
  }
}

/** The setups take turns, and each is given the median of each figure that `measure` gives. */
async function inRounds(setups, measure) {
  const rounds = setups.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, setup] of setups.entries()) rounds[at].push(await measure(setup));
  }
  for (const [at, results] of rounds.entries()) {
    for (const name of Object.keys(results[0])) setups[at][name] = median(results.map((each) => each[name]));
  }
}

async function measureAll() {
  const newDatabase = async () => postgres.url(await postgres.createDatabase());
  const setups = [
    await start('LevelDB', newFolder(), 1),
    await start('PostgreSQL, 1 server', await newDatabase(), 1),
    await start('PostgreSQL, 2 servers', await newDatabase(), 2),
  ];
  console.error('Warming up');
  for (const setup of setups) await intake(setup, postgres, WARM_UP);
  await timePages(setups, 'earlyPages');
  console.error('Intake');
  await inRounds(setups, (setup) => intake(setup, postgres, ROUND_DOCUMENTS));
  const [level, ...shared] = setups;
  for (const setup of shared) {
    setup.tables = await tablesOf(setup);
    setup.bytes = setup.tables.reduce((sum, { bytes }) => sum + bytes, 0);
  }
  console.error('Search');
  await timePages(setups, 'pages');
  await inRounds(setups, async (setup) => ({ searches: await searchRate(setup) }));
  await Promise.all(processes.map((server) => server.stop()));
  // Opening it again turns LevelDB's log into tables, as a large store's has long been.
  await start(level.name, level.storage, 1);
  await processes.at(-1).stop();
  level.bytes = bytesIn(level.storage) / level.documents;

  const [{ server_version: version }] = await sql(postgres.url(), 'SHOW server_version');
  const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `Node ${process.version}, PostgreSQL ${version}, ${machine}.\n\n${report(setups, WARM_UP)}`;
}

try {
  const figures = await measureAll();
  console.log(figures);
  if (write) {
    const page = readFileSync(PAGE, 'utf8').replace(
      /(<!-- figures -->).*(<!-- end -->)/s,
      `$1\n\n${figures}\n$2`,
    );
    writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
  }
} finally {
  await Promise.all(processes.map((server) => server.stop('SIGKILL')));
  await postgres.remove();
}
