//! Dispatch and ratings under the AC model: DC's limits are moved by what AC measures.

use gridrisk_cascade::{AcFast, System, cover_losses};
use gridrisk_grid::dispatch::{Concessions, Dispatched, RaisedLimit, Violation};
use gridrisk_grid::identity::Element;
use gridrisk_grid::network::Responses;
use gridrisk_grid::{BaseCase, Branch, DcLine, Grid, Overload, Rating, TOLERANCE_MW};

use super::Settings;
use crate::Refusal;
use crate::words::tally;

const MOST_ROUNDS: usize = 15;
/// A branch this near its limit has its gap measured, so that the next dispatch does not run into it.
const WATCHED_LOADING: f64 = 0.9;
/// The gap moves with the dispatch, so each round keeps this much more of a limit in hand.
const MARGIN_A_ROUND: f64 = 0.001;
/// A current that would need a limit below this share is mostly reactive, and no dispatch cures that.
const LEAST_LIMIT_SHARE: f64 = 0.25;
/// The reference may be left this share of the load, by which the losses were mistaken.
const LOSS_TOLERANCE: f64 = 1e-4;

/// Each branch's currents, with nothing out and at worst after one outage that splits nothing.
struct Currents {
    /// `(MVA, the outage)`.
    worst: Vec<[(f64, Option<usize>); 2]>,
    /// The outages after which there is no solution.
    collapses: Vec<usize>,
}

impl Currents {
    fn measure(system: &System) -> Self {
        let worst = system.relay_flows().iter().map(|&mva| [(mva, None); 2]).collect();
        let mut currents = Self { worst, collapses: Vec::new() };
        let Some(mut simulator) = AcFast::new(system) else { return currents };
        for outage in system.base.network.meshed_branches() {
            let Some(after_mva) = simulator.currents_without(outage) else {
                currents.collapses.push(outage);
                continue;
            };
            for ([_, worst], &mva) in currents.worst.iter_mut().zip(after_mva) {
                if mva > worst.0 {
                    *worst = (mva, Some(outage));
                }
            }
        }
        currents
    }

    /// The largest excess first.
    fn violations(&self, limits_mva: &[[f64; 2]]) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (row, ([intact, after], limits_mva)) in self.worst.iter().zip(limits_mva).enumerate() {
            let states = [Some(intact), after.1.map(|_| after)].into_iter().zip(limits_mva);
            for (&(flow_mw, outage), &limit_mw) in
                states.filter_map(|(state, limit)| Some((state?, limit)))
            {
                if flow_mw > limit_mw + TOLERANCE_MW {
                    violations.push(Violation {
                        branch: row + 1,
                        after: outage.map(|row| row + 1),
                        flow_mw,
                        limit_mw,
                    });
                }
            }
        }
        violations.sort_by(|a, b| (b.flow_mw - b.limit_mw).total_cmp(&(a.flow_mw - a.limit_mw)));
        violations
    }

    fn collapse_warning(&self, grid: &Grid) -> Option<String> {
        let outages = Vec::from_iter(self.collapses.iter().copied().map(Element::Branch));
        let what = "single outages with no AC solution, which no dispatch here guards against";
        tally(what, grid, &outages)
    }
}

/// The branches that one outage takes past their relay's rating, worst first, each with that outage.
/// Then a warning of the outages that have no solution.
pub(crate) fn single_outages(system: &System) -> (Vec<(Overload, usize)>, Option<String>) {
    let (grid, currents) = (&system.base.grid, Currents::measure(system));
    let worst_mva = Vec::from_iter(currents.worst.iter().map(|worst| worst[1].0));
    let overloads =
        Overload::among(&worst_mva, &system.settings.rating.limits_mw(grid)).into_iter();
    let with_outage = |overload: Overload| Some((overload, currents.worst[overload.branch][1].1?));
    (overloads.filter_map(with_outage).collect(), currents.collapse_warning(grid))
}

/// With nothing out, and after an outage.
fn limits_mva(branch: &Branch, relay: Rating) -> [f64; 2] {
    let relay_mva = relay.limit_mw(branch);
    [Rating::A.limit_mw(branch).min(relay_mva), relay_mva]
}

