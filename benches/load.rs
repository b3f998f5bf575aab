//! 1,000 simulated workers and 50 polling clients on one real coordinator.
//!
//! The workers speak the real protocol. In place of computing Random Chemistry runs, they replay
//! the finds of real ones, at the pace of a real thread.

#[path = "../tests/support/http.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod http;
#[path = "../tests/support/site.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod site;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use gridrisk_grid::{Component, Random};
use gridrisk_proto::*;
use gridrisk_search::{Find, Findings};
use gridrisk_study::work::Outcome;
use gridrisk_study::{ENGINE_VERSION, stored};
use site::Site;

const WORKERS: usize = 1000;
const CLIENTS: usize = 50;
const POLL_EVERY: Duration = Duration::from_millis(500);
const REAL_RUNS: u64 = 5000;

struct Recording {
    /// Each set as often as it was found.
    finds: Vec<Find>,
    run_s: f64,
}

fn record(site: &Site, name: &str) -> Recording {
    let report =
        site.json(&format!("run polish --method rc --runs {REAL_RUNS} --threads 2 --name {name}"));
    let mut finds = Vec::new();
    for set in site.json(&format!("malignancies {name}")).as_array().unwrap() {
        let branches = set["branches"].as_array().unwrap().iter();
        let outages =
            branches.map(|branch| Component(branch.as_u64().unwrap() as u32 - 1)).collect();
        let find = Find { run: 0, outages, lost_mw: set["lost_mw"].as_f64().unwrap() };
        finds.extend(std::iter::repeat_n(find, set["times_found"].as_u64().unwrap() as usize));
    }
    Recording { finds, run_s: report["compute_s"].as_f64().unwrap() / REAL_RUNS as f64 }
}

async fn work(url: String, recording: Arc<Recording>) {
    let (link, id) = (Link::new(&url, None, None).unwrap(), uuid::Uuid::new_v4().to_string());
    let held = Mutex::new(Vec::new());
    let beating = async {
        loop {
            let held = held.lock().unwrap().clone();
            let beat = HeartbeatRequest {
                worker: id.clone(),
                engine_version: ENGINE_VERSION,
                threads: 1,
                held,
                ..Default::default()
            };
            let reply = link.call(async |channel| Link::work(channel).heartbeat(beat).await).await;
            tokio::time::sleep(Duration::from_secs_f64(reply.map_or(1.0, |reply| reply.next_in_s)))
                .await;
        }
    };
    let working = async {
        loop {
            let claim = ClaimRequest { worker: id.clone(), engine_version: ENGINE_VERSION };
            let reply = link.call(async |channel| Link::work(channel).claim(claim).await).await;
            let Ok(ClaimReply { lease: Some(lease) }) = reply else { continue };
            *held.lock().unwrap() = lease.attempt.iter().cloned().collect();
            let runs = lease.first_unit..lease.end_unit;
            let compute_s = (runs.end - runs.start) as f64 * recording.run_s;
            tokio::time::sleep(Duration::from_secs_f64(compute_s)).await;
            let replay = |run| Find {
                run,
                ..recording.finds[Random::stream(1, 0, run).below(recording.finds.len())].clone()
            };
            let findings = Findings {
                simulations: 46 * (runs.end - runs.start),
                malignancies: runs.map(replay).collect(),
                ..Default::default()
            };
            let (outcome, cascades) =
                (stored::encode(&Outcome::Found(findings)), stored::encode(&[(); 0]));
            let result = CompleteRequest {
                attempt: lease.attempt,
                outcome,
                cascades,
                compute_s,
                set_up_s: 0.0,
            };
            while let Err(status) =
                link.call(async |channel| Link::work(channel).complete(result.clone()).await).await
            {
                assert!(is_transient(&status), "{status}");
            }
        }
    };
    tokio::join!(beating, working);
}

