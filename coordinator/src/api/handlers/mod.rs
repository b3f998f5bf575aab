//! The JSON API's handlers. Each reads its parameters and calls a service.

pub mod admin;
pub mod cases;
pub mod questions;
pub mod studies;
