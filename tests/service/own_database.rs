//! PostgreSQL as users have it, and as it fails.

use crate::http::{agent, get, send};
use crate::servers::{Postgres, pgbouncer, site_at};
use crate::site::{Site, eventually};
use crate::undisturbed;

const STUDY: &str = "rts96 --method rc --runs 500";

const RELEASED: &str = include_str!("../formats/0.1.0.sql");

/// Without its grants, as the manual says for a server that lacks the reading role.
fn restore_release(site: &Site, backup: &str) {
    let is_grant =
        |line: &&str| line.starts_with("GRANT ") && line.ends_with(" TO gridrisk_reader;");
    let kept: Vec<&str> = backup.lines().filter(|line| !is_grant(line)).collect();
    site.write("old.sql", kept.join("\n"));
    site.text("psql -q -v ON_ERROR_STOP=1 --file old.sql");
}

/// Has the first `times` statements of a kind raise an error.
fn raise(condition: &str, event: &str, times: u32) -> String {
    format!(
        "CREATE SEQUENCE {condition};
         CREATE FUNCTION {condition}() RETURNS trigger LANGUAGE plpgsql AS
             $$ BEGIN IF nextval('public.{condition}') <= {times} THEN RAISE {condition}; END IF; RETURN NULL; END $$;
         CREATE TRIGGER {condition} BEFORE {event} EXECUTE FUNCTION {condition}();"
    )
}

#[test]
fn silent_connections_are_given_up_and_health_says_so() {
    let server = Postgres::start();
    let mut site = server.site("gridrisk", "postgres");
    site.variables.push(("GRIDRISK_TOKEN", "secret".into()));
    let coordinator = site.coordinator("--database-timeout 3s");
    let (url, token) = (coordinator.url(), site.text("token create spare --role viewer"));
    site.submit(STUDY);
    server.wire.silence();
    assert_eq!(get(&format!("{url}/healthz")).status, 503);
    server.admin.text("token revoke spare");
    let bearer = [("authorization", &format!("Bearer {}", token.trim())[..])];
    let status = || send(&agent(), "GET", &format!("{url}/metrics"), &bearer, &[]).status;
    eventually("the revocation", || (status() == 401).then_some(()));
    let _worker = site.spawn("worker --threads 1");
    site.text("study wait last");
    assert!(site.results("last") == undisturbed(STUDY));
}

#[test]
fn health_reflects_a_read_only_database_and_stalled_upkeep() {
    let server = Postgres::start();
    let mut site = server.site("gridrisk", "postgres");
    let coordinator = site.coordinator("--database-timeout 2s");
    let says = |status: u16, words: &str| {
        let answer = || get(&format!("{}/healthz", coordinator.url()));
        eventually(words, || {
            Some(answer()).filter(|it| it.status == status && it.text.contains(words))
        });
    };
    server.set("default_transaction_read_only = on");
    says(503, "read-only");
    site.refuses("study submit rts96", &["read-only"]);
    server.site("gridrisk", "postgres").refuses("study list", &["read-only", "primary"]);
    server.set("default_transaction_read_only = off");
    says(200, "ok");
    server.admin.sql("ALTER TABLE store.queue RENAME TO gone");
    says(503, "upkeep has not run");
    server.admin.sql("ALTER TABLE store.gone RENAME TO queue");
    says(200, "ok");
}

#[test]
fn a_lasting_sql_error_fails_the_study_with_its_cause_until_it_is_mended() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    let _worker = site.spawn("worker --threads 1");
    let expected = undisturbed(STUDY);
    for event in
        ["INSERT ON store.queue", "INSERT ON store.results", "UPDATE OF report ON store.points"]
    {
        site.sql(&raise("insufficient_privilege", event, u32::MAX));
        site.refuses(&format!("run {STUDY}"), &["insufficient_privilege", "study resume"]);
        assert_eq!(site.json("study show last")["state"], "failed", "{event}");
        site.sql(
            "DROP FUNCTION insufficient_privilege CASCADE; DROP SEQUENCE insufficient_privilege",
        );
        site.text("study resume last");
        site.text("study wait last");
        assert!(site.results("last") == expected, "{event}");
    }
}

