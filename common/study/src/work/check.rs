//! Turning away results that no honest worker could have computed.

use std::ops::Range;

use gridrisk_grid::{Component, Grid};
use gridrisk_search::{Find, Findings, HISTOGRAM_EDGES, Recorded};

use super::{Outcome, Prepared, Shape, Stage, Task};

fn require(holds: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Prepared {
    /// Whether this could be a point of `grid`.
    pub fn check(&self, grid: &Grid) -> Result<(), &'static str> {
        let (shape, numbering) = (&self.shape, grid.numbering());
        let figures =
            [shape.total_load_mw, shape.threshold_mw, shape.largest_loss_mw, self.load_factor];
        let (is_branch, is_unit) = (1..=numbering.branches, 1..=numbering.units);
        let limits = self.concessions.violations.iter().chain(&self.known_overloads);
        let names_rows = limits
            .flat_map(|limit| limit.after.into_iter().chain([limit.branch]))
            .all(|row| is_branch.contains(&row))
            && self.concessions.units_switched_off.iter().all(|row| is_unit.contains(row));
        require(
            shape.numbering == numbering
                && self.point.fits(grid)
                && names_rows
                && self.flows_mw.len() == numbering.branches
                && self.candidates.len() == shape.candidates
                && is_set(&self.candidates, shape)
                && shape.tile != Some(0)
                && figures.iter().all(|figure| figure.is_finite() && *figure >= 0.0)
                && self.flows_mw.iter().chain([&self.dispatched.shed_mw]).all(|mw| mw.is_finite()),
            "the operating point does not fit the case",
        )
    }
}

fn is_set(outages: &[Component], shape: &Shape) -> bool {
    let exists = |last: &Component| last.index() < shape.numbering.components();
    outages.is_sorted_by(|a, b| a < b) && outages.last().is_none_or(exists)
}

impl Outcome {
    /// Whether this could be the result of these units of this task. See also [`Prepared::check`].
    pub fn check(
        &self,
        task: &Task,
        units: &Range<u64>,
        cascades: &[Recorded],
    ) -> Result<(), &'static str> {
        let shape = task.context.as_ref().map(|context| context.shape).unwrap_or_default();
        let (count, branches) = (units.end - units.start, shape.numbering.branches);
        for cascade in cascades {
            let is_possible = |trip: &gridrisk_cascade::Trip| {
                trip.branch.index() < branches && trip.time_s >= 0.0
            };
            let fits = task.stage == Stage::Census(cascade.outages.len())
                && is_set(&cascade.outages, &shape)
                && cascade.lost_mw.is_finite()
                && cascade.trips.iter().all(is_possible)
                && cascade.trips.is_sorted_by(|a, b| a.time_s <= b.time_s);
            require(fits, "a cascade is malformed")?;
        }
        match (self, task.stage) {
            (Self::Prepared(_) | Self::Refused(_), Stage::Prepare) => Ok(()),
            (Self::Schedule(sizes), Stage::Pilot) => require(
                sizes.is_sorted_by(|a, b| a > b)
                    && sizes.first().is_none_or(|&first| first <= shape.candidates)
                    && sizes.last().is_none_or(|last| (2..=8).contains(last)),
                "the schedule is impossible",
            ),
            (Self::Tallied(tally), Stage::HiddenFailure) => require(
                tally.is_plausible(branches, count, shape.largest_loss_mw),
                "the tally is impossible",
            ),
            (
                Self::Found(findings),
                Stage::Census(_) | Stage::Chemistry | Stage::Sample(_) | Stage::MonteCarlo,
            ) => check_findings(findings, task.stage, &shape, units),
            _ => Err("it answers another kind of task"),
        }
    }
}

fn check_findings(
    findings: &Findings,
    stage: Stage,
    shape: &Shape,
    units: &Range<u64>,
) -> Result<(), &'static str> {
    let count = units.end - units.start;
    let is_large =
        |find: &Find| (shape.threshold_mw..=shape.largest_loss_mw + 1e-3).contains(&find.lost_mw);
    for find in findings.malignancies.iter().chain(&findings.blackouts) {
        require(
            is_set(&find.outages, shape),
            "a set names a component twice, or one that does not exist",
        )?;
        require(is_large(find), "a blackout is below the threshold or above the load")?;
    }
    let has_order = |find: &Find| match stage {
        Stage::Census(order) | Stage::Sample(order) => find.outages.len() == order,
        _ => (2..=8).contains(&find.outages.len()),
    };
    require(findings.malignancies.iter().all(has_order), "a set has the wrong order")?;
    let one_a_run = |finds: &[Find]| {
        finds.is_sorted_by(|a, b| a.run < b.run)
            && finds.iter().all(|find| units.contains(&find.run))
    };
    let counted = findings
        .histogram
        .iter()
        .fold(findings.blackouts.len() as u64, |sum, &n| sum.saturating_add(n));
    let adds_up = match stage {
        Stage::Census(_) => counted == 0 && findings.simulations == 0,
        Stage::MonteCarlo => {
            counted == count && findings.simulations == count && one_a_run(&findings.blackouts)
        }
        _ => counted == 0 && findings.simulations <= count.saturating_mul(100_000),
    };
    require(
        adds_up
            && findings.cascades.is_empty()
            && findings.histogram.len() <= HISTOGRAM_EDGES.len()
            && (matches!(stage, Stage::Census(_)) || one_a_run(&findings.malignancies)),
        "its runs are not those of the batch",
    )
}
