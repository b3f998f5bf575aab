//! Spatially correlated branch outages, by a Gaussian copula.

mod distance;
mod error;
mod normal;
mod quadrature;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use gridrisk_grid::{Branch, Component, Coordinates, Grid, Numbering};

use crate::sum::{Probabilities, product};
use distance::Segment;
pub use error::CopulaError;
use normal::{Tail, Triple, bivariate};

/// The most branches whose joint probability can be computed.
pub const MOST_BRANCHES: usize = 3;

/// Keeps the conditional tails of parallel branches defined at `ρ₀ = 1`.
const STRONGEST_CORRELATION: f64 = 1.0 - 1e-8;

/// Branches at distance `d` have correlation `ρ₀ · exp(−d / length)`. Units are independent.
#[derive(Debug)]
pub struct Copula {
    numbering: Numbering,
    rho0: f64,
    length: f64,
    /// `None` for a branch that is out of service and has no place.
    segments: Vec<Option<Segment>>,
    tails: Vec<Tail>,
    /// Of each component, and 1 for those given as out.
    probabilities: Vec<f64>,
    given_branches: Vec<Component>,
    repaired_triples: AtomicU64,
}

/// The branches of one joint tail.
#[derive(Clone, Copy, Default)]
struct Group {
    rows: [usize; MOST_BRANCHES],
    count: usize,
}

impl Group {
    fn of<'a>(branches: impl Iterator<Item = &'a Component>) -> Option<Self> {
        let mut group = Self::default();
        for branch in branches {
            if group.position(*branch).is_none() {
                *group.rows.get_mut(group.count)? = branch.index();
                group.count += 1;
            }
        }
        Some(group)
    }

    fn position(&self, branch: Component) -> Option<usize> {
        self.rows[..self.count].iter().position(|&row| row == branch.index())
    }
}

impl Copula {
    /// `probabilities` has the branches, then optionally the units. `length` is in km for
    /// geographic coordinates, and otherwise in their own unit.
    pub fn new(
        grid: &Grid,
        coordinates: &Coordinates,
        probabilities: &[f64],
        rho0: f64,
        length: f64,
    ) -> Result<Self, CopulaError> {
        let numbering = grid.numbering();
        if !(0.0..=1.0).contains(&rho0) {
            return Err(CopulaError::Rho0(rho0));
        }
        if !(length.is_finite() && length >= 0.0) {
            return Err(CopulaError::Length(length));
        }
        let (given, branches) = (probabilities.len(), numbering.branches);
        if given < branches {
            return Err(CopulaError::TooFewProbabilities { given, branches });
        }
        if let Some(at) = probabilities.iter().position(|p| !(0.0..=1.0).contains(p)) {
            let component = numbering.name(Component::at(at));
            return Err(CopulaError::Probability { component, value: probabilities[at] });
        }
        let mut probabilities = probabilities.to_vec();
        probabilities.resize(numbering.components(), 0.0);
        Ok(Self {
            numbering,
            rho0: if length == 0.0 { 0.0 } else { rho0 },
            length,
            segments: segments(grid, coordinates)?,
            tails: probabilities[..branches].iter().map(|&p| Tail::with_probability(p)).collect(),
            probabilities,
            given_branches: Vec::new(),
            repaired_triples: AtomicU64::new(0),
        })
    }

    /// Conditions on these components being out. Build the copula with their ordinary
    /// probabilities, not with 1: the rarer an outage, the more it says about its neighbours.
    ///
    /// A given member's derivative is the set's probability, as under independence with `p = 1`.
    pub fn given(mut self, out: &[Component]) -> Result<Self, CopulaError> {
        for &component in out {
            let name = || self.numbering.name(component);
            let Some(probability) = self.probabilities.get_mut(component.index()) else {
                return Err(CopulaError::UnknownGiven { component: name() });
            };
            if self.rho0 > 0.0 && component.index() < self.numbering.branches {
                // Three such probabilities still multiply to a divisor above 0.
                if *probability < 1e-90 {
                    return Err(CopulaError::ImpossibleGiven { branch: name() });
                }
                self.given_branches.push(component);
            }
            *probability = 1.0;
        }
        Ok(self)
    }

    /// Whether the set has at most [`MOST_BRANCHES`] branches. Larger ones count as independent.
    pub fn supports(&self, set: &[Component]) -> bool {
        Group::of(self.branches(set)).is_some()
    }

    /// Whether the set and the given outages have at most [`MOST_BRANCHES`] branches together.
    /// Otherwise the set is conditioned only on the given outages that it holds.
    pub fn conditions_fully(&self, set: &[Component]) -> bool {
        Group::of(self.branches(set).chain(&self.given_branches)).is_some()
    }

    /// Whether the set's matrix is not positive definite, and is shrunk.
    pub fn repairs(&self, set: &[Component]) -> bool {
        self.groups(set).is_some_and(|(_, group)| group.count == 3 && self.triple(group.rows).1)
    }

    /// How many evaluations so far met a matrix that was not positive definite, and shrank it.
    pub fn repaired_triples(&self) -> u64 {
        self.repaired_triples.load(Ordering::Relaxed)
    }

