//! What a redispatch offers for one point.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimate::KW_PER_MW;
use crate::report::{Move, Outlay, StudyReport};

/// Few put a higher price on lost load.
const DEAREST_PER_MWH: f64 = 100_000.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Advice {
    /// Of the redispatch.
    pub id: String,
    /// If not, each extra cost is the MW moved.
    pub has_costs: bool,
    /// The first is the point as it is, and each later one costs more and leaves less risk.
    pub offers: Vec<Offer>,
    /// The place among them of the one that met the redispatch's goal. If it had none, of the
    /// cheapest that halves the risk, or of the last before the price passes $100,000 a MWh.
    pub chosen: usize,
    pub has_goal: bool,
    /// If so, each risk is the mean over the variants of the forecast.
    pub has_variants: bool,
    pub notes: Vec<String>,
}

/// A dispatch, as its own census judged it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Offer {
    /// Its index in the redispatch.
    pub point: usize,
    pub extra_cost_per_hour: f64,
    pub moved_mw: f64,
    pub risk_kw: f64,
    /// `None` beside a mean, which it would not match.
    pub large_blackouts_per_year: Option<f64>,
    /// The extra cost over the expected loss that it avoids. It pays where lost load costs more.
    pub cost_per_mwh_avoided: Option<f64>,
    /// The largest first.
    pub moves: Vec<Move>,
}

/// Even a first step that is too dear is suggested, with its price, since only the reader knows
/// what lost load costs.
fn suggested(offers: &[Offer]) -> usize {
    let halving = offers.iter().position(|offer| offer.risk_kw <= offers[0].risk_kw / 2.0);
    let reach = halving.unwrap_or(offers.len() - 1);
    let may_pay =
        |offer: &Offer| offer.cost_per_mwh_avoided.is_none_or(|price| price <= DEAREST_PER_MWH);
    offers[..=reach].iter().rposition(may_pay).unwrap_or(0).max(reach.min(1))
}

impl Advice {
    /// `None` unless the study is a redispatch that has judged the point of this label.
    pub(super) fn of(study: &StudyReport, label: &str) -> Option<Self> {
        let answer = study.redispatch.as_ref()?;
        let choice = answer.points.iter().find(|choice| choice.label == label)?;
        let before = &choice.before;
        let has_variants = study.settings.as_ref().is_some_and(|settings| settings.scenarios > 0);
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
                large_blackouts_per_year: report.large_blackouts_per_year.filter(|_| !has_variants),
                cost_per_mwh_avoided: is_priced.then(|| outlay.extra_cost_per_hour / avoided_mw),
                moves: moves.map(|one| Move { point_label: label.into(), ..one.clone() }).collect(),
            })
        };
        let offers = [before].into_iter().chain(others).map(offer).collect::<Option<Vec<_>>>()?;
        let has_goal = answer.goal.aim(1.0).is_some() || answer.points.len() > 1;
        let chosen = match has_goal {
            true => offers.iter().position(|offer| Some(offer.point) == choice.after.point)?,
            false => suggested(&offers),
        };
        Some(Self {
            id: study.summary.id.clone(),
            has_costs: answer.has_costs,
            chosen,
            offers,
            has_goal,
            has_variants,
            notes: answer.notes.clone(),
        })
    }
}

#[test]
fn the_suggestion_halves_the_risk_unless_that_is_too_dear() {
    let offer = |&(risk_kw, price): &(f64, f64)| Offer {
        risk_kw,
        cost_per_mwh_avoided: (price > 0.0).then_some(price),
        ..Offer::default()
    };
    let choice = |steps: &[(f64, f64)]| suggested(&Vec::from_iter(steps.iter().map(offer)));
    assert_eq!(choice(&[(10.0, 0.0), (7.0, 2e4), (4.0, 4e4), (1.0, 9e4)]), 2);
    assert_eq!(choice(&[(10.0, 0.0), (8.0, 2e4), (7.0, 4e4), (1.0, 9e6)]), 2);
    assert_eq!(choice(&[(10.0, 0.0), (7.0, 2e5), (1.0, 9e6)]), 1);
    assert_eq!(choice(&[(10.0, 0.0)]), 0);
}
