//! The report of a whole study.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::answers::{Assumptions, MitigationReport, RedispatchReport};
use super::caveats::Circumstances;
use super::point::PointReport;
use crate::Refusal;
use crate::define::{Definition, Effort, Method, Purpose, Settings, select_points};
use crate::state::{PointState, StudyState};

documents! {
    /// What a list of studies shows of each.
    pub struct StudySummary {
        pub id: String,
        pub name: Option<String>,
        /// The name of a [`StudyState`].
        #[schemars(with = "StudyState")]
        pub state: String,
        pub case: String,
        pub method: Method,
        /// The [`Purpose::name`].
        #[schemars(extend("enum" = ["risk", "mitigation", "verification", "redispatch", "stress"]))]
        pub purpose: String,
        /// The study that this one was derived from.
        pub parent: Option<String>,
        pub priority: i32,
        pub created_at: String,
        pub finished_at: Option<String>,
        pub elapsed_s: f64,
        pub point_count: usize,
        /// From 0 to 1.
        pub progress: f64,
        /// What is left to do, in seconds of one thread.
        pub compute_left_s: f64,
        pub seconds_left: Option<f64>,
        /// The highest of the points' risks.
        pub peak_risk_kw: Option<f64>,
        /// Whether any point's risk is a lower bound.
        pub has_lower_bound: bool,
        pub failed_points: usize,
    }

    pub struct StudyReport {
        #[serde(flatten)]
        pub summary: StudySummary,
        /// What the workers are doing now.
        pub activity: Option<String>,
        /// The threads of all live workers, while the study runs.
        pub worker_threads: usize,
        pub compute_s: f64,
        /// Contingencies judged, by the simulator or the screen. The single outages that every
        /// method tries first are left out.
        pub simulations: u64,
        pub settings: Option<Settings>,
        pub effort: Effort,
        pub warnings: Vec<String>,
        pub error: Option<String>,
        pub set_aside: Vec<SetAside>,
        pub points: Vec<PointReport>,
        pub day: Option<Day>,
        pub mitigation: Option<MitigationReport>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub redispatch: Option<RedispatchReport>,
        /// Only in the answer to a what-if question.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub what_if: Option<Assumptions>,
    }

    /// A batch that kept failing: so many items of its stage, from the first.
    pub struct SetAside {
        pub point: usize,
        pub first_unit: u64,
        pub units: u64,
        pub error: String,
    }

    /// The totals over a profile's finished hours.
    pub struct Day {
        /// `duration_h`, rounded up.
        pub hours: usize,
        pub failed_hours: usize,
        pub duration_h: f64,
        pub peak_hour: Option<String>,
        pub peak_risk_kw: f64,
        pub expected_energy_lost_kwh: f64,
        pub cost: Option<f64>,
    }

}

impl StudySummary {
    /// All that follows from the study's definition and its state.
    pub fn new(definition: &Definition, state: StudyState) -> Self {
        Self {
            state: state.to_string(),
            case: definition.case_name.clone(),
            method: definition.settings.method,
            purpose: definition.purpose.name().into(),
            ..Self::default()
        }
    }
}

impl StudyReport {
    pub fn keep_points(&mut self, selector: &str) -> Result<(), Refusal> {
        select_points(&mut self.points, selector, |point| {
            (point.index, point.hour.as_deref(), point.load_factor)
        })
    }

    fn add_caveats(&mut self) {
        let (settings, what_if) = (self.settings.as_ref(), self.what_if.as_ref());
        let assumed = what_if.into_iter().flat_map(|assumed| &assumed.warnings);
        let circumstances = Circumstances {
            warnings: self.warnings.iter().chain(assumed).collect(),
            has_typical_rates: settings.is_some_and(|settings| settings.typical_rates)
                || what_if.is_some_and(|assumed| assumed.typical_rates),
            // A derived study's failed points are only candidates that came to nothing.
            failed_points: match self.summary.purpose == Purpose::Risk.name() {
                true => self.summary.failed_points,
                false => 0,
            },
            point_count: self.summary.point_count,
            is_ac: settings.is_some_and(Settings::is_ac),
        };
        self.points.iter_mut().for_each(|point| point.caveats = circumstances.caveats(point));
    }

    /// Fills in what follows from the points.
    pub fn sum_up(&mut self) {
        self.add_caveats();
        let points = &self.points;
        let of_variants = points.iter().flat_map(|point| &point.forecast).map(|f| f.simulations);
        let simulations = points.iter().map(|point| point.simulations).chain(of_variants);
        self.simulations = simulations.fold(0, u64::saturating_add);
        self.summary.has_lower_bound = points.iter().any(|point| point.risk_is_lower_bound);
        self.summary.peak_risk_kw =
            points.iter().filter_map(|point| point.risk_kw).reduce(f64::max);
        self.error = (self.summary.state == StudyState::Failed)
            .then(|| self.error.take().or_else(|| points.iter().find_map(|p| p.error.clone())))
            .flatten();
        let is_day = points
            .first()
            .is_some_and(|point| point.hour.is_some() && point.hidden_failure.is_none());
        let done = || points.iter().filter(|point| point.state == PointState::Done);
        let risk_kw = |point: &PointReport| point.risk_kw.unwrap_or(0.0);
        let peak = done().rev().max_by(|a, b| risk_kw(a).total_cmp(&risk_kw(b)));
        let hours = |state: PointState| {
            let ended = points.iter().filter(|point| point.state == state);
            ended.fold(0.0, |sum, point| sum + point.duration_h())
        };
        self.day = (is_day && self.summary.purpose == Purpose::Risk.name()).then(|| Day {
            hours: hours(PointState::Done).ceil() as usize,
            failed_hours: hours(PointState::Failed).ceil() as usize,
            duration_h: hours(PointState::Done),
            peak_hour: peak.and_then(|point| point.hour.clone()),
            peak_risk_kw: peak.map_or(0.0, risk_kw),
            expected_energy_lost_kwh: done()
                .fold(0.0, |sum, point| sum + risk_kw(point) * point.duration_h()),
            cost: done().map(|point| Some(point.cost_per_hour? * point.duration_h())).sum(),
        });
    }
}
