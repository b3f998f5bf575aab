//! The case model, its files, DC flow and dispatch.

mod base_case;
mod component;
pub mod dispatch;
mod error;
pub mod identity;
mod model;
pub mod network;
mod random;
pub mod read;
pub mod tables;
pub mod write;

pub use base_case::{BaseCase, Overload, Rating, Reference, TOLERANCE_MW};
pub use component::{Component, Numbering};
pub use error::GridError;
pub use model::*;
pub use random::Random;
