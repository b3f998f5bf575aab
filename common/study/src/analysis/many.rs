//! Many contingencies on several threads, where only how each ends is wanted.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use gridrisk_cascade::{Cascade, Docket, Question, SLOTS, System};
use gridrisk_grid::Component;

use super::simulation::AcEnding;

#[derive(Clone, Copy, Debug, Default)]
pub struct Ending {
    pub lost_mw: f64,
    pub trips: usize,
    /// Its row, from 1.
    pub first_trip: Option<u32>,
    pub ac: Option<AcEnding>,
}

/// The sets that are left, which all threads take from.
struct Queue<'a> {
    sets: &'a [Vec<Component>],
    taken: AtomicUsize,
    is_wanted: &'a (dyn Fn(usize) -> bool + Sync),
}

impl Queue<'_> {
    fn take(&self) -> Option<usize> {
        let at = self.taken.fetch_add(1, Relaxed);
        (at < self.sets.len() && (self.is_wanted)(at)).then_some(at)
    }
}

/// One thread's part.
struct Share<'a> {
    queue: &'a Queue<'a>,
    in_slot: [usize; SLOTS],
    endings: Vec<(usize, Ending)>,
}

impl Docket for Share<'_> {
    fn ask(&mut self, slot: usize, outages: &mut Vec<Component>) -> Option<Question> {
        self.in_slot[slot] = self.queue.take()?;
        outages.clone_from(&self.queue.sets[self.in_slot[slot]]);
        Some(Question::Everything)
    }

    fn answer(&mut self, slot: usize, _: &[Component], Cascade { lost_mw, trips }: &Cascade) {
        let first_trip = trips.first().map(|trip| trip.branch.0 + 1);
        let ending = Ending { lost_mw: *lost_mw, trips: trips.len(), first_trip, ac: None };
        self.endings.push((self.in_slot[slot], ending));
    }
}

fn work(system: &System, queue: &Queue) -> Vec<(usize, Ending)> {
    let physics = system.settings.physics();
    let mut share = Share { queue, in_slot: [0; SLOTS], endings: Vec::new() };
    if system.ac().is_none() {
        physics.simulator(system).work_through(&mut share);
        return share.endings;
    }
    // Only a replay shows the voltages.
    let mut replayer = physics.replayer(system);
    while let Some(at) = queue.take() {
        let mut ending = Ending::default();
        replayer(&queue.sets[at], &mut |moment| {
            let tripped = &moment.opened[..moment.tripped_flows.len()];
            ending.lost_mw = moment.lost_mw;
            ending.trips += tripped.len();
            ending.first_trip = ending.first_trip.or(tripped.first().map(|branch| branch.0 + 1));
            AcEnding::watch(&mut ending.ac, &moment);
        });
        share.endings.push((at, ending));
    }
    share.endings
}

/// In the order of `sets`. `is_wanted` is told the place of each set that is about to begin, and if it
/// says no, there is no answer.
pub fn simulate(
    system: &System,
    sets: &[Vec<Component>],
    threads: usize,
    is_wanted: &(dyn Fn(usize) -> bool + Sync),
) -> Option<Vec<Ending>> {
    let queue = Queue { sets, taken: AtomicUsize::new(0), is_wanted };
    let mut endings = vec![None; sets.len()];
    std::thread::scope(|scope| {
        let threads = threads.min(sets.len()).max(1);
        let shares = Vec::from_iter((0..threads).map(|_| scope.spawn(|| work(system, &queue))));
        for (at, ending) in shares.into_iter().flat_map(|share| share.join().unwrap_or_default()) {
            endings[at] = Some(ending);
        }
    });
    endings.into_iter().collect()
}
