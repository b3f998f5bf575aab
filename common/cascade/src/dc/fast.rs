//! The simulator that studies use: it asks the screen, and steps through what that cannot settle.

use gridrisk_grid::Component;

use super::screen::Screen;
use super::stepper::Stepper;
use crate::{Cascade, Moment, Simulator, System};

pub struct Fast<'a> {
    system: &'a System,
    screen: Option<&'a Screen>,
    stepper: Stepper<'a>,
}

impl<'a> Fast<'a> {
    /// A `screen`, which must be of the same system, answers harmless small sets at once.
    pub fn new(system: &'a System, screen: Option<&'a Screen>) -> Self {
        Self { system, screen, stepper: Stepper::new(system) }
    }

    /// Simulates, showing `watch` the grid after each opening. It stops early on `false`.
    pub fn replay(&mut self, outages: &[Component], watch: impl FnMut(Moment) -> bool) {
        self.stepper.replay(outages, watch);
    }

    fn screened_mw(&self, outages: &[Component]) -> Option<f64> {
        self.screen?.quiet_loss_mw(outages)
    }
}

impl Simulator for Fast<'_> {
    fn simulate(&mut self, outages: &[Component]) -> &Cascade {
        self.stepper.run(outages)
    }

    fn lost_mw(&mut self, outages: &[Component]) -> f64 {
        self.screened_mw(outages).unwrap_or_else(|| self.simulate(outages).lost_mw)
    }

    fn loses_at_least(&mut self, outages: &[Component], threshold_mw: f64) -> bool {
        if let Some(lost_mw) = self.screened_mw(outages) {
            return lost_mw >= threshold_mw;
        }
        let certain_mw = threshold_mw + self.system.negative_load_mw;
        self.replay(outages, |moment| moment.lost_mw < certain_mw);
        self.stepper.cascade().lost_mw >= threshold_mw
    }
}
