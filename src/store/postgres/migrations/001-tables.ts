import { LOCKS } from '../locks.js';

/*
 * Each large table has one index, its primary key, and no foreign key. The key's first column is the one
 * to partition or distribute by. Keys compare as bytes, so no change of locale can disorder an index.
 */
export const tables = `
CREATE TABLE documents (
  id text COLLATE "C" PRIMARY KEY,
  arrived bigint NOT NULL,
  size bigint NOT NULL,
  sender text NOT NULL,
  release text NOT NULL,
  format text NOT NULL,
  encoding text NOT NULL,
  sha256 text NOT NULL,
  identity text COLLATE "C" NOT NULL,
  content text COLLATE "C" NOT NULL,
  categories json NOT NULL,
  basis text NOT NULL,
  card text NOT NULL,
  keys text[] COLLATE "C" NOT NULL,
  ranks json NOT NULL
);

CREATE TABLE bodies (
  id text COLLATE "C",
  chunk integer,
  bytes bytea NOT NULL,
  PRIMARY KEY (id, chunk)
);
-- They are compressed already.
ALTER TABLE bodies ALTER bytes SET STORAGE EXTERNAL;

CREATE TABLE tombstones (
  id text COLLATE "C" PRIMARY KEY,
  arrived bigint NOT NULL,
  erased bigint NOT NULL,
  sender text NOT NULL,
  release text NOT NULL
);

CREATE TABLE identities (
  identity text COLLATE "C",
  content text COLLATE "C",
  id text COLLATE "C" NOT NULL,
  PRIMARY KEY (identity, content)
);

CREATE TABLE postings (
  key text COLLATE "C",
  id text COLLATE "C",
  PRIMARY KEY (key, id)
);

CREATE TABLE ranks (
  "group" text COLLATE "C",
  rank text COLLATE "C",
  id text COLLATE "C",
  PRIMARY KEY ("group", rank, id)
);

CREATE TABLE events (
  cursor text COLLATE "C" PRIMARY KEY,
  at bigint NOT NULL,
  kind text NOT NULL CHECK (kind IN ('arrival', 'erasure')),
  id text COLLATE "C" NOT NULL,
  sender text NOT NULL,
  release text NOT NULL
);

CREATE TABLE audit (
  id text COLLATE "C" PRIMARY KEY,
  record text NOT NULL
);

CREATE TABLE audit_postings (
  key text COLLATE "C",
  id text COLLATE "C",
  PRIMARY KEY (key, id)
);

-- A transaction borrows a row, so writers share neither an audit chain nor a counter.
CREATE TABLE chains (
  chain text COLLATE "C" PRIMARY KEY,
  length bigint NOT NULL,
  hash text NOT NULL,
  imported boolean NOT NULL DEFAULT false,
  documents bigint NOT NULL DEFAULT 0,
  tombstones bigint NOT NULL DEFAULT 0
);

CREATE TABLE notes (
  shelf text COLLATE "C",
  name text COLLATE "C",
  value text NOT NULL,
  PRIMARY KEY (shelf, name)
);

-- The planner's samples would keep a patient's data past an erasure.
ALTER TABLE documents ALTER card SET STATISTICS 0, ALTER keys SET STATISTICS 0;
ALTER TABLE bodies ALTER bytes SET STATISTICS 0;
ALTER TABLE notes ALTER value SET STATISTICS 0;

-- The last id's first 16 digits: milliseconds, and a count within the millisecond.
CREATE SEQUENCE clock;

CREATE FUNCTION take_turn(ids integer, past bigint, in_order boolean,
  OUT chain text, OUT length bigint, OUT hash text, OUT tick text, OUT ahead integer[])
LANGUAGE plpgsql AS $$
DECLARE
  first bigint;
BEGIN
  -- The chain comes first, so that the ids in it grow.
  SELECT c.chain, c.length, c.hash INTO chain, length, hash
  FROM chains c WHERE NOT c.imported ORDER BY c.chain LIMIT 1 FOR UPDATE SKIP LOCKED;

  PERFORM pg_advisory_lock(${LOCKS.clock}, 0);
  SELECT greatest(last_value + 1, past + 1, floor(extract(epoch FROM clock_timestamp()) * 1000)::bigint << 16)
  INTO first FROM clock;
  -- This writes to the log even for no ids, so that the commit has to wait for the disk and the standby.
  PERFORM setval('clock', first + greatest(ids - 1, 0));
  ahead := '{}';
  IF in_order THEN
    ahead := ARRAY(
      SELECT objid::integer FROM pg_locks
      WHERE locktype = 'advisory' AND classid = ${LOCKS.turn} AND objsubid = 2 AND mode = 'ExclusiveLock'
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database()));
    PERFORM pg_advisory_xact_lock(${LOCKS.turn}, (pg_current_xact_id()::text::bigint % 2147483648)::integer);
  END IF;
  PERFORM pg_advisory_unlock(${LOCKS.clock}, 0);
  tick := first;
END $$;
`;
