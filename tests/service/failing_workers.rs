//! A worker that fails is blamed, and its batches are not.

use std::sync::mpsc::channel;
use std::time::Duration;

use nix::sys::signal::Signal;

use crate::http::metric;
use crate::meddler::{Delivery, Relay};
use crate::site::{Site, eventually};
use crate::{number, undisturbed};

#[test]
fn broken_workers_beside_a_sound_one_are_backed_off_and_shown() {
    const STUDY: &str = "rts96 --method rc --runs 2000 --load 0.9:1.1:0.05";
    let mut site = Site::new();
    let coordinator = site.coordinator("--lease 1s");
    let sound = site.spawn("worker --threads 1");
    sound.says("working");
    // Until it wakes, the broken ones have every batch to themselves.
    sound.signal(Signal::SIGSTOP);
    eventually("it to count as silent", || {
        (site.json("workers") == serde_json::json!([])).then_some(())
    });
    let relay = Relay::start(&coordinator.url(), None, |_| Delivery::Failure);
    let _broken = [0, 1].map(|_| site.spawn(&format!("worker --threads 2 --coordinator {relay}")));
    site.submit(STUDY);
    let failures = || metric(&coordinator.url(), "batches_failed_total");
    eventually("failures", || (failures() >= 4.0).then_some(()));
    let is_backed_off = |worker: &serde_json::Value| worker["back_off_s"].as_f64() > Some(0.0);
    eventually("a back-off", || {
        site.json("workers").as_array()?.iter().any(is_backed_off).then_some(())
    });
    sound.signal(Signal::SIGCONT);
    site.text("study wait last");
    assert!(site.results("last") == undisturbed(STUDY));
    let workers = site.json("workers");
    let failed: f64 = crate::column(&workers, "batches_failed").iter().map(number).sum();
    assert!((4.0..=failures()).contains(&failed), "{workers}");
    assert_eq!(site.text("workers").matches("this worker is broken").count(), 2);
}

#[test]
fn a_batch_that_every_worker_fails_is_set_aside() {
    let mut site = Site::new();
    let coordinator = site.coordinator("");
    let relay = Relay::start(&coordinator.url(), None, |_| Delivery::Failure);
    let workers = [0, 1].map(|_| site.spawn(&format!("worker --threads 1 --coordinator {relay}")));
    workers.iter().for_each(|worker| drop(worker.says("working")));
    site.submit("rts96");
    assert_eq!(site.command("study wait last").output().unwrap().status.code(), Some(3));
    assert!(workers.iter().all(|worker| worker.log().contains("this worker is broken")));
}

#[test]
fn a_failing_backup_leaves_the_first_workers_result_standing() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--lease 1h");
    let (url, (release, released)) = (coordinator.url(), channel::<()>());
    let slow = Relay::start(&url, None, move |_| {
        let _ = tokio::task::block_in_place(|| released.recv());
        Delivery::Once
    });
    let _first = site.spawn(&format!("worker --threads 1 --coordinator {slow}"));
    site.submit("rts96 --method census");
    eventually("a lease", || (metric(&url, "leases_total") > 0.0).then_some(()));
    let broken = Relay::start(&url, None, |_| Delivery::Failure);
    let _backup = site.spawn(&format!("worker --threads 1 --coordinator {broken}"));
    let has_failed = "SELECT count(*) FROM store.queue WHERE error IS NOT NULL";
    eventually("the backup to fail", || (site.sql(has_failed) == "1").then_some(()));
    drop(release);
    site.text("study wait last");
    assert!(metric(&url, "backup_leases_total") > 0.0);
    assert_eq!(metric(&url, "results_late_total"), 0.0);
}

#[test]
fn a_sound_worker_that_lost_a_lease_still_goes_before_a_broken_one() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--lease 1s");
    let (url, mut results) = (coordinator.url(), 0);
    let loses_first = Relay::start(&url, None, move |_| {
        results += 1;
        if results == 1 { Delivery::After(Duration::from_secs(3600)) } else { Delivery::Once }
    });
    let _sound = site.spawn(&format!("worker --threads 1 --coordinator {loses_first}"));
    site.submit("rts96 --method census");
    eventually("a lease", || (metric(&url, "leases_total") > 0.0).then_some(()));
    let broken = Relay::start(&url, None, |_| Delivery::Failure);
    let _broken = site.spawn(&format!("worker --threads 4 --coordinator {broken}"));
    assert_eq!(site.json("study wait last")["state"], "done");
}
