use gridrisk_cascade::{Fast, Simulator};

use crate::reference_cases::{case, number, sizes};
use crate::systems::system;

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_polish_timelines_are_reproduced() {
    let system = system(case("polish/polish_100.m"));
    let mut simulator = Fast::new(&system, None);
    let timelines = sizes("polish/timelines.csv");
    assert_eq!(timelines.len(), 250);
    for (outages, cells) in timelines {
        let cascade = simulator.simulate(&outages);
        assert!((cascade.lost_mw - number(&cells[0])).abs() < 1e-3, "{outages:?}");
        let expected: Vec<_> =
            cells[1].split_whitespace().map(|trip| trip.split_once(':').unwrap()).collect();
        assert_eq!(cascade.trips.len(), expected.len(), "{outages:?}");
        for (trip, (time_s, branch)) in cascade.trips.iter().zip(expected) {
            assert!(
                trip.branch.0 + 1 == branch.parse::<u32>().unwrap()
                    && (trip.time_s - number(time_s)).abs() < 1e-3,
                "{outages:?}: {trip:?} is not branch {branch} at {time_s} s"
            );
        }
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_authors_sizes_after_their_upgrade_are_reproduced() {
    let mut grid = case("polish/polish_100.m");
    for branch in [817, 90, 696, 113, 690, 8, 680, 771, 15, 1893] {
        grid.scale_ratings(branch - 1, 2.0);
    }
    let system = system(grid);
    let mut simulator = Fast::new(&system, None);
    for (outages, cells) in sizes("polish/upgraded_sizes.csv") {
        assert!((simulator.lost_mw(&outages) - number(&cells[0])).abs() < 0.06, "{outages:?}");
    }
}
