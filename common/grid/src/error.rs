//! Why a grid that was read cannot be solved or dispatched.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum GridError {
    #[error(
        "the flows have no solution: the reactances around bus {bus} cancel each other. \
         Check the negative reactances there"
    )]
    Singular { bus: String },
    #[error(
        "the grid is meshed far more densely than a power grid is, and its factor would not fit in \
         memory. Check the branches' bus numbers, or use a case that has not been reduced"
    )]
    TooDense,
    #[error(
        "no dispatch exists: the units' minimum outputs add up to {minimum_mw:.1} MW in the island \
         of bus {bus}, but its load is {load_mw:.1} MW. Raise the load, take units out of service \
         or lower their Pmin"
    )]
    MinimumAboveLoad { bus: String, minimum_mw: f64, load_mw: f64 },
    #[error(
        "no dispatch exists: even with load shed, {limit} cannot be met together with the units' \
         minimum outputs and the other limits. Correct the ratings, or the units' limits"
    )]
    LimitOutOfReach { limit: String },
    #[error(
        "unit {unit} has Pmin {min_mw} MW above Pmax {max_mw} MW. Correct its limits in the case"
    )]
    CrossedLimits { unit: usize, min_mw: f64, max_mw: f64 },
    #[error(
        "the dispatch did not converge. Look for extreme reactances, ratings or costs in the case"
    )]
    DispatchStalled,
}
