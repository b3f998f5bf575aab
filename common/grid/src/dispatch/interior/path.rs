//! Mehrotra's predictor-corrector method, for a dispatch stated in angles.

use super::blocks::Pair;
use super::newton::Newton;
use crate::GridError;
use crate::network::Network;

const MOST_STEPS: usize = 150;
/// How near to a bound a step may go.
const STEP_SHARE: f64 = 0.995;
/// The cost may be this far above the optimum, relatively.
const GAP: f64 = 1e-9;
const BALANCED_MW: f64 = 1e-7;

/// One straight piece of a cost curve.
pub struct Segment {
    pub bus: usize,
    pub width_mw: f64,
    pub price: f64,
}

/// `Σ coefficient × node ≤ most`, over angles and one slack.
#[derive(Default)]
pub struct Row {
    terms: [(usize, f64); 5],
    count: usize,
    pub most: f64,
}

impl Row {
    pub fn add(&mut self, node: usize, coefficient: f64) {
        let at = self.terms().iter().position(|term| term.0 == node).unwrap_or(self.count);
        self.terms[at] = (node, self.terms[at].1 + coefficient);
        self.count = self.count.max(at + 1);
    }

    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms[..self.count]
    }

    pub fn activity(&self, nodes: &[Pair]) -> f64 {
        self.terms().iter().map(|&(node, coefficient)| coefficient * nodes[node][0]).sum()
    }

    pub fn spread(&self, amount: f64, nodes: &mut [Pair]) {
        self.terms().iter().for_each(|&(node, coefficient)| nodes[node][0] += amount * coefficient);
    }
}

/// The nodes are the buses, with their angles' changes from the base case, and then the slacks.
pub struct Programme<'a> {
    pub network: &'a Network,
    pub segments: Vec<Segment>,
    /// By bus: what its segments inject while no angle has changed.
    pub needed_mw: Vec<f64>,
    /// By bus: one in each island, whose angle stays. No row has a term for it.
    pub is_reference: Vec<bool>,
    pub slack_prices: Vec<f64>,
    /// With one for each slack, which keeps it from falling below 0.
    pub rows: Vec<Row>,
}

impl Programme<'_> {
    pub fn nodes(&self) -> usize {
        self.needed_mw.len() + self.slack_prices.len()
    }

    /// The susceptance matrix times the prices, and times the angles.
    pub fn network_terms(&self, nodes: &[Pair]) -> Vec<Pair> {
        let mut terms = vec![Pair::default(); nodes.len()];
        for line in &self.network.lines {
            let (from, to) = (line.from as usize, line.to as usize);
            let across = [1, 0].map(|at| line.mw_per_rad * (nodes[from][at] - nodes[to][at]));
            terms[from] = [terms[from][0] + across[0], terms[from][1] + across[1]];
            terms[to] = [terms[to][0] - across[0], terms[to][1] - across[1]];
        }
        terms
            .iter_mut()
            .zip(&self.is_reference)
            .filter(|bus| *bus.1)
            .for_each(|bus| bus.0[0] = 0.0);
        terms
    }
}

/// A point, or a step from one. The bounds are each segment's lower and upper, then the rows.
struct Point {
    nodes: Vec<Pair>,
    /// The distance to each bound.
    rooms: Vec<f64>,
    prices: Vec<f64>,
}

/// What a point leaves unmet.
struct Residuals {
    /// By node: of its dual equation, and of its balance.
    nodes: Vec<Pair>,
    segments: Vec<f64>,
    rows: Vec<f64>,
}

