use gridrisk_cascade::{Cascade, Docket, Fast, Plain, Question, SLOTS, Simulator};
use gridrisk_grid::{Component, Grid, Random};
use proptest::prelude::*;

use crate::random_events::with_random_events;
use crate::random_grid::{random_grid, random_grid_with_dc_lines};
use crate::seeded::seeded;
use crate::systems::{screen, system};

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_fast_simulator_equals_the_plain_one(seed: u64) {
        compare(random_grid(seed, 80), seed)?;
    }
}

proptest! {
    // Small grids, where an outage often bears on a DC line.
    #![proptest_config(seeded(1000))]

    #[test]
    fn they_are_equal_with_dc_lines_and_drawing_units(seed: u64) {
        compare(random_grid_with_dc_lines(seed, 20), seed)?;
    }

    #[test]
    fn they_are_equal_under_events_of_every_kind(seed: u64) {
        compare(with_random_events(random_grid_with_dc_lines(seed, 25), seed, 16), seed)?;
    }
}

/// Keeps the answers by the numbers of their sets.
struct Listed<'a> {
    sets: &'a [(Vec<Component>, Question)],
    asked: usize,
    numbers: [usize; SLOTS],
    answers: Vec<Option<Cascade>>,
}

impl Docket for Listed<'_> {
    fn ask(&mut self, slot: usize, outages: &mut Vec<Component>) -> Option<Question> {
        let (set, question) = self.sets.get(self.asked)?;
        (self.numbers[slot], self.asked) = (self.asked, self.asked + 1);
        outages.clone_from(set);
        Some(*question)
    }

    fn answer(&mut self, slot: usize, outages: &[Component], cascade: &Cascade) {
        assert_eq!(outages, self.sets[self.numbers[slot]].0);
        assert!(self.answers[self.numbers[slot]].replace(cascade.clone()).is_none());
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn cascades_side_by_side_come_out_to_the_bit_as_they_do_alone(seed: u64) {
        let system = system(with_random_events(random_grid_with_dc_lines(seed, 150), seed, 8));
        let (mut candidates, mut random) = (system.candidates(|_| true), Random::stream(seed, 0, 0));
        let mw = 0.1 * system.base.grid.total_load_mw();
        let sets = Vec::from_iter((0..random.below(60)).map(|trial| {
            let size = (1 + random.below(if trial % 5 == 0 { 50 } else { 4 })).min(candidates.len());
            random.shuffle_front(&mut candidates, size);
            let questions = [Question::Everything, Question::SizeFrom(mw), Question::Reaches(mw)];
            (candidates[..size].to_vec(), questions[random.below(3)])
        }));
        let mut docket = Listed { sets: &sets, asked: 0, numbers: [0; SLOTS], answers: vec![None; sets.len()] };
        Fast::new(&system, Some(&screen(&system, true))).work_through(&mut docket);
        let mut alone = Fast::new(&system, None);
        for ((set, question), answer) in sets.iter().zip(docket.answers) {
            let (expected, answer) = (alone.simulate(set), answer.unwrap());
            prop_assert_eq!(answer.lost_mw >= mw, expected.lost_mw >= mw);
            match question {
                Question::Everything => prop_assert_eq!(&answer, expected),
                Question::SizeFrom(_) => prop_assert_eq!(answer.lost_mw.max(mw), expected.lost_mw.max(mw)),
                Question::Reaches(_) => {}
            }
        }
    }
}

fn compare(grid: Grid, seed: u64) -> Result<(), TestCaseError> {
    let system = system(grid);
    let (mut fast, mut plain) = (Fast::new(&system, None), Plain::new(&system));
    let (mut candidates, mut random) = (system.candidates(|_| true), Random::stream(seed, 0, 0));
    for trial in 0..30 {
        let size = (1 + random.below(if trial % 5 == 0 { 50 } else { 4 })).min(candidates.len());
        random.shuffle_front(&mut candidates, size);
        let outages = &candidates[..size];
        let (ours, expected) = (fast.simulate(outages).clone(), plain.simulate(outages));
        prop_assert!((ours.lost_mw - expected.lost_mw).abs() < 1e-5, "{ours:?} {expected:?}");
        prop_assert_eq!(ours.trips.len(), expected.trips.len());
        for (fast_trip, plain_trip) in ours.trips.iter().zip(&expected.trips) {
            prop_assert_eq!(fast_trip.branch, plain_trip.branch);
            prop_assert!((fast_trip.time_s - plain_trip.time_s).abs() < 1e-4);
        }
        prop_assert!(fast.loses_at_least(outages, expected.lost_mw - 0.01));
        prop_assert!(!fast.loses_at_least(outages, expected.lost_mw + 0.01));
    }
    Ok(())
}
