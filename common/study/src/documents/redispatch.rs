//! What a redispatch adds to its candidates' reports.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

documents! {
    /// A dispatch, and what its own census showed of it.
    pub struct CandidateReport {
        /// The index of the point that it starts from.
        pub start: usize,
        /// The largest first.
        pub moves: Vec<Move>,
        /// Each has what it adds to the cost of those before it.
        pub removals: Vec<Removal>,
        /// The malignancies that the start lacks.
        pub new_sets: SetSum,
        /// Those of the start that remain, and that no moves within their limits were found to stop.
        pub unstoppable: SetSum,
        /// Of the sets that were known before its census.
        pub expected_risk_kw: f64,
        /// Likewise `[extra cost, kW]` of other dispatches, which no census has checked.
        pub expected_curve: Vec<[f64; 2]>,
    }

    pub struct Move {
        /// Its row in the case.
        pub unit: u32,
        pub from_mw: f64,
        pub to_mw: f64,
        /// What it adds. `None` for a unit without costs.
        pub cost_per_hour: Option<f64>,
        pub bus: u64,
        pub name: String,
        /// `None` where the case gives none.
        pub ramp_mw_per_min: Option<f64>,
        /// Whether a table says how much it can give in this hour.
        pub has_availability: bool,
        /// The index and the label of the point that it starts from.
        pub point: usize,
        pub point_label: String,
    }

    /// A part of the cost, and the malignancies that it removes or shrinks.
    pub struct Removal {
        /// The branch that no longer trips. `None` where `name` gives another reason.
        pub branch: Option<u32>,
        pub name: String,
        /// In MW moved where the case has no costs.
        pub cost_per_hour: f64,
        pub removed: SetSum,
        /// Those that stay large, each with the MW and kW by which it fell. These may be negative.
        pub shrunk: SetSum,
        /// The index of the point that it starts from.
        pub point: usize,
    }

    /// Some malignancies of the forecast.
    pub struct SetSum {
        pub malignancies: usize,
        pub risk_kw: f64,
        /// Those that carry the most risk.
        pub sets: Vec<NamedSet>,
    }

    pub struct NamedSet {
        pub branches: Vec<u32>,
        pub units: Vec<u32>,
        pub names: Vec<String>,
        pub events: Vec<String>,
        pub members: Vec<String>,
        pub lost_mw: f64,
        pub risk_kw: f64,
    }
}
