//! What the sets that a search never met may carry, under other probabilities than it drew with.
//!
//! A search bounds the probability of what it missed, under its own rates. Under others, the worst
//! case is that it missed just those sets whose probability has risen most.

use gridrisk_grid::Component;
use gridrisk_search::SetSampler;

/// A family of sets that is expected to be drawn this often is missed in 2.5% of samples.
pub const MISSED_DRAWS: f64 = 3.689;

/// The sets of one order, under two tables of probabilities by component.
pub struct Reweighting<'a> {
    pub pool: &'a [Component],
    pub order: usize,
    pub drawn: &'a [f64],
    pub asked: &'a [f64],
}

impl Reweighting<'_> {
    /// How much more probability sets of `drawn_probability` in all can have come to, than if they
    /// had risen like the average set. It is 0 where all rates are scaled alike.
    pub fn excess_probability(&self, drawn_probability: f64) -> f64 {
        if self.asked == self.drawn {
            return 0.0;
        }
        let rise = |at: usize| match self.drawn[at] {
            0.0 => 0.0,
            drawn => self.asked[at] / drawn,
        };
        let moment = |scale: f64, power: f64| {
            self.sum_over_sets(|at| self.drawn[at] * libm::pow(rise(at) / scale, power))
        };
        let (all_drawn, all_risen) = (self.sum_over_sets(|at| self.drawn[at]), moment(1.0, 1.0));
        // These could not be drawn at all.
        let never_drawn = (self.sum_over_sets(|at| self.asked[at]) - all_risen).max(0.0);
        if all_risen == 0.0 {
            return never_drawn;
        }
        let mut rises: Vec<f64> = self.pool.iter().map(|member| rise(member.index())).collect();
        rises.sort_by(|a, b| b.total_cmp(a));
        let steepest: f64 = rises.iter().take(self.order).product();
        // Hölder's inequality, at several powers. The scale keeps the steepest set's term at 1.
        let scale = libm::pow(steepest, 1.0 / self.order as f64);
        let bound = |power: f64| {
            let norm = steepest * libm::pow(moment(scale, power), 1.0 / power);
            norm * libm::pow(drawn_probability, 1.0 - 1.0 / power)
        };
        let bounds = [1.5, 2.0, 3.0, 5.0, 10.0].map(bound);
        let most = bounds.into_iter().fold(all_risen.min(steepest * drawn_probability), f64::min);
        never_drawn + (most - drawn_probability * all_risen / all_drawn).max(0.0)
    }

    /// The sum over all sets of the product of their members' factors.
    fn sum_over_sets(&self, factor: impl Fn(usize) -> f64) -> f64 {
        let factors: Vec<f64> = (0..self.drawn.len()).map(factor).collect();
        SetSampler::new(self.pool, &factors, self.order).total_probability()
    }
}

#[cfg(test)]
mod tests {
    use gridrisk_grid::Random;

    use super::*;

    #[test]
    fn no_family_of_pairs_rises_by_more_than_the_excess() {
        let pool: Vec<Component> = (0..30).map(Component::at).collect();
        for seed in 0..200 {
            let mut random = Random::stream(seed, 0, 0);
            let drawn: Vec<f64> = (0..30).map(|_| 1e-3 * random.below(20) as f64).collect();
            let change = |p: &f64| [*p, *p, *p, 0.0, 10.0 * p, p + 0.01, 1.0][random.below(7)];
            let asked: Vec<f64> = drawn.iter().map(change).collect();
            let mut pairs: Vec<(f64, f64)> = (0..30)
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .map(|(a, b)| (drawn[a] * drawn[b], asked[a] * asked[b]))
                .filter(|&pair| pair != (0.0, 0.0))
                .collect();
            pairs.sort_by(|a, b| (b.1 / b.0).total_cmp(&(a.1 / a.0)));
            let sum = |pairs: &[(f64, f64)]| {
                pairs.iter().fold((0.0, 0.0), |sum, pair| (sum.0 + pair.0, sum.1 + pair.1))
            };
            let never = pairs.partition_point(|pair| pair.0 == 0.0);
            let (all, worst) = (sum(&pairs[never..]), sum(&pairs[..never + 1 + random.below(50)]));
            let reweighting = Reweighting { pool: &pool, order: 2, drawn: &drawn, asked: &asked };
            let allowed = reweighting.excess_probability(worst.0) + worst.0 * all.1 / all.0;
            assert!((worst.1 * (1.0 - 1e-9)..worst.1 * 3.0).contains(&allowed), "seed {seed}");
        }
    }

    #[test]
    fn rates_scaled_alike_add_nothing() {
        let (pool, drawn) = ([0, 1, 2, 3].map(Component::at), [1e-4, 2e-4, 3e-4, 4e-4]);
        let asked = drawn.map(|p| 3.0 * p);
        let reweighting = Reweighting { pool: &pool, order: 3, drawn: &drawn, asked: &asked };
        assert!(reweighting.excess_probability(1e-12) < 1e-24);
    }
}