/// The MW in each segment at the optimum.
pub fn follow(programme: &Programme, start_gap: f64) -> Result<Vec<f64>, GridError> {
    let (mut newton, mut point) = (Newton::new(programme)?, Point::start(programme, start_gap));
    let (segments, buses) = (&programme.segments, programme.needed_mw.len());
    let mut best = None;
    for _ in 0..MOST_STEPS {
        let residuals = point.residuals(programme);
        let gap: f64 =
            point.rooms.iter().zip(&point.prices).map(|(room, price)| room * price).sum();
        let filled_mw = || point.rooms[..2 * segments.len()].iter().step_by(2).copied();
        let slacks_mw = || point.nodes[buses..].iter().map(|node| node[0]);
        let prices = segments
            .iter()
            .map(|segment| segment.price)
            .chain(programme.slack_prices.iter().copied());
        let cost: f64 =
            filled_mw().chain(slacks_mw()).zip(prices).map(|(mw, price)| mw * price.abs()).sum();
        let unmet =
            residuals.nodes.iter().map(|node| node[1]).chain(residuals.rows.iter().copied());
        let unmet_mw = unmet.fold(0.0, |most: f64, mw| most.max(mw.abs()));
        // 1 or less at the optimum. Rounding may keep a point from getting there.
        let distance = (gap / (GAP * (1.0 + cost))).max(unmet_mw / BALANCED_MW);
        let least = best.as_ref().map_or(f64::INFINITY, |best: &(f64, _)| best.0);
        if !(gap + cost).is_finite() {
            break;
        }
        if distance < least {
            best = Some((distance, filled_mw().collect()));
        }
        if distance <= 1.0 || (least < 1e3 && distance > 2.0 * least) {
            break;
        }
        point.advance(programme, &mut newton, &residuals, gap, distance < 1e6);
    }
    best.filter(|best| best.0 < 1e4).map(|best| best.1).ok_or(GridError::DispatchStalled)
}

impl Point {
    /// Every bound's room times its price is `gap`, and each segment's costs are in balance.
    fn start(programme: &Programme, gap: f64) -> Self {
        let mut rooms = Vec::new();
        for &Segment { width_mw, price, .. } in &programme.segments {
            let pull = price.abs() * width_mw / gap;
            let near_mw = 2.0 * width_mw / (2.0 + pull + (4.0 + pull * pull).sqrt());
            let far_mw = width_mw - near_mw;
            rooms.extend(if price > 0.0 { [near_mw, far_mw] } else { [far_mw, near_mw] });
        }
        let buses = programme.needed_mw.iter().map(|_| Pair::default());
        let nodes: Vec<Pair> =
            buses.chain(programme.slack_prices.iter().map(|price| [gap / price, 0.0])).collect();
        let room = |row: &Row| {
            (row.most - row.activity(&nodes)).max(if row.terms().len() > 1 { 10.0 } else { 1e-3 })
        };
        rooms.extend(programme.rows.iter().map(room));
        Self { nodes, prices: rooms.iter().map(|room| gap / room).collect(), rooms }
    }

    fn residuals(&self, programme: &Programme) -> Residuals {
        let (mut nodes, first_row) =
            (programme.network_terms(&self.nodes), 2 * programme.segments.len());
        let (buses, slacks) = nodes.split_at_mut(programme.needed_mw.len());
        buses.iter_mut().zip(&programme.needed_mw).for_each(|(bus, mw)| bus[1] += mw);
        slacks.iter_mut().zip(&programme.slack_prices).for_each(|(slack, price)| slack[0] += price);
        let segments = programme.segments.iter().enumerate().map(|(at, segment)| {
            nodes[segment.bus][1] -= self.rooms[2 * at];
            segment.price - self.nodes[segment.bus][1] - self.prices[2 * at]
                + self.prices[2 * at + 1]
        });
        let segments = segments.collect();
        let rows = (first_row..).zip(&programme.rows).map(|(at, row)| {
            row.spread(self.prices[at], &mut nodes);
            row.activity(&self.nodes) + self.rooms[at] - row.most
        });
        Residuals { rows: rows.collect(), segments, nodes }
    }

