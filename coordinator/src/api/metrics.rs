//! Prometheus metrics, in its text format.

use std::sync::atomic::Ordering::Relaxed;

use axum::extract::State;
use gridrisk_study::state::StudyState;

use super::replies::{Reply, Shared, typed};

pub async fn metrics(State(coordinator): Shared) -> Reply {
    let head = |name: &str, kind: &str, help: &str| {
        format!("# HELP gridrisk_{name} {help}\n# TYPE gridrisk_{name} {kind}\n")
    };
    let (counters, mut text) = (&coordinator.counters, String::new());
    for (name, counter, help) in [
        ("leases_total", &counters.leases, "Batches given to workers."),
        (
            "backup_leases_total",
            &counters.backup_leases,
            "Overdue batches given to a second worker.",
        ),
        ("results_stored_total", &counters.results_stored, "Results stored."),
        (
            "results_late_total",
            &counters.results_late,
            "Results that came twice or after their lease had passed on.",
        ),
        ("results_rejected_total", &counters.results_rejected, "Malformed or impossible results."),
        ("batches_failed_total", &counters.batches_failed, "Failures that workers reported."),
        ("requests_total", &counters.requests, "HTTP and gRPC requests."),
        (
            "requests_refused_total",
            &counters.requests_refused,
            "Requests refused for their source, token, rate or size.",
        ),
    ] {
        text +=
            &format!("{}gridrisk_{name} {}\n", head(name, "counter", help), counter.load(Relaxed));
    }
    let (workers, studies) =
        (coordinator.roster.workers().await?, coordinator.reports.count_by_state().await?);
    for (name, value, help) in [
        ("workers", workers.len() as f64, "Live workers."),
        (
            "worker_threads",
            workers.iter().fold(0.0, |sum, worker| sum + f64::from(worker.threads)),
            "The threads of the live workers.",
        ),
        (
            "contingencies_per_second",
            workers.iter().fold(0.0, |sum, worker| sum + worker.contingencies_per_s),
            "The rate of all live workers.",
        ),
    ] {
        text += &format!("{}gridrisk_{name} {value}\n", head(name, "gauge", help));
    }
    text += &head("studies", "gauge", "Studies by their state.");
    for &state in StudyState::ALL {
        let count = studies.iter().find(|count| count.0 == state).map_or(0, |count| count.1);
        text += &format!("gridrisk_studies{{state=\"{state}\"}} {count}\n");
    }
    typed("text/plain; version=0.0.4", text)
}
