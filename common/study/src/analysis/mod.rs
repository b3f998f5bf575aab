//! Questions put to a case or to a study's stored results.

pub mod compare;
pub mod influence;
pub mod map;
pub mod mitigation;
pub mod one_case;
pub mod readiness;
pub mod what_if;
pub mod written_case;
