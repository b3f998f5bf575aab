//! A grid before any outage: balanced, with its flows.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::network::{Network, TIE_REACTANCE_PU};
use crate::{BusKind, Grid, GridError, LoadRule, TOLERANCE_MW, Unit};

/// Which of a branch's ratings its relay acts on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Rating {
    A,
    #[default]
    B,
    C,
}

impl Rating {
    /// This rating, else the next lower one that the branch has, else infinity.
    pub fn limit_mw(self, branch: &crate::Branch) -> f64 {
        let ratings = [branch.rate_a_mw, branch.rate_b_mw, branch.rate_c_mw];
        let given = ratings[..=self as usize].iter().rev().find(|&&mw| mw > 0.0);
        given.copied().unwrap_or(f64::INFINITY)
    }

    pub fn limits_mw(self, grid: &Grid) -> Vec<f64> {
        grid.branches.iter().map(|branch| self.limit_mw(branch)).collect()
    }
}

/// An island that has generation, and how it was balanced.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Reference {
    pub bus: u64,
    /// The row number of the unit that took up the mismatch.
    pub unit: usize,
    pub island_buses: usize,
    pub mismatch_mw: f64,
}

/// A branch beyond a limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overload {
    pub branch: usize,
    pub flow_mw: f64,
    pub limit_mw: f64,
}

impl Overload {
    /// The branches whose flow exceeds their limit, worst first.
    pub fn among(flows_mw: &[f64], limits_mw: &[f64]) -> Vec<Self> {
        let all = flows_mw.iter().zip(limits_mw).enumerate();
        let mut overloads: Vec<Self> = all
            .map(|(branch, (&flow_mw, &limit_mw))| Self { branch, flow_mw, limit_mw })
            .filter(|overload| overload.flow_mw.abs() > overload.limit_mw + TOLERANCE_MW)
            .collect();
        overloads.sort_by(|a, b| b.loading().total_cmp(&a.loading()));
        overloads
    }

    pub fn loading(&self) -> f64 {
        self.flow_mw.abs() / self.limit_mw
    }
}

#[derive(Debug)]
pub struct BaseCase {
    /// The grid with its mismatch taken up, and each live unit within finite limits.
    pub grid: Grid,
    pub network: Network,
    /// Each bus's net load, with its shunt and its units that can only draw.
    pub load_mw: Vec<f64>,
    /// What each bus draws apart from its units: its load, its shunt, and the ends of DC lines.
    pub fixed_draw_mw: Vec<f64>,
    pub injection_mw: Vec<f64>,
    pub flows_mw: Vec<f64>,
    pub references: Vec<Reference>,
    pub warnings: Vec<String>,
    /// Each unit's `[Pmin, Pmax]` before they were widened.
    stated_limits_mw: Vec<[f64; 2]>,
}

/// How the warning about such units begins.
pub const UNITS_OUTSIDE_LIMITS: &str = "units outside their limits";

