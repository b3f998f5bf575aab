//! Sharing workers between studies, and steering those.

use nix::sys::signal::Signal;

use crate::http::metric;
use crate::number;
use crate::site::{Site, eventually};

const ENDLESS: &str = "rts96 --method rc --runs 1e9";

fn compute_s(site: &Site, study: &str) -> f64 {
    site.sql(&format!("SELECT sum(compute_s) FROM store.points p JOIN store.studies s ON s.key = p.study WHERE name = '{study}'")).parse().unwrap()
}

fn leases(site: &Site) -> String {
    site.sql("SELECT count(*) FROM store.queue WHERE token IS NOT NULL")
}

#[test]
fn studies_share_workers_and_an_urgent_one_goes_first() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    site.submit(&format!("{ENDLESS} --name low --priority -1"));
    site.submit(&format!("{ENDLESS} --name first"));
    site.submit(&format!("{ENDLESS} --name second"));
    let _worker = site.spawn("worker --threads 1");
    eventually("both to advance", || {
        (compute_s(&site, "first").min(compute_s(&site, "second")) > 1.0).then_some(())
    });
    assert!(compute_s(&site, "low") < 0.9);

    site.submit(&format!("{ENDLESS} --priority 9 --name urgent"));
    // Until its endless stage begins, it has no work between its stages, and the others may go on.
    let others_leases = "SELECT count(*) FROM store.queue q JOIN store.studies s ON s.key = q.study
                         WHERE token IS NOT NULL AND name <> 'urgent'";
    eventually("the urgent study's runs", || {
        let runs = site.json("study show urgent")["points"][0]["random_chemistry"]["runs"].as_u64();
        (runs > Some(0) && site.sql(others_leases) == "0").then_some(())
    });
    let others_s = || ["low", "first", "second"].map(|study| compute_s(&site, study));
    let (before_s, urgent_s) = (others_s(), compute_s(&site, "urgent"));
    // It would by then have had several batches more than its equal share.
    eventually("it to go on", || (compute_s(&site, "urgent") > urgent_s + 6.0).then_some(()));
    assert_eq!(others_s(), before_s);
    site.text("study cancel urgent");
    eventually("the others to go on", || (others_s() != before_s).then_some(()));
    let workers = site.json("workers");
    assert!(
        workers.as_array().unwrap().len() == 1 && number(&workers[0]["contingencies_per_s"]) > 0.0,
        "{workers}"
    );
}

#[test]
fn pause_resume_cancel_and_delete() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    let _worker = site.spawn("worker --threads 1");
    let id = site.submit(&format!("{ENDLESS} --name long --key once"));
    assert_eq!(site.submit(&format!("{ENDLESS} --name long --key once")), id);
    site.refuses("study submit polish --key once", &["other files or options"]);
    assert_eq!(site.json("study list").as_array().unwrap().len(), 1);
    eventually("results", || (compute_s(&site, "long") > 0.2).then_some(()));
    assert_eq!(site.json(&format!("study pause {}", &id[..6]))["state"], "paused");
    eventually("its batches to end", || (leases(&site) == "0").then_some(()));
    let paused_s = compute_s(&site, "long");
    site.text("run rts96 --priority -5");
    assert_eq!(compute_s(&site, "long"), paused_s);
    site.text("study resume long");
    eventually("more results", || (compute_s(&site, "long") > paused_s).then_some(()));
    let cancelled = site.json("study cancel long");
    assert!(cancelled["state"] == "cancelled" && number(&cancelled["points"][0]["risk_kw"]) > 0.0);
    assert_eq!(site.command("study watch long").output().unwrap().status.code(), Some(3));
    site.text("study delete long");
    site.refuses(&format!("study show {id}"), &["deleted"]);
}

#[test]
fn sigterm_hands_leases_back_and_a_frozen_worker_holds_up_nobody() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--lease 1h");
    site.submit("rts96 --method rc --runs 80000 --name study");
    let mut leaving = site.spawn("worker --threads 2");
    eventually("results", || (compute_s(&site, "study") > 0.2).then_some(()));
    assert!(leaving.end(Signal::SIGTERM).success());
    assert_eq!((leases(&site).as_str(), site.json("workers")), ("0", serde_json::json!([])));

    let frozen = site.spawn("worker --threads 2");
    eventually("leases", || (leases(&site) != "0").then_some(()));
    frozen.signal(Signal::SIGSTOP);
    let _other = site.spawn("worker --threads 1");
    assert_eq!(site.json("study wait study")["points"][0]["random_chemistry"]["runs"], 80_000);
    assert!(metric(&coordinator.url(), "backup_leases_total") > 0.0);
}

#[test]
fn every_hour_has_its_exact_pairs_before_any_has_a_triple() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    // A precision out of reach keeps the first point's sample going.
    site.submit("carolina --load 0.8,0.9,1 --precision 0.001");
    let _worker = site.spawn("worker --threads 1");
    let points = eventually("the first point's sample", || {
        let points = site.json("study show last")["points"].take();
        let has_draws = |order: &serde_json::Value| !order["samples"].is_null();
        points[0]["orders"].as_array()?.iter().any(has_draws).then_some(points)
    });
    for point in points.as_array().unwrap() {
        let mut orders = point["orders"].as_array().unwrap().iter();
        assert!(orders.any(|order| order["k"] == 2 && order["exact"] == true), "{point}");
        assert_eq!(point["state"], "running");
    }
}
