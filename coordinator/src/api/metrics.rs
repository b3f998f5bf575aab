//! Prometheus metrics, in its text format.

use std::sync::atomic::Ordering::Relaxed;

use axum::extract::State;

use super::handlers::{Reply, Shared, typed};

const STATES: [&str; 6] = ["running", "paused", "done", "incomplete", "failed", "cancelled"];

pub async fn metrics(State(coordinator): Shared) -> Reply {
    let head = |name: &str, kind: &str, help: &str| {
        format!("# HELP gridrisk_{name} {help}\n# TYPE gridrisk_{name} {kind}\n")
    };
    let (own, mut text) = (&coordinator.counters, String::new());
    for (name, counter, help) in [
        ("leases_total", &own.leases, "Batches given to workers."),
        ("backup_leases_total", &own.backup_leases, "Overdue batches given to a second worker."),
        ("results_stored_total", &own.results_stored, "Results stored."),
        (
            "results_late_total",
            &own.results_late,
            "Results that came twice or after their lease had passed on.",
        ),
        ("results_rejected_total", &own.results_rejected, "Malformed or impossible results."),
        ("batches_failed_total", &own.batches_failed, "Failures that workers reported."),
        ("requests_total", &own.requests, "HTTP and gRPC requests."),
        (
            "requests_refused_total",
            &own.requests_refused,
            "Requests refused for their source, token, rate or size.",
        ),
    ] {
        text +=
            &format!("{}gridrisk_{name} {}\n", head(name, "counter", help), counter.load(Relaxed));
    }
    let (workers, studies) =
        (coordinator.store.workers().await?, coordinator.store.studies_by_state().await?);
    for (name, value, help) in [
        ("workers", workers.len() as f64, "Live workers."),
        (
            "worker_threads",
            workers.iter().fold(0.0, |sum, own| sum + f64::from(own.threads)),
            "The threads of the live workers.",
        ),
        (
            "contingencies_per_second",
            workers.iter().fold(0.0, |sum, own| sum + own.contingencies_per_s),
            "The rate of all live workers.",
        ),
    ] {
        text += &format!("{}gridrisk_{name} {value}\n", head(name, "gauge", help));
    }
    text += &head("studies", "gauge", "Studies by their state.");
    for state in STATES {
        let count = studies.iter().find(|own| own.0 == state).map_or(0, |own| own.1);
        text += &format!("gridrisk_studies{{state=\"{state}\"}} {count}\n");
    }
    typed("text/plain; version=0.0.4", text)
}