impl BaseCase {
    /// Lets one unit in each island take up its mismatch, and solves the DC flow:
    ///
    /// ```text
    /// B θ = injection,    flow = base_mva · (θ_from − θ_to − shift) / (x · tap)
    /// ```
    ///
    /// The grid must have passed [`Grid::validate`], as one from a reader has. It fails where
    /// reactances cancel, so that `B` is singular.
    ///
    /// ```
    /// use gridrisk_grid::BaseCase;
    /// use gridrisk_grid::read::read_case;
    ///
    /// // Parallel lines of 0.1 and 0.2 p.u. share 90 MW as 2 to 1.
    /// let case = read_case("two.m", b"
    ///     mpc.baseMVA = 100;
    ///     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 0 0 0 1 1 0 230 1 1.1 0.9];
    ///     mpc.gen = [1 80 0 0 0 1 100 1 200 0];
    ///     mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 1 2 0 0.2 0 0 0 0 0 0 1];")?;
    /// let base = BaseCase::new(case.grid)?;
    /// assert_eq!(base.references[0].mismatch_mw, 10.0);
    /// assert!((base.flows_mw[0] - 60.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(mut grid: Grid) -> Result<Self, GridError> {
        let network = Network::new(&grid)?;
        let mut warnings = Vec::from_iter(stop_stranded_dc_lines(&mut grid, &network));
        let mut fixed_draw_mw = fixed_draws_mw(&grid);
        let references = balance(&mut grid, &network, &mut fixed_draw_mw, &mut warnings);
        let stated_limits_mw = grid.units.iter().map(|unit| [unit.min_mw, unit.max_mw]).collect();
        warnings.extend(widen_limits(&mut grid, &fixed_draw_mw));
        warnings.extend(drawing_units_warning(&grid));
        let load_mw = match grid.load_rule {
            LoadRule::DrawingUnits => net_loads_mw(&grid),
            LoadRule::DcLineEnds => fixed_draw_mw.clone(),
        };
        let is_tie = |b: &&crate::Branch| b.in_service && b.reactance_pu.abs() < TIE_REACTANCE_PU;
        let ties = grid.branches.iter().filter(is_tie).count();
        if ties > 0 {
            warnings.push(format!(
                "branches of zero reactance: {ties}; each is a closed tie of {TIE_REACTANCE_PU:e} p.u."
            ));
        }
        let mut injection_mw: Vec<f64> = fixed_draw_mw.iter().map(|mw| -mw).collect();
        for unit in grid.units.iter().filter(|unit| grid.unit_is_live(unit)) {
            injection_mw[unit.bus] += unit.output_mw;
        }
        let flows_mw = network.flows_mw(&injection_mw);
        if let Some(branch) = flows_mw.iter().position(|flow| !flow.is_finite()) {
            return Err(GridError::Singular { bus: grid.bus_label(grid.branches[branch].from) });
        }
        Ok(Self {
            grid,
            network,
            load_mw,
            fixed_draw_mw,
            injection_mw,
            flows_mw,
            references,
            warnings,
            stated_limits_mw,
        })
    }

    /// A unit's finite `[Pmin, Pmax]`, not widened to its output.
    pub fn stated_limits_mw(&self, row: usize) -> [f64; 2] {
        let ([min_mw, max_mw], unit) = (self.stated_limits_mw[row], &self.grid.units[row]);
        let finite = |stated_mw: f64, mw: f64| if stated_mw.is_finite() { stated_mw } else { mw };
        [finite(min_mw, unit.min_mw), finite(max_mw, unit.max_mw)]
    }

    /// Takes the references' outputs, by row, and the flows from a model that has losses.
    pub fn take_up_losses(&mut self, output_mw: impl Fn(usize) -> Option<f64>, flows_mw: Vec<f64>) {
        for (unit, &limits_mw) in self.grid.units.iter_mut().zip(&self.stated_limits_mw) {
            [unit.min_mw, unit.max_mw] = limits_mw;
        }
        for reference in &mut self.references {
            let unit = &mut self.grid.units[reference.unit - 1];
            let rise_mw = output_mw(reference.unit - 1).map_or(0.0, |mw| mw - unit.output_mw);
            unit.output_mw += rise_mw;
            reference.mismatch_mw += rise_mw;
            self.injection_mw[unit.bus] += rise_mw;
        }
        self.warnings.retain(|warning| !warning.starts_with(UNITS_OUTSIDE_LIMITS));
        self.warnings.extend(widen_limits(&mut self.grid, &self.fixed_draw_mw));
        self.flows_mw = flows_mw;
    }

    /// The branches whose flow exceeds a rating, worst first.
    pub fn overloads(&self, rating: Rating) -> Vec<Overload> {
        self.overloads_under(&rating.limits_mw(&self.grid))
    }

    /// Likewise, with a limit for each branch.
    pub fn overloads_under(&self, limits_mw: &[f64]) -> Vec<Overload> {
        Overload::among(&self.flows_mw, limits_mw)
    }

    pub(crate) fn unlimited_mw(&self) -> f64 {
        unlimited_mw(&self.grid, &self.fixed_draw_mw)
    }

    /// `(row, unit)` for each unit that is on line, those that count as load included.
    pub fn live_units(&self) -> impl Iterator<Item = (usize, &Unit)> {
        self.grid.units.iter().enumerate().filter(|(_, unit)| self.grid.unit_is_live(unit))
    }
}

fn bus_loads_mw(grid: &Grid) -> Vec<f64> {
    let demand_mw = |bus: &crate::Bus| match bus.kind {
        BusKind::Isolated => 0.0,
        _ => bus.load_mw + bus.shunt_mw,
    };
    grid.buses.iter().map(demand_mw).collect()
}

fn net_loads_mw(grid: &Grid) -> Vec<f64> {
    let mut load_mw = bus_loads_mw(grid);
    grid.drawing_units().for_each(|unit| load_mw[unit.bus] -= unit.output_mw);
    load_mw
}

fn fixed_draws_mw(grid: &Grid) -> Vec<f64> {
    let mut draw_mw = bus_loads_mw(grid);
    for line in grid.dc_lines.iter().filter(|line| grid.dc_line_is_live(line)) {
        draw_mw[line.from] += line.sent_mw;
        draw_mw[line.to] -= line.received_mw;
    }
    draw_mw
}

/// An island with no generator is dark, so a DC line that ends in it stops.
fn stop_stranded_dc_lines(grid: &mut Grid, network: &Network) -> Option<String> {
    let graph = &network.graph;
    let mut is_dark = vec![grid.load_rule == LoadRule::DrawingUnits; graph.islands()];
    grid.generators().for_each(|(_, unit)| is_dark[graph.island_of(unit.bus)] = false);
    let is_stranded = |&row: &usize| {
        let line = &grid.dc_lines[row];
        grid.dc_line_is_live(line)
            && [line.sent_mw, line.received_mw] != [0.0; 2]
            && [line.from, line.to].iter().any(|&bus| is_dark[graph.island_of(bus)])
    };
    let stranded: Vec<usize> = (0..grid.dc_lines.len()).filter(is_stranded).collect();
    stranded.iter().for_each(|&row| grid.dc_lines[row].in_service = false);
    Some(format!(
        "DC lines that end in an island with no generator in service: {} (the first is dc{}); \
         each stops at both ends",
        stranded.len(),
        stranded.first()? + 1
    ))
}

