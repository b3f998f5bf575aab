//! Many questions for one simulator, which may work on several at a time.

use gridrisk_grid::Component;

use crate::{Cascade, Simulator};

/// The most questions that a simulator has open, each in its own *slot*.
pub const SLOTS: usize = gridrisk_grid::network::ABREAST;

/// How much of a cascade is wanted. The rest of its answer means nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    /// Its size and its trips.
    Everything,
    /// Its size if that reaches this many MW, and otherwise any that is smaller.
    SizeFrom(f64),
    /// Only on which side of this many MW its size lies.
    Reaches(f64),
}

impl Question {
    /// As much of a blackout's size as this asks for.
    pub fn lost_mw(self, simulator: &mut (impl Simulator + ?Sized), outages: &[Component]) -> f64 {
        match self {
            Self::Everything | Self::SizeFrom(_) => simulator.lost_mw(outages),
            Self::Reaches(mw) if simulator.loses_at_least(outages, mw) => mw,
            Self::Reaches(_) => f64::NEG_INFINITY,
        }
    }
}

/// A search, as [`Simulator::work_through`] sees it.
pub trait Docket {
    /// Replaces `outages` with the next set for this slot. `None` if the slot is to stay empty.
    fn ask(&mut self, slot: usize, outages: &mut Vec<Component>) -> Option<Question>;

    /// Comes before the slot is asked again.
    fn answer(&mut self, slot: usize, outages: &[Component], cascade: &Cascade);
}

/// One question after the other, in the first slot.
pub(crate) fn work_through(simulator: &mut (impl Simulator + ?Sized), docket: &mut dyn Docket) {
    let mut outages = Vec::new();
    while let Some(question) = docket.ask(0, &mut outages) {
        if question == Question::Everything {
            docket.answer(0, &outages, simulator.simulate(&outages));
        } else {
            let lost_mw = question.lost_mw(simulator, &outages);
            docket.answer(0, &outages, &Cascade { lost_mw, trips: Vec::new() });
        }
    }
}
