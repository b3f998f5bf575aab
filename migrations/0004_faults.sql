-- One row for each call that changed something and carried a key, written with the change. A call
-- that comes again finds it, and changes nothing. Both texts are SHA-256 hashes.
CREATE TABLE store.receipts (
    key        text PRIMARY KEY,
    request    text NOT NULL,
    -- The study, or the salt of a new token.
    subject    uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- A study's clock runs only while it is worked on. `elapsed_s` holds the time up to `clock_at`, and
-- a time limit counts from the reading `limit_from_s`.
ALTER TABLE store.studies
    ADD elapsed_s    double precision NOT NULL DEFAULT 0,
    ADD clock_at     timestamptz,
    ADD limit_from_s double precision NOT NULL DEFAULT 0,
    -- Why the coordinator could not go on with it.
    ADD failure      text;
UPDATE store.studies SET elapsed_s = extract(epoch FROM coalesce(finished_at, now()) - created_at);
UPDATE store.studies
SET limit_from_s = elapsed_s - CASE
    WHEN deadline IS NULL THEN 0
    ELSE least((effort ->> 'time_limit')::float8, 1e9) - extract(epoch FROM deadline - now()) END;
-- `deadline` stays unused, so that a coordinator of the last release that still runs can read studies.

ALTER TABLE store.points
    -- At least what the point's ledger weighs, in sets.
    ADD weight      bigint NOT NULL DEFAULT 0,
    -- The most sets that one unit of its stage can find.
    ADD unit_weight bigint NOT NULL DEFAULT 1;

ALTER TABLE store.queue
    ADD backup_worker uuid,
    -- The workers that hold it, have failed it or have lost it.
    ADD tried_by      uuid[] NOT NULL DEFAULT '{}';

ALTER TABLE store.workers
    -- Set for a worker inside a command, which takes no other study's batches.
    ADD only_study        bigint,
    ADD batches_failed    bigint NOT NULL DEFAULT 0,
    ADD failures_in_a_row integer NOT NULL DEFAULT 0,
    ADD last_error        text,
    ADD backs_off_until   timestamptz NOT NULL DEFAULT 'epoch';
