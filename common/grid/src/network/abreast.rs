//! Solving several cascades' flows at once, one to each lane of a vector register.
//!
//! Each keeps its own factor. They share the pattern, and so the indexing that most of a sweep's time
//! goes to. A lane computes the very bits that its solver would by itself.

use super::factor::backward_abreast;
use super::{ABREAST, Solver};

/// Scratch space, for solvers of one network.
#[derive(Debug, Default)]
pub struct Abreast {
    angles_rad: Vec<[f64; ABREAST]>,
    doubtful: Vec<u64>,
}

impl Abreast {
    /// [`Solver::solve`] for each that is given. They are clones of one.
    pub fn solve(&mut self, solvers: &mut [Option<&mut Solver>; ABREAST]) {
        if solvers.iter().flatten().count() < 2 {
            return solvers.iter_mut().flatten().for_each(|solver| solver.solve());
        }
        solvers.iter_mut().flatten().for_each(|solver| solver.reduce());
        let Some(first) = solvers.iter().flatten().next() else { return };
        let pattern = first.pattern;
        // An empty lane repeats another.
        let inputs = solvers.each_ref().map(|solver| solver.as_ref().unwrap_or(first).reduced());
        self.angles_rad.resize(pattern.mesh_nodes, [0.0; ABREAST]);
        backward_abreast(pattern, inputs, &mut self.angles_rad);
        first.limits().doubtful_abreast(&self.angles_rad, &mut self.doubtful);
        for (lane, solver) in solvers.iter_mut().enumerate() {
            let Some(solver) = solver else { continue };
            let core = pattern.chain_nodes..pattern.mesh_nodes;
            for (own, all) in solver.angles_rad[core.clone()].iter_mut().zip(&self.angles_rad[core])
            {
                *own = all[lane];
            }
            solver.doubts.take(&self.doubtful, lane);
        }
    }
}
