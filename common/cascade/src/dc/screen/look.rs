//! Judging one set of outages.

use gridrisk_grid::{Component, TOLERANCE_MW};

use super::columns::Columns;
use super::layout::{Layout, NOWHERE};
use super::terms::{After, FEW_COLUMNS, FEW_TERMS, MANY_COLUMNS, MANY_TERMS};
use super::{BLOCK, Block, Screen, at_row, lanes, mask, set_lanes};

/// Larger sets are rarely quiet, and go straight to the simulator.
pub(super) const MOST_OUTAGES: usize = FEW_COLUMNS;
/// Below this the outages cut the grid, or so nearly that `f32` cannot tell.
const SMALLEST_PIVOT: f64 = 1e-3;

impl Layout {
    /// Adds the terms for the detachments of these columns and for the main island's answer to
    /// them, with the load lost and the ramp's error. `None` if that takes a simulation.
    #[inline(always)]
    pub(super) fn add_injections<const N: usize>(
        &self,
        columns: &[usize],
        After { terms, lost_mw, error_mw, .. }: &mut After<N>,
    ) -> Option<()> {
        let parts = columns.iter().map(|&column| &self.detachments[column]);
        let (mut deficit_mw, mut load_mw) = (0.0, self.main_load_mw);
        for part in parts.clone() {
            *lost_mw += part.inner_loss_mw?;
            deficit_mw += part.export_mw;
            load_mw -= part.load_mw;
        }
        if let Some(generators) = self.main_generators
            && parts.clone().map(|part| part.machines.len()).sum::<usize>() >= generators
        {
            return None;
        }
        if deficit_mw.abs() < TOLERANCE_MW {
            parts.zip(columns).for_each(|(part, &at)| terms.push(at, -part.export_mw));
            return Some(());
        }
        let index = usize::from(deficit_mw < 0.0);
        let ramp = &self.ramps[index];
        let absent = parts.clone().flat_map(|part| part.machines.iter().copied());
        let level = ramp.level(deficit_mw.abs(), absent)?;
        // Switching units off, stopping DC lines and going dark are the simulator's business.
        let may_shed = deficit_mw > 0.0 && !self.main_exports;
        if load_mw < 1e-3 || level.short_mw > if may_shed { load_mw / 2.0 } else { 0.0 } {
            return None;
        }
        let shed_share = level.short_mw / load_mw;
        for (knot, weight) in [(level.knot - 1, 1.0 - level.weight), (level.knot, level.weight)] {
            if knot > 0 {
                terms
                    .push(self.knot_column(index, knot), ramp.sign * weight * ramp.totals_mw[knot]);
            }
        }
        if shed_share > 0.0 {
            terms.push(self.shedding_column(), shed_share * self.main_load_mw.max(1e-6));
        }
        for (part, &column) in parts.zip(columns) {
            // The columns above also move what was cut off; seen from the mesh, this undoes that.
            let moved_mw: f64 = part.machines.iter().map(|&m| ramp.move_mw(m, level.share)).sum();
            terms.push(column, -part.export_mw - ramp.sign * moved_mw - shed_share * part.load_mw);
        }
        *lost_mw += level.short_mw;
        *error_mw += level.error_mw;
        Some(())
    }

    /// The ascending columns of the candidates at these ascending positions, if the screen can judge
    /// them together.
    #[inline(always)]
    pub(super) fn columns_of<'a>(
        &self,
        positions: &[usize],
        buffer: &'a mut [usize; MANY_COLUMNS],
    ) -> Option<&'a [usize]> {
        let (compound, simple) =
            positions.split_at(positions.partition_point(|&at| at < self.compounds.len()));
        let mut count = 0;
        // Two events may open the same branch.
        let mut insert = |column: usize| {
            let at =
                buffer[..count].iter().rposition(|&other| other <= column).map_or(0, |at| at + 1);
            if at == 0 || buffer[at - 1] != column {
                buffer.get(count)?;
                (at..count).rev().for_each(|from| buffer[from + 1] = buffer[from]);
                (buffer[at], count) = (column, count + 1);
            }
            Some(())
        };
        for &position in compound {
            let event = &self.compounds[position];
            let is_claimed =
                |&other: &usize| other != position && event.claims_part_of(&self.compounds[other]);
            let is_at_claim = |&other: &usize| event.claims_any(&self.ends[self.column_at(other)]);
            if compound.iter().any(is_claimed) || simple.iter().any(is_at_claim) {
                return None;
            }
            event.columns.as_ref()?.iter().try_for_each(|&column| insert(column as usize))?;
        }
        simple.iter().try_for_each(|&position| insert(self.column_at(position)))?;
        Some(&buffer[..count])
    }
}