    fn advance(
        &mut self,
        programme: &Programme,
        newton: &mut Newton,
        residuals: &Residuals,
        gap: f64,
        is_near: bool,
    ) {
        let weights: Vec<f64> =
            self.prices.iter().zip(&self.rooms).map(|(price, room)| price / room).collect();
        let (of_segments, of_rows) = weights.split_at(2 * programme.segments.len());
        let responses: Vec<f64> =
            of_segments.chunks(2).map(|bounds| 1.0 / (bounds[0] + bounds[1])).collect();
        // An island with nothing to move would have no price.
        let mut by_bus: Vec<f64> =
            programme.is_reference.iter().map(|&is| if is { 1e-20 } else { 0.0 }).collect();
        programme
            .segments
            .iter()
            .zip(&responses)
            .for_each(|(segment, mw)| by_bus[segment.bus] += mw);
        newton.factor(of_rows.to_vec(), by_bus);

        let direction = |pushes: &[f64], refinements| {
            let system = System { programme, residuals, weights: &weights, responses: &responses };
            system.direction(newton, pushes, refinements)
        };
        let straight = direction(&self.prices.iter().map(|price| -price).collect::<Vec<_>>(), 0);
        let [primal, dual] = self.reach(&straight).map(|share| share.min(1.0));
        let after = |at: usize| {
            (self.rooms[at] + primal * straight.rooms[at])
                * (self.prices[at] + dual * straight.prices[at])
        };
        let fall = (0..weights.len()).map(after).sum::<f64>() / gap;
        let aim = fall * fall * fall * gap / weights.len() as f64;
        let push = |at: usize| {
            (aim - straight.rooms[at] * straight.prices[at]) / self.rooms[at] - self.prices[at]
        };
        let step = direction(
            &(0..weights.len()).map(push).collect::<Vec<_>>(),
            if is_near { 2 } else { 0 },
        );

        let [primal, dual] = self.reach(&step).map(|share| (STEP_SHARE * share).min(1.0));
        self.rooms.iter_mut().zip(step.rooms).for_each(|(room, change)| *room += primal * change);
        self.prices.iter_mut().zip(step.prices).for_each(|(price, change)| *price += dual * change);
        for (node, change) in self.nodes.iter_mut().zip(step.nodes) {
            *node = [node[0] + primal * change[0], node[1] + dual * change[1]];
        }
    }

    /// The shares of a step at which the first room, and the first price, reaches 0.
    fn reach(&self, step: &Self) -> [f64; 2] {
        [(&self.rooms, &step.rooms), (&self.prices, &step.prices)].map(|(values, changes)| {
            1.0 / values
                .iter()
                .zip(changes)
                .fold(0.0, |most: f64, (value, change)| most.max(-change / value))
        })
    }
}

/// The Newton equations at one point.
struct System<'a> {
    programme: &'a Programme<'a>,
    residuals: &'a Residuals,
    /// By bound: its price over its room.
    weights: &'a [f64],
    /// By segment: the MW by which it answers a unit of price.
    responses: &'a [f64],
}

impl System<'_> {
    /// `pushes` are the changes that the bounds' prices would take if no room changed.
    fn direction(&self, newton: &Newton, pushes: &[f64], refinements: usize) -> Point {
        let (Programme { segments, rows, .. }, residuals) = (self.programme, self.residuals);
        let pull = |at: usize| pushes[2 * at] - pushes[2 * at + 1] - residuals.segments[at];
        let mut wanted: Vec<Pair> =
            residuals.nodes.iter().map(|node| node.map(|unmet| -unmet)).collect();
        segments
            .iter()
            .enumerate()
            .for_each(|(at, segment)| wanted[segment.bus][1] += self.responses[at] * pull(at));
        for ((at, row), unmet) in (2 * segments.len()..).zip(rows).zip(&residuals.rows) {
            row.spread(-pushes[at] - self.weights[at] * unmet, &mut wanted);
        }
        let (nodes, mut rooms) =
            (newton.solve(&wanted, refinements), Vec::with_capacity(pushes.len()));
        for (at, segment) in segments.iter().enumerate() {
            let change_mw = self.responses[at] * (nodes[segment.bus][1] + pull(at));
            rooms.extend([change_mw, -change_mw]);
        }
        rooms.extend(
            rows.iter().zip(&residuals.rows).map(|(row, unmet)| -unmet - row.activity(&nodes)),
        );
        let prices = (0..rooms.len()).map(|at| pushes[at] - self.weights[at] * rooms[at]).collect();
        Point { nodes, rooms, prices }
    }
}
