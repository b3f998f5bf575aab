//! Results as text for people.

pub mod analyses;
pub mod case;
mod hidden;
mod point;
pub mod study;
