//! A backup restores into another server, whatever its version and its roles.

use crate::servers::{Postgres, Psql};
use crate::site::{Site, eventually, succeeded};

fn restore(backup: &Site, into: &Site) -> String {
    let mut psql = into.command("psql -q -v ON_ERROR_STOP=1 --single-transaction --file");
    let output = psql.arg(backup.path("all.sql")).output().unwrap();
    let warnings = String::from_utf8_lossy(&output.stderr).into_owned();
    succeeded("restore", output);
    warnings
}

#[test]
fn a_backup_restores_without_its_roles_and_the_reader_gets_its_grants_later() {
    let (source, server) = (Site::new(), Postgres::start());
    source.text("run rts96 --order 2");
    source.sql("CREATE ROLE analyst; GRANT SELECT ON studies TO analyst");
    // A row that looks like a statement must stay as it is.
    source.sql("CREATE TABLE notes AS VALUES ('-- Name: x; Type: ACL; Schema: y'), ('GRANT it;')");
    source.text("backup --output all.sql");
    let site = server.site_of_new_user("planner");
    assert!(restore(&source, &site).contains("role \"analyst\" does not exist"));
    assert_eq!(site.results("last"), source.results("last"));
    assert_eq!(site.sql("TABLE notes"), source.sql("TABLE notes"));
    server.admin.sql("CREATE ROLE gridrisk_reader; GRANT gridrisk_reader TO planner");
    site.text("study list");
    for view in ["studies", "operating_points", "variants", "malignancies", "blackout_sizes"] {
        let count = format!("SELECT count(*) FROM {view}");
        assert_eq!(site.sql(&format!("SET ROLE gridrisk_reader; {count}")), source.sql(&count));
    }
}

#[test]
fn a_backup_restores_while_another_session_makes_the_reading_role() {
    let (source, server) = (Site::new(), Postgres::start());
    source.text("run rts96 --order 2");
    source.text("backup --output all.sql");
    server.admin.sql("CREATE DATABASE own");
    let site = server.site("gridrisk", "own");
    let mut rival = Psql::open(&server.admin, "BEGIN; CREATE ROLE gridrisk_reader");
    std::thread::scope(|scope| {
        scope.spawn(|| restore(&source, &site));
        eventually("the restore to wait for the role", || {
            (server.admin.sql("SELECT count(*) FROM pg_locks WHERE NOT granted") == "1")
                .then_some(())
        });
        rival.run("COMMIT");
    });
    assert_eq!(site.results("last"), source.results("last"));
}

#[test]
#[ignore = "needs GRIDRISK_NEWER_POSTGRES_BIN, the programs of PostgreSQL 18 or later"]
fn newer_postgres_backs_up_into_an_older_one() {
    let (mut newer, older) = (Site::new(), Site::new());
    let programs = std::env::var("GRIDRISK_NEWER_POSTGRES_BIN").unwrap();
    newer.variables.push(("GRIDRISK_POSTGRES_BIN", programs));
    let version =
        |site: &Site| site.sql("SHOW server_version_num").parse::<u32>().unwrap() / 10_000;
    assert!(version(&newer) > version(&older));
    newer.text("run rts96");
    newer.text("backup --output all.sql");
    assert_eq!(restore(&newer, &older), "");
    assert_eq!(older.results("last"), newer.results("last"));
}
