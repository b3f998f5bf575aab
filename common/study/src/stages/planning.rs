//! What a stage goes by when it says how many items it needs.

use gridrisk_cascade::Costs;

use crate::define::{Case, Effort, MOST_RUNS, Settings};
use crate::ledger::Ledger;
use crate::work::{Shape, Stage};

/// A precision that is out of reach, as with nothing to find, gives up after this much computing.
pub const MOST_SAMPLING_S: f64 = 3600.0;

pub struct Planning<'a> {
    pub case: &'a Case,
    pub settings: &'a Settings,
    pub effort: &'a Effort,
    pub ledger: &'a Ledger,
    /// A guess, until the point is prepared.
    pub shape: Shape,
}

impl Planning<'_> {
    pub fn costs(&self) -> Costs {
        self.settings.cascade.physics().costs(self.shape.factor_size)
    }

    pub fn seconds_per_item(&self, stage: Stage) -> f64 {
        stage.rules().seconds_per_item(self.costs(), &self.shape)
    }

    pub fn items_in(&self, seconds: f64, stage: Stage) -> u64 {
        (seconds / self.seconds_per_item(stage)) as u64
    }

    /// The items wanted of a stage that `--runs` counts. With a precision, that is only a ceiling.
    pub fn runs(
        &self,
        stage: Stage,
        first_round: u64,
        default: u64,
        relative_error: impl Fn() -> f64,
    ) -> u64 {
        let Effort { runs, precision, time_limit, .. } = *self.effort;
        if precision.is_none() && (runs.is_some() || time_limit.is_none()) {
            return runs.unwrap_or(default);
        }
        let patience =
            if time_limit.is_some() { MOST_RUNS } else { self.items_in(MOST_SAMPLING_S, stage) };
        let wanted = self.next_round(stage, first_round, precision.unwrap_or(0.0), relative_error);
        wanted.min(runs.unwrap_or(patience))
    }

    /// Errors fall with the square root of the samples, which says how many more are needed.
    pub fn next_round(
        &self,
        stage: Stage,
        first_round: u64,
        precision: f64,
        relative_error: impl Fn() -> f64,
    ) -> u64 {
        let done = self.ledger.covered(stage);
        if done < first_round {
            return first_round;
        }
        let error = relative_error();
        if error <= precision {
            return done;
        }
        (done as f64 * (1.1 * (error / precision).powi(2)).clamp(1.25, 4.0)) as u64
    }
}

/// Half an interval, as a share of its estimate.
pub fn relative_error(risk_kw: f64, [low_kw, high_kw]: [f64; 2]) -> f64 {
    if risk_kw > 0.0 { (high_kw - low_kw) / 2.0 / risk_kw } else { f64::INFINITY }
}
