//! The highest-scoring pairs, which come to the same however they are split into batches.

use gridrisk_grid::Component;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RankedPairs {
    most: usize,
    /// It may hold about twice `most`, and a pair more than once, until it is trimmed.
    scored: Vec<([Component; 2], f64)>,
}

impl RankedPairs {
    pub(crate) fn new(most: usize) -> Self {
        Self { most, scored: Vec::new() }
    }

    pub(crate) fn offer(&mut self, pair: [Component; 2], score: f64) {
        self.scored.push((pair, score));
        if self.scored.len() / 2 > self.most {
            self.trim();
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.most = other.most;
        other.scored.into_iter().for_each(|(pair, score)| self.offer(pair, score));
    }

    /// Keeps each pair's highest score, and then the highest pairs.
    pub(crate) fn trim(&mut self) {
        self.scored.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        self.scored.dedup_by_key(|scored| scored.0);
        self.scored.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(b.0.cmp(&a.0)));
        self.scored.truncate(self.most);
    }

    pub(crate) fn scored(&self) -> &[([Component; 2], f64)] {
        &self.scored
    }

    pub(crate) fn into_ascending(mut self) -> Vec<[Component; 2]> {
        self.trim();
        let mut pairs = Vec::from_iter(self.scored.into_iter().map(|scored| scored.0));
        pairs.sort_unstable();
        pairs
    }
}

#[test]
fn the_best_pairs_do_not_depend_on_the_batches() {
    let pair = |first: usize| [first, 100].map(Component::at);
    // Each pair is offered twice, and the better of its scores is its number's last digit.
    let offers = (0..60).map(|at| (pair(at % 30), (at % 10 * (at / 30)) as f64));
    let offers = Vec::from_iter(offers);
    for size in [1, 7, 60] {
        let mut all = RankedPairs::default();
        for batch in offers.chunks(size).rev() {
            let mut ranked = RankedPairs::new(4);
            batch.iter().for_each(|&(pair, score)| ranked.offer(pair, score));
            ranked.trim();
            all.merge(ranked);
        }
        assert_eq!(all.into_ascending(), [9, 19, 28, 29].map(pair));
    }
}
