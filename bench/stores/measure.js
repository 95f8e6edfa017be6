import assert from 'node:assert';
import { sql } from '../../test/support/postgres/cluster.js';
import { postAll, send } from '../support/load.js';
import { median, timed } from '../support/timing.js';
import { freshCopies, IPS_PROFILE, PATIENT_SYSTEM, patientNumber } from '../support/workloads.js';
import { cpuOf } from './cpu.js';

export const CONNECTIONS = 32;
export const SEARCHERS = 8;
const PER_PATIENT = 4;

const byProfile = () => `_profile=${IPS_PROFILE}`;
const byPatient = (n) => `composition.patient.identifier=${PATIENT_SYSTEM}|${patientNumber(n)}`;
export const QUERIES = {
  profile: byProfile,
  patient: byPatient,
  both: (n) => `${byProfile()}&${byPatient(n)}`,
};

const copies = freshCopies();

async function countersOf({ servers }, postgres) {
  const [{ log }] = await sql(postgres.url(), "SELECT pg_current_wal_lsn() - '0/0' AS log");
  return {
    serverMs: cpuOf(servers.map(({ pid }) => pid)),
    databaseMs: cpuOf([postgres.pid]),
    logBytes: Number(log),
  };
}

/** Sends `count` more documents, shared among the servers. Gives the rate, and the cost of one. */
export async function intake(setup, postgres, count) {
  const { servers } = setup;
  const documentAt = () => copies(1 + Math.floor(setup.documents++ / PER_PATIENT));
  const options = { connections: CONNECTIONS / servers.length };
  const before = await countersOf(setup, postgres);
  const time = await timed(() =>
    Promise.all(servers.map(({ url }) => postAll(url, count / servers.length, documentAt, options))),
  );
  const after = await countersOf(setup, postgres);
  const costs = Object.keys(after).map((name) => [name, (after[name] - before[name]) / count]);
  return { rate: (1000 * count) / time, ...Object.fromEntries(costs), received: copies().length };
}

async function search({ servers, documents }, query, round) {
  const patient = 1 + (Math.abs(round * 7919) % Math.floor(documents / PER_PATIENT));
  const page = await send(`${servers.at(round % servers.length).url}/r4/Bundle?${query(patient)}`);
  assert(JSON.parse(page.body).entry.length >= PER_PATIENT);
}

/** For each setup, the median time of a first page. They take turns, so that noise falls on all alike. */
export async function firstPages(setups, query) {
  const times = setups.map(() => []);
  for (let round = -15; round < 25; round++) {
    for (const [at, setup] of setups.entries()) {
      const time = await timed(() => search(setup, query, round));
      if (round >= 0) times[at].push(time);
    }
  }
  return times.map(median);
}

/** Searches by patient, a second. */
export async function searchRate(setup, count = 120) {
  let round = 0;
  const searcher = async () => {
    while (round < count) await search(setup, byPatient, round++);
  };
  return (1000 * count) / (await timed(() => Promise.all(Array.from({ length: SEARCHERS }, searcher))));
}

/** For each table, with its index: the bytes and the rows that one document takes. */
export async function tablesOf({ storage, documents }) {
  const tables = await sql(
    storage,
    `SELECT relname AS name, pg_total_relation_size(oid) AS bytes FROM pg_class
     WHERE relnamespace = 'fhir_mailbox'::regnamespace AND relkind = 'r'`,
  );
  for (const table of tables) {
    const [{ count }] = await sql(storage, `SELECT count(*) FROM fhir_mailbox.${table.name}`);
    Object.assign(table, { bytes: table.bytes / documents, rows: count / documents });
  }
  return tables.sort((a, b) => b.bytes - a.bytes);
}
