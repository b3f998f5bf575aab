//! Each command's arguments, and what it does.

pub mod admin;
pub mod case;
pub mod database;
pub mod influence;
pub mod malignancies;
pub mod mitigate;
pub mod questions;
pub mod redispatch;
pub mod report;
pub mod serve;
pub mod simulate;
pub mod stress;
pub mod studies;
pub mod verify;