impl Screen {
    /// The load that these outages lose, if they are certain to trip nothing.
    pub fn quiet_loss_mw(&self, outages: &[Component]) -> Option<f64> {
        let (layout, mut positions) = (&*self.layout, [0; MOST_OUTAGES]);
        let positions = positions.get_mut(..outages.len())?;
        for (position, outage) in positions.iter_mut().zip(outages) {
            *position =
                Some(layout.position_of[outage.index()]).filter(|&at| at != NOWHERE)? as usize;
        }
        positions.sort_unstable();
        positions.windows(2).all(|pair| pair[0] < pair[1]).then_some(())?;
        self.quiet_loss_at(positions)
    }

    /// Likewise, for the candidates at these ascending positions.
    #[inline(always)]
    pub(super) fn quiet_loss_at(&self, positions: &[usize]) -> Option<f64> {
        let mut buffer = [0; MANY_COLUMNS];
        let columns = match self.layout.compounds.is_empty() {
            true => positions,
            false => self.layout.columns_of(positions, &mut buffer)?,
        };
        columns.iter().all(|&column| self.columns.has(column)).then_some(())?;
        match columns.len() {
            ..=FEW_COLUMNS => quiet_loss_of_few(self, columns),
            _ => quiet_loss_of_many(self, columns),
        }
    }
}

/// Where a set's factors are looked up.
pub(super) trait Factors {
    fn screen(&self) -> &Screen;

    fn factor(&self, row: usize, column: usize) -> f32;

    /// The state after the outages of these ascending columns; `None` if it takes a simulation.
    #[inline(always)]
    fn after<const N: usize>(&self, columns: &[usize]) -> Option<After<N>> {
        let Screen { layout, rounding, .. } = self.screen();
        let first_meshed = layout.detachments.len();
        let (detached, meshed) = columns.split_at(columns.partition_point(|&c| c < first_meshed));
        let mut after = After::default();
        if !detached.is_empty() {
            for &column in detached {
                let behind = &layout.detachments[column].behind;
                if columns.iter().any(|&other| behind.contains(&layout.depths[other])) {
                    return None;
                }
            }
            layout.add_injections(detached, &mut after)?;
        }
        // Each meshed outage gets the coefficient that brings all their own flows to zero.
        let mut coefficients = [0.0; N];
        for (coefficient, &column) in coefficients.iter_mut().zip(meshed) {
            let row = column - first_meshed;
            *coefficient = f64::from(at_row(&layout.flows_mw, row));
            for (column, mw) in after.terms.iter() {
                *coefficient += mw * f64::from(self.factor(row, column));
            }
        }
        let flows_mw = &mut coefficients[..meshed.len()];
        after.magnification = match meshed.len() {
            0 | 1 => 1.0,
            2..=4 => solve(&mut self.coupling::<4>(meshed), flows_mw)?,
            _ => solve(&mut self.coupling::<N>(meshed), flows_mw)?,
        };
        meshed.iter().zip(coefficients).for_each(|(&column, mw)| after.terms.push(column, mw));
        let moved_mw: f64 = after.terms.iter().map(|(_, mw)| mw.abs()).sum();
        // The ramp's error is in the open branches' flows too, and each passes it on.
        let passed_on = meshed.len() as f64 * after.magnification * rounding / 1e-6;
        after.error_mw *= 1.0 + passed_on;
        after.error_mw += rounding * after.magnification * moved_mw + TOLERANCE_MW;
        Some(after)
    }

    /// Minus the outage factors among some meshed branches.
    #[inline(always)]
    fn coupling<const N: usize>(&self, meshed: &[usize]) -> [[f64; N]; N] {
        let mut matrix = [[0.0; N]; N];
        for (i, &column) in meshed.iter().enumerate() {
            for (j, &other) in meshed.iter().enumerate() {
                let row = column - self.screen().layout.detachments.len();
                matrix[i][j] = if i == j { 1.0 } else { -f64::from(self.factor(row, other)) };
            }
        }
        matrix
    }
}