/// Dispatches in DC with the losses as fixed loads, measures the AC currents, tightens the limits by
/// the gap, and goes round again until the currents hold. What still fails is in the concessions.
pub(super) fn dispatch(
    grid: &mut Grid,
    settings: &Settings,
    warnings: &mut Vec<String>,
    in_dc: impl Fn(&mut Grid, Rating) -> Result<(Dispatched, Concessions), Refusal>,
) -> Result<(Dispatched, Concessions), Refusal> {
    let true_mva: Vec<_> =
        grid.branches.iter().map(|one| limits_mva(one, settings.cascade.rating)).collect();
    let (mut limits_mw, mut losses_mw) = (true_mva.clone(), Vec::new());
    let mut last = None;
    for round in 0..MOST_ROUNDS {
        let mut trial = as_dc_sees_it(grid, &limits_mw, &losses_mw);
        let (dispatched, concessions) = in_dc(&mut trial, Rating::B)?;
        let dc = BaseCase::new(trial.clone())?;
        trial.branches.clone_from(&grid.branches);
        trial.dc_lines.clone_from(&grid.dc_lines);
        if round == 0 {
            // No one unit can be asked to carry all the losses.
            losses_mw = cover_losses(&mut trial, settings.cascade)?.losses_by_bus_mw();
            continue;
        }
        let system = match (settings.system(trial.clone()), last.is_some()) {
            (Err(_), true) => {
                warnings.push("tighter limits led to a dispatch with no AC solution, so the one before stands".into());
                break;
            }
            (system, _) => system?,
        };
        let currents = Currents::measure(&system);
        let violations = currents.violations(&true_mva);
        let earlier_mw = limits_mw.clone();
        if !violations.is_empty() {
            tighten(&mut limits_mw, &true_mva, &currents, &dc, MARGIN_A_ROUND * round as f64);
        }
        let is_tighter = |violation: &Violation| {
            let [now, then] = [&limits_mw, &earlier_mw].map(|mw| mw[violation.branch - 1]);
            let gave_way = concessions.violations.iter().any(|one| one.branch == violation.branch);
            now != then && !gave_way
        };
        let may_improve = violations.iter().any(is_tighter);
        let left_mw: f64 = system.base.references.iter().map(|one| one.mismatch_mw.abs()).sum();
        losses_mw = system.ac().map(|ac| ac.losses_by_bus_mw()).unwrap_or_default();
        last = Some((trial, dispatched, Concessions { violations, ..concessions }, currents));
        if !may_improve && left_mw <= LOSS_TOLERANCE * grid.total_load_mw() {
            break;
        }
        warnings.extend((round + 1 == MOST_ROUNDS).then(|| {
            format!("the dispatch had not settled after {MOST_ROUNDS} rounds, and its reference takes up {left_mw:.1} MW")
        }));
    }
    let (trial, dispatched, concessions, currents) = last.ok_or("the AC dispatch made no round")?;
    warnings.extend(currents.collapse_warning(grid));
    *grid = trial;
    Ok((dispatched, concessions))
}

/// `rateA` and `rateB` are the two limits. A loss is a DC line that delivers nothing, which no
/// dispatch can shed.
fn as_dc_sees_it(grid: &Grid, limits_mw: &[[f64; 2]], losses_mw: &[f64]) -> Grid {
    let mut grid = grid.clone();
    for (branch, limits_mw) in grid.branches.iter_mut().zip(limits_mw) {
        [branch.rate_a_mw, branch.rate_b_mw] =
            limits_mw.map(|mw| if mw.is_finite() { mw } else { 0.0 });
    }
    for (bus, &sent_mw) in losses_mw.iter().enumerate().filter(|loss| *loss.1 != 0.0) {
        grid.dc_lines.push(DcLine {
            from: bus,
            to: bus,
            sent_mw,
            in_service: true,
            ..DcLine::default()
        });
    }
    grid
}

fn tighten(
    limits_mw: &mut [[f64; 2]],
    true_mva: &[[f64; 2]],
    currents: &Currents,
    dc: &BaseCase,
    margin: f64,
) {
    let mut responses = Responses::new(&dc.network);
    for (row, limits_mw) in limits_mw.iter_mut().enumerate() {
        for state in 0..2 {
            let ((current_mva, outage), limit_mva) =
                (currents.worst[row][state], true_mva[row][state]);
            if current_mva < WATCHED_LOADING * limit_mva {
                continue;
            }
            let shifted_mw = outage.map_or(0.0, |outage| {
                responses.outage_factors(&[outage]).0[row][0] * dc.flows_mw[outage]
            });
            let gap_mva = current_mva - (dc.flows_mw[row] + shifted_mw).abs();
            let wanted_mw = limit_mva * (1.0 - margin) - gap_mva;
            if wanted_mw >= LEAST_LIMIT_SHARE * limit_mva {
                limits_mw[state] = limits_mw[state].min(wanted_mw);
            }
        }
    }
}

/// Lifts the ratings that the case's own AC currents exceed, by the factors that DC's flows get, and
/// adds them to those that were `raised` for DC.
pub(super) fn raise_limits(
    grid: &mut Grid,
    settings: &Settings,
    raised: &mut Vec<RaisedLimit>,
) -> Result<(), Refusal> {
    let system = settings.system(grid.clone()).or_else(|_| {
        let mut covered = grid.clone();
        cover_losses(&mut covered, settings.cascade)?;
        settings.system(covered)
    })?;
    let round_up = |mva: f64| (mva * 100.0).ceil() / 100.0;
    for (row, [intact, worst]) in Currents::measure(&system).worst.into_iter().enumerate() {
        let branch = &mut grid.branches[row];
        let (old_rate_a_mw, old_rate_b_mw) = (branch.rate_a_mw, branch.rate_b_mw);
        let normal_mva = 1.05 * intact.0;
        if Rating::A.limit_mw(branch) < normal_mva {
            branch.rate_a_mw = round_up(normal_mva);
        }
        if Rating::B.limit_mw(branch) < normal_mva.max(1.01 * worst.0) {
            branch.rate_b_mw = round_up(normal_mva.max(1.01 * worst.0));
        }
        let Branch { rate_a_mw, rate_b_mw, .. } = *branch;
        if (rate_a_mw, rate_b_mw) == (old_rate_a_mw, old_rate_b_mw) {
            continue;
        }
        if branch.rate_c_mw > 0.0 {
            branch.rate_c_mw = branch.rate_c_mw.max(rate_a_mw).max(rate_b_mw);
        }
        match raised.binary_search_by_key(&(row + 1), |limit| limit.branch) {
            Ok(at) => (raised[at].rate_a_mw, raised[at].rate_b_mw) = (rate_a_mw, rate_b_mw),
            Err(at) => raised.insert(
                at,
                RaisedLimit { branch: row + 1, old_rate_a_mw, rate_a_mw, old_rate_b_mw, rate_b_mw },
            ),
        }
    }
    Ok(())
}
