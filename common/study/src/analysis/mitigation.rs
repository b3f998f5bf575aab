//! Buying risk down by derating branches in the dispatch.
//!
//! A mitigation is a study whose points are candidates. When all are finished, [`Mitigation::next_round`]
//! proposes more from what they showed. Each is judged by its own census, because a new dispatch
//! makes new malignancies.

use gridrisk_grid::Component;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::define::{Dispatch, PointSpec, within};
use crate::report::{PointReport, RatingFactor};

/// A derating in the search holds a branch to one of these shares of its present flow.
const FLOW_SHARES: [f64; 2] = [0.85, 0.6];
const SMALLEST_FACTOR: f64 = 0.05;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Mitigation {
    /// Derate this many of the most sensitive branches by `factor`, as the paper does.
    pub derate_top: Option<usize>,
    pub factor: Option<f64>,
    /// Or search for the least risk within this extra cost.
    pub budget_per_hour: Option<f64>,
    /// Or search for the least cost within this risk.
    pub target_risk_kw: Option<f64>,
    pub rounds: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Candidate {
    /// Its operating point in the mitigation's study.
    pub point: usize,
    pub derated: Vec<RatingFactor>,
    pub cost_per_hour: f64,
    /// Above the first point's, with shed load at its penalty.
    pub extra_cost_per_hour: f64,
    pub shed_mw: f64,
    pub risk_kw: f64,
    pub malignancies: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct MitigationReport {
    pub goal: Mitigation,
    pub before: Option<Candidate>,
    /// The choice so far. If no candidate reaches a risk target, the one that comes nearest.
    pub after: Option<Candidate>,
    pub goal_met: bool,
    /// The candidates that no other beats in both cost and risk, the cheapest first.
    pub frontier: Vec<Candidate>,
    pub candidates: Vec<Candidate>,
}

impl Mitigation {
    pub fn check(&self) -> Result<(), Refusal> {
        let goals = [
            self.derate_top.is_some(),
            self.budget_per_hour.is_some(),
            self.target_risk_kw.is_some(),
        ];
        if goals.into_iter().filter(|&given| given).count() != 1 {
            return Err(
                "give one of --derate-top N, --budget DOLLARS_PER_HOUR and --target-risk KW".into(),
            );
        }
        if self.factor.is_some() && self.derate_top.is_none() {
            return Err("--factor goes with --derate-top; a search chooses its own factors".into());
        }
        within("derate-top", self.derate_top.unwrap_or(1), 1..=1000)?;
        within("factor", self.factor.unwrap_or(1.0), 0.001..=1.0)?;
        within("budget", self.budget_per_hour.unwrap_or(0.0), 0.0..=1e12)?;
        within("target-risk", self.target_risk_kw.unwrap_or(0.0), 0.0..=1e12)?;
        within("rounds", self.rounds.unwrap_or(1), 1..=20).map(drop)
    }

    /// `points` are the study's reports, of which the first is the grid as it was.
    pub fn report(&self, points: &[PointReport], shed_penalty_per_mwh: f64) -> MitigationReport {
        let total_cost = |point: &PointReport| {
            point.cost_per_hour.unwrap_or(0.0) + shed_penalty_per_mwh * point.shed_mw
        };
        let candidate = |point: &PointReport| Candidate {
            point: point.index,
            derated: point.derated.clone(),
            cost_per_hour: point.cost_per_hour.unwrap_or(0.0),
            extra_cost_per_hour: total_cost(point) - total_cost(&points[0]),
            shed_mw: point.shed_mw,
            risk_kw: point.risk_kw.unwrap_or(0.0),
            malignancies: point.orders.iter().map(|order| order.found).sum(),
        };
        let candidates: Vec<Candidate> =
            points.iter().filter(|point| point.state == "done").map(candidate).collect();
        let mut frontier = candidates.clone();
        frontier.sort_by(|a, b| {
            a.extra_cost_per_hour
                .total_cmp(&b.extra_cost_per_hour)
                .then(a.risk_kw.total_cmp(&b.risk_kw))
        });
        frontier.dedup_by(|later, kept| later.risk_kw >= kept.risk_kw * (1.0 - 1e-9));
        let chosen = match (self.budget_per_hour, self.target_risk_kw) {
            (Some(budget), _) => best_within(&frontier, budget),
            (_, Some(target_kw)) => frontier.iter().find(|own| own.risk_kw <= target_kw),
            _ => candidates.iter().find(|own| own.point == 1),
        };
        let nearest = frontier.last().filter(|_| self.target_risk_kw.is_some());
        MitigationReport {
            goal: self.clone(),
            before: candidates.iter().find(|own| own.point == 0).cloned(),
            after: chosen.or(nearest).cloned(),
            goal_met: chosen.is_some(),
            frontier,
            candidates,
        }
    }

    /// The candidates to try after `rounds_done` rounds; none when the search is over.
    pub fn next_round(
        &self,
        first: &PointSpec,
        points: &[PointReport],
        rounds_done: usize,
        shed_penalty_per_mwh: f64,
    ) -> Vec<PointSpec> {
        let report = self.report(points, shed_penalty_per_mwh);
        let rounds = if self.derate_top.is_some() { 1 } else { self.rounds.unwrap_or(4) };
        if rounds_done >= rounds || report.before.is_none() {
            return Vec::new();
        }
        let top = |count: usize, factor: f64| -> Vec<RatingFactor> {
            let leading = points[0].sensitivities.iter().take(count);
            leading
                .fold(points[0].derated.clone(), |all, own| with_factor(&all, own.branch, factor))
        };
        let proposals = match (self.derate_top, rounds_done) {
            (Some(count), _) => vec![top(count, self.factor.unwrap_or(0.5))],
            // The paper's choice comes first, so that the search can only improve on it.
            (None, 0) => [0.5, 0.6, 0.7]
                .map(|factor| top(3, factor))
                .into_iter()
                .chain(tightened(&points[0], 5))
                .collect(),
            (None, _) => self.neighbours(&report, points),
        };
        let mut specs: Vec<PointSpec> = Vec::new();
        for derated in proposals {
            let is_old = points[1..].iter().any(|point| point.derated == derated);
            let spec = candidate_spec(first, &derated);
            if !is_old && !specs.contains(&spec) {
                specs.push(spec);
            }
        }
        specs
    }

    /// Steps from the best candidates at the whole, a third and a tenth of the cost in question,
    /// and back from the first one beyond each.
    fn neighbours(
        &self,
        report: &MitigationReport,
        points: &[PointReport],
    ) -> Vec<Vec<RatingFactor>> {
        let chosen_cost = report.after.as_ref().map_or(0.0, |own| own.extra_cost_per_hour);
        let scale = self.budget_per_hour.unwrap_or(chosen_cost);
        let mut proposals = Vec::new();
        for (share, branches) in [(1.0, 3), (1.0 / 3.0, 3), (0.1, 1)] {
            let within = best_within(&report.frontier, scale * share);
            proposals
                .extend(within.into_iter().flat_map(|own| tightened(&points[own.point], branches)));
            let beyond =
                report.frontier.iter().find(|own| own.extra_cost_per_hour > scale * share + 0.01);
            proposals.extend(beyond.into_iter().flat_map(|own| loosened(&own.derated)));
        }
        if self.target_risk_kw.is_some() {
            proposals.extend(report.after.iter().flat_map(|own| loosened(&own.derated)));
        }
        proposals
    }
}

fn best_within(frontier: &[Candidate], budget_per_hour: f64) -> Option<&Candidate> {
    frontier.iter().rfind(|own| own.extra_cost_per_hour <= budget_per_hour + 0.01)
}

fn with_factor(derated: &[RatingFactor], branch: u32, factor: f64) -> Vec<RatingFactor> {
    let mut all: Vec<RatingFactor> =
        derated.iter().filter(|own| own.branch != branch).cloned().collect();
    all.extend(
        (factor < 1.0)
            .then_some(RatingFactor { branch, factor: (factor * 1000.0).round() / 1000.0 }),
    );
    all.sort_by_key(|own| own.branch);
    all
}

/// A rating binds only below the flow, so factors go by each leading branch's present loading.
fn tightened(point: &PointReport, branches: usize) -> Vec<Vec<RatingFactor>> {
    let leading = point.sensitivities.iter().filter_map(|own| Some((own.branch, own.loading?)));
    let moves = leading.filter(|own| own.1 > SMALLEST_FACTOR).take(branches);
    let factors = |(branch, loading): (u32, f64)| {
        FLOW_SHARES.map(|share| {
            with_factor(&point.derated, branch, (share * loading).clamp(SMALLEST_FACTOR, 0.99))
        })
    };
    moves.flat_map(factors).collect()
}

fn loosened(derated: &[RatingFactor]) -> Vec<Vec<RatingFactor>> {
    derated.iter().take(4).map(|own| with_factor(derated, own.branch, own.factor * 1.15)).collect()
}

fn candidate_spec(first: &PointSpec, derated: &[RatingFactor]) -> PointSpec {
    let names: Vec<String> =
        derated.iter().map(|own| format!("{}×{}", own.branch, own.factor)).collect();
    PointSpec {
        label: if names.is_empty() { "secure dispatch".into() } else { names.join(" ") },
        dispatch: Dispatch::Scopf,
        moves_scheduled_units: first.dispatch != Dispatch::Scopf,
        derated: derated.iter().map(|own| (Component(own.branch - 1), own.factor)).collect(),
        ..first.clone()
    }
}
