-- A schema of format 1, with one path. Its times are relative, so that they never expire.
-- Without IF NOT EXISTS, which needs the right to create schemas even where this one exists.
DO $$ BEGIN IF to_regnamespace('sample') IS NULL THEN CREATE SCHEMA "sample"; END IF; END $$;

CREATE TABLE IF NOT EXISTS "sample".format (version integer PRIMARY KEY);
INSERT INTO "sample".format SELECT 1 WHERE NOT EXISTS (SELECT FROM "sample".format);

-- Readers write this table and appends the next, so no reader waits for a user's transaction.
CREATE TABLE IF NOT EXISTS "sample".paths (
  path text COLLATE "C" PRIMARY KEY,
  origin text NOT NULL,
  epoch text NOT NULL,
  expires_at timestamptz NOT NULL
);

-- An append locks its path's row until it commits, so positions are in the order of commits.
CREATE TABLE IF NOT EXISTS "sample".heads (
  path text COLLATE "C" PRIMARY KEY,
  sequence bigint NOT NULL,
  head text NOT NULL DEFAULT '',
  total_events bigint NOT NULL DEFAULT 0,
  total_bytes bigint NOT NULL DEFAULT 0,
  -- Earlier events have left history, and wait to be deleted.
  oldest bigint NOT NULL,
  last_gap text,
  epoch text NOT NULL,
  expires_at timestamptz NOT NULL
);

-- A path's first event has an empty previous, which readers replace with the origin.
CREATE TABLE IF NOT EXISTS "sample".events (
  path text COLLATE "C" NOT NULL,
  sequence bigint NOT NULL,
  place text NOT NULL,
  previous text NOT NULL,
  events_before bigint NOT NULL,
  bytes_before bigint NOT NULL,
  stored_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  app_id text COLLATE "C",
  is_reused boolean NOT NULL,
  key text COLLATE "C",
  event text NOT NULL,
  PRIMARY KEY (path, sequence)
);
CREATE INDEX IF NOT EXISTS events_by_app_id ON "sample".events (path, app_id) WHERE app_id IS NOT NULL;
CREATE INDEX IF NOT EXISTS events_by_key ON "sample".events (path, key) WHERE key IS NOT NULL;
CREATE INDEX IF NOT EXISTS events_by_expiry ON "sample".events (expires_at);

CREATE TABLE IF NOT EXISTS "sample".instances (id text PRIMARY KEY, expires_at timestamptz NOT NULL);
CREATE TABLE IF NOT EXISTS "sample".clients (
  path text COLLATE "C" NOT NULL,
  instance text NOT NULL,
  count integer NOT NULL,
  PRIMARY KEY (path, instance)
);

-- Changes where commits may have been lost: with a promotion, a recovery to an earlier time, or a restored dump.
CREATE OR REPLACE FUNCTION "sample".epoch() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  identity text := '"sample".events'::regclass::oid;
BEGIN
  RETURN identity || '/' || left(pg_walfile_name(pg_current_wal_lsn()), 8);
EXCEPTION WHEN feature_not_supported OR object_not_in_prerequisite_state OR insufficient_privilege OR undefined_function THEN
  RETURN identity;
END $$;

-- Takes a JSON list of [id, key, cost, event], and gives one of each event's position or id.
-- With not_after, the call is a transaction of its own, which waits only briefly for the lock.
CREATE OR REPLACE FUNCTION "sample".append(
  the_path text, nonce text, max_events bigint, max_ms bigint, max_bytes bigint, batch jsonb, not_after double precision
) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  now_epoch text := "sample".epoch();
  now_us bigint := extract(epoch FROM clock_timestamp()) * 1000000;
  expiry timestamptz := clock_timestamp() + greatest(max_ms, 5000) * interval '1 millisecond';
  kept_since timestamptz := clock_timestamp() + -max_ms * interval '1 millisecond';
  state "sample".heads;
  item jsonb;
  answer text;
  answers text[] := '{}';
  first_kept bigint;
