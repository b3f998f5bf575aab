//! The gRPC interface, and a client's link to one or more coordinators.

mod link;
mod refusals;

pub use link::{Authorized, Link};
pub use refusals::{explained, is_transient, retry_pause};

tonic::include_proto!("gridrisk.v1");

/// The compiled .proto files, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The largest message that a client accepts.
pub const MOST_MESSAGE_BYTES: usize = 512 << 20;

/// The header by which a call that comes twice changes something once.
pub const IDEMPOTENCY_KEY: &str = "idempotency-key";

/// The header in which a busy coordinator says after how many milliseconds to try again.
pub const RETRY_PUSHBACK: &str = "grpc-retry-pushback-ms";
