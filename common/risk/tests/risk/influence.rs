use gridrisk_grid::{Component, Random};
use gridrisk_risk::influence::{Cascade, Census, InfluenceError, InfluenceGraph, Settings};

use crate::{assert_near, assert_relative, set};

fn cascade(initiating: &[u32], trips: &[(f64, u32)]) -> Cascade {
    let trips = trips.iter().map(|&(time_s, index)| (time_s, Component(index))).collect();
    Cascade { initiating: set(initiating), trips }
}

fn fit(components: usize, cascades: &[Cascade]) -> Result<InfluenceGraph, InfluenceError> {
    InfluenceGraph::fit(components, cascades, Settings::default(), None)
}

#[test]
fn generations_share_their_children_and_benign_pairs_count() {
    let cascades = [cascade(&[0, 1], &[(1.0, 2), (10.0, 3), (19.0, 4), (29.0, 5)])];
    let census = Census::of_pairs(7, (0..6).map(Component));
    let graph = InfluenceGraph::fit(7, &cascades, Settings::default(), Some(&census)).unwrap();
    assert_eq!((graph.lambda_0(), graph.lambda_1plus()), (0.1, 0.25));
    let first = graph.nodes()[0].initiating;
    assert_eq!((first.parents, first.children, first.lambda), (5, 1.5, 0.3));
    assert_eq!(graph.edges().len(), 9);
    assert_relative(graph.edges()[0].h0, 1.0 - (-0.1_f64).exp(), 1e-14);
    assert_relative(graph.edges()[8].h1plus, 1.0 - (-1.0_f64 / 3.0).exp(), 1e-14);
    assert_eq!(graph.spectral_radius(), 0.0);
}

/// Expected outages generation by generation, with the influences on one component weakened.
fn outages_by_series(graph: &InfluenceGraph, p0: f64, weakened: usize, cut: f64) -> f64 {
    let mut current = vec![p0; graph.nodes().len()];
    let mut total = 0.0;
    for generation in 0..300 {
        total += current.iter().sum::<f64>();
        let mut next = vec![0.0; current.len()];
        for edge in graph.edges() {
            let h = if generation == 0 { edge.h0 } else { edge.h1plus };
            let kept = if edge.to.index() == weakened { 1.0 - cut } else { 1.0 };
            next[edge.to.index()] += current[edge.from.index()] * h * kept;
        }
        current = next;
    }
    total
}

#[test]
fn criticality_is_the_fall_in_expected_outages() {
    let mut random = Random::stream(2, 0, 0);
    let draw = |at: usize| {
        // Two loops, one of which feeds the other.
        let mut order: Vec<u32> =
            if at.is_multiple_of(9) { (42..49).collect() } else { (0..42).collect() };
        random.shuffle_front(&mut order, 7);
        let mut trips = Vec::from_iter((1..2 + at % 5).map(|k| ((k * k * 2) as f64, order[k])));
        trips.extend((at % 10 == 1).then_some((99.0, 45)));
        cascade(&order[..1], &trips)
    };
    let graph = fit(50, &(0..200).map(draw).collect::<Vec<_>>()).unwrap();
    let before = outages_by_series(&graph, 0.01, 0, 0.0);
    let everything = graph.expected_outages(&set(&Vec::from_iter(0..50))).unwrap();
    assert_relative(0.01 * everything.iter().sum::<f64>(), before, 1e-11);
    for cut in [0.5, 1.0] {
        for (at, alpha) in graph.criticality(0.01, cut).unwrap().into_iter().enumerate() {
            assert_near(alpha, before - outages_by_series(&graph, 0.01, at, cut), 1e-11);
        }
    }
    assert!(graph.criticality_is_exact());
}

#[test]
fn the_spectral_radius_of_a_periodic_graph() {
    let there = cascade(&[0], &[(0.0, 1), (20.0, 2), (20.0, 3), (20.0, 4), (20.0, 5)]);
    let back = (2..6).map(|from| cascade(&[0], &[(0.0, from), (20.0, 1)]));
    let graph = fit(6, &back.chain([there]).collect::<Vec<_>>()).unwrap();
    let h = |from| graph.edges().iter().find(|edge| edge.from.0 == from).unwrap().h1plus;
    assert_near(graph.spectral_radius(), (4.0 * h(1) * h(2)).sqrt(), 1e-6);
}

