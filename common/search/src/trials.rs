//! Simulating a stream of sets that do not depend on each other's answers.

use gridrisk_cascade::{Cascade, Docket, Question, SLOTS, Simulator};
use gridrisk_grid::Component;

/// `next` writes a set and returns a number for it, or `None` from the end on. `each` sees the
/// answers with those numbers, in any order.
pub(crate) fn try_all(
    simulator: &mut dyn Simulator,
    question: Question,
    next: impl FnMut(&mut Vec<Component>) -> Option<u64>,
    each: impl FnMut(u64, &[Component], &Cascade),
) {
    simulator.work_through(&mut Trials { question, next, each, numbers: [0; SLOTS] });
}

struct Trials<N, E> {
    question: Question,
    next: N,
    each: E,
    numbers: [u64; SLOTS],
}

impl<N, E> Docket for Trials<N, E>
where
    N: FnMut(&mut Vec<Component>) -> Option<u64>,
    E: FnMut(u64, &[Component], &Cascade),
{
    fn ask(&mut self, slot: usize, outages: &mut Vec<Component>) -> Option<Question> {
        self.numbers[slot] = (self.next)(outages)?;
        Some(self.question)
    }

    fn answer(&mut self, slot: usize, outages: &[Component], cascade: &Cascade) {
        (self.each)(self.numbers[slot], outages, cascade);
    }
}
