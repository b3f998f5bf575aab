//! How values are kept in the database and sent to workers: MessagePack with field names, so that
//! a later release can add fields and still read what an earlier one stored.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Debug, thiserror::Error)]
#[error("stored or received data cannot be read ({0}); was it written by a newer gridrisk?")]
pub struct Unreadable(#[from] rmp_serde::decode::Error);

/// The SHA-256 of a blob, in hexadecimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Hash(pub String);

impl Hash {
    pub fn of(bytes: &[u8]) -> Self {
        Self(format!("{:x}", Sha256::digest(bytes)))
    }
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect("plain data is always serialisable")
}

/// Without field names, for long lists of small records. Their fields can only be added to at the end.
pub fn encode_compactly(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec(value).expect("plain data is always serialisable")
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Unreadable> {
    Ok(rmp_serde::from_slice(bytes)?)
}
