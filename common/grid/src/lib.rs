//! The case model, its files, DC flow and dispatch.

mod component;
mod model;
mod random;
pub mod read;
pub mod tables;
pub mod write;

pub use component::{Component, Numbering};
pub use model::*;
pub use random::Random;
