//! How many malignancies each one that was found stands for.
//!
//! Every method comes down to a weight for each set, and the risk is `Σ weight · size · probability`.
//! The weights do not depend on the probabilities asked about, so what-if questions reuse them.

use gridrisk_grid::Component;

use crate::documents::{Basis, OrderReport};
use crate::ledger::Ledger;

/// Random Chemistry ends with at most this many outages.
pub const LARGEST_ORDER: usize = 8;

/// A malignancy with its place in the estimate.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub set: &'a [Component],
    pub id: u32,
    pub lost_mw: f64,
    pub weight: f64,
    /// How often the unbiased sample drew it.
    pub draws: u64,
    /// Whether it was tried for certain, and so adds nothing to a sample's error.
    pub is_settled: bool,
}

/// One order, with its counts filled in and its risk still to come.
pub struct Order<'a> {
    pub report: OrderReport,
    pub sets: Vec<Weighted<'a>>,
    /// Of a sample: the probability that one draw stands for.
    pub draw_probability: f64,
    /// Of Random Chemistry: the count at the top of Chao's interval, over the count found.
    pub highest_scale: f64,
}

impl<'a> Order<'a> {
    /// Orders 1 to 8, empty ones included, in which each set stands only for itself.
    pub fn all_as_found(ledger: &'a Ledger) -> Vec<Self> {
        let empty = |k: usize| {
            let report = OrderReport { k, lower_bound: true, ..Default::default() };
            Self { report, sets: Vec::new(), draw_probability: 0.0, highest_scale: 1.0 }
        };
        let mut orders: Vec<Self> = (1..=LARGEST_ORDER).map(empty).collect();
        for (set, found) in &ledger.malignancies {
            let order = &mut orders[set.len() - 1];
            let (id, lost_mw) = (found.id, found.lost_mw);
            order.sets.push(Weighted {
                set,
                id,
                lost_mw,
                weight: 1.0,
                draws: 0,
                is_settled: false,
            });
            order.report.found += 1;
            order.report.estimated += 1;
        }
        orders
    }

    pub fn is_weighed(&self) -> bool {
        self.report.basis != Basis::Found
    }
}
