//! A redispatch's candidate: its moves, and what its census shows that they removed.

use std::collections::{BTreeMap, BTreeSet};

use gridrisk_grid::Component;
use gridrisk_grid::identity::{Element, Events, Members};
use gridrisk_redispatch::Relief;
use gridrisk_risk::sum::{Independent, Probabilities};

use crate::documents::{CandidateReport, Move, NamedSet, PointReport, Removal, SetSum};
use crate::estimate::KW_PER_MW;
use crate::ledger::Point;
use crate::work::{Prepared, Redispatched};

/// Less is rounding.
const LEAST_MOVE_MW: f64 = 1e-6;
const LISTED_SETS: usize = 10;

type Found<'a> = (&'a [Component], f64);

impl Point<'_> {
    pub(super) fn add_candidate(&self, prepared: &Prepared, report: &mut PointReport) {
        report.neighbours = self.spec.neighbours.clone();
        let Some((attempt, done)) =
            self.spec.attempt.as_ref().zip(prepared.redispatched.as_deref())
        else {
            return;
        };
        let events = Events::new(&self.case.grid);
        let before: BTreeMap<&[Component], f64> =
            done.start_sets.iter().map(|find| (&find.outages[..], find.lost_mw)).collect();
        let now = || self.ledger.malignancies.iter().map(|(set, found)| (&set[..], found.lost_mw));
        let unstoppable: BTreeSet<&[Component]> =
            done.proposal.unstoppable.iter().map(Vec::as_slice).collect();
        report.candidate = Some(CandidateReport {
            start: attempt.start,
            moves: self.moves(done, attempt.start),
            removals: self.removals(&events, done, &before, attempt.start),
            new_sets: self.sum(&events, now().filter(|set| !before.contains_key(set.0))),
            unstoppable: self.sum(
                &events,
                now().filter(|set| unstoppable.contains(set.0) && before.contains_key(set.0)),
            ),
            expected_risk_kw: done.proposal.expected.risk_kw,
            expected_curve: done
                .proposal
                .curve
                .iter()
                .map(|trade| [trade.cost, trade.risk_kw])
                .collect(),
        });
    }

    fn moves(&self, done: &Redispatched, point: usize) -> Vec<Move> {
        let grid = &self.case.grid;
        let outputs_mw = done.start_outputs_mw.iter().zip(&done.proposal.outputs_mw).enumerate();
        let moved =
            outputs_mw.filter(|(_, (from_mw, to_mw))| (*to_mw - *from_mw).abs() >= LEAST_MOVE_MW);
        let mut moves = Vec::from_iter(moved.map(|(row, (&from_mw, &to_mw))| {
            let unit = &grid.units[row];
            Move {
                unit: row as u32 + 1,
                from_mw,
                to_mw,
                cost_per_hour: unit
                    .cost
                    .as_ref()
                    .map(|cost| cost.per_hour(to_mw) - cost.per_hour(from_mw)),
                bus: grid.buses[unit.bus].number,
                name: grid.describe(Element::Unit(row)),
                ramp_mw_per_min: (unit.ramp_mw_per_min > 0.0).then_some(unit.ramp_mw_per_min),
                point,
                point_label: String::new(),
                has_availability: self
                    .spec
                    .schedule
                    .availability_mw
                    .iter()
                    .any(|given| given.0 == row),
            }
        }));
        moves.sort_by(|a, b| (b.to_mw - b.from_mw).abs().total_cmp(&(a.to_mw - a.from_mw).abs()));
        moves
    }

    /// Each set that has changed goes to the first relief that was to stop it.
    fn removals(
        &self,
        events: &Events,
        done: &Redispatched,
        before: &BTreeMap<&[Component], f64>,
        point: usize,
    ) -> Vec<Removal> {
        let now_mw =
            |set: &[Component]| self.ledger.malignancies.get(set).map(|found| found.lost_mw);
        let mut changed = before.clone();
        changed.retain(|set, lost_mw| now_mw(set) != Some(*lost_mw));
        let removal =
            |branch: Option<usize>, name: String, cost_per_hour: f64, sets: Vec<Found>| Removal {
                branch: branch.map(|row| row as u32 + 1),
                name,
                cost_per_hour,
                removed: self
                    .sum(events, sets.iter().copied().filter(|set| now_mw(set.0).is_none())),
                shrunk: self.sum(
                    events,
                    sets.iter().filter_map(|&(set, lost_mw)| Some((set, lost_mw - now_mw(set)?))),
                ),
                point,
            };
        let mut removals = Vec::new();
        for Relief { branch, cost, sets } in &done.proposal.reliefs {
            let name = branch.map_or("an island's balance".into(), |row| {
                events.grid.describe(Element::Branch(row))
            });
            let sets = sets.iter().filter_map(|set| changed.remove_entry(&set[..]));
            removals.push(removal(*branch, name, *cost, sets.collect()));
        }
        removals.push(removal(
            None,
            "other cascades, which take another course".into(),
            0.0,
            changed.into_iter().collect(),
        ));
        removals.retain(|one| {
            one.cost_per_hour > 0.0 || one.removed.malignancies + one.shrunk.malignancies > 0
        });
        removals
    }

    fn sum<'a>(&self, events: &Events, sets: impl Iterator<Item = Found<'a>>) -> SetSum {
        let probabilities = Independent(&self.case.rates.probabilities);
        let with_risk =
            |(set, lost_mw): Found<'a>| (set, lost_mw, KW_PER_MW * lost_mw * probabilities.of(set));
        let mut sets: Vec<_> = sets.map(with_risk).collect();
        sets.sort_by(|a, b| b.2.total_cmp(&a.2));
        let named = |&(set, lost_mw, risk_kw): &(&[Component], f64, f64)| {
            let Members { branches, units, names, events, keys: members, .. } = events.members(set);
            NamedSet { branches, units, names, events, members, lost_mw, risk_kw }
        };
        SetSum {
            malignancies: sets.len(),
            risk_kw: sets.iter().fold(0.0, |sum_kw, set| sum_kw + set.2),
            sets: sets.iter().take(LISTED_SETS).map(named).collect(),
        }
    }
}