    /// `None` unless both are branches with a place.
    pub fn distance(&self, one: Component, other: Component) -> Option<f64> {
        let segment = |branch: Component| self.segments.get(branch.index())?.as_ref();
        Some(segment(one)?.distance(segment(other)?))
    }

    fn branches<'a>(&self, set: &'a [Component]) -> impl Iterator<Item = &'a Component> {
        set.iter().filter(|member| member.index() < self.numbering.branches)
    }

    /// The set's branches, and those of its joint tail. `None` if it counts as independent.
    fn groups(&self, set: &[Component]) -> Option<(Group, Group)> {
        let in_set = Group::of(self.branches(set)).filter(|_| self.rho0 > 0.0)?;
        Some((in_set, Group::of(self.branches(set).chain(&self.given_branches)).unwrap_or(in_set)))
    }

    /// With whether it was repaired.
    fn triple(&self, [a, b, c]: [usize; 3]) -> (Triple, bool) {
        Triple::repairing([self.correlation(b, c), self.correlation(a, c), self.correlation(a, b)])
    }

    fn correlation(&self, one: usize, other: usize) -> f64 {
        self.distance(Component::at(one), Component::at(other)).map_or(0.0, |distance| {
            (self.rho0 * libm::exp(-distance / self.length)).min(STRONGEST_CORRELATION)
        })
    }

    /// The group's joint tail, the derivatives of its first members, and whether it was repaired.
    fn joint(&self, group: Group, derivatives: &mut [f64]) -> (f64, bool) {
        let mut derive = |of: &dyn Fn(usize) -> f64| {
            derivatives.iter_mut().enumerate().for_each(|(at, derivative)| *derivative = of(at));
        };
        match group.rows[..group.count] {
            [a] => {
                derive(&|_| 1.0);
                (self.tails[a].probability, false)
            }
            [a, b] => {
                let (tails, rho) = ([self.tails[a], self.tails[b]], self.correlation(a, b));
                derive(&|at| tails[1 - at].given(tails[at].limit, rho).probability);
                (bivariate(tails[0], tails[1], rho), false)
            }
            [a, b, c] => {
                let tails = [self.tails[a], self.tails[b], self.tails[c]];
                let (triple, repaired) = self.triple([a, b, c]);
                derive(&|at| triple.derivative(tails, at));
                (triple.trivariate(tails), repaired)
            }
            _ => (1.0, false),
        }
    }
}

impl Probabilities for Copula {
    fn with_derivatives(&self, set: &[Component], derivatives: &mut [f64]) -> f64 {
        let alone = |member: Component| self.probabilities.get(member.index()).map_or(0.0, |p| *p);
        let Some((in_set, group)) = self.groups(set) else {
            return product(set, derivatives, alone);
        };
        let held = self.given_branches.iter().filter(|&&branch| group.position(branch).is_some());
        let condition = Group::of(held).unwrap_or_default();

        let mut slopes = [0.0; MOST_BRANCHES];
        let wanted = if derivatives.is_empty() { 0 } else { in_set.count };
        let (joint, repaired) = self.joint(group, &mut slopes[..wanted]);
        if repaired {
            self.repaired_triples.fetch_add(1, Ordering::Relaxed);
        }
        let divisor = self.joint(condition, &mut []).0;
        let branches = (joint / divisor).min(1.0);

        let if_unit = |member| if in_set.position(member).is_some() { 1.0 } else { alone(member) };
        let units = product(set, derivatives, if_unit);
        for (&member, derivative) in set.iter().zip(derivatives) {
            *derivative *= match in_set.position(member) {
                Some(at) if condition.position(member).is_none() => slopes[at] / divisor,
                _ => branches,
            };
        }
        units * branches
    }
}

fn segments(grid: &Grid, coordinates: &Coordinates) -> Result<Vec<Option<Segment>>, CopulaError> {
    let position = |bus: usize| coordinates.positions.get(bus).copied().flatten();
    let mut missing = BTreeSet::new();
    for branch in &grid.branches {
        for bus in [branch.from, branch.to] {
            match position(bus) {
                None if grid.branch_is_live(branch) => _ = missing.insert(bus),
                Some(position) if !is_place(position, coordinates.geographic) => {
                    return Err(CopulaError::Position { bus: grid.bus_label(bus), position });
                }
                _ => {}
            }
        }
    }
    if !missing.is_empty() {
        let buses = missing.into_iter().map(|bus| grid.bus_label(bus)).collect();
        return Err(CopulaError::MissingCoordinates { buses });
    }
    let segment = |branch: &Branch| {
        Some(Segment::new([position(branch.from)?, position(branch.to)?], coordinates.geographic))
    };
    Ok(grid.branches.iter().map(segment).collect())
}

fn is_place([x, y]: [f64; 2], geographic: bool) -> bool {
    // Squared distances must not overflow.
    const FARTHEST: f64 = 1e150;
    x.abs() <= FARTHEST && y.abs() <= if geographic { 90.0 } else { FARTHEST }
}
