//! What a redispatch offers for one point.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimate::KW_PER_MW;
use crate::report::{Move, Outlay, StudyReport};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Advice {
    /// Of the redispatch.
    pub id: String,
    /// If not, each extra cost is the MW moved.
    pub has_costs: bool,
    /// The first is the point as it is, and each later one costs more and leaves less risk.
    pub offers: Vec<Offer>,
    /// The place among them of the one that met the redispatch's goal. If it had none, of the cheapest
    /// that halves the risk, or failing that of the last.
    pub chosen: usize,
    pub has_goal: bool,
    pub notes: Vec<String>,
}

/// A dispatch, as its own census judged it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Offer {
    /// Its index in the redispatch.
    pub point: usize,
    pub extra_cost_per_hour: f64,
    pub moved_mw: f64,
    /// The mean over the variants of the forecast, if it has any.
    pub risk_kw: f64,
    /// Of the forecast itself.
    pub large_blackouts_per_year: Option<f64>,
    /// The extra cost over the expected loss that it avoids. It pays where lost load costs more.
    pub cost_per_mwh_avoided: Option<f64>,
    /// The largest first.
    pub moves: Vec<Move>,
}

impl Advice {
    /// `None` unless the study is a redispatch that has judged the point of this label.
    pub(super) fn of(study: &StudyReport, label: &str) -> Option<Self> {
        let answer = study.redispatch.as_ref()?;
        let choice = answer.points.iter().find(|choice| choice.label == label)?;
        let before = &choice.before;
        // The frontier of several points is of their sum.
        let others = match answer.points.len() {
            1 => &answer.frontier[..],
            _ => std::slice::from_ref(&choice.after),
        };
        let others = others.iter().filter(|other| other.point != before.point);
        let offer = |outlay: &Outlay| {
            let report = study.points.get(outlay.point?)?;
            let avoided_mw = (before.risk_kw - outlay.risk_kw) / KW_PER_MW;
            let is_priced = answer.has_costs && avoided_mw > 0.0;
            let moves = report.candidate.iter().flat_map(|candidate| &candidate.moves);
            Some(Offer {
                point: report.index,
                extra_cost_per_hour: outlay.extra_cost_per_hour,
                moved_mw: outlay.moved_mw,
                risk_kw: outlay.risk_kw,
                large_blackouts_per_year: report.large_blackouts_per_year,
                cost_per_mwh_avoided: is_priced.then(|| outlay.extra_cost_per_hour / avoided_mw),
                moves: moves.map(|one| Move { point_label: label.into(), ..one.clone() }).collect(),
            })
        };
        let offers = [before].into_iter().chain(others).map(offer).collect::<Option<Vec<_>>>()?;
        let has_goal = answer.goal.aim(1.0).is_some() || answer.points.len() > 1;
        let chosen = offers.iter().position(|offer| match has_goal {
            true => Some(offer.point) == choice.after.point,
            false => offer.risk_kw <= before.risk_kw / 2.0,
        });
        Some(Self {
            id: study.summary.id.clone(),
            has_costs: answer.has_costs,
            chosen: chosen.unwrap_or(offers.len() - 1),
            offers,
            has_goal,
            notes: answer.notes.clone(),
        })
    }
}
