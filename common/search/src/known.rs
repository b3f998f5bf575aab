//! The malignancies that a census has already settled.

use gridrisk_grid::{Component, Random};
use rustc_hash::FxHashMap;

use crate::Find;
use crate::combinations::members;

/// Every malignancy up to some order.
#[derive(Debug, Default)]
pub struct Known {
    complete_to_order: usize,
    lost_mw: FxHashMap<Vec<Component>, f64>,
    /// The same sets, ascending.
    sets: Vec<Vec<Component>>,
    /// For each component, the lowest order of a malignancy that holds it, or 0.
    lowest_order: Vec<u8>,
    /// Ascending. They are tried one by one, so a sample passes them over.
    listed: Vec<Vec<Component>>,
}

impl Known {
    pub fn new(components: usize, complete_to_order: usize, malignancies: &[Find]) -> Self {
        let mut lowest_order = vec![0; components];
        for find in malignancies {
            for component in &find.outages {
                let (lowest, order) =
                    (&mut lowest_order[component.index()], find.outages.len() as u8);
                *lowest = if *lowest == 0 { order } else { order.min(*lowest) };
            }
        }
        let lost_mw =
            malignancies.iter().map(|find| (find.outages.clone(), find.lost_mw)).collect();
        let mut sets = Vec::from_iter(malignancies.iter().map(|find| find.outages.clone()));
        sets.sort_unstable();
        Self { complete_to_order, lost_mw, sets, lowest_order, listed: Vec::new() }
    }

    pub fn malignancies(&self) -> impl Iterator<Item = &[Component]> {
        self.sets.iter().map(Vec::as_slice)
    }

    /// Takes a random member of each malignancy that `set` holds out of it.
    pub(crate) fn break_up(&self, set: &mut Vec<Component>, random: &mut Random) {
        let mut is_held = vec![false; self.lowest_order.len()];
        set.iter().for_each(|member| is_held[member.index()] = true);
        for malignancy in &self.sets {
            if malignancy.iter().all(|member| is_held[member.index()]) {
                is_held[malignancy[random.below(malignancy.len())].index()] = false;
            }
        }
        set.retain(|member| is_held[member.index()]);
    }

    pub fn with_listed(self, mut listed: Vec<Vec<Component>>) -> Self {
        listed.sort_unstable();
        Self { listed, ..self }
    }

    pub(crate) fn listed(&self) -> &[Vec<Component>] {
        &self.listed
    }

    pub(crate) fn is_listed(&self, set: &[Component]) -> bool {
        self.listed.binary_search_by(|listed| listed[..].cmp(set)).is_ok()
    }

    /// The candidates that cause no large blackout alone, from which larger sets are made.
    pub fn pool(&self, candidates: &[Component]) -> Vec<Component> {
        candidates.iter().copied().filter(|c| self.lowest_order[c.index()] != 1).collect()
    }

    /// For an ascending set with no malignant subset: its size if it is malignant, or 0 if it is
    /// not. `None` if no census has covered its order.
    pub(crate) fn verdict_mw(&self, set: &[Component]) -> Option<f64> {
        (set.len() <= self.complete_to_order).then(|| self.lost_mw.get(set).copied().unwrap_or(0.0))
    }

    /// Whether an ascending set of at most eight holds a known malignancy.
    pub(crate) fn lies_within(&self, set: &[Component]) -> bool {
        let mut involved = [Component(0); 8];
        let mut count = 0;
        for &component in set {
            match self.lowest_order[component.index()] {
                0 => {}
                1 => return true,
                _ => (involved[count], count) = (component, count + 1),
            }
        }
        (3..1u32 << count).any(|mask| {
            let mut subset = [Component(0); 8];
            subset
                .iter_mut()
                .zip(members(&involved, mask))
                .for_each(|(slot, member)| *slot = member);
            self.lost_mw.contains_key(&subset[..mask.count_ones() as usize])
        })
    }
}
