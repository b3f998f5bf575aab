//! The case model, its files, DC flow and dispatch.

mod component;
mod model;
mod random;

pub use component::{Component, Numbering};
pub use model::*;
pub use random::Random;
