//! Operating points side by side: which malignancies stay, appear and go.

use std::collections::BTreeMap;

use gridrisk_grid::Component;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::report::Point;

/// A point's malignancies up to some order.
pub struct Side {
    pub summary: SideSummary,
    numbering: gridrisk_grid::Numbering,
    sets: BTreeMap<Vec<Component>, f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SideSummary {
    pub study: String,
    pub point: usize,
    pub label: String,
    pub risk_kw: Option<f64>,
    pub cost_per_hour: Option<f64>,
    pub malignancies: usize,
    /// If not, a set may be missing only because the search did not find it.
    pub exact: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Changed {
    pub branches: Vec<u32>,
    pub units: Vec<u32>,
    pub first_lost_mw: Option<f64>,
    pub second_lost_mw: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Comparison {
    pub first: SideSummary,
    pub second: SideSummary,
    pub stayed: usize,
    pub appeared: usize,
    pub went: usize,
    /// The share of the first's malignancies that the second has too.
    pub persistence_forward: Option<f64>,
    /// The share of the second's malignancies that the first has too.
    pub persistence_backward: Option<f64>,
    /// Every set of either side, the largest blackouts first. Left out of a sweep.
    pub sets: Vec<Changed>,
}

/// One comparison, or one for each two neighbouring points of a study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CompareReport {
    pub order: usize,
    pub comparisons: Vec<Comparison>,
    pub mean_persistence_forward: Option<f64>,
    pub mean_persistence_backward: Option<f64>,
}

impl Side {
    pub fn new(study: String, index: usize, point: Point, order: usize) -> Self {
        let finds = point.ledger.finds_to(order).into_iter();
        let sets: BTreeMap<_, _> = finds.map(|find| (find.outages, find.lost_mw)).collect();
        let report = point.report();
        let summary = SideSummary {
            study,
            point: index,
            label: report.label,
            risk_kw: report.risk_kw,
            cost_per_hour: report.cost_per_hour,
            malignancies: sets.len(),
            exact: point.ledger.exact_to_order() >= order,
        };
        Self { summary, numbering: point.case.grid.numbering(), sets }
    }

    pub fn compare(&self, second: &Self, with_sets: bool) -> Result<Comparison, Refusal> {
        if self.numbering != second.numbering {
            return Err("the two studies are of different grids, so their branch numbers cannot be compared".into());
        }
        let stayed = self.sets.keys().filter(|set| second.sets.contains_key(*set)).count();
        let share = |of: usize| (of > 0).then(|| stayed as f64 / of as f64);
        let all =
            self.sets.keys().chain(second.sets.keys().filter(|set| !self.sets.contains_key(*set)));
        let changed = |set: &Vec<Component>| {
            let (branches, units) = self.numbering.numbers(set);
            Changed {
                branches,
                units,
                first_lost_mw: self.sets.get(set).copied(),
                second_lost_mw: second.sets.get(set).copied(),
            }
        };
        let mut sets: Vec<Changed> = all.filter(|_| with_sets).map(changed).collect();
        let size = |own: &Changed| own.second_lost_mw.or(own.first_lost_mw).unwrap_or(0.0);
        sets.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Ok(Comparison {
            first: self.summary.clone(),
            second: second.summary.clone(),
            stayed,
            appeared: second.sets.len() - stayed,
            went: self.sets.len() - stayed,
            persistence_forward: share(self.sets.len()),
            persistence_backward: share(second.sets.len()),
            sets,
        })
    }
}

impl CompareReport {
    pub fn new(order: usize, comparisons: Vec<Comparison>) -> Self {
        let mean = |share: fn(&Comparison) -> Option<f64>| {
            let shares: Vec<f64> = comparisons.iter().filter_map(share).collect();
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
        };
        Self {
            order,
            mean_persistence_forward: mean(|own| own.persistence_forward),
            mean_persistence_backward: mean(|own| own.persistence_backward),
            comparisons,
        }
    }
}
