//! Which buses lost load in a cascade, and why.

use gridrisk_grid::Component;

use crate::opening::LoadSteps;
use crate::{Moment, System};

/// The parts add up to a bus's share of the blackout.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BusLoss {
    /// By the events themselves.
    pub opened_mw: f64,
    /// In an island that went dark.
    pub cut_off_mw: f64,
    /// To balance an island that lived on.
    pub shed_mw: f64,
    /// For a low voltage, under the AC model.
    pub undervoltage_mw: f64,
}

impl BusLoss {
    pub fn total_mw(&self) -> f64 {
        self.opened_mw + self.cut_off_mw + self.shed_mw + self.undervoltage_mw
    }
}

/// Follows the moments of one cascade.
pub struct LossTracker {
    /// By bus index.
    pub losses: Vec<BusLoss>,
    load_mw: Vec<f64>,
}

impl LossTracker {
    pub fn new(system: &System, outages: &[Component]) -> Self {
        let mut load_mw = system.base.load_mw.clone();
        let (mut losses, mut named) = (vec![BusLoss::default(); load_mw.len()], Vec::new());
        system.list_named(outages, &mut named);
        for step in LoadSteps::default().of(named.iter().map(|&index| &system.openings[index])) {
            load_mw[step.draw.bus] += step.rise_mw();
            losses[step.draw.bus].opened_mw += step.lost_mw;
        }
        Self { losses, load_mw }
    }

    pub fn watch(&mut self, moment: &Moment) {
        let shed_mw = moment.ac.iter().flat_map(|ac| ac.shed_for_voltage_mw);
        for ((loss, load_mw), &shed_mw) in
            self.losses.iter_mut().zip(&mut self.load_mw).zip(shed_mw)
        {
            *load_mw -= shed_mw - std::mem::replace(&mut loss.undervoltage_mw, shed_mw);
        }
        // Most moments lose nothing, and a comparison of whole lists is quick.
        let bits_differ = |bits, (a, b): (&f64, &f64)| bits | (a.to_bits() ^ b.to_bits());
        if self.load_mw.iter().zip(moment.load_mw).fold(0, bits_differ) == 0 {
            return;
        }
        for ((loss, before_mw), &now_mw) in
            self.losses.iter_mut().zip(&mut self.load_mw).zip(moment.load_mw)
        {
            let cause_mw = if now_mw == 0.0 { &mut loss.cut_off_mw } else { &mut loss.shed_mw };
            *cause_mw += std::mem::replace(before_mw, now_mw) - now_mw;
        }
    }
}
