//! The case model, its files, DC flow and dispatch.

mod ac;
mod ac_balance;
mod base_case;
mod bus_groups;
mod catalogue;
mod circuits;
mod columns;
pub mod dispatch;
mod error;
mod event;
mod families;
pub mod identity;
mod model;
mod named_event;
pub mod network;
mod random;
pub mod read;
pub mod tables;
mod typical_rates;
mod wholes;
pub mod write;

pub use ac::{BranchAc, BusAc, DcLineAc, UnitAc, angle_deg, phasor};
pub use ac_balance::{AcBalance, AcMismatch, AcVerdict};
pub use base_case::{BaseCase, Overload, Rating, Reference, UNITS_OUTSIDE_LIMITS};
pub use catalogue::{Repeats, signature};
pub use error::GridError;
pub use event::{Component, Event, Numbering};
pub use model::*;
pub use named_event::{
    Action, Alias, Change, Family, HOURS_PER_YEAR, NamedEvent, Rate, SkippedEvent,
};
pub use random::Random;
pub use typical_rates::TypicalRates;
pub use wholes::Wholes;
