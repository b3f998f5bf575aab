-- The tables in `store` are ours and may change. Scripts use the views in `public`.
CREATE SCHEMA store;

CREATE TABLE store.studies (
    key         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id          uuid NOT NULL UNIQUE,
    name        text,
    -- A submission that is retried carries the same key, and so makes one study.
    request_key text UNIQUE,
    parent      uuid,
    state       text NOT NULL DEFAULT 'running'
                CHECK (state IN ('running', 'paused', 'done', 'incomplete', 'failed', 'cancelled')),
    priority    integer NOT NULL,
    case_hash   text NOT NULL,
    definition  jsonb NOT NULL,
    effort      jsonb NOT NULL,
    -- How often a mitigation has added candidates.
    rounds      integer NOT NULL DEFAULT 0,
    -- Rises with each change of this row that a report shows.
    revision    bigint NOT NULL DEFAULT 0,
    -- Set when work begins, so that time in the queue is not counted against a time limit.
    deadline    timestamptz,
    created_at  timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz,
    CHECK ((finished_at IS NULL) = (state IN ('running', 'paused')))
);
CREATE INDEX ON store.studies (name);
CREATE INDEX ON store.studies (state) WHERE finished_at IS NULL;

-- What workers fetch by content hash. Each study owns its copies, so deleting one is simple.
CREATE TABLE store.blobs (
    hash    text NOT NULL,
    study   bigint NOT NULL REFERENCES store.studies ON DELETE CASCADE,
    content bytea NOT NULL,
    PRIMARY KEY (hash, study)
);
CREATE INDEX ON store.blobs (study);

CREATE TABLE store.points (
    key         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    study       bigint NOT NULL REFERENCES store.studies ON DELETE CASCADE,
    index       integer NOT NULL,
    spec        jsonb NOT NULL,
    state       text NOT NULL DEFAULT 'running'
                CHECK (state IN ('running', 'done', 'incomplete', 'failed')),
    -- Rises whenever the plan moves on. Of two coordinators that try at once, one succeeds.
    turn        bigint NOT NULL DEFAULT 0,

    -- The present stage. Units from next_unit to end_unit are not yet cut into batches, and
    -- open_units are neither stored nor set aside.
    task        bytea,
    activity    text,
    round       integer NOT NULL DEFAULT 0,
    next_unit   bigint NOT NULL DEFAULT 0,
    end_unit    bigint NOT NULL DEFAULT 0,
    open_units  bigint NOT NULL DEFAULT 0,
    CHECK (next_unit <= end_unit AND open_units >= end_unit - next_unit),
    CHECK (state = 'running' OR open_units = 0),

    -- A guess at first, then timed_s / timed_units.
    unit_s      double precision NOT NULL DEFAULT 0,
    timed_s     double precision NOT NULL DEFAULT 0,
    timed_units bigint NOT NULL DEFAULT 0,
    -- A guess at the stages still to come.
    later_s     double precision NOT NULL DEFAULT 0,
    compute_s   double precision NOT NULL DEFAULT 0,

    -- How many rows it has in `results`, and how many of those `sets` and `blackouts` reflect.
    results     bigint NOT NULL DEFAULT 0,
    published   bigint NOT NULL DEFAULT 0,
    risk_kw     double precision,
    is_lower_bound boolean NOT NULL DEFAULT true,
    report      json,
    CHECK ((report IS NULL) = (state = 'running')),
    UNIQUE (study, index)
) WITH (fillfactor = 50);

-- Open batches only, so that the table stays small however large a study grows.
CREATE TABLE store.queue (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    study        bigint NOT NULL,
    point        bigint NOT NULL REFERENCES store.points ON DELETE CASCADE,
    first_unit   bigint NOT NULL,
    end_unit     bigint NOT NULL CHECK (end_unit > first_unit),
    expected_s   double precision NOT NULL,
    -- A batch is free once this has passed.
    lease_until  timestamptz NOT NULL DEFAULT '-infinity',
    leased_at    timestamptz,
    token        uuid,
    worker       uuid,
    -- An overdue batch is given to a second worker too, and the first result counts.
    backup_token uuid,
    tries        integer NOT NULL DEFAULT 0,
    error        text,
    set_aside    boolean NOT NULL DEFAULT false,
    CHECK (NOT set_aside OR (token IS NULL AND lease_until = 'infinity' AND error IS NOT NULL))
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);
CREATE INDEX ON store.queue (study, lease_until);

-- The truth: one row for each finished batch, written once, in MessagePack.
CREATE TABLE store.results (
    point    bigint NOT NULL REFERENCES store.points ON DELETE CASCADE,
    number   bigint NOT NULL,
    entry    bytea NOT NULL,
    cascades bytea,
    PRIMARY KEY (point, number)
);

-- Compressing these would cost the database more time than everything else it does.
ALTER TABLE store.blobs ALTER content SET STORAGE EXTERNAL;
ALTER TABLE store.results ALTER entry SET STORAGE EXTERNAL, ALTER cascades SET STORAGE EXTERNAL;

-- `sets` and `blackouts` are derived from `results`, for queries. `members` holds the row numbers
-- of branches, then those of units negated. They have no foreign key, whose check would double the
-- cost of a row; deleting a study deletes them.
CREATE TABLE store.sets (
    point       bigint NOT NULL,
    members     integer[] NOT NULL,
    k           integer NOT NULL,
    lost_mw     double precision NOT NULL,
    probability double precision NOT NULL,
    risk_kw     double precision NOT NULL,
    times_found bigint NOT NULL
);
CREATE UNIQUE INDEX sets_by_size ON store.sets (point, (-lost_mw), members);
CREATE INDEX sets_by_risk ON store.sets (point, k, (-risk_kw), members);
CREATE INDEX sets_by_member ON store.sets USING gin (members) WITH (gin_pending_list_limit = 256);

CREATE TABLE store.blackouts (
    point   bigint NOT NULL,
    run     bigint NOT NULL,
    members integer[] NOT NULL,
    lost_mw double precision NOT NULL,
    PRIMARY KEY (point, run)
);

CREATE TABLE store.workers (
    id                  uuid PRIMARY KEY,
    host                text NOT NULL,
    version             text NOT NULL,
    threads             integer NOT NULL,
    batches_done        bigint NOT NULL,
    contingencies_per_s double precision NOT NULL,
    busy                double precision NOT NULL,
    alive_until         timestamptz NOT NULL
);

CREATE TABLE store.tokens (
    -- SHA-256. A token itself is never stored.
    hash       text PRIMARY KEY,
    name       text NOT NULL,
    role       text NOT NULL CHECK (role IN ('viewer', 'operator', 'worker', 'admin')),
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);
CREATE UNIQUE INDEX ON store.tokens (name) WHERE revoked_at IS NULL;