BEGIN
  IF not_after IS NOT NULL THEN PERFORM set_config('lock_timeout', '100ms', true); END IF;
  IF current_setting('synchronous_commit') = 'off' THEN PERFORM set_config('synchronous_commit', 'local', true); END IF;
  LOOP
    SELECT * INTO state FROM "sample".heads WHERE path = the_path FOR UPDATE;
    EXIT WHEN FOUND;
    INSERT INTO "sample".heads (path, sequence, oldest, epoch, expires_at)
      VALUES (the_path, now_us, now_us, now_epoch, expiry) ON CONFLICT DO NOTHING;
  END LOOP;
  IF extract(epoch FROM clock_timestamp()) * 1000 > not_after THEN
    RAISE EXCEPTION 'The events arrived too late to keep their order';
  END IF;

  IF state.epoch <> now_epoch THEN
    -- By the clock, so that the gap comes after the positions that were lost.
    state.sequence := greatest(state.sequence, now_us);
    state.last_gap := (state.sequence + 1) || '-' || nonce;
    INSERT INTO "sample".events VALUES (the_path, state.sequence + 1, state.last_gap, state.head, state.total_events, state.total_bytes,
      clock_timestamp(), expiry, NULL, false, NULL, '{"event":"gap","data":"Events may have been missed.","isJson":false,"bytes":28}');
    SELECT state.sequence + 1, state.last_gap, state.total_events + 1, state.total_bytes + 156
      INTO state.sequence, state.head, state.total_events, state.total_bytes;
  END IF;

  FOR item IN SELECT jsonb_array_elements(batch) LOOP
    answer := NULL;
    IF item->>1 IS NOT NULL THEN
      SELECT coalesce(app_id, place) INTO answer FROM "sample".events
        WHERE path = the_path AND key = item->>1 AND sequence >= state.oldest AND stored_at >= kept_since;
    END IF;
    IF answer IS NULL THEN
      state.sequence := state.sequence + 1;
      answer := state.sequence || '-' || nonce;
      INSERT INTO "sample".events VALUES (the_path, state.sequence, answer, state.head, state.total_events, state.total_bytes,
        clock_timestamp(), expiry, item->>0,
        item->>0 IS NOT NULL AND EXISTS (SELECT FROM "sample".events WHERE path = the_path AND app_id = item->>0 AND sequence >= state.oldest),
        item->>1, item->>3);
      state.head := answer;
      state.total_events := state.total_events + 1;
      state.total_bytes := state.total_bytes + (item->>2)::bigint;
      IF item->>1 IS NOT NULL THEN answer := coalesce(item->>0, answer); END IF;
    END IF;
    answers := answers || answer;
  END LOOP;

  IF state.total_events > max_events OR state.total_bytes > max_bytes THEN
    SELECT sequence INTO first_kept FROM "sample".events
      WHERE path = the_path AND sequence >= state.oldest
        AND events_before >= state.total_events - max_events AND bytes_before >= state.total_bytes - max_bytes
      ORDER BY sequence LIMIT 1;
    state.oldest := coalesce(first_kept, state.sequence + 1);
  END IF;
  UPDATE "sample".heads
    SET sequence = state.sequence, head = state.head, total_events = state.total_events, total_bytes = state.total_bytes,
      oldest = state.oldest, last_gap = state.last_gap, epoch = now_epoch, expires_at = expiry
    WHERE path = the_path;
  PERFORM pg_notify('sample_v1', 'e ' || the_path);
  RETURN to_json(answers);
END $$;

-- Gives JSON with the head, the origin, the last gap, and a page of the events after a sequence.
CREATE OR REPLACE FUNCTION "sample".read(
  the_path text, nonce text, max_events bigint, max_ms bigint, max_bytes bigint, after_sequence bigint, is_live boolean
) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  now_epoch text := "sample".epoch();
  keep_ms bigint := greatest(max_ms, 60000);
  kept_since timestamptz := clock_timestamp() + -(CASE WHEN is_live THEN greatest(max_ms, 5000) ELSE max_ms END) * interval '1 millisecond';
  home "sample".paths;
  state "sample".heads;
  first_event record;
  entries json;
BEGIN
  SELECT * INTO home FROM "sample".paths WHERE path = the_path;
  IF NOT FOUND OR home.epoch <> now_epoch OR home.expires_at < clock_timestamp() + (keep_ms / 2) * interval '1 millisecond' THEN
    INSERT INTO "sample".paths AS old VALUES (the_path, '1-' || nonce, now_epoch, clock_timestamp() + keep_ms * interval '1 millisecond')
      ON CONFLICT (path) DO UPDATE SET epoch = excluded.epoch, expires_at = excluded.expires_at,
        origin = CASE WHEN old.epoch = excluded.epoch THEN old.origin ELSE excluded.origin END
      RETURNING * INTO home;
  END IF;

  SELECT * INTO state FROM "sample".heads WHERE path = the_path;
  IF state.epoch <> now_epoch THEN
    PERFORM FROM "sample".heads WHERE path = the_path FOR UPDATE SKIP LOCKED;
    IF FOUND THEN
      PERFORM "sample".append(the_path, nonce, max_events, max_ms, max_bytes, '[]', NULL);
      SELECT * INTO state FROM "sample".heads WHERE path = the_path;
    ELSE
      -- Whoever has the lock is adding the gap.
      state.last_gap := (state.sequence + 1) || '-' || nonce;
    END IF;
  END IF;

  SELECT sequence, bytes_before INTO first_event FROM "sample".events
    WHERE path = the_path AND sequence > greatest(after_sequence, CASE WHEN is_live THEN 0 ELSE state.oldest - 1 END)
      AND after_sequence IS NOT NULL AND stored_at >= kept_since
    ORDER BY sequence LIMIT 1;
  IF FOUND THEN
    SELECT json_agg(json_build_array(place, coalesce(nullif(previous, ''), home.origin), event) ORDER BY sequence) INTO entries
      FROM "sample".events
      WHERE path = the_path AND bytes_before < first_event.bytes_before + 262144 AND sequence <= state.sequence
        AND sequence BETWEEN first_event.sequence AND first_event.sequence + 2048;
  END IF;
  RETURN json_build_array(coalesce(state.head, home.origin), home.origin, state.last_gap, entries);
END $$;

INSERT INTO sample.paths VALUES ('/rooms/a', '1-0000000a', sample.epoch(), now() + interval '1 hour');
INSERT INTO sample.heads VALUES ('/rooms/a', 1790000000000002, '1790000000000002-0000000b', 2, 267, 1790000000000000, NULL, sample.epoch(), now() + interval '1 hour');
INSERT INTO sample.events VALUES
  ('/rooms/a', 1790000000000001, '1790000000000001-0000000b', '', 0, 0, now(), now() + interval '1 hour', 'own', false, NULL, '{"id":"own","data":"one","isJson":false,"bytes":3}'),
  ('/rooms/a', 1790000000000002, '1790000000000002-0000000b', '1790000000000001-0000000b', 1, 131, now(), now() + interval '1 hour', NULL, false, 'k', '{"data":"\u017c\u00f3\u0142\u0107","isJson":false,"bytes":8,"key":"k"}');