#[test]
fn a_census_is_sampled_like_its_pairs_one_by_one() {
    let pairs = (0..8).flat_map(|a| (0..a).map(move |b| [b, a]));
    let trips = |[b, a]: [u32; 2]| [(0.0, 8 + a % 3), (1.0, 11), (20.0, 12 + b % 2)];
    let all: Vec<_> =
        pairs.map(|p| cascade(&p, &trips(p)[..[3, 1, 0][p[0].min(2) as usize]])).collect();
    let spreading = all.iter().filter(|one| !one.trips.is_empty());
    let census = Census::of_pairs(14, (0..8).map(Component));
    let skipping = InfluenceGraph::fit(14, spreading, Settings::default(), Some(&census)).unwrap();
    let listed = fit(14, &all).unwrap();
    assert_eq!(skipping.edges(), listed.edges());
    assert_eq!(skipping.size_distribution(1), skipping.size_distribution(1));
    let [skipping, listed] = [skipping, listed].map(|graph| {
        let mut sizes = [[0.0; 2]; 9];
        for row in (0..4000).flat_map(|seed| graph.size_distribution(seed)) {
            sizes[row.outages][0] += row.real as f64;
            sizes[row.outages][1] += row.synthetic as f64;
        }
        assert_eq!(sizes.iter().map(|size| size[1]).sum::<f64>(), 28.0 * 4000.0);
        sizes
    });
    for (one, other) in skipping.into_iter().zip(listed) {
        assert_eq!(one[0], other[0]);
        assert_near(one[1], other[1], 4.0 * (one[1] + other[1]).sqrt());
    }
}

#[test]
fn synthetic_cascades_on_a_tree_have_the_expected_size() {
    let cascades = vec![cascade(&[0], &[(0.0, 1), (0.0, 2)]); 20_000];
    let others = vec![cascade(&[0], &[(0.0, 1), (20.0, 3)]); 20_000];
    let graph = fit(4, &[cascades, others.clone(), others].concat()).unwrap();
    let sizes = graph.size_distribution(7);
    let outages: u64 = sizes.iter().map(|row| row.outages as u64 * row.synthetic).sum();
    let expected: f64 = graph.expected_outages(&set(&[0])).unwrap().iter().sum();
    assert_near(outages as f64 / 60_000.0, expected, 0.015);
}

#[test]
fn exports_escape_their_labels() {
    let graph = fit(3, &[cascade(&[0], &[(0.0, 1)])]).unwrap();
    let label = |c: Component| ["A & \"B\", <1>\u{7}", "plain", "untouched"][c.index()].to_string();
    let csv = graph.to_csv(label);
    assert!(
        csv.starts_with("from,to,g,h0,h1plus\n\"A & \"\"B\"\", <1>\u{7}\",plain,1,0.632"),
        "{csv}"
    );
    let xml = graph.to_graphml(label);
    assert!(xml.contains(">A &amp; &quot;B&quot;, &lt;1&gt; <") && !xml.contains("untouched"));
    assert!(xml.contains(r#"<edge source="n1" target="n2"><data key="g">1</data>"#));
}

#[test]
fn bad_input_is_refused() {
    use InfluenceError::*;
    let good = [cascade(&[0], &[(0.0, 1)])];
    assert_eq!(fit(2, &[cascade(&[0], &[])]), Err(NoCascades));
    assert_eq!(fit(1, &good), Err(UnknownComponent { number: 2, components: 1 }));
    assert_eq!(fit(2, &[cascade(&[], &[(0.0, 1)])]), Err(NoInitiating(1)));
    assert_eq!(fit(3, &[cascade(&[0], &[(2.0, 1), (1.0, 2)])]), Err(TripTimes(1)));
    let settings = Settings { gap_s: -1.0, pooled: false };
    assert_eq!(InfluenceGraph::fit(2, &good, settings, None), Err(Gap(-1.0)));
    let census = self::Census::of_pairs(2, set(&[0, 1]));
    let mismatch = InfluenceGraph::fit(2, &good, Settings::default(), Some(&census));
    assert_eq!(mismatch, Err(InfluenceError::Census));
    let graph = fit(2, &good).unwrap();
    assert!(matches!(graph.criticality(0.1, 2.0), Err(Share { value: 2.0, .. })));
    assert!(matches!(graph.expected_outages(&set(&[2])), Err(UnknownComponent { number: 3, .. })));
}