#[test]
fn serialization_failures_and_deadlocks_are_retried() {
    let mut site = Site::new();
    site.sql("ALTER DATABASE postgres SET default_transaction_isolation = serializable");
    let _coordinator = site.coordinator("");
    site.sql(&raise("serialization_failure", "INSERT ON store.studies", 3));
    site.sql(&raise("deadlock_detected", "INSERT ON store.results", 3));
    let worker = site.spawn("worker --threads 2");
    site.text(&format!("run {STUDY}"));
    assert!(site.results("last") == undisturbed(STUDY));
    assert!(!worker.log().contains("trying again"), "{}", worker.log());
}

#[test]
fn a_latin1_database_is_refused_unless_it_holds_studies() {
    let server = Postgres::start();
    server.admin.sql("CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0");
    let site = server.site("gridrisk", "latin");
    site.refuses("study list", &["LATIN1", "--encoding UTF8"]);
    // As release 0.1.0 left it, but for the reports that it could not store.
    restore_release(&site, &RELEASED.replace(|character: char| !character.is_ascii(), "-"));
    assert_eq!(site.json("study show census")["state"], "done");
    site.refuses("run rts96 --method census", &["encoding cannot hold", "UTF8"]);
}

#[test]
fn any_search_path_and_another_programs_migrations_do_no_harm() {
    const FOREIGN: &str =
        "CREATE TABLE _sqlx_migrations (version bigint PRIMARY KEY, description text,
            installed_on timestamptz, success boolean, checksum bytea, execution_time bigint);
        INSERT INTO _sqlx_migrations VALUES (20240101, 'theirs', now(), true, 'x', 0)";
    let server = Postgres::start();
    let site = server.site_of_new_user("planner");
    site.sql(FOREIGN);
    site.text("run rts96 --order 2");
    for change in ["CREATE SCHEMA planner", "ALTER ROLE planner SET search_path = nowhere"] {
        site.sql(change);
        assert_eq!(site.json("study show last")["state"], "done", "{change}");
    }
    assert_eq!(
        site.sql("SELECT string_agg(description, ',') FROM public._sqlx_migrations"),
        "theirs"
    );

    // Release 0.1.0 put its history in the first schema of the path, which may not be first now.
    let site = server.site_of_new_user("earlier");
    restore_release(&site, RELEASED);
    site.sql(&format!(
        "CREATE SCHEMA first; ALTER TABLE _sqlx_migrations SET SCHEMA first; {FOREIGN}"
    ));
    site.sql("CREATE SCHEMA earlier");
    assert_eq!(site.json("study show census")["state"], "done");
    assert_eq!(site.sql("SELECT count(*), max(version) FROM first._sqlx_migrations"), "3|4");
}

#[test]
fn pgbouncer_serves_in_session_mode_and_is_told_so_otherwise() {
    let server = Postgres::start();
    for pool_mode in ["transaction", "statement", "session"] {
        let (_pooler, address) = pgbouncer(&server, pool_mode);
        let site = site_at(&format!("postgres://gridrisk@{address}/postgres"));
        if pool_mode == "session" {
            site.text(&format!("run {STUDY}"));
            assert!(site.results("last") == undisturbed(STUDY));
        } else {
            site.refuses("study list", &["pool_mode = session"]);
        }
    }
    assert_eq!(server.admin.json("study list")[0]["state"], "done");
}

#[test]
fn a_password_reaches_no_command_line() {
    use std::os::unix::fs::PermissionsExt;
    for url in [
        "postgres://me:s%40fe@db/grids?sslmode=disable",
        "postgres://me@db/grids?pass%77ord=s%40fe&sslmode=disable",
    ] {
        let mut site = site_at(url);
        site.write("psql", "#!/bin/sh\necho \"$* $PGPASSWORD\"\n");
        std::fs::set_permissions(site.path("psql"), PermissionsExt::from_mode(0o755)).unwrap();
        site.variables.push(("PATH", site.path(".").display().to_string()));
        assert_eq!(site.text("psql"), "--dbname=postgres://me@db/grids?sslmode=disable s@fe\n");
    }
    site_at("postgres://me@db/grids?sslpassword=safe").refuses("psql", &["sslpassword"]);
}
