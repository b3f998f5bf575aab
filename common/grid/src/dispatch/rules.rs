//! What a dispatch may give up, and at what price.

use super::terms::{Hold, Terms};
use crate::Rating;

/// A limit that is out of reach gives way by 1 MW sooner than this many MW are shed.
pub(super) const GIVE_WAY_FACTOR: f64 = 100.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Rules {
    pub relay: Rating,
    pub shed_penalty_per_mwh: f64,
    /// The price at which a limit after an outage gives way. With none, it does so only if it must.
    pub violation_penalty_per_mw: Option<f64>,
    /// Indices of the units that may not be switched off.
    pub must_run: Vec<usize>,
}

impl Rules {
    /// `hold` is for the limits that have no price of their own.
    pub(super) fn terms(&self, hold: Hold) -> Terms {
        Terms {
            relay: self.relay,
            shed_penalty_per_mwh: self.shed_penalty_per_mwh,
            intact: hold,
            after_outage: self.violation_penalty_per_mw.map_or(hold, Hold::AtPrice),
            may_hand_over: true,
        }
    }

    pub(super) fn soft_terms(&self) -> Terms {
        self.terms(Hold::AtPrice(GIVE_WAY_FACTOR * self.shed_penalty_per_mwh))
    }
}
