import pg from 'pg';
import { openStore } from '../../../dist/store/open.js';
import { until } from '../guarded.js';
import { sql } from './cluster.js';

export async function storeAt(t, location, options) {
  const store = await openStore(location, options);
  t.teardown(() => store.close());
  return store;
}

/** Resolves once a session on this server waits for `event`, as pg_stat_activity names it. */
export function untilWaiting(url, event, sessions = 1) {
  const waiting = 'SELECT FROM pg_stat_activity WHERE wait_event = $1 AND datname = current_database()';
  return until(async () => (await sql(url, waiting, [event])).length >= sessions);
}

/** Holds up, in the middle of its writing, the transaction that stores a document of `size` bytes. */
export async function holdUp(t, url, size) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  t.teardown(() => client.end());
  await client.query(`
    CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS
      'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END';
    CREATE TRIGGER hold BEFORE INSERT ON fhir_mailbox.documents FOR EACH ROW WHEN (NEW.size = ${size})
      EXECUTE FUNCTION hold();
    SELECT pg_advisory_lock(1)`);
  return { release: () => client.query('SELECT pg_advisory_unlock(1)') };
}
