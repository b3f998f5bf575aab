//! What has happened since this coordinator started, for its metrics.

use std::sync::atomic::AtomicU64;

#[derive(Default)]
pub struct Counters {
    pub leases: AtomicU64,
    pub backup_leases: AtomicU64,
    pub results_stored: AtomicU64,
    pub results_late: AtomicU64,
    pub results_rejected: AtomicU64,
    pub batches_failed: AtomicU64,
    pub requests: AtomicU64,
    pub requests_refused: AtomicU64,
}
