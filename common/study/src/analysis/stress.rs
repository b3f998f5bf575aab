//! How far a point's risk moves with its load, its relays and the horizon.
//!
//! A stress test is a study. Its first point is the one in question, and each other has the same
//! dispatch under one changed assumption.

use clap::Args;
use gridrisk_cascade as cascade;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::question::{Derived, FollowUp, Question};
use super::results::Results;
use crate::Refusal;
use crate::define::{
    FOR_EVER_S, Method, ModelOptions, PointSpec, Purpose, Stress, parse_seconds, parse_share,
    within,
};
use crate::plan::census_order;
use crate::report::{PointReport, StudyReport};
use crate::state::PointState;

/// A common error of a day-ahead forecast, to either side.
pub const LOAD_FACTORS: [f64; 2] = [0.98, 1.02];
const MOST_STRESSES: usize = 100;

/// With none of these, it tries two values of each.
#[derive(Clone, Debug, Default, Serialize, Args)]
pub struct StressTest {
    /// Multiples of the point's load, with no new dispatch, such as 0.98,1.02
    #[arg(long, value_name = "FACTORS", value_delimiter = ',', value_parser = parse_share)]
    pub load: Vec<f64>,
    /// Times after which no relay trips, such as 10m,none
    #[arg(long, value_name = "TIMES", value_delimiter = ',', value_parser = parse_seconds)]
    pub horizon: Vec<f64>,
    /// Multiples of the rating at which relays act, such as 1.05,1.25
    #[arg(long, value_name = "FACTORS", value_delimiter = ',', value_parser = parse_share)]
    pub relay_pickup: Vec<f64>,
    /// Constants of the relays, such as 3.75,15
    #[arg(long, value_name = "TIMES", value_delimiter = ',', value_parser = parse_seconds)]
    pub relay_constant: Vec<f64>,
}

impl Question for StressTest {
    const NAME: &str = "stress";
    const SUMMARY: &str = "Start a study of a point's risk under other loads, relays and horizons";
}

impl StressTest {
    fn around(settings: cascade::Settings) -> Self {
        let horizon = match settings.horizon_s {
            FOR_EVER_S => vec![600.0, cascade::Settings::default().horizon_s],
            horizon_s => vec![(horizon_s / 3.0).max(0.001), FOR_EVER_S],
        };
        let times = |value: f64, factors: [f64; 2], [least, most]: [f64; 2]| {
            factors.map(|factor| (factor * value).clamp(least, most)).to_vec()
        };
        Self {
            load: LOAD_FACTORS.to_vec(),
            horizon,
            relay_pickup: times(settings.relay_pickup, [1.05, 1.25], [0.1, 10.0]),
            relay_constant: times(settings.relay_constant_s, [0.5, 2.0], [0.001, 1e6]),
        }
    }

    fn stresses(&self) -> Result<Vec<Stress>, Refusal> {
        let mut stresses = Vec::new();
        for &factor in &self.load {
            stresses.push(Stress::LoadFactor(within("load", factor, 0.5..=1.5)?));
        }
        // They have the ranges of a study's own options.
        let none = ModelOptions::default;
        for &value in &self.horizon {
            ModelOptions { horizon: Some(value), ..none() }.settings()?;
            stresses.push(Stress::HorizonS(value));
        }
        for &value in &self.relay_pickup {
            ModelOptions { relay_pickup: Some(value), ..none() }.settings()?;
            stresses.push(Stress::RelayPickup(value));
        }
        for &value in &self.relay_constant {
            ModelOptions { relay_constant: Some(value), ..none() }.settings()?;
            stresses.push(Stress::RelayConstantS(value));
        }
        if stresses.len() > MOST_STRESSES {
            return Err(format!("a stress test takes {MOST_STRESSES} values; give fewer").into());
        }
        Ok(stresses)
    }
}

impl FollowUp for StressTest {
    async fn derive<R: Results>(self, study: &R, point: &str) -> Result<Derived, R::Error> {
        let settings = &study.outline().definition.settings;
        if settings.method == Method::HiddenFailure {
            let message = "a hidden-failure study has relays of its own; sweep their settings in `gridrisk run`";
            return Err(Refusal::from(message).into());
        }
        let mut stresses = self.stresses()?;
        if stresses.is_empty() {
            stresses = Self::around(settings.cascade).stresses()?;
        }
        let point = study.outline().select_one(point)?;
        let counted = study.with_point(point.index, |point| {
            let order =
                census_order(Method::Auto, point.ledger.exact_to_order(), &point.prepared()?.shape);
            Ok((order.max(2), point.effort.clone()))
        });
        let (order, effort) = counted.await?;
        let stressed = |stress: Stress| PointSpec {
            label: stress.label(),
            stress: Some(stress),
            ..point.spec.clone()
        };
        let specs = [point.spec.clone()].into_iter().chain(stresses.into_iter().map(stressed));
        let mut derived =
            Derived::census(study, point.index, Purpose::Stress, order, specs.collect()).await?;
        // Counting the pairs in AC takes a cluster, so it searches as its parent did.
        if settings.is_ac() {
            (derived.study.definition.settings.method, derived.study.effort) =
                (settings.method, effort);
        }
        Ok(derived)
    }
}

/// What a stress test comes to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Stressed {
    /// Of that study, or of the newest of several.
    pub id: String,
    /// The first is the point as it was studied.
    pub cases: Vec<StressCase>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct StressCase {
    pub label: String,
    pub stress: Option<Stress>,
    /// `None` unless its point is done.
    pub risk_kw: Option<f64>,
    pub large_blackouts_per_year: Option<f64>,
    pub malignancies: u64,
    /// Those of them that are one outage, each of which outweighs thousands of pairs.
    pub single_outages: u64,
    pub error: Option<String>,
}

impl Stressed {
    /// Takes in the cases that it lacks.
    pub(super) fn add(&mut self, mut other: Self) {
        other.cases.retain(|case| self.cases.iter().all(|own| own.stress != case.stress));
        self.cases.append(&mut other.cases);
    }

    pub fn of(study: &StudyReport) -> Self {
        let case = |point: &PointReport| {
            let is_done = point.state == PointState::Done;
            StressCase {
                label: point.stress.map_or("as studied".into(), Stress::label),
                stress: point.stress,
                risk_kw: point.risk_kw.filter(|_| is_done),
                large_blackouts_per_year: point.large_blackouts_per_year.filter(|_| is_done),
                malignancies: point.sets_found(),
                single_outages: point
                    .orders
                    .iter()
                    .find(|order| order.k == 1)
                    .map_or(0, |order| order.found),
                error: point.error.clone(),
            }
        };
        Self { id: study.summary.id.clone(), cases: study.points.iter().map(case).collect() }
    }
}
