//! Operating points side by side: which malignancies stay, appear and go.

mod events;
mod pairing;

use std::collections::BTreeMap;

use gridrisk_grid::identity::{Element, Events, Matching, Members};
use gridrisk_grid::{Component, Grid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use pairing::{Compare, counterparts};

use crate::Refusal;
use crate::report::Point;

/// A point's malignancies up to some order.
pub struct Side {
    pub summary: SideSummary,
    grid: Grid,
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
    #[serde(default)]
    pub shed_mw: f64,
    #[serde(default)]
    pub duration_h: f64,
    #[serde(default)]
    pub model: gridrisk_cascade::Model,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Changed {
    /// Rows of the first case, unless `by_second_rows`.
    pub branches: Vec<u32>,
    pub units: Vec<u32>,
    pub first_lost_mw: Option<f64>,
    pub second_lost_mw: Option<f64>,
    #[serde(default)]
    pub names: Vec<String>,
    /// Its members' names.
    #[serde(default)]
    pub events: Vec<String>,
    /// As `96`, `g3` or `e12`.
    #[serde(default)]
    pub members: Vec<String>,
    /// Whether the first case lacks a member, so that the rows are the second's.
    #[serde(default)]
    pub by_second_rows: bool,
}

/// An element that the other case lacks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unmatched {
    /// As `96`, `g3` or `dc1`.
    pub element: String,
    pub name: String,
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
    #[serde(default)]
    pub only_in_first: Vec<Unmatched>,
    #[serde(default)]
    pub only_in_second: Vec<Unmatched>,
}

/// One study's sums over the hours that were compared.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DayTotal {
    pub expected_energy_lost_kwh: f64,
    pub cost: Option<f64>,
    pub shed_mwh: f64,
}

/// One comparison; or one for each two neighbouring points of a study; or one for each point that
/// two studies share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CompareReport {
    pub order: usize,
    pub comparisons: Vec<Comparison>,
    pub mean_persistence_forward: Option<f64>,
    pub mean_persistence_backward: Option<f64>,
    /// Of two days compared hour by hour: the first's, then the second's.
    #[serde(default)]
    pub totals: Option<[DayTotal; 2]>,
    /// The labels of the points that failed, or have no counterpart.
    #[serde(default)]
    pub left_out: Vec<String>,
}

impl Side {
    pub fn new(study: String, index: usize, point: Point, order: usize) -> Self {
        let finds = point.ledger.finds_to(order).into_iter();
        let sets: BTreeMap<_, _> = finds.map(|find| (find.outages, find.lost_mw)).collect();
        let report = point.report();
        let summary = SideSummary {
            study,
            point: index,
            duration_h: report.duration_h(),
            label: report.label,
            risk_kw: report.risk_kw,
            cost_per_hour: report.cost_per_hour,
            malignancies: sets.len(),
            exact: point.ledger.exact_to_order() >= order,
            shed_mw: report.shed_mw,
            model: point.settings.cascade.model,
        };
        Self { summary, grid: point.case.grid.clone(), sets }
    }

    pub fn compare(&self, second: &Self, with_sets: bool) -> Result<Comparison, Refusal> {
        // The points of one study have the same rows.
        let matching = (self.summary.study != second.summary.study)
            .then(|| Matching::new(&self.grid, &second.grid));
        if matching.as_ref().is_some_and(|matching| !matching.is_one_grid(&self.grid, &second.grid))
        {
            return Err("the two studies are of different grids: under half of their branches match by id, name or buses".into());
        }
        let in_first = |element| matching.as_ref().map_or(Some(element), |m| m.in_first(element));
        let in_second = |element| matching.as_ref().map_or(Some(element), |m| m.in_second(element));
        let events = [&self.grid, &second.grid].map(Events::new);
        let named_in_first = matching
            .as_ref()
            .map(|matching| events::named_in_first(&events, matching))
            .unwrap_or_default();
        let translated = |set: &[Component]| {
            let member = |&one: &Component| match second.grid.sole_element(one) {
                Some(element) => events[0].of_element(in_first(element)?),
                None if matching.is_none() => Some(one),
                None => named_in_first.get(&one).copied(),
            };
            let mut set: Vec<Component> = set.iter().map(member).collect::<Option<_>>()?;
            set.sort_unstable();
            Some(set)
        };
        // Each set by the rows that name it, with its size on either side.
        let mut all = BTreeMap::<(bool, Vec<Component>), [Option<f64>; 2]>::new();
        all.extend(self.sets.iter().map(|(set, &mw)| ((false, set.clone()), [Some(mw), None])));
        for (set, &lost_mw) in &second.sets {
            let key = translated(set).map_or_else(|| (true, set.clone()), |set| (false, set));
            all.entry(key).or_default()[1] = Some(lost_mw);
        }
        let stayed = all.values().filter(|sizes| sizes.iter().all(Option::is_some)).count();
        let share = |of: usize| (of > 0).then(|| stayed as f64 / of as f64);
        let changed =
            |((by_second_rows, set), [first_lost_mw, second_lost_mw]): ((bool, Vec<_>), [_; 2])| {
                let Members { branches, units, events, keys: members, names } =
                    events[usize::from(by_second_rows)].members(&set);
                Changed {
                    branches,
                    units,
                    first_lost_mw,
                    second_lost_mw,
                    names,
                    events,
                    members,
                    by_second_rows,
                }
            };
        let mut sets: Vec<Changed> = all.into_iter().filter(|_| with_sets).map(changed).collect();
        let size = |set: &Changed| set.second_lost_mw.or(set.first_lost_mw).unwrap_or(0.0);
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
            only_in_first: unmatched(&self.grid, in_second),
            only_in_second: unmatched(&second.grid, in_first),
        })
    }
}

fn unmatched(grid: &Grid, in_other: impl Fn(Element) -> Option<Element>) -> Vec<Unmatched> {
    let lacking = grid.elements().filter(|&element| in_other(element).is_none());
    lacking.map(|one| Unmatched { element: one.to_string(), name: grid.describe(one) }).collect()
}

impl CompareReport {
    pub fn new(order: usize, comparisons: Vec<Comparison>) -> Self {
        let mean = |share: fn(&Comparison) -> Option<f64>| {
            let shares: Vec<f64> = comparisons.iter().filter_map(share).collect();
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
        };
        Self {
            order,
            mean_persistence_forward: mean(|one| one.persistence_forward),
            mean_persistence_backward: mean(|one| one.persistence_backward),
            comparisons,
            totals: None,
            left_out: Vec::new(),
        }
    }

    /// Sums each side over the hours.
    pub fn add_totals(&mut self) {
        let total = |side: fn(&Comparison) -> &SideSummary| {
            let sides = || self.comparisons.iter().map(side);
            DayTotal {
                expected_energy_lost_kwh: sides()
                    .map(|s| s.risk_kw.unwrap_or(0.0) * s.duration_h)
                    .sum(),
                cost: sides().map(|s| Some(s.cost_per_hour? * s.duration_h)).sum(),
                shed_mwh: sides().map(|s| s.shed_mw * s.duration_h).sum(),
            }
        };
        self.totals = Some([total(|one| &one.first), total(|one| &one.second)]);
    }
}
