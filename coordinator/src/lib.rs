//! The coordinator: schedules batches, stores results in PostgreSQL, refits estimates, and serves
//! gRPC, the JSON API and the dashboard on one port.

mod api;
mod error;
pub mod export;
mod memory;
pub mod private_db;
mod schedule;
mod server;
mod service;
mod store;
pub mod workbook;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gridrisk_study::ledger::Ledger;

pub use api::{openapi, report_page};
pub use error::{Error, Result};
pub use server::Server;
pub use sqlx::postgres::PgConnectOptions;
pub use store::GRANT_TO_READER;

#[derive(Clone)]
pub struct Config {
    pub listen: SocketAddr,
    /// PEM files: the certificate chain, and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Names besides its own by which a coordinator on loopback may be addressed.
    pub allowed_hosts: Vec<String>,
    /// Whether to listen beyond loopback although no token exists.
    pub allow_open_access: bool,
    /// Part of another command: it gives out only the batches of the study that it is told to.
    pub is_embedded: bool,
    /// Whether it asks for a token even if the database holds none.
    pub is_private: bool,
    /// An admin token to be stored, by its hash.
    pub first_token: Option<String>,
    /// An admin token that is good at this process only.
    pub own_token: Option<String>,
    pub lease_s: f64,
    pub most_queued_studies: usize,
    pub most_upload_bytes: usize,
    /// For each token, or for each address without one.
    pub most_requests_per_s: f64,
    /// For receiving and reading files. By default it follows from what the process may take.
    pub most_request_memory_bytes: Option<usize>,
    /// A point whose ledger weighs this much ends incomplete.
    pub most_point_sets: usize,
    /// How long an ordinary query may go unanswered.
    pub database_timeout: Duration,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            listen: SocketAddr::from(([127, 0, 0, 1], 0)),
            tls: None,
            allowed_hosts: Vec::new(),
            allow_open_access: false,
            is_embedded: false,
            is_private: false,
            first_token: None,
            own_token: None,
            lease_s: 15.0,
            most_queued_studies: 200,
            most_upload_bytes: 300 << 20,
            most_requests_per_s: 2000.0,
            most_request_memory_bytes: None,
            most_point_sets: Ledger::DEFAULT_MOST_SETS,
            database_timeout: Duration::from_secs(10),
        }
    }
}

/// Nothing guarded in this crate can be left half-changed, so a poisoned lock is still good.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// 244 bits from the system's random source.
pub fn new_token() -> String {
    format!("gr_{}{}", uuid::Uuid::new_v4().simple(), uuid::Uuid::new_v4().simple())
}