/// Polls as a dashboard does, and returns each poll's time.
fn poll(url: &str, has_ended: &AtomicBool) -> Vec<Duration> {
    let (agent, mut etag, mut times) = (http::agent(), String::new(), Vec::new());
    while !has_ended.load(Relaxed) {
        let started = Instant::now();
        let answer = http::send(&agent, "GET", url, &[("if-none-match", &etag)], &[]);
        times.push(started.elapsed());
        assert!([200, 304].contains(&answer.status), "{}", answer.text);
        etag = answer.headers["etag"].to_str().unwrap().into();
        std::thread::sleep(POLL_EVERY);
    }
    times
}

/// Of a process and its children, living or ended.
fn cpu_s(pid: &str) -> f64 {
    let fields = |pid: &str| -> Vec<f64> {
        let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
        stat.rsplit(") ")
            .next()
            .unwrap()
            .split(' ')
            .map(|field| field.parse().unwrap_or(0.0))
            .collect()
    };
    let processes = std::fs::read_dir("/proc")
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let children = processes.filter(|process| fields(process).get(1) == pid.parse().ok().as_ref());
    fields(pid).iter().skip(11).take(4).sum::<f64>() / 100.0
        + children.map(|process| cpu_s(&process)).sum::<f64>()
}

fn main() {
    let (_, most_files) =
        nix::sys::resource::getrlimit(nix::sys::resource::Resource::RLIMIT_NOFILE).unwrap();
    nix::sys::resource::setrlimit(
        nix::sys::resource::Resource::RLIMIT_NOFILE,
        most_files,
        most_files,
    )
    .unwrap();
    for runs in [1_500_000, 15_000_000] {
        let mut site = Site::new();
        let coordinator = site.coordinator("");
        let (recording, pid) = (Arc::new(record(&site, "load")), coordinator.pid().to_string());
        let url = format!(
            "{}/api/v1/studies/{}",
            coordinator.url(),
            site.json("study show load")["id"].as_str().unwrap()
        );
        let runtime = tokio::runtime::Runtime::new().unwrap();
        (0..WORKERS)
            .for_each(|_| drop(runtime.spawn(work(coordinator.url(), Arc::clone(&recording)))));
        site::eventually("the workers", || {
            (http::metric(&coordinator.url(), "workers") >= WORKERS as f64).then_some(())
        });

        let (started, cpu_before_s, has_ended) =
            (Instant::now(), cpu_s(&pid), AtomicBool::new(false));
        site.text(&format!("study extend load --runs {runs}"));
        let mut polls: Vec<Duration> = std::thread::scope(|scope| {
            let clients: Vec<_> =
                (0..CLIENTS).map(|_| scope.spawn(|| poll(&url, &has_ended))).collect();
            site.text("study wait load");
            has_ended.store(true, Relaxed);
            clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
        });
        let (wall_s, serving_s) = (started.elapsed().as_secs_f64(), cpu_s(&pid) - cpu_before_s);
        assert_eq!(
            site.sql("SELECT sum(times_found) FROM malignancies"),
            (runs + recording.finds.len() as u64).to_string(),
            "finds were lost or doubled"
        );
        let batches = http::metric(&coordinator.url(), "results_stored_total");
        let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
        let memory_kb: u64 = status
            .split_once("VmHWM:")
            .unwrap()
            .1
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        polls.sort();
        println!(
            "{runs} runs in {wall_s:.1} s, none lost: {:.0} results and {:.0} finds a second; {:.2} CPU ms a result, \
             {:.1} µs a find, {:.2}% of the workers' time; polls {:.1?} at the median, {:.1?} at 99%; coordinator {} MB",
            batches / wall_s,
            runs as f64 / wall_s,
            1e3 * serving_s / batches,
            1e6 * serving_s / runs as f64,
            100.0 * serving_s / (runs as f64 * recording.run_s),
            polls[polls.len() / 2],
            polls[polls.len() * 99 / 100],
            memory_kb / 1024
        );
        runtime.shutdown_background();
    }
}
