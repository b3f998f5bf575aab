//! Nothing slow holds up the rest, and a study's clock runs only while it is worked on.

use std::time::Duration;

use crate::number;
use crate::servers::Psql;
use crate::site::{Site, eventually};

fn await_blocked(site: &Site, count: usize) {
    let blocked = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'";
    eventually("blocked queries", || (site.sql(blocked) == count.to_string()).then_some(()));
}

#[test]
fn slow_questions_hold_up_no_submission() {
    let mut site = Site::new();
    site.text("run rts96 --method census --load 0.9,1.0 --name asked");
    let _coordinator = site.coordinator("");
    let lock = Psql::open(&site, "BEGIN; LOCK TABLE store.results");
    let mut questions =
        [0, 1].map(|point| site.spawn(&format!("study case asked --point {point}")));
    await_blocked(&site, 2);
    site.submit("rts96");
    await_blocked(&site, 2);
    drop(lock);
    assert!(questions.iter_mut().all(|question| question.wait().success()));
}

#[test]
fn a_slow_point_holds_up_no_other() {
    let mut site = Site::new();
    site.text("run rts96 --method rc --runs 100 --load 0.9,1.0 --name slow");
    site.text("run rts96 --method rc --runs 100 --name other");
    site.sql(
        "CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS
             $$ BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NEW; END $$;
         CREATE TRIGGER linger BEFORE UPDATE OF task ON store.points FOR EACH ROW WHEN (NEW.key = 1)
             EXECUTE FUNCTION linger()",
    );
    let _coordinator = site.coordinator("");
    let _worker = site.spawn("worker --threads 1");
    let lock = Psql::open(&site, "SELECT pg_advisory_lock(7)");
    site.text("study extend slow --runs 100");
    await_blocked(&site, 1);
    site.text("study extend other --runs 100");
    site.text("study wait other");
    let states = "SELECT string_agg(state, ',' ORDER BY key) FROM store.points";
    eventually("its other point", || (site.sql(states) == "running,done,done").then_some(()));
    drop(lock);
    site.text("study wait slow");
}

#[test]
fn pausing_does_not_restart_a_time_limit() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    let _worker = site.spawn("worker --threads 1");
    site.submit("rts96 --method rc --time-limit 5s");
    let is_refused = |command: &str| !site.command(command).output().unwrap().status.success();
    // It never runs for 5 s at a stretch.
    let has_ended = (0..40).any(|_| {
        std::thread::sleep(Duration::from_secs(1));
        is_refused("study pause last") || is_refused("study resume last")
    });
    let report = site.json("study show last");
    assert!(has_ended && report["state"] == "done" && number(&report["elapsed_s"]) >= 5.0);
}

#[test]
fn idle_time_is_not_elapsed_time() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    let elapsed_s = |command: &str| number(&site.json(command)["elapsed_s"]);
    let age = "UPDATE store.studies SET created_at = created_at - interval '1 day'";
    site.submit("rts96 --method rc --runs 300");
    site.sql(age);
    assert_eq!(elapsed_s("study show last"), 0.0);
    let _worker = site.spawn("worker --threads 1");
    let first_s = elapsed_s("study wait last");
    site.sql(age);
    site.text("study extend last --runs 300");
    let both_s = elapsed_s("study wait last");
    assert!(0.0 < first_s && first_s < both_s && both_s < 86_400.0, "{first_s}, {both_s}");
}
