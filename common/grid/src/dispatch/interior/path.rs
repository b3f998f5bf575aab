//! Mehrotra's predictor-corrector method, with a regularisation that grows where rounding stops it.

use super::blocks::Pair;
use super::newton::Newton;
use super::programme::{Programme, Row, Segment};
use crate::GridError;

const MOST_STEPS: usize = 150;
/// How near to a bound a step may go.
const STEP_SHARE: f64 = 0.995;
/// A step this short gives way to a centring one. If that is as short, rounding has spoilt it.
const SHORT_SHARE: f64 = 0.05;
/// Within one step, a row yields this far to the top price. That bounds its weight in the factor.
const LEAST_YIELD_MW: f64 = 1e-3;
/// At the first point, each bound's room times its price is the cost of this much shed load. A
/// path that starts too near to the bounds jams, so a failed one starts again from further away.
const STARTS_MW: [f64; 2] = [1e2, 1e4];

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

/// The MW in each segment, at a cost within `gap_share` of the optimum.
pub fn follow(programme: &Programme, gap_share: f64) -> Result<Vec<f64>, GridError> {
    let mut newton = Newton::new(programme)?;
    let price = programme.shed_penalty_per_mwh.max(programme.top_price() / 100.0);
    let from = |mw: &f64| {
        follow_from(Point::start(programme, mw * price), programme, &mut newton, gap_share)
    };
    STARTS_MW.iter().find_map(from).ok_or(GridError::DispatchStalled)
}

