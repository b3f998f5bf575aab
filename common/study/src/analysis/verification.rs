//! Trying the influence graph's advice: a census before and after its critical branches are upgraded.

use std::collections::BTreeSet;

use clap::Args;
use gridrisk_grid::Component;
use gridrisk_grid::identity::{Kind, Names};
use serde::Serialize;

use super::influence::{self, with_graph};
use super::question::{Derived, FollowUp, Question};
use super::results::Results;
use crate::Refusal;
use crate::define::{PointSpec, Purpose};
use crate::report::{PointReport, StudyReport};

const UPGRADE_FACTOR: f64 = 2.0;

#[derive(Clone, Debug, Default, Serialize, Args)]
pub struct Verify {
    /// How many of the most critical branches to upgrade [default: 10]
    #[arg(long, value_name = "N")]
    pub top: Option<usize>,
    /// The critical branches, the most critical first, if they are known [default: fit the graph]
    #[arg(long, value_name = "BRANCHES")]
    pub critical: Option<String>,
    #[command(flatten)]
    pub fit: influence::Question,
}

impl Question for Verify {
    const NAME: &str = "influence/verify";
    const SUMMARY: &str = "Start a study that doubles the limits of the most critical branches";
}

impl FollowUp for Verify {
    async fn derive<R: Results>(self, study: &R, point: &str) -> Result<Derived, R::Error> {
        let top = self.top.unwrap_or(10);
        if top == 0 {
            let message = "--verify-top is 0: give a number of branches, such as 10";
            return Err(Refusal::from(message).into());
        }
        let point = study.outline().select_one(point)?;
        let mut critical: Vec<Component> = match self.critical {
            Some(list) => {
                let grid = &study.case(point.index).await?.grid;
                let branches = Names::new(grid).list(&list, &[Kind::Branch]).map_err(Refusal)?;
                branches.into_iter().filter_map(|branch| grid.component(branch)).collect()
            }
            None => {
                let ranked =
                    with_graph(study, point.index, self.fit, |graph, fit| graph.critical(fit));
                ranked.await?.iter().map(|critical| Component(critical.branch - 1)).collect()
            }
        };
        let mut named = BTreeSet::new();
        critical.retain(|&branch| named.insert(branch));
        critical.truncate(top);
        let label = format!("{} limits doubled", critical.len());
        let mut after = PointSpec { label, ..point.spec.clone() };
        after.upgraded.extend(critical.into_iter().map(|branch| (branch, UPGRADE_FACTOR)));
        let points = vec![point.spec.clone(), after];
        Derived::census(study, point.index, Purpose::Verification, 2, points).await
    }
}

/// What the study that [`Verify`] starts comes to.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Verification {
    /// Of that study.
    pub id: String,
    pub upgraded: Vec<u32>,
    pub before: Option<Counted>,
    pub after: Option<Counted>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Counted {
    pub risk_kw: Option<f64>,
    pub malignancies: u64,
    pub cascading_pairs: u64,
    pub long_cascades: u64,
}

impl Verification {
    pub fn of(study: &StudyReport) -> Self {
        let counted = |point: &PointReport| {
            let cascades = point.cascades.unwrap_or_default();
            Counted {
                risk_kw: point.risk_kw,
                malignancies: point.sets_found(),
                cascading_pairs: cascades.cascading_pairs,
                long_cascades: cascades.long_cascades,
            }
        };
        let (before, after) = (study.points.first(), study.points.last());
        let upgraded = after.iter().flat_map(|point| &point.upgraded);
        Self {
            id: study.summary.id.clone(),
            upgraded: upgraded.map(|upgrade| upgrade.branch).collect(),
            before: before.map(counted),
            after: after.map(counted),
        }
    }
}
