//! The simulator that studies use: it asks the screen, and steps through what that cannot settle.

use gridrisk_grid::Component;
use gridrisk_grid::network::Abreast;

use super::screen::Screen;
use super::stepper::Stepper;
use crate::{Cascade, Docket, Moment, Question, SLOTS, Simulator, System};

/// With more entries in the factor, several cascades at a time crowd each other out of the cache.
const LARGEST_ABREAST: usize = 40_000;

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
    /// One, and more as the slots of a docket need them.
    steppers: Vec<Stepper<'a>>,
    abreast: Abreast,
}

#[derive(Default)]
struct Slot {
    outages: Vec<Component>,
    /// The loss at which its cascade may be cut short. `None` while it is empty.
    enough_mw: Option<f64>,
}

impl<'a> Fast<'a> {
    /// A `screen`, which must be of the same system, answers harmless small sets at once.
    pub fn new(system: &'a System, screen: Option<&'a Screen>) -> Self {
        Self { system, screen, steppers: vec![Stepper::new(system)], abreast: Abreast::default() }
    }

    /// Simulates, showing `watch` the grid after each opening. It stops early on `false`.
    pub fn replay(&mut self, outages: &[Component], watch: impl FnMut(Moment) -> bool) {
        self.steppers[0].replay(outages, watch);
    }

    fn screened_mw(&self, outages: &[Component]) -> Option<f64> {
        self.screen?.quiet_loss_mw(outages)
    }

    fn stepper(&mut self, slot: usize) -> &mut Stepper<'a> {
        while self.steppers.len() <= slot {
            self.steppers.push(self.steppers[0].clone());
        }
        &mut self.steppers[slot]
    }

    /// Answers this slot's questions until one needs its flows solved.
    fn fill(&mut self, at: usize, Slot { outages, enough_mw }: &mut Slot, docket: &mut dyn Docket) {
        *enough_mw = None;
        while let Some(question) = docket.ask(at, outages) {
            let (small_mw, stop_mw) = match question {
                Question::Everything => (None, f64::INFINITY),
                Question::SizeFrom(mw) => (Some(mw), f64::INFINITY),
                Question::Reaches(mw) => (Some(mw), mw + self.system.negative_load_mw),
            };
            // Sizes from the screen and from the stepper differ by rounding.
            let quiet_mw =
                small_mw.and_then(|mw| self.screened_mw(outages).filter(|&lost| lost < mw - 1e-3));
            if let Some(lost_mw) = quiet_mw {
                docket.answer(at, outages, &Cascade { lost_mw, trips: Vec::new() });
                continue;
            }
            let stepper = self.stepper(at);
            stepper.start(outages);
            if stepper.cascade().lost_mw < stop_mw {
                return *enough_mw = Some(stop_mw);
            }
            docket.answer(at, outages, stepper.cascade());
        }
    }
}

impl Simulator for Fast<'_> {
    fn simulate(&mut self, outages: &[Component]) -> &Cascade {
        self.steppers[0].run(outages)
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
        self.steppers[0].cascade().lost_mw >= threshold_mw
    }

    /// Takes a step of each slot's cascade at a time, so that their flows are solved together.
    fn work_through(&mut self, docket: &mut dyn Docket) {
        let mut slots: [Slot; SLOTS] = Default::default();
        let used =
            if self.system.base.network.factor_size() <= LARGEST_ABREAST { SLOTS } else { 1 };
        slots[..used].iter_mut().enumerate().for_each(|(at, slot)| self.fill(at, slot, docket));
        while slots.iter().any(|slot| slot.enough_mw.is_some()) {
            let mut steppers = self.steppers.iter_mut();
            self.abreast.solve(&mut slots.each_ref().map(|slot| {
                let stepper = steppers.next().filter(|_| slot.enough_mw.is_some());
                stepper.map(|stepper| &mut stepper.solver)
            }));
            for (at, slot) in slots.iter_mut().enumerate() {
                let Some(enough_mw) = slot.enough_mw else { continue };
                let stepper = &mut self.steppers[at];
                let wait_s = stepper.wait_s();
                if !(stepper.trip_after(wait_s) && stepper.cascade().lost_mw < enough_mw) {
                    docket.answer(at, &slot.outages, stepper.cascade());
                    self.fill(at, slot, docket);
                }
            }
        }
    }
}
