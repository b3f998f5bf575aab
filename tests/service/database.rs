//! The private database, and what scripts see of it.

use nix::sys::signal::Signal;

use crate::site::{Site, eventually, succeeded};

#[test]
fn ctrl_c_loses_no_finished_batch_and_stops_the_database() {
    const STUDY: &str = "run rts96 --method rc --runs 60000";
    let site = Site::new();
    let mut running = site.spawn(&format!("{STUDY} --threads 1 --name stopped"));
    let runs_done = || {
        site.command("study show stopped --json").output().ok().and_then(|output| {
        serde_json::from_slice::<serde_json::Value>(&output.stdout).ok()?["points"][0]["random_chemistry"]["runs"].as_u64()
    })
    };
    let before = eventually("a finished batch", || runs_done().filter(|&runs| runs > 0));
    assert_eq!(running.end(Signal::SIGINT).code(), Some(130));
    assert!(running.log().contains("gridrisk study wait"));
    assert_eq!(site.postgres(), None);
    assert!((before..60_000).contains(&runs_done().unwrap()));
    site.text("study wait stopped");
    site.text(&format!("{STUDY} --name whole"));
    assert_eq!(site.results("stopped"), site.results("whole"));
}

#[test]
fn first_runs_at_once_share_a_folder_with_an_awkward_name() {
    let mut site = Site::new();
    site.variables.push(("GRIDRISK_DATA_DIR", format!("my studies, ü/{}", "long".repeat(30))));
    let mut runs: Vec<_> = (0..3).map(|_| site.spawn("run rts96 --order 2")).collect();
    runs.iter_mut().for_each(|run| assert!(run.wait().success(), "{}", run.log()));
    assert_eq!(
        site.sql("SELECT count(*), current_setting('fsync') FROM studies WHERE state = 'done'"),
        "3|on"
    );
}

#[test]
fn the_reading_role_sees_the_views_and_nothing_else() {
    let site = Site::new();
    let risk_kw = |options: &str| {
        crate::number(&site.json(&format!("run rts96 {options}"))["points"][0]["risk_kw"])
    };
    for (name, method) in [
        ("census", "census"),
        ("sampled", "mc --runs 200000"),
        ("hidden", "hidden-failure --runs 5000"),
    ] {
        let expected_kw = risk_kw(&format!("--method {method} --name {name}"));
        let sum_kw = site.sql(&format!(
            "SET ROLE gridrisk_reader;
             SELECT 1000 * sum(lost_mw * probability) FROM blackout_sizes JOIN studies ON id = study_id WHERE name = '{name}'"
        ));
        assert!(
            (sum_kw.parse::<f64>().unwrap() / expected_kw - 1.0).abs() < 1e-6,
            "{name}: {sum_kw} for {expected_kw}"
        );
    }
    let listed = site.json("malignancies census --branch 104").as_array().unwrap().len();
    assert_eq!(
        site.sql(
            "SET ROLE gridrisk_reader; SELECT count(*) FROM malignancies JOIN studies ON id = study_id WHERE name = 'census' AND 104 = ANY(branches)"
        ),
        listed.to_string()
    );
    for forbidden in ["SELECT * FROM store.tokens", "DELETE FROM studies"] {
        let output = site
            .command("psql -c")
            .arg(format!("SET ROLE gridrisk_reader; {forbidden}"))
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("permission denied"),
            "{forbidden}"
        );
    }
    ["census", "sampled", "hidden"]
        .iter()
        .for_each(|name| drop(site.text(&format!("study delete {name}"))));
    assert_eq!(site.sql("SELECT (SELECT count(*) FROM store.sets) + (SELECT count(*) FROM store.blackouts) + (SELECT count(*) FROM store.blobs)"), "0");
}

#[test]
fn a_backup_opens_in_a_database_of_ones_own() {
    let (site, mut other) = (Site::new(), Site::new());
    site.refuses("backup --output all.sql", &["holds no database"]);
    site.text("run rts96");
    site.text("backup --output all.sql");
    // A coordinator keeps the other server up, and its socket is then reached by URL.
    let keeper = other.spawn("coordinator --listen 127.0.0.1:0");
    keeper.says("listening on ");
    other.sql("CREATE DATABASE own");
    let socket = format!("/proc/{}/cwd", other.postgres().unwrap());
    other
        .variables
        .push(("GRIDRISK_DATABASE_URL", format!("postgres:///own?user=gridrisk&host={socket}")));
    succeeded(
        "restore",
        other
            .command("psql -q -v ON_ERROR_STOP=1 --file")
            .arg(site.path("all.sql"))
            .output()
            .unwrap(),
    );
    assert_eq!(other.results("last"), site.results("last"));
    assert_eq!(other.json("influence last"), site.json("influence last"));
    other.sql("INSERT INTO _gridrisk_migrations VALUES (9999, 'later', now(), true, '', 0)");
    other.refuses("study list", &["newer gridrisk"]);
}

/// Each file in `tests/formats` is the backup of a release, with a study of each kind.
#[test]
fn what_a_release_stored_opens_whole() {
    for release in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats")).unwrap()
    {
        let site = Site::new();
        succeeded(
            "restore",
            site.command("psql -q -v ON_ERROR_STOP=1 --file")
                .arg(release.unwrap().path())
                .output()
                .unwrap(),
        );
        let risk_kw = |command: &str| site.json(command)["peak_risk_kw"].take();
        for study in ["census", "rc", "mc"] {
            // The first is the stored report, and the second is computed from the stored results.
            crate::assert_near(
                &risk_kw(&format!("study show {study}")),
                crate::number(&risk_kw(&format!("risk {study}"))),
                1e-12,
            );
        }
        assert_eq!(site.json("influence census")["cascades"], 8);
        assert!(
            site.json("study list")[0]["purpose"] == "mitigation"
                && site.json("malignancies census")[0]["lost_mw"].is_f64()
        );
        site.text("study extend hidden-failure --runs 100");
        assert_eq!(site.json("study wait hidden-failure")["simulations"], 300);
    }
}