fn follow_from(
    mut point: Point,
    programme: &Programme,
    newton: &mut Newton,
    gap_share: f64,
) -> Option<Vec<f64>> {
    let (mut least, mut best, mut yield_mw) = (f64::INFINITY, Vec::new(), LEAST_YIELD_MW);
    for _ in 0..MOST_STEPS {
        let residuals = point.residuals(programme);
        let error = point.error(programme, &residuals);
        if error < least {
            (least, best) = (error, point.filled_mw(programme).collect());
        }
        // Rounding may keep a path from the last decades.
        let has_turned = least < 1e3 * gap_share && (error > 2.0 * least || yield_mw > 1.0);
        if error <= gap_share || has_turned || error.is_nan() {
            break;
        }
        let system = System::factor(programme, &point, &residuals, newton, yield_mw);
        let refinements = if error < 1e-3 { 2 } else { 0 };
        let mut step = point.step(&system, refinements);
        if point.reach(&step).iter().any(|&share| share < SHORT_SHARE) {
            step = point.centring_step(&system, refinements);
        }
        let shares = point.reach(&step).map(|share| (STEP_SHARE * share).min(1.0));
        if error < 0.1 && yield_mw < 10.0 && shares.iter().all(|&share| share < SHORT_SHARE) {
            yield_mw *= 30.0;
        } else {
            yield_mw = (yield_mw / 2.0).max(LEAST_YIELD_MW);
            point.advance(step, shares);
        }
    }
    (least < 1e3 * gap_share).then_some(best)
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

    fn filled_mw(&self, programme: &Programme) -> impl Iterator<Item = f64> {
        self.rooms[..2 * programme.segments.len()].iter().step_by(2).copied()
    }

    fn gap(&self) -> f64 {
        self.rooms.iter().zip(&self.prices).map(|(room, price)| room * price).sum()
    }

    /// The gap as a share of the cost, or the largest unmet MW as a share of 100; NaN if lost.
    fn error(&self, programme: &Programme, residuals: &Residuals) -> f64 {
        let slacks_mw = self.nodes[programme.needed_mw.len()..].iter().map(|node| node[0]);
        let prices = programme.segments.iter().map(|segment| &segment.price);
        let priced =
            self.filled_mw(programme).chain(slacks_mw).zip(prices.chain(&programme.slack_prices));
        let cost: f64 = priced.map(|(mw, price)| (mw * price).abs()).sum();
        let unmet = residuals.nodes.iter().map(|node| &node[1]).chain(&residuals.rows);
        let shares = unmet.map(|mw| mw.abs() / 100.0);
        shares
            .fold(self.gap() / (1.0 + cost), |most, share| if share > most { share } else { most })
    }

    /// Aims as far down the path as a straight step towards the optimum would get.
    fn step(&self, system: &System, refinements: usize) -> Self {
        let (bounds, gap) = (0..self.rooms.len(), self.gap());
        let product = |at: usize| self.rooms[at] * self.prices[at];
        let straight = system.direction(bounds.clone().map(|at| -product(at)), 0);
        let [primal, dual] = self.reach(&straight).map(|share| share.min(1.0));
        let after = |at: usize| {
            (self.rooms[at] + primal * straight.rooms[at])
                * (self.prices[at] + dual * straight.prices[at])
        };
        let fall = bounds.clone().map(after).sum::<f64>() / gap;
        let aim = fall * fall * fall * gap / bounds.len() as f64;
        let change = |at: usize| aim - straight.rooms[at] * straight.prices[at] - product(at);
        system.direction(bounds.map(change), refinements)
    }

    fn centring_step(&self, system: &System, refinements: usize) -> Self {
        let aim = 0.5 * self.gap() / self.rooms.len() as f64;
        let changes = self.rooms.iter().zip(&self.prices).map(|(room, price)| aim - room * price);
        system.direction(changes, refinements)
    }

    fn advance(&mut self, step: Self, [primal, dual]: [f64; 2]) {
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
    newton: &'a Newton<'a>,
    /// The MW by which a row yields, within one step, to a rise of 1 in its price.
    mw_per_price: f64,
    /// By bound: 1 over its room, which for a row includes what it yields.
    per_room: Vec<f64>,
    /// By bound: its price over that room.
    weights: Vec<f64>,
    /// By segment: the MW by which it answers a rise of 1 in price.
    responses: Vec<f64>,
}

impl<'a> System<'a> {
    fn factor<'b: 'a>(
        programme: &'a Programme,
        point: &Point,
        residuals: &'a Residuals,
        newton: &'a mut Newton<'b>,
        yield_mw: f64,
    ) -> Self {
        let first_row = 2 * programme.segments.len();
        let mw_per_price = yield_mw / programme.top_price();
        let per_room = |at: usize| {
            1.0 / (point.rooms[at]
                + if at < first_row { 0.0 } else { mw_per_price * point.prices[at] })
        };
        let per_room: Vec<f64> = (0..point.rooms.len()).map(per_room).collect();
        let weights: Vec<f64> =
            point.prices.iter().zip(&per_room).map(|(price, per)| price * per).collect();
        let responses: Vec<f64> =
            weights[..first_row].chunks(2).map(|bounds| 1.0 / (bounds[0] + bounds[1])).collect();
        // An island with nothing to move would have no price.
        let mut by_bus: Vec<f64> =
            programme.is_reference.iter().map(|&is| if is { 1e-20 } else { 0.0 }).collect();
        for (segment, mw) in programme.segments.iter().zip(&responses) {
            by_bus[segment.bus] += mw;
        }
        newton.factor(weights[first_row..].to_vec(), by_bus);
        Self { programme, residuals, newton, mw_per_price, per_room, weights, responses }
    }

    /// The step that changes each bound's room times its price by these amounts.
    fn direction(&self, changes: impl Iterator<Item = f64>, refinements: usize) -> Point {
        let (Programme { segments, rows, .. }, residuals) = (self.programme, self.residuals);
        let pushes: Vec<f64> =
            changes.zip(&self.per_room).map(|(change, per)| change * per).collect();
        let pull = |at: usize| pushes[2 * at] - pushes[2 * at + 1] - residuals.segments[at];
        let mut wanted: Vec<Pair> =
            residuals.nodes.iter().map(|node| node.map(|unmet| -unmet)).collect();
        for (at, segment) in segments.iter().enumerate() {
            wanted[segment.bus][1] += self.responses[at] * pull(at);
        }
        let first_row = 2 * segments.len();
        for ((at, row), unmet) in (first_row..).zip(rows).zip(&residuals.rows) {
            row.spread(-pushes[at] - self.weights[at] * unmet, &mut wanted);
        }
        let nodes = self.newton.solve(&wanted, refinements);
        let mut rooms = Vec::with_capacity(pushes.len());
        for (at, segment) in segments.iter().enumerate() {
            let change_mw = self.responses[at] * (nodes[segment.bus][1] + pull(at));
            rooms.extend([change_mw, -change_mw]);
        }
        rooms.extend(
            rows.iter().zip(&residuals.rows).map(|(row, unmet)| -unmet - row.activity(&nodes)),
        );
        let prices: Vec<f64> =
            (0..rooms.len()).map(|at| pushes[at] - self.weights[at] * rooms[at]).collect();
        (first_row..rooms.len()).for_each(|at| rooms[at] += self.mw_per_price * prices[at]);
        Point { nodes, rooms, prices }
    }
}