impl Factors for &Screen {
    #[inline(always)]
    fn screen(&self) -> &Screen {
        self
    }

    #[inline(always)]
    fn factor(&self, row: usize, column: usize) -> f32 {
        at_row(self.columns.factors(column), row)
    }
}

/// Gauss-Jordan elimination in place. Returns how much it may magnify an error in the matrix.
#[inline(always)]
pub(super) fn solve<const N: usize>(matrix: &mut [[f64; N]; N], vector: &mut [f64]) -> Option<f64> {
    let mut determinant = 1.0;
    for pivot in 0..vector.len() {
        let pivot_row = matrix[pivot];
        determinant *= pivot_row[pivot].abs().min(1.0);
        (determinant >= SMALLEST_PIVOT && pivot_row[pivot].is_finite()).then_some(())?;
        let inverse = 1.0 / pivot_row[pivot];
        let solved = vector[pivot] * inverse;
        for row in 0..vector.len() {
            let times = if row == pivot { pivot_row[pivot] - 1.0 } else { matrix[row][pivot] };
            vector[row] -= times * solved;
            for column in pivot + 1..vector.len() {
                matrix[row][column] -= times * inverse * pivot_row[column];
            }
        }
    }
    Some(1.0 / determinant)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn quiet_loss_of_few(screen: &Screen, columns: &[usize]) -> Option<f64> {
    quiet_loss_mw::<FEW_TERMS>(screen, columns)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn quiet_loss_of_many(screen: &Screen, columns: &[usize]) -> Option<f64> {
    quiet_loss_mw::<MANY_TERMS>(screen, columns)
}

#[inline(always)]
fn quiet_loss_mw<const N: usize>(screen: &Screen, columns: &[usize]) -> Option<f64> {
    let after = screen.after::<N>(columns)?;
    after.holds_in(screen).then_some(after.lost_mw)
}

impl<const N: usize> After<N> {
    /// Whether nothing trips. The screen has all its columns.
    #[inline(always)]
    pub fn holds_in(&self, screen: &Screen) -> bool {
        self.holds_by_blocks(&screen.layout, |_| Some(&screen.columns), 0.0, |_| false)
    }

    /// Bounds each block of rows, and computes only those whose bound reaches their slack.
    ///
    /// The terms for which `keeper` has no column use at most `unseen` of any row's scale together.
    /// A row that this leaves in doubt is put to `holds`.
    #[inline(always)]
    pub fn holds_by_blocks<'a>(
        &self,
        layout: &Layout,
        keeper: impl Fn(usize) -> Option<&'a Columns>,
        unseen: f32,
        holds: impl Fn(usize) -> bool,
    ) -> bool {
        let mut terms: [(&[Block], &[Block], f32); N] = [(&[], &[], 0.0); N];
        let mut count = 0;
        for (column, mw) in self.terms.iter() {
            if let Some(kept) = keeper(column) {
                terms[count] = (kept.factors(column), kept.block_bounds(column), mw as f32);
                count += 1;
            }
        }
        let (terms, error_mw) = (&terms[..count], self.error_mw as f32);
        for (group, (slack, scale)) in
            layout.slack_bounds.iter().zip(&layout.scale_bounds).enumerate()
        {
            let mut used = lanes(|at| slack.0[at] * error_mw + scale.0[at] * unseen);
            for (_, bounds, mw) in terms {
                used = lanes(|at| used[at] + bounds[group].0[at] * mw.abs());
            }
            for block in set_lanes(!mask(|at| used[at] < 0.999)).map(|at| group * BLOCK + at) {
                let Some(&Block(mut flows_mw)) = layout.flows_mw.get(block) else { return false };
                for (factors, _, mw) in terms {
                    flows_mw = lanes(|at| flows_mw[at] + factors[block].0[at] * mw);
                }
                let (trip_mw, scale_mw) = (&layout.trip_mw[block].0, &layout.scale_mw[block].0);
                let most_mw = lanes(|at| flows_mw[at].abs() + error_mw + unseen * scale_mw[at]);
                let doubtful = !mask(|at| most_mw[at] < trip_mw[at]);
                if !set_lanes(doubtful).all(|at| holds(block * BLOCK + at)) {
                    return false;
                }
            }
        }
        true
    }
}