fn drawing_units_warning(grid: &Grid) -> Option<String> {
    let first = grid.units.iter().position(|u| grid.unit_is_live(u) && grid.unit_is_load(u))?;
    Some(format!(
        "units that can only draw: {} (the first is unit {}); their {:.1} MW count as load, and \
         they have no outages",
        grid.drawing_units().count(),
        first + 1,
        grid.drawing_units().map(|unit| unit.output_mw.abs()).sum::<f64>()
    ))
}

fn balance(
    grid: &mut Grid,
    network: &Network,
    fixed_draw_mw: &mut [f64],
    warnings: &mut Vec<String>,
) -> Vec<Reference> {
    let graph = &network.graph;
    let mut mismatch_mw = vec![0.0; graph.islands()];
    let drawn_mw = grid.drawing_units().map(|unit| (unit.bus, -unit.output_mw));
    for (bus, mw) in fixed_draw_mw.iter().copied().enumerate().chain(drawn_mw) {
        mismatch_mw[graph.island_of(bus)] += mw;
    }
    // Without a unit on a reference bus, the first generator bus serves, as in MATPOWER.
    let mut best = vec![None; graph.islands()];
    for (row, unit) in grid.generators() {
        let island = graph.island_of(unit.bus);
        mismatch_mw[island] -= unit.output_mw;
        let kind = grid.buses[unit.bus].kind;
        let rank = (kind != BusKind::Reference, kind != BusKind::Generator, unit.bus, row);
        best[island] = Some(best[island].unwrap_or(rank).min(rank));
    }
    let (mut references, mut unserved) = (Vec::new(), Vec::new());
    let mut is_unserved = vec![false; graph.islands()];
    for (island, mismatch_mw) in mismatch_mw.into_iter().enumerate() {
        let buses = graph.buses_of(island);
        if let Some((.., bus, row)) = best[island] {
            let unit = &mut grid.units[row];
            unit.output_mw += mismatch_mw;
            // An idle reference that takes up a surplus must not turn into load.
            if grid.load_rule == LoadRule::DrawingUnits && unit.output_mw < -TOLERANCE_MW {
                unit.max_mw = unit.max_mw.max(TOLERANCE_MW);
            }
            let bus = grid.buses[bus].number;
            references.push(Reference {
                bus,
                unit: row + 1,
                island_buses: buses.len(),
                mismatch_mw,
            });
        } else if mismatch_mw.abs() >= TOLERANCE_MW {
            unserved.push((buses[0] as usize, mismatch_mw));
            is_unserved[island] = true;
            for &bus in buses {
                fixed_draw_mw[bus as usize] = 0.0;
                grid.buses[bus as usize].load_mw = 0.0;
                grid.buses[bus as usize].shunt_mw = 0.0;
            }
        }
    }
    if let Some(&(bus, _)) = unserved.first() {
        for row in 0..grid.units.len() {
            let unit = &grid.units[row];
            if grid.unit_is_live(unit) && is_unserved[graph.island_of(unit.bus)] {
                grid.units[row].in_service = false;
            }
        }
        warnings.push(format!(
            "islands with no generator in service: {} (one holds bus {}); their {:.1} MW of load \
             is left out",
            unserved.len(),
            grid.bus_label(bus),
            unserved.iter().map(|(_, mw)| mw).sum::<f64>()
        ));
    }
    references
}

/// No unit can usefully pass this, so it stands in for an infinite limit.
fn unlimited_mw(grid: &Grid, fixed_draw_mw: &[f64]) -> f64 {
    let most_drawn_mw = grid.drawing_units().map(|unit| match unit.min_mw.is_finite() {
        true => unit.min_mw.min(unit.output_mw),
        false => unit.output_mw,
    });
    2.0 * fixed_draw_mw.iter().copied().chain(most_drawn_mw).map(f64::abs).sum::<f64>()
}

fn widen_limits(grid: &mut Grid, fixed_draw_mw: &[f64]) -> Option<String> {
    let unlimited_mw = unlimited_mw(grid, fixed_draw_mw);
    let mut widened = Vec::new();
    for row in 0..grid.units.len() {
        if !grid.unit_is_live(&grid.units[row]) {
            continue;
        }
        let Unit { output_mw, min_mw, max_mw, .. } = &mut grid.units[row];
        if *output_mw > *max_mw + 1e-3 || *output_mw < *min_mw - 1e-3 {
            widened.push(row + 1);
        }
        *min_mw = if min_mw.is_finite() { *min_mw } else { -unlimited_mw }.min(*output_mw);
        *max_mw = if max_mw.is_finite() { *max_mw } else { unlimited_mw }.max(*output_mw);
    }
    let first = widened.first()?;
    Some(format!(
        "{UNITS_OUTSIDE_LIMITS}: {} (the first is unit {first}); each keeps its output, and \
         its limits are widened to it",
        widened.len()
    ))
}
