//! Set sizes, risk, sensitivity, correlation and the influence graph.
//!
//! Results are the same on every machine: transcendental functions come from `libm`, and every sum
//! has a fixed order.

pub mod correlation;
pub mod influence;
mod interval;
pub mod layout;
pub mod set_size;
pub mod sum;
