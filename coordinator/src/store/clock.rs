//! A study's clock, which runs only while the study is worked on.
//!
//! A lease starts it, and upkeep winds it on. A gap between two windings is idle time if it is long,
//! so the clock also stands while no coordinator runs.

use super::Store;
use crate::Result;

macro_rules! is_ticking {
    () => {
        "coalesce(clock_at > now() - interval '5 seconds', false)"
    };
}

/// Assigns `elapsed_s` the clock's present reading.
macro_rules! wind_clock {
    () => {
        concat!(
            "elapsed_s = elapsed_s + CASE WHEN ",
            $crate::store::clock::is_ticking!(),
            " THEN greatest(extract(epoch FROM now() - clock_at)::float8, 0) ELSE 0 END"
        )
    };
}

macro_rules! time_left_s {
    () => {
        "(effort ->> 'time_limit')::float8 - (elapsed_s - limit_from_s)"
    };
}

pub(super) use {is_ticking, time_left_s, wind_clock};

impl Store {
    pub async fn wind_clocks(&self, studies: &[i64]) -> Result<()> {
        let update = sqlx::query(concat!(
            "UPDATE store.studies SET clock_at = now(), ",
            wind_clock!(),
            " WHERE key IN (SELECT key FROM store.studies WHERE key = ANY($1) AND state = 'running'
                            FOR NO KEY UPDATE SKIP LOCKED)
              RETURNING set_config('synchronous_commit', 'off', true)"
        ));
        update.bind(studies).execute(&self.pool).await?;
        Ok(())
    }

    /// If the study's time has run out, drops the items that are not yet in a batch.
    pub async fn enforce_time_limit(&self, study: i64) -> Result<()> {
        let update = sqlx::query(concat!(
            "UPDATE store.points SET open_units = open_units - (end_unit - next_unit), end_unit = next_unit
             WHERE study = $1 AND next_unit < end_unit AND (SELECT ",
            time_left_s!(),
            " FROM store.studies WHERE key = $1) < 0"
        ));
        update.bind(study).execute(&self.pool).await?;
        Ok(())
    }
}
