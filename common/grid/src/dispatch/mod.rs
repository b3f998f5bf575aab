//! Choosing the units' outputs.

mod adjust;
mod costs;
mod secure;
pub mod security;
pub mod simplex;

pub use adjust::{RaisedLimit, dispatch_proportionally, raise_limits};
pub use costs::distance_from;
pub use secure::{Dispatched, dispatch_securely};
