//! The memory that requests take, all together.
//!
//! A request reserves its body before that is read, and then what its files take to parse. Each
//! kind has an allowance of its own, so a large upload holds up neither polls nor results.

use std::path::Path;
use std::sync::Arc;

use nix::sys::resource::{Resource, getrlimit};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Code;

use crate::{Error, Result};

/// A body is held as it came, decoded, and for a moment in between.
const COPIES_OF_A_BODY: usize = 3;
/// A result is also encoded again, and handed to the database.
const COPIES_OF_A_RESULT: usize = 7;
const SMALL_BODY_BYTES: usize = 1 << 20;
/// Few readings run at once, so one that takes less than this need not wait for a large one.
const SMALL_READING_BYTES: usize = 16 << 20;

pub type Reservation = Option<OwnedSemaphorePermit>;

/// Whatever is larger than all of it waits until it can be alone.
struct Allowance {
    free_kib: Arc<Semaphore>,
    all_kib: usize,
}

impl Allowance {
    fn new(bytes: usize) -> Self {
        let all_kib = bytes.div_ceil(1024);
        Self { free_kib: Arc::new(Semaphore::new(all_kib)), all_kib }
    }

    async fn reserve(&self, bytes: usize) -> Reservation {
        let kib = bytes.div_ceil(1024).min(self.all_kib) as u32;
        Arc::clone(&self.free_kib).acquire_many_owned(kib).await.ok()
    }
}

pub struct Memory {
    /// For one body, and as much again for one reading.
    half_bytes: usize,
    small_bodies: Allowance,
    uploads: Allowance,
    results: Allowance,
    readings: Allowance,
}

impl Memory {
    pub fn new(most_bytes: Option<usize>) -> Self {
        let half_bytes = most_bytes.unwrap_or_else(|| process_limit_bytes() / 4 * 3) / 2;
        Self {
            half_bytes,
            small_bodies: Allowance::new(32 << 20),
            uploads: Allowance::new(half_bytes.min(256 << 20)),
            results: Allowance::new(64 << 20),
            readings: Allowance::new(half_bytes.min(256 << 20)),
        }
    }

    pub fn most_body_bytes(&self) -> usize {
        self.half_bytes / COPIES_OF_A_BODY
    }

    pub async fn reserve_body(&self, bytes: usize) -> Reservation {
        let allowance = if bytes <= SMALL_BODY_BYTES { &self.small_bodies } else { &self.uploads };
        allowance.reserve(COPIES_OF_A_BODY * bytes).await
    }

    pub async fn reserve_result(&self, bytes: usize) -> Reservation {
        self.results.reserve(COPIES_OF_A_RESULT * bytes).await
    }

    /// `bytes` is from [`gridrisk_study::define::File::reading_bytes`].
    pub async fn reserve_reading(&self, bytes: usize) -> Result<Reservation> {
        match bytes {
            _ if bytes > self.half_bytes => Err(self.shortage("reading these files", bytes)),
            ..=SMALL_READING_BYTES => Ok(None),
            _ => Ok(self.readings.reserve(bytes).await),
        }
    }

    pub fn body_shortage(&self, bytes: usize) -> Error {
        self.shortage("receiving this upload", COPIES_OF_A_BODY * bytes)
    }

    fn shortage(&self, what: &str, bytes: usize) -> Error {
        Error::new(
            Code::OutOfRange,
            format!(
                "{what} could take {} MB of memory, and the coordinator has {} MB for that. Send less, or \
                 give the coordinator more memory or a higher --max-request-memory-mb",
                bytes.div_ceil(1 << 20),
                self.half_bytes >> 20
            ),
        )
    }
}

/// The least of the machine's memory, the limits of our control groups, and our own limits.
fn process_limit_bytes() -> usize {
    let read = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
    let machine_kib = read(Path::new("/proc/meminfo")).split_whitespace().nth(1).map(str::parse);
    let mut limits: Vec<u64> =
        machine_kib.into_iter().flatten().map(|kib: u64| kib << 10).collect();
    for line in read(Path::new("/proc/self/cgroup")).lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let limit =
            |group: &Path| read(&Path::new(root).join(group).join(file)).trim().parse::<u64>().ok();
        limits.extend(Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit));
    }
    let resources = [Resource::RLIMIT_AS, Resource::RLIMIT_DATA];
    limits.extend(resources.into_iter().filter_map(|resource| Some(getrlimit(resource).ok()?.0)));
    limits.into_iter().min().and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX)
}
