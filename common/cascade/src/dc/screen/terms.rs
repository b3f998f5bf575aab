//! A change of flows, as a few of the screen's columns with a coefficient each.

/// A set with no more columns than this is judged with small buffers.
pub(super) const FEW_COLUMNS: usize = 7;
/// A set with more goes to the simulator, which is then as quick.
pub(super) const MANY_COLUMNS: usize = 24;
/// The units' answer takes two knots and the shedding of load.
pub(super) const FEW_TERMS: usize = FEW_COLUMNS + 3;
pub(super) const MANY_TERMS: usize = MANY_COLUMNS + 3;

/// `(column, MW)` pairs.
pub(super) struct Terms<const N: usize> {
    items: [(u32, f64); N],
    pub count: usize,
}

impl<const N: usize> Terms<N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { items: [(0, 0.0); N], count: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, column: usize, mw: f64) {
        self.items[self.count] = (column as u32, mw);
        self.count += 1;
    }

    #[inline(always)]
    pub fn mw_of(&self, column: usize) -> Option<f64> {
        self.iter().find(|term| term.0 == column).map(|term| term.1)
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.items[..self.count].iter().map(|&(column, mw)| (column as usize, mw))
    }
}

/// The grid just after a set of outages.
pub(super) struct After<const N: usize> {
    pub terms: Terms<N>,
    pub lost_mw: f64,
    /// No flow is further than this from its true value.
    pub error_mw: f64,
    /// How much the meshed outages magnify an error.
    pub magnification: f64,
}

impl<const N: usize> Default for After<N> {
    #[inline(always)]
    fn default() -> Self {
        Self { terms: Terms::new(), lost_mw: 0.0, error_mw: 0.0, magnification: 1.0 }
    }
}
