use crate::census::census;
use crate::reference_cases::{case, number, sizes};
use crate::systems::{screen, system};

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_polish_census_finds_the_papers_pairs_and_cascades() {
    let system = system(case("polish/polish_100.m"));
    let findings = census(&system, &screen(&system, false), 2, 0.05);
    let mut pairs: Vec<_> = findings.malignancies.into_iter().map(|find| find.outages).collect();
    pairs.sort();
    assert_eq!(pairs, sizes("polish/malignant_pairs.csv").into_keys().collect::<Vec<_>>());
    let expected = sizes("polish/cascading_pairs.csv");
    assert_eq!(findings.cascades.len(), expected.len());
    for cascade in findings.cascades {
        let expected_mw = number(&expected[&cascade.outages][0]);
        assert!((cascade.lost_mw - expected_mw).abs() < 1e-3, "{:?}", cascade.outages);
    }
}

#[test]
#[ignore = "needs GRIDRISK_REFERENCE_DATA"]
fn the_rts96_census_finds_every_pair_and_triple() {
    let system = system(case("rts96/rts96_100.m"));
    let found = census(&system, &screen(&system, false), 3, 0.05).malignancies;
    let expected = sizes("rts96/malignancies.csv");
    assert_eq!((found.len(), expected.len()), (176, 176));
    for find in found {
        assert!((find.lost_mw - number(&expected[&find.outages][0])).abs() < 1e-3);
    }
}
