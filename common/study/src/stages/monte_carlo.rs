//! Monte Carlo over the states with two outages or more. An item is one sample.

use std::collections::HashMap;
use std::ops::Range;

use gridrisk_cascade::Costs;
use gridrisk_grid::Component;
use gridrisk_risk::sum::{Independent, Probabilities};
use gridrisk_search::{self as search, HISTOGRAM_EDGES};

use super::planning::relative_error;
use super::{Batch, Extent, Planning, Rules, findings};
use crate::define::{Case, Method};
use crate::documents::{Convergence, HistogramBin, MonteCarloReport, PointReport};
use crate::estimate::{
    Hits, KW_PER_MW, LARGEST_ORDER, MISSED_DRAWS, Order, OutageProbabilities, Reweighting, Totals,
    running_mean,
};
use crate::ledger::{Ledger, Point, Record};
use crate::work::{Outcome, Prepared, Shape, Stage, Verdict};

pub struct MonteCarlo;

impl Rules for MonteCarlo {
    fn activity(&self) -> String {
        "Monte Carlo".into()
    }

    fn items_wanted(&self, planning: &Planning) -> Option<u64> {
        let Planning { case, ledger, shape, .. } = planning;
        let (prepared, drawn) = (ledger.prepared.as_deref(), &case.rates.probabilities);
        let error = |prepared: &Prepared| {
            let mut totals = Totals::new(shape);
            add_samples(&mut totals, case, ledger, prepared, drawn);
            relative_error(totals.sum.total_kw, totals.interval_kw)
        };
        let has_states = |prepared: &Prepared| {
            search::MonteCarlo::new(&prepared.candidates, drawn).multiple_probability > 0.0
        };
        prepared.is_none_or(has_states).then(|| {
            let error = || prepared.map_or(f64::INFINITY, error);
            planning.runs(Stage::MonteCarlo, 100_000, 1_000_000, error)
        })
    }

    fn seconds_per_item(&self, costs: Costs, shape: &Shape) -> f64 {
        shape.set_s(costs)
    }

    fn extent(&self) -> Extent {
        Extent::Runs
    }

    fn is_screened(&self, _: &Shape) -> bool {
        true
    }

    fn run(&self, batch: &Batch) -> Option<Outcome> {
        let sampler = search::MonteCarlo::new(&batch.engine.candidates, batch.probabilities());
        let (pool, load_mw) = (batch.pool(), batch.context.shape.total_load_mw);
        let chemistry = batch.chemistry(&pool);
        batch.search(|samples, simulator, findings| {
            sampler.run(&chemistry, load_mw, samples, simulator, findings)
        })
    }

    fn check(&self, outcome: &Outcome, shape: &Shape, items: &Range<u64>) -> Verdict {
        let samples = items.end - items.start;
        findings::check(outcome, shape, 2..=LARGEST_ORDER, |found| {
            findings::tallied_samples(found) == samples
                && found.simulations == samples
                && findings::are_one_a_run(&found.blackouts, items)
                && findings::are_one_a_run(&found.malignancies, items)
        })
    }

    fn fold(&self, outcome: Outcome, ledger: &mut Ledger) {
        ledger.add_findings(outcome, Some(Stage::MonteCarlo));
    }

    fn add_risk(
        &self,
        Point { case, settings, ledger, .. }: Point,
        probabilities: OutageProbabilities,
        totals: &mut Totals,
        report: &mut PointReport,
    ) {
        let is_ours = settings.method == Method::Mc;
        let Some(prepared) = ledger.prepared.as_ref().filter(|_| is_ours) else { return };
        let sampled = add_samples(totals, case, ledger, prepared, probabilities.each);
        report.risk_is_lower_bound |=
            sampled.samples == 0 && sampled.multiple_outage_probability > 0.0;
        report.monte_carlo = Some(sampled);
    }

    fn convergence(
        &self,
        Point { ledger, .. }: Point,
        _: &[Order],
        report: &PointReport,
    ) -> Option<Convergence> {
        let sampled = report.monte_carlo.as_ref()?;
        let hits = ledger.blackouts.values().map(|(find, _)| (find.run, find.lost_mw));
        let (runs, total) =
            (ledger.covered(Stage::MonteCarlo), sampled.multiple_outage_probability);
        let steps = running_mean(hits, runs, total, sampled.single_outage_risk_kw, report);
        Some(Convergence { method: "mc".into(), steps })
    }
}

