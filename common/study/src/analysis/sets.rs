//! Choosing among a point's malignancies.

use gridrisk_grid::identity::Names;
use gridrisk_grid::{Component, Grid};
use gridrisk_risk::sum::{Independent, Probabilities};

use crate::Refusal;
use crate::report::Point;

/// The event that this names, and if that is an element, every event that opens it.
pub fn members_matching(grid: &Grid, text: &str) -> Result<Vec<Component>, String> {
    let names = Names::new(grid);
    let mut matching = vec![names.component(text)?];
    if let Some(element) = grid.sole_element(matching[0]) {
        let named = grid.numbering().named_components();
        matching.extend(named.filter(|&event| names.events.opens(event).contains(&element)));
    }
    Ok(matching)
}

#[derive(Clone, Default)]
pub(super) struct SetFilter {
    pub order: Option<usize>,
    /// A set must hold one of these.
    pub members: Option<Vec<Component>>,
}

pub(super) struct FoundSet<'a> {
    pub set: &'a [Component],
    pub lost_mw: f64,
    pub probability: f64,
    pub times_found: u64,
}

impl SetFilter {
    pub fn new(
        grid: &Grid,
        order: Option<usize>,
        member: &Option<String>,
    ) -> Result<Self, Refusal> {
        let members = member.as_ref().map(|text| members_matching(grid, text)).transpose()?;
        Ok(Self { order, members })
    }

    /// By order, and then the riskiest first.
    pub fn sets_of<'a>(&self, point: Point<'a>) -> Vec<FoundSet<'a>> {
        let rates = Independent(&point.case.rates.probabilities);
        let is_wanted = |set: &[Component]| {
            self.order.is_none_or(|order| set.len() == order)
                && self.members.as_ref().is_none_or(|any| set.iter().any(|one| any.contains(one)))
        };
        let wanted = point.ledger.malignancies.iter().filter(|(set, _)| is_wanted(set));
        let mut sets = Vec::from_iter(wanted.map(|(set, found)| FoundSet {
            set,
            lost_mw: found.lost_mw,
            probability: rates.of(set),
            times_found: found.times_found,
        }));
        let risk = |one: &FoundSet| one.lost_mw * one.probability;
        sets.sort_by(|a, b| a.set.len().cmp(&b.set.len()).then(risk(b).total_cmp(&risk(a))));
        sets
    }
}
