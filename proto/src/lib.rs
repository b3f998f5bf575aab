//! The gRPC interface, and a client's link to one or more coordinators.

mod link;

pub use link::{Authorized, Link, is_transient};

tonic::include_proto!("gridrisk.v1");

/// The compiled .proto files, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The largest message that a client accepts.
pub const MOST_MESSAGE_BYTES: usize = 512 << 20;