/// Adds the exact term of the single outages and the mean over the samples. Under other
/// probabilities than those drawn with, each sample is weighted by the ratio of the two.
fn add_samples(
    totals: &mut Totals,
    case: &Case,
    ledger: &Ledger,
    prepared: &Prepared,
    asked: &[f64],
) -> MonteCarloReport {
    let drawn = &case.rates.probabilities;
    let (others_asked, others_drawn) =
        (OthersIn::new(prepared, asked), OthersIn::new(prepared, drawn));
    let singles = ledger.finds_to(1).into_iter();
    let single_outage_risk_kw = singles
        .map(|single| {
            totals.add(
                &single.outages,
                single.lost_mw,
                others_asked.of(&single.outages),
                &Independent(asked),
            )
        })
        .fold(0.0, |sum, kw| sum + kw);
    let samples = ledger.items_done(Stage::MonteCarlo);
    let multiple_outage_probability =
        search::MonteCarlo::new(&prepared.candidates, drawn).multiple_probability;
    let draw_probability = multiple_outage_probability / samples.max(1) as f64;
    let mut hits = Hits::default();
    let minimal_sets = minimal_sets(ledger);
    for (find, _) in ledger.blackouts.values() {
        let single = find.outages.chunks(1).find(|&one| ledger.malignancies.contains_key(one));
        let cause = single.or(minimal_sets.get(&find.run).copied()).unwrap_or(&find.outages);
        let chance = Independent(drawn).of(&find.outages) * others_drawn.of(&find.outages);
        let risk_kw = if asked == &drawn[..] && chance < 1e-250 {
            // So many outages that their probability underflows; the ratio is still 1.
            totals.add_state([&[], cause], find.lost_mw, draw_probability, &Independent(asked))
        } else {
            let weight = draw_probability * others_asked.of(&find.outages) / chance.max(1e-250);
            totals.add_state([&find.outages, cause], find.lost_mw, weight, &Independent(asked))
        };
        hits.add(risk_kw, 1);
    }
    totals.widen([single_outage_risk_kw; 2]);
    // What the sample has missed is mostly pairs.
    let reweighting = Reweighting { pool: &prepared.candidates, order: 2, drawn, asked };
    let excess = reweighting.excess_probability(MISSED_DRAWS * draw_probability);
    let rise = search::MonteCarlo::new(&prepared.candidates, asked).multiple_probability
        / multiple_outage_probability.max(f64::MIN_POSITIVE);
    let most_kw = totals.sum.total_load_mw * KW_PER_MW;
    let [low_kw, high_kw] = hits.interval_kw(draw_probability * rise.max(1.0) * most_kw);
    let high_kw = high_kw + excess * totals.largest_mw(ledger) * KW_PER_MW;
    totals.widen([low_kw, high_kw].map(|kw| kw.min(most_kw.max(hits.sum_kw))));
    let bin = |(edge, &samples): (&f64, &u64)| HistogramBin {
        up_to_mw: edge * prepared.shape.total_load_mw,
        samples,
    };
    MonteCarloReport {
        samples,
        large_blackouts: ledger.blackouts.len() as u64,
        multiple_outage_probability,
        single_outage_risk_kw,
        standard_error_kw: (hits.squares_kw2 - hits.sum_kw.powi(2) / samples.max(1) as f64)
            .max(0.0)
            .sqrt(),
        histogram: HISTOGRAM_EDGES.iter().zip(&ledger.histogram).map(bin).collect(),
    }
}

/// The malignancy that each sample was cut down to, by its run.
fn minimal_sets(ledger: &Ledger) -> HashMap<u64, &[Component]> {
    let mut by_id = vec![&[][..]; ledger.malignancies.len()];
    ledger.malignancies.iter().for_each(|(set, found)| by_id[found.id as usize] = set);
    let hits = ledger.record(Stage::MonteCarlo).into_iter().flat_map(Record::hits);
    hits.map(|(run, id)| (run, by_id[id as usize])).collect()
}

/// The probability that everything outside a set is in service.
struct OthersIn<'a> {
    probabilities: &'a [f64],
    /// Over the candidates that are not certain to be out.
    log_all_in: f64,
    certain: usize,
}

impl<'a> OthersIn<'a> {
    fn new(prepared: &Prepared, probabilities: &'a [f64]) -> Self {
        let (log_all_in, certain) = Self::tally(probabilities, &prepared.candidates);
        Self { probabilities, log_all_in, certain }
    }

    fn tally(probabilities: &[f64], set: &[Component]) -> (f64, usize) {
        let members = || set.iter().map(|component| probabilities[component.index()]);
        (
            members().filter(|&p| p < 1.0).map(|p| libm::log1p(-p)).sum(),
            members().filter(|&p| p >= 1.0).count(),
        )
    }

    fn of(&self, set: &[Component]) -> f64 {
        let (log_in, certain) = Self::tally(self.probabilities, set);
        if certain < self.certain { 0.0 } else { libm::exp(self.log_all_in - log_in) }
    }
}
