//! From the points' reports to the study's.

use crate::define::{Definition, Effort, Mitigation, Purpose};
use crate::documents::{Candidate, MitigationReport, PointReport, StudyReport, StudySummary};
use crate::state::PointState;

impl StudyReport {
    /// `failure` is what ended the study, if no point did. What the workers do is left to the caller.
    pub fn new(
        summary: StudySummary,
        definition: &Definition,
        effort: &Effort,
        points: Vec<PointReport>,
        failure: Option<String>,
    ) -> Self {
        let mitigation = match &definition.purpose {
            Purpose::Mitigation(goal) => {
                Some(goal.report(&points, definition.settings.shed_penalty_per_mwh))
            }
            Purpose::Risk | Purpose::Verification | Purpose::Stress | Purpose::Redispatch(_) => {
                None
            }
        };
        let redispatch = match &definition.purpose {
            Purpose::Redispatch(goal) => Some(goal.report(&points, definition.settings.scenarios)),
            Purpose::Risk | Purpose::Verification | Purpose::Stress | Purpose::Mitigation(_) => {
                None
            }
        };
        let mut report = Self {
            summary,
            settings: Some(definition.settings.clone()),
            effort: effort.clone(),
            warnings: definition.warnings.clone(),
            error: failure,
            points,
            mitigation,
            redispatch,
            ..Self::default()
        };
        report.sum_up();
        report
    }
}

impl Mitigation {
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
            malignancies: point.sets_found(),
        };
        let candidates: Vec<Candidate> =
            points.iter().filter(|point| point.state == PointState::Done).map(candidate).collect();
        let mut frontier = candidates.clone();
        frontier.sort_by(|a, b| {
            a.extra_cost_per_hour
                .total_cmp(&b.extra_cost_per_hour)
                .then(a.risk_kw.total_cmp(&b.risk_kw))
        });
        frontier.dedup_by(|later, kept| later.risk_kw >= kept.risk_kw * (1.0 - 1e-9));
        let chosen = match (self.budget_per_hour, self.target_risk_kw) {
            (Some(budget), _) => best_within(&frontier, budget),
            (_, Some(target_kw)) => {
                frontier.iter().find(|candidate| candidate.risk_kw <= target_kw)
            }
            _ => candidates.iter().find(|candidate| candidate.point == 1),
        };
        let nearest = frontier.last().filter(|_| self.target_risk_kw.is_some());
        MitigationReport {
            goal: self.clone(),
            before: candidates.iter().find(|candidate| candidate.point == 0).cloned(),
            after: chosen.or(nearest).cloned(),
            goal_met: chosen.is_some(),
            frontier,
            candidates,
        }
    }
}

pub(crate) fn best_within(frontier: &[Candidate], budget_per_hour: f64) -> Option<&Candidate> {
    frontier.iter().rfind(|candidate| candidate.extra_cost_per_hour <= budget_per_hour + 0.01)
}
