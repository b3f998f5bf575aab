//! Whatever breaks on the way, the stored results are an undisturbed run's.
//!
//! `GRIDRISK_FAULT_SEEDS=0..100` runs more seeds, and `7..8` replays one.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use gridrisk_grid::Random;
use gridrisk_study::stored;
use gridrisk_study::work::Outcome;
use nix::sys::signal::{Signal, kill};

use crate::http::{get, metric};
use crate::meddler::{Delivery, Relay, Wire};
use crate::site::{Process, Site, eventually};

const STUDY: &str = "rts96 --method rc --runs 4000 --load 0.9:1.1:0.04 --seed 11";
const LEASE: Duration = Duration::from_millis(800);
const FAULTS: usize = 6;

fn undisturbed(study: &str) -> (String, serde_json::Value) {
    let site = Site::new();
    site.text(&format!("run {study}"));
    site.results("last")
}

#[test]
fn seeded_faults_change_no_result() {
    let seeds = std::env::var("GRIDRISK_FAULT_SEEDS").unwrap_or("0..3".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let (expected, mut site) = (undisturbed(STUDY), Site::new());
    let options = format!("--lease {}ms", LEASE.as_millis());
    let mut coordinator = site.coordinator(&options);
    let (url, mut struck) = (coordinator.url(), [0; FAULTS]);
    for seed in first.parse::<u64>().unwrap()..end.parse().unwrap() {
        let (mut random, mut deliveries) = (Random::stream(seed, 0, 0), Random::stream(seed, 1, 0));
        let relay = Relay::start(&url, None, move |_| match deliveries.below(12) {
            0 => Delivery::After(2 * LEASE),
            1..5 => Delivery::Twice,
            _ => Delivery::Once,
        });
        let wires = [Wire::start(&relay), Wire::start(&url), Wire::start(&url)];
        let worker = |at: usize| {
            site.spawn(&format!(
                "worker --threads 1 --connect-timeout 1h --coordinator {}",
                wires[at].1
            ))
        };
        let mut workers: Vec<Process> = (0..3).map(worker).collect();
        let id = site.submit(STUDY);
        let mut faults: [usize; FAULTS] = std::array::from_fn(|fault| fault);
        random.shuffle_front(&mut faults, FAULTS);
        for fault in faults {
            std::thread::sleep(Duration::from_millis(random.below(200) as u64));
            let (at, report) = (random.below(3), get(&format!("{url}/api/v1/studies/{id}")));
            struck[fault] +=
                usize::from(report.status != 200 || report.json()["state"] == "running");
            match fault {
                0 => {
                    workers[at].end(Signal::SIGKILL);
                    workers[at] = worker(at);
                }
                1 => workers[at].signal(Signal::SIGSTOP),
                2 => {
                    coordinator.end(Signal::SIGKILL);
                    coordinator = site.spawn(&format!(
                        "coordinator {options} --listen {}",
                        url.trim_start_matches("http://")
                    ));
                    coordinator.url();
                }
                3 => {
                    let postgres = site.postgres().unwrap();
                    kill(postgres, Signal::SIGQUIT).unwrap();
                    let is_back = || {
                        site.postgres().is_some_and(|own| own != postgres)
                            && get(&format!("{url}/healthz")).status == 200
                    };
                    eventually("the database to be restarted", || is_back().then_some(()));
                }
                4 => wires.iter().for_each(|wire| wire.0.cut()),
                _ => wires[at].0.delay_ms.store(2 * LEASE.as_millis() as u64, Relaxed),
            }
        }
        workers.iter().for_each(|worker| worker.signal(Signal::SIGCONT));
        eventually("the study", || {
            site.command(&format!("study wait {id}"))
                .output()
                .unwrap()
                .status
                .code()
                .filter(|&code| code != 1)
        });
        assert!(site.results(&id) == expected, "seed {seed}");
        println!(
            "seed {seed}: the same. Faults of each kind that struck a running study so far: {struck:?}"
        );
    }
    assert!(struck.iter().all(|&times| times > 0), "{struck:?}");
}

#[test]
fn three_workers_of_which_one_is_killed_in_mid_batch() {
    const STUDY: &str = "polish --method rc --runs 1000";
    let mut site = Site::new();
    let _coordinator = site.coordinator("--lease 1s");
    let mut doomed = site.spawn("worker --threads 1");
    site.submit(STUDY);
    let holds_runs = "SELECT count(*) FROM store.queue WHERE token IS NOT NULL AND first_unit > 0";
    eventually("a batch of runs", || (site.sql(holds_runs) != "0").then_some(()));
    doomed.end(Signal::SIGKILL);
    let _others = [site.spawn("worker --threads 1"), site.spawn("worker --threads 2")];
    site.text("study wait last");
    assert!(site.results("last") == undisturbed(STUDY));
}

#[test]
fn workers_move_to_the_coordinator_that_lives() {
    let mut site = Site::new();
    let [mut first, second] =
        [0, 1].map(|_| site.spawn("coordinator --listen 127.0.0.1:0 --lease 1s"));
    site.variables.push(("GRIDRISK_COORDINATOR", format!("{},{}", first.url(), second.url())));
    let _worker = site.spawn("worker --threads 1");
    site.submit(STUDY);
    eventually("results", || (metric(&first.url(), "results_stored_total") > 8.0).then_some(()));
    first.end(Signal::SIGKILL);
    site.text("study wait last");
    assert!(metric(&second.url(), "results_stored_total") > 0.0);
    assert!(site.results("last") == undisturbed(STUDY));
}

#[test]
fn impossible_results_are_rejected_until_the_batch_is_set_aside() {
    const STUDY: &str = "rts96 --method census";
    let mut site = Site::new();
    let (coordinator, mut tries) = (site.coordinator(""), 0);
    let relay = Relay::start(&coordinator.url(), None, move |result| {
        if let Outcome::Found(mut findings) = stored::decode(&result.outcome).unwrap()
            && let Some(find) = findings.malignancies.first_mut()
        {
            tries += 1;
            if tries % 3 == 0 {
                find.lost_mw = 1e9
            } else {
                find.outages[1].0 = 9999
            }
            result.outcome =
                if tries % 3 == 2 { vec![0xc1] } else { stored::encode(&Outcome::Found(findings)) };
        }
        Delivery::Once
    });
    let liar = site.spawn(&format!("worker --threads 1 --coordinator {relay}"));
    site.submit(STUDY);
    assert_eq!(site.command("study wait last").output().unwrap().status.code(), Some(3));
    let report = site.json("study show last");
    assert!(report["state"] == "incomplete" && report["points"][0]["risk_is_lower_bound"] == true);
    assert!(report["set_aside"][0]["error"].as_str().unwrap().contains("rejected"));
    assert!(metric(&coordinator.url(), "results_rejected_total") >= 3.0);
    assert_eq!(site.json("malignancies last"), serde_json::json!([]));
    drop(liar);
    let _honest = site.spawn("worker");
    site.text("study resume last");
    site.text("study wait last");
    assert!(site.results("last") == undisturbed(STUDY));
}

#[test]
fn a_batch_whose_workers_keep_falling_silent_is_set_aside() {
    let mut site = Site::new();
    let coordinator = site.coordinator("--lease 0.3s");
    let relay =
        Relay::start(&coordinator.url(), None, |_| Delivery::After(Duration::from_secs(3600)));
    let _worker = site.spawn(&format!("worker --threads 1 --coordinator {relay}"));
    site.submit("rts96");
    let output = site.command("study wait last").output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stdout).contains("died or fell silent"));
}

#[test]
fn a_full_disk_is_named_and_the_study_goes_on_once_there_is_room() {
    let mut site = Site::new();
    let _coordinator = site.coordinator("");
    site.submit(STUDY);
    // What PostgreSQL raises when it cannot extend a table.
    site.sql(
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
         CREATE TRIGGER no_room BEFORE INSERT ON store.results FOR EACH ROW WHEN (NEW.number > 3) EXECUTE FUNCTION no_room();
         CREATE TRIGGER no_room BEFORE INSERT ON store.studies EXECUTE FUNCTION no_room()",
    );
    let worker = site.spawn("worker");
    worker.says("disk is full");
    site.refuses("study submit rts96", &["disk is full"]);
    site.sql("DROP FUNCTION no_room CASCADE");
    site.text("study wait last");
    assert!(site.results("last") == undisturbed(STUDY));
}

#[test]
fn a_worker_that_would_compute_differently_is_refused() {
    let mut site = Site::new();
    let coordinator = site.coordinator("");
    let relay = Relay::start(&coordinator.url(), Some(0), |_| Delivery::Once);
    site.refuses(
        &format!("worker --coordinator {relay}"),
        &["engine version 0", "Install gridrisk"],
    );
}
