//! The AC model: voltages, reactive limits, shedding at low voltage, and distance relays at the nose.

mod base;
mod diagnosis;
mod distance_relay;
mod flow;
mod island_flows;
mod likely;
mod network;
mod plain;
mod plain_flow;
mod state;
mod stepper;
mod supply;
mod written;

use gridrisk_grid::{BaseCase, Component, Grid};

pub use base::AcBase;
pub use diagnosis::AcError;
pub use likely::{weigh_by_dc, weigh_by_singles};
pub use plain::AcPlain;
pub use state::{AcState, Hold, lowest_voltage, magnitude};
pub use stepper::AcFast;

use crate::{Cascade, Costs, Moment, Physics, Replayer, Settings, Simulator, System};
use base::Slack;

/// [`AcFast`]. It has no screen, since nothing short of a solution proves a set harmless.
#[derive(Default)]
pub struct Ac;

impl Physics for Ac {
    fn cache_key(&self, settings: &Settings) -> String {
        format!("ac {settings:?}")
    }

    /// Scaled from case_ACTIVSg2000. A step is one of a long cascade's.
    fn costs(&self, factor_size: usize) -> Costs {
        let set_s = 1e-5 + 3e-8 * factor_size as f64;
        Costs { step_s: 4.0 * set_s, screened_set_s: set_s, sieved_set_s: set_s }
    }

    fn has_screen(&self) -> bool {
        false
    }

    fn simulator<'a>(&self, system: &'a System) -> Box<dyn Simulator + 'a> {
        match AcFast::new(system) {
            Some(simulator) => Box::new(simulator),
            None => {
                Box::new(Unsolved(Cascade { lost_mw: system.largest_loss_mw(), trips: Vec::new() }))
            }
        }
    }

    fn replay(&self, system: &System, outages: &[Component], watch: &mut dyn FnMut(Moment)) {
        self.replayer(system)(outages, watch);
    }

    fn replayer<'a>(&'a self, system: &'a System) -> Replayer<'a> {
        let mut simulator = AcFast::new(system);
        Box::new(move |outages, watch| match &mut simulator {
            Some(simulator) => simulator.replay(outages, |moment| {
                watch(moment);
                true
            }),
            None => watch(Moment {
                time_s: 0.0,
                opened: outages,
                tripped_flows: &[],
                lost_mw: system.largest_loss_mw(),
                islands: &gridrisk_grid::network::Islands::new(&system.base.network),
                load_mw: &vec![0.0; system.base.load_mw.len()],
                ac: None,
            }),
        })
    }
}

/// A grid with no base case, which [`System::solved`] refuses. No set of it may pass for harmless.
struct Unsolved(Cascade);

impl Simulator for Unsolved {
    fn simulate(&mut self, _: &[Component]) -> &Cascade {
        &self.0
    }
}

impl System {
    /// Under the AC model, if there is a solution.
    pub fn ac(&self) -> Option<&AcBase> {
        self.physics_base.as_ref()?.downcast_ref()
    }

    /// Solves the AC base case, and puts it in the DC one's place: its outputs, voltages and flows.
    pub(crate) fn solve_ac(&mut self) -> Result<(), AcError> {
        // What the DC balance widened the references' limits to has no bearing here.
        for row in self.base.references.iter().map(|reference| reference.unit - 1) {
            if let Some(machine) = self.machine_of_unit[row].map(|at| &mut self.machines[at]) {
                [machine.min_mw, machine.max_mw] = self.base.stated_limits_mw(row);
            }
        }
        let solved = AcBase::solve(self, Slack::Reference)?;
        self.machines = solved.supply.machines.iter().flatten().copied().collect();
        let output_mw =
            |row: usize| self.machine_of_unit[row].map(|at| self.machines[at].output_mw);
        let flows_mw = (0..self.limit_mw.len()).map(|row| solved.powers_mva(row)[0].re).collect();
        self.base.take_up_losses(output_mw, flows_mw);
        written::write_solution(&mut self.base.grid, &solved, &solved.state, |_| true);
        self.base.warnings.extend_from_slice(&solved.warnings);
        self.currents_mva = Some(solved.currents_mva.clone());
        self.physics_base = Some(Box::new(solved));
        Ok(())
    }
}

/// Scales each island's outputs by one factor, so that they meet its load and its AC losses.
pub fn cover_losses(grid: &mut Grid, settings: Settings) -> Result<AcBase, AcError> {
    let mut system = System::unsolved(BaseCase::new(grid.clone())?, settings);
    for row in system.base.references.iter().map(|reference| reference.unit - 1) {
        if let Some(machine) = system.machine_of_unit[row] {
            system.machines[machine].output_mw = grid.units[row].output_mw;
        }
    }
    let solved = AcBase::solve(&system, Slack::Shared)?;
    for (unit, machine) in grid.units.iter_mut().zip(&system.machine_of_unit) {
        let machine = machine.and_then(|machine| solved.supply.machines[machine]);
        unit.output_mw = machine.map_or(unit.output_mw, |machine| machine.output_mw);
    }
    Ok(solved)
}
