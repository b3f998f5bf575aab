//! Proving a later bridge or unit quiet by its size alone, after a prefix of such outages.
//!
//! It changes what the units must make up by no more than its *radius*: its export, and the reach of
//! its own units. The flows then change by that much of its own column and of the ramp's slope.

use std::ops::Range;

use super::Screen;
use super::detachment::Detachment;
use super::prefix::Prefix;

struct Size {
    /// Infinite if every set that holds it is simulated.
    radius_mw: f32,
    /// The share of any scale that its own column uses, at most.
    own_use: f32,
    lost_mw: f32,
    depth: u32,
    behind: Range<u32>,
}

/// By column.
pub(super) struct Sizes {
    sizes: Vec<Size>,
    /// A ramp is steep where few units still move, so its slope is taken within each of these.
    radii_mw: [f32; 3],
    most_load_mw: f64,
    most_machines: usize,
}

impl Sizes {
    pub fn new(screen: &Screen) -> Self {
        let layout = &*screen.layout;
        let size = |(column, one): (usize, &Detachment)| {
            let reach_mw = |&machine: &usize| {
                layout.ramps.iter().map(|ramp| ramp.move_mw(machine, 1.0)).fold(0.0, f64::max)
            };
            let radius_mw = one.export_mw.abs() + one.machines.iter().map(reach_mw).sum::<f64>();
            let radius_mw = one.inner_loss_mw.map_or(f32::INFINITY, |_| 1.0001 * radius_mw as f32);
            Size {
                radius_mw,
                own_use: radius_mw * screen.bounds[column],
                lost_mw: one.inner_loss_mw.unwrap_or(0.0) as f32,
                depth: layout.depths[column] as u32,
                behind: one.behind.start as u32..one.behind.end as u32,
            }
        };
        let sizes: Vec<Size> = layout.detachments.iter().enumerate().map(size).collect();
        let mut radii_mw: Vec<f32> = sizes.iter().map(|size| size.radius_mw).collect();
        radii_mw.sort_unstable_by(f32::total_cmp);
        let quantile = |percent: usize| radii_mw.get(radii_mw.len() * percent / 100).copied();
        Self {
            sizes,
            radii_mw: [60, 90, 98].map(|percent| quantile(percent).unwrap_or(0.0)),
            most_load_mw: layout.detachments.iter().map(|one| one.load_mw).fold(0.0, f64::max),
            most_machines: layout
                .detachments
                .iter()
                .map(|one| one.machines.len())
                .max()
                .unwrap_or(0),
        }
    }

    /// Appends the `later` columns that are not proved quiet. The prefix has no other `columns`.
    pub fn sift(
        &self,
        (screen, prefix): (&Screen, &Prefix),
        columns: &[usize],
        later: Range<usize>,
        threshold_mw: f64,
        unsure: &mut Vec<usize>,
    ) {
        let layout = &*screen.layout;
        let parts = || columns.iter().map(|&column| &layout.detachments[column]);
        let load_mw = parts().map(|part| part.load_mw).sum::<f64>() + self.most_load_mw;
        let machines = parts().map(|part| part.machines.len()).sum::<usize>() + self.most_machines;
        if layout.main_load_mw - load_mw < 1e-3
            || layout.main_generators.is_some_and(|n| machines >= n)
        {
            return unsure.extend(later);
        }
        let left = prefix.hot.first().map_or(prefix.hot_share, |hot| hot.0);
        let slopes = self.radii_mw.map(|radius_mw| slope(screen, columns, f64::from(radius_mw)));
        let small_mw = (0.999 * (threshold_mw - prefix.after.lost_mw) - 1e-3) as f32;
        let is_quiet = |size: &Size| {
            let window = self.radii_mw.iter().filter(|&&mw| mw < size.radius_mw).count();
            let is_apart = |&column: &usize| {
                let other = &self.sizes[column];
                !other.behind.contains(&size.depth) && !size.behind.contains(&other.depth)
            };
            let is_mild = |&(slope, error): &(f32, f32)| {
                size.own_use + size.radius_mw * slope + error < 0.999 * left
            };
            slopes.get(window).is_some_and(is_mild)
                && size.lost_mw < small_mw
                && columns.iter().all(is_apart)
        };
        unsure.extend(later.filter(|&column| !is_quiet(&self.sizes[column])));
    }
}

/// The most of any scale that 1 MW more or less of deficit uses, within this radius of the deficit
/// that `columns` leave, and the share that skipped knots add. Infinite if the units may run out.
fn slope(screen: &Screen, columns: &[usize], radius_mw: f64) -> (f32, f32) {
    let layout = &*screen.layout;
    let deficit_mw: f64 = columns.iter().map(|&column| layout.detachments[column].export_mw).sum();
    let (mut steepest, mut error_mw): (f64, f64) = (0.0, 0.0);
    for (index, ramp) in layout.ramps.iter().enumerate() {
        // What the other units have made up at a knot, and how much of any scale that has used.
        let reached = |knot: usize| {
            let mut made_up_mw = ramp.totals_mw[knot];
            let mut used = made_up_mw * f64::from(screen.bounds[layout.knot_column(index, knot)]);
            for &column in columns {
                let machines = layout.detachments[column].machines.iter();
                let absent_mw: f64 = machines.map(|&m| ramp.move_mw(m, ramp.shares[knot])).sum();
                made_up_mw -= absent_mw;
                used += absent_mw * f64::from(screen.bounds[column]);
            }
            (made_up_mw, used)
        };
        let [least_mw, most_mw] = [-radius_mw, radius_mw].map(|mw| ramp.sign * deficit_mw + mw);
        let mut knot = ramp.totals_mw.partition_point(|&mw| mw < least_mw).max(1) - 1;
        let mut before = reached(knot);
        while before.0 < most_mw {
            knot += 1;
            if knot == ramp.shares.len() {
                return (f32::INFINITY, 0.0);
            }
            let now = reached(knot);
            steepest = steepest.max((now.1 - before.1) / (now.0 - before.0).max(1e-12));
            (error_mw, before) = (error_mw.max(ramp.errors_mw[knot]), now);
        }
    }
    let error_mw = error_mw + screen.rounding * (deficit_mw.abs() + 3.0 * radius_mw);
    (steepest as f32, error_mw as f32 * layout.largest_inverse_scale)
}
