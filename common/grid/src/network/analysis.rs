//! What follows from a grid's branches alone. The hours of a day and the snapshots of one grid mostly
//! have the same, so a process keeps the last few. One that is found again holds the very bits that
//! would have been computed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::factor::Factor;
use super::pattern::Pattern;
use super::{Graph, LANES, Lanes, Line};
use crate::GridError;

/// A case, the hour's grid with its units off, and one to spare.
const MOST_RECENT: usize = 3;
/// A larger analysis is not kept. It is a trifle beside a study of its grid.
const MOST_BYTES: usize = 24 << 20;
/// Enough for the outage factors of about 3,000 branches.
const MOST_KEPT_BYTES: usize = 80 << 20;
/// Keeping the factors costs about as much as computing them this many times.
const USES_BEFORE_KEEPING: usize = 2;

/// The most recently used is last.
static RECENT: Mutex<Vec<Arc<Analysis>>> = Mutex::new(Vec::new());

fn recent() -> MutexGuard<'static, Vec<Arc<Analysis>>> {
    RECENT.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug)]
pub(super) struct Analysis {
    lines: Vec<Line>,
    only_loads: Vec<bool>,
    pub pattern: Pattern,
    pub factor: Factor,
    uses: AtomicUsize,
    kept: OnceLock<KeptFactors>,
}

/// The dense factors of a small network, from which every dispatch of it takes its rows.
#[derive(Debug)]
pub(crate) struct KeptFactors {
    /// For each [`LANES`] meshed branches, by branch.
    pub outage_factors: Vec<Vec<Lanes>>,
    /// Likewise, the largest of those in magnitude.
    pub largest: Vec<Vec<f32>>,
    /// By branch, `(outage, factor)` with the lowest factor and with the highest.
    pub extremes: Vec<[(usize, f64); 2]>,
    /// By branch, as they are asked for.
    pub shift_factors: Vec<OnceLock<Vec<f64>>>,
}

impl KeptFactors {
    /// `solve` gives the factors of up to [`LANES`] outages.
    pub(super) fn new(
        branches: usize,
        meshed: &[usize],
        solve: impl FnMut(&[usize]) -> Vec<Lanes>,
    ) -> Self {
        let outage_factors: Vec<Vec<Lanes>> = meshed.chunks(LANES).map(solve).collect();
        let mut extremes = Vec::from_iter((0..branches).map(|branch| [(branch, 0.0); 2]));
        let mut bound = |(factors, outages): (&Vec<Lanes>, &[usize])| {
            let of_branch = |(factors, [lowest, highest]): (&Lanes, &mut [(usize, f64); 2])| {
                let mut largest = 0.0;
                for (&outage, &factor) in outages.iter().zip(factors) {
                    *lowest = if factor < lowest.1 { (outage, factor) } else { *lowest };
                    *highest = if factor > highest.1 { (outage, factor) } else { *highest };
                    largest = if factor.abs() > largest { factor.abs() } else { largest };
                }
                largest as f32
            };
            factors.iter().zip(&mut extremes).map(of_branch).collect()
        };
        let largest = outage_factors.iter().zip(meshed.chunks(LANES)).map(&mut bound).collect();
        Self { outage_factors, largest, extremes, shift_factors: vec![OnceLock::new(); branches] }
    }
}

impl Analysis {
    /// `only_loads` is true of a bus with no unit in service.
    pub fn of(
        graph: &Graph,
        lines: &[Line],
        only_loads: Vec<bool>,
    ) -> Result<Arc<Self>, GridError> {
        let is_same = |one: &Arc<Self>| one.lines == lines && one.only_loads == only_loads;
        let found = recent().iter().find(|one| is_same(one)).cloned();
        let analysis = match found {
            Some(analysis) => analysis,
            None => Arc::new(Self::new(graph, lines, only_loads)?),
        };
        if analysis.rough_bytes() <= MOST_BYTES {
            let mut recent = recent();
            recent.retain(|other| !Arc::ptr_eq(other, &analysis));
            recent.push(Arc::clone(&analysis));
            if recent.len() > MOST_RECENT {
                recent.remove(0);
            }
        }
        Ok(analysis)
    }

    fn rough_bytes(&self) -> usize {
        let Pattern { update_targets, rows, .. } = &self.pattern;
        4 * update_targets.len()
            + 20 * rows.len()
            + 100 * (self.lines.len() + self.only_loads.len())
    }

    fn new(graph: &Graph, lines: &[Line], only_loads: Vec<bool>) -> Result<Self, GridError> {
        let pattern = Pattern::new(graph, lines, only_loads.clone())?;
        let mut factor = Factor::empty(&pattern);
        factor.compute(&pattern, lines, &[]);
        let (lines, uses, kept) = (lines.to_vec(), AtomicUsize::new(0), OnceLock::new());
        Ok(Self { lines, only_loads, pattern, factor, uses, kept })
    }

    pub fn kept(&self) -> Option<&KeptFactors> {
        self.kept.get()
    }

    /// Counts a use of all outage factors, and keeps them once that pays and if they are few enough.
    pub fn keep(
        &self,
        meshed: usize,
        compute: impl FnOnce() -> KeptFactors,
    ) -> Option<&KeptFactors> {
        let fits = meshed * self.lines.len() * size_of::<f64>() <= MOST_KEPT_BYTES;
        (fits && self.uses.fetch_add(1, Relaxed) >= USES_BEFORE_KEEPING).then(|| {
            self.kept.get_or_init(|| {
                // The process keeps no more than one set of them for later.
                recent().retain(|other| other.kept().is_none());
                compute()
            })
        })
    }
}
