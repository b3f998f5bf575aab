//! Buying risk down by derating branches in the dispatch.
//!
//! A mitigation is a study whose points are candidates. When all are finished, [`Mitigation::next_round`]
//! proposes more from what they showed. Each is judged by its own census, because a new dispatch
//! makes new malignancies.

use gridrisk_grid::Component;

use super::question::{Derived, FollowUp, Question};
use super::results::Results;
use crate::Refusal;
pub use crate::define::Mitigation;
use crate::define::{Dispatch, Method, PointSpec, Purpose};
use crate::plan::census_order;
pub use crate::report::{Candidate, MitigationReport};
use crate::report::{PointReport, RatingFactor, best_within};

/// A derating in the search holds a branch to one of these shares of its present flow.
const FLOW_SHARES: [f64; 2] = [0.85, 0.6];
const SMALLEST_FACTOR: f64 = 0.05;

impl Question for Mitigation {
    const NAME: &str = "mitigate";
    const SUMMARY: &str = "Start a study of derated dispatches";
}

impl FollowUp for Mitigation {
    async fn derive<R: Results>(self, study: &R, point: &str) -> Result<Derived, R::Error> {
        self.check()?;
        if study.outline().definition.settings.method == Method::HiddenFailure {
            let message = "mitigation goes by outage sensitivities, which a hidden-failure study lacks; use a study by another --method";
            return Err(Refusal::from(message).into());
        }
        let (point, needs_costs) = (study.outline().select_one(point)?, self.derate_top.is_none());
        // Candidates count what the parent counted exactly, where a census of that is cheap.
        let order = study.with_point(point.index, move |point| {
            let prepared = point.prepared()?;
            if needs_costs && prepared.dispatched.cost_per_hour.is_none() {
                let message = "the case has no generation costs to weigh the risk against; add them, or use --derate-top";
                return Err(Refusal::from(message).into());
            }
            Ok(census_order(Method::Auto, point.ledger.exact_to_order(), &prepared.shape).max(2))
        });
        let (order, points) = (order.await?, vec![point.spec.clone()]);
        Derived::census(study, point.index, Purpose::Mitigation(self), order, points).await
    }
}

impl Mitigation {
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
            leading.fold(points[0].derated.clone(), |all, leader| {
                with_factor(&all, leader.branch, factor)
            })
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
        let chosen_cost =
            report.after.as_ref().map_or(0.0, |candidate| candidate.extra_cost_per_hour);
        let scale = self.budget_per_hour.unwrap_or(chosen_cost);
        let mut proposals = Vec::new();
        for (share, branches) in [(1.0, 3), (1.0 / 3.0, 3), (0.1, 1)] {
            let within = best_within(&report.frontier, scale * share);
            proposals.extend(
                within
                    .into_iter()
                    .flat_map(|candidate| tightened(&points[candidate.point], branches)),
            );
            let beyond = report
                .frontier
                .iter()
                .find(|candidate| candidate.extra_cost_per_hour > scale * share + 0.01);
            proposals.extend(beyond.into_iter().flat_map(|candidate| loosened(&candidate.derated)));
        }
        if self.target_risk_kw.is_some() {
            proposals
                .extend(report.after.iter().flat_map(|candidate| loosened(&candidate.derated)));
        }
        proposals
    }
}

fn with_factor(derated: &[RatingFactor], branch: u32, factor: f64) -> Vec<RatingFactor> {
    let mut all: Vec<RatingFactor> =
        derated.iter().filter(|derating| derating.branch != branch).cloned().collect();
    all.extend(
        (factor < 1.0)
            .then_some(RatingFactor { branch, factor: (factor * 1000.0).round() / 1000.0 }),
    );
    all.sort_by_key(|derating| derating.branch);
    all
}

/// A rating binds only below the flow, so factors go by each leading branch's present loading.
fn tightened(point: &PointReport, branches: usize) -> Vec<Vec<RatingFactor>> {
    let leading = point
        .sensitivities
        .iter()
        .filter_map(|sensitivity| Some((sensitivity.branch, sensitivity.loading?)));
    let moves = leading.filter(|&(_, loading)| loading > SMALLEST_FACTOR).take(branches);
    let factors = |(branch, loading): (u32, f64)| {
        FLOW_SHARES.map(|share| {
            with_factor(&point.derated, branch, (share * loading).clamp(SMALLEST_FACTOR, 0.99))
        })
    };
    moves.flat_map(factors).collect()
}

fn loosened(derated: &[RatingFactor]) -> Vec<Vec<RatingFactor>> {
    derated
        .iter()
        .take(4)
        .map(|derating| with_factor(derated, derating.branch, derating.factor * 1.15))
        .collect()
}

fn candidate_spec(first: &PointSpec, derated: &[RatingFactor]) -> PointSpec {
    let names: Vec<String> =
        derated.iter().map(|derating| format!("{}×{}", derating.branch, derating.factor)).collect();
    PointSpec {
        label: if names.is_empty() { "secure dispatch".into() } else { names.join(" ") },
        dispatch: Dispatch::Scopf,
        moves_scheduled_units: first.dispatch != Dispatch::Scopf,
        derated: derated
            .iter()
            .map(|derating| (Component(derating.branch - 1), derating.factor))
            .collect(),
        ..first.clone()
    }
}
