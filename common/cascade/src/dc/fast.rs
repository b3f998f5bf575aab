//! The simulator that studies use: it asks the screen, and steps through what that cannot settle.

use gridrisk_grid::Component;

use super::screen::Screen;
use super::stepper::Stepper;
use crate::{Cascade, Moment, Simulator, System};

/// The DC model's [`Simulator`]. It keeps its buffers between cascades, so make one for each thread.
///
/// A cold relay under a steady overload trips after
///
/// ```text
/// relay_constant_s · limit / (|flow| − limit)
/// ```
///
/// ```
/// use gridrisk_cascade::{Fast, Settings, Simulator, System};
/// use gridrisk_grid::read::read_case;
/// use gridrisk_grid::{BaseCase, Component};
///
/// // With one line out, the other carries 120 MW against its limit of 80 MW.
/// let case = read_case("two.m", b"
///     mpc.baseMVA = 100;
///     mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 120 0 0 0 1 1 0 230 1 1.1 0.9];
///     mpc.gen = [1 120 0 0 0 1 100 1 200 0];
///     mpc.branch = [1 2 0 0.1 0 80 80 0 0 0 1; 1 2 0 0.1 0 80 80 0 0 0 1];")?;
/// let system = System::new(BaseCase::new(case.grid)?, Settings::default());
///
/// let mut simulator = Fast::new(&system, None);
/// let cascade = simulator.simulate(&[Component(0)]);
/// assert!((cascade.trips[0].time_s - 7.5 * 80.0 / 40.0).abs() < 1e-9);
/// assert_eq!(cascade.lost_mw, 120.0);
/// assert!(!simulator.loses_at_least(&[], 1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
