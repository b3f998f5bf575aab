//! Results as text for people.

pub mod analyses;
pub mod case;
pub mod compare;
pub mod concessions;
pub mod events;
pub mod explanation;
pub mod flows;
mod hidden;
mod point;
pub mod redispatch;
pub mod stress;
pub mod study;
pub mod timeline;
