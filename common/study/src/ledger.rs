//! An operating point's results, folded together. Their order and their cuts leave no trace.

use std::collections::BTreeMap;
use std::ops::Range;

use gridrisk_cascade::hidden::Tally;
use gridrisk_grid::Component;
use gridrisk_search::{Find, Known, Recorded};
use serde::{Deserialize, Serialize};

use crate::define::{Case, Effort, HIGHEST_ORDER, PointSpec, Settings};
use crate::work::{Outcome, Prepared, RankedPairs, Stage};

/// A cascade with this many outages, the initiating ones included, is long.
pub const LONG_CASCADE: usize = 50;
/// So many take the memory of one set.
const HITS_A_SET: usize = 16;
const CANDIDATES_A_SET: usize = 4;

/// One batch as it is stored. Its cascades are kept beside it, and read only when asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub stage: Stage,
    /// The batch's items.
    pub units: Range<u64>,
    pub outcome: Outcome,
    pub cascades: CascadeCount,
}

impl Entry {
    /// The most that it adds to [`Ledger::weight`].
    pub fn weight(&self) -> usize {
        match &self.outcome {
            Outcome::Found(findings) => {
                let finds = findings.malignancies.len();
                finds
                    + finds.div_ceil(HITS_A_SET)
                    + findings.blackouts.len()
                    + findings.alone_mw.len().div_ceil(CANDIDATES_A_SET)
            }
            Outcome::Prepared(prepared) => prepared.candidates.len() / CANDIDATES_A_SET,
            Outcome::Ranked(pairs) => pairs.scored().len() / HITS_A_SET,
            Outcome::Refused(_) | Outcome::Schedule(_) | Outcome::Tallied(_) => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct CascadeCount {
    /// Pairs that trip at least one branch.
    pub cascading_pairs: u64,
    pub long_cascades: u64,
}

impl CascadeCount {
    pub fn of(cascades: &[Recorded]) -> Self {
        let pairs = || cascades.iter().filter(|cascade| cascade.outages.len() == 2);
        let long = pairs().filter(|cascade| 2 + cascade.trips.len() >= LONG_CASCADE);
        Self { cascading_pairs: pairs().count() as u64, long_cascades: long.count() as u64 }
    }
}

#[derive(Clone, Debug)]
pub struct Malignancy {
    /// Its number in order of arrival, by which a stage's hits name it.
    pub id: u32,
    pub lost_mw: f64,
    pub times_found: u64,
    /// The last entry that found it.
    pub entry: u64,
}

/// What one stage has come to.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The finished ranges of items, merged: start to end.
    done: BTreeMap<u64, u64>,
    pub units_done: u64,
    pub simulations: u64,
    /// Each batch's hits under its first one's run, as `(the run's low 32 bits, malignancy id)`.
    /// They are most of a long study's memory. A census keeps none.
    hits: BTreeMap<u64, Box<[(u32, u32)]>>,
    hit_count: usize,
}

impl Record {
    pub fn items_done(&self) -> u64 {
        self.units_done
    }

    /// How many items from 0 on are done without a gap.
    pub fn covered(&self) -> u64 {
        self.done.get(&0).copied().unwrap_or(0)
    }

    /// `(run, malignancy id)`, by run.
    pub fn hits(&self) -> impl Iterator<Item = (u64, u32)> + Clone {
        self.hits.iter().flat_map(|(first, hits)| {
            hits.iter().map(move |&(low, id)| (first >> 32 << 32 | u64::from(low), id))
        })
    }

    fn add_hits(&mut self, mut hits: Vec<(u64, u32)>) {
        hits.sort_unstable();
        self.hit_count += hits.len();
        for part in hits.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
            self.hits.insert(part[0].0, part.iter().map(|&(run, id)| (run as u32, id)).collect());
        }
    }

    fn finish(&mut self, items: &Range<u64>) {
        self.units_done += items.end - items.start;
        let end = self.done.remove(&items.end).unwrap_or(items.end);
        match self.done.range_mut(..items.start).next_back() {
            Some((_, before)) if *before == items.start => *before = end,
            _ => drop(self.done.insert(items.start, end)),
        }
    }
}

/// One operating point with its results.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub case: &'a Case,
    pub settings: &'a Settings,
    pub effort: &'a Effort,
    pub spec: &'a PointSpec,
    pub ledger: &'a Ledger,
}

#[derive(Debug, Default)]
pub struct Ledger {
    /// How many entries have been folded in.
    pub entries: u64,
    pub prepared: Option<Box<Prepared>>,
    pub refusal: Option<String>,
    pub schedule: Option<Vec<usize>>,
    /// The pairs that are tried before the rest is sampled, once they are ranked. Ascending.
    pub likely: Option<Vec<[Component; 2]>>,
    /// The best of the ranking's batches, until it has ended.
    pub(crate) ranked: RankedPairs,
    pub malignancies: BTreeMap<Vec<Component>, Malignancy>,
    /// Monte Carlo's large blackouts by run, each with the entry that holds it.
    pub blackouts: BTreeMap<u64, (Find, u64)>,
    /// What the events of lists and families lose by themselves, where they lose anything.
    pub alone_mw: BTreeMap<Component, f64>,
    pub histogram: Vec<u64>,
    pub tally: Tally,
    pub cascades: CascadeCount,
    records: BTreeMap<Stage, Record>,
}

impl Ledger {
    /// The [`Self::weight`] at which a point gets no more batches, unless its operator sets another.
    pub const DEFAULT_MOST_SETS: usize = 5_000_000;

    pub fn record(&self, stage: Stage) -> Option<&Record> {
        self.records.get(&stage)
    }

    pub fn covered(&self, stage: Stage) -> u64 {
        self.record(stage).map_or(0, Record::covered)
    }

    pub fn items_done(&self, stage: Stage) -> u64 {
        self.record(stage).map_or(0, Record::items_done)
    }

    #[deprecated(note = "it is now `items_done`")]
    pub fn units_done(&self, stage: Stage) -> u64 {
        self.items_done(stage)
    }

    pub fn stages(&self) -> impl Iterator<Item = (Stage, &Record)> {
        self.records.iter().map(|(&stage, record)| (stage, record))
    }

    pub fn likely_pairs(&self) -> &[[Component; 2]] {
        self.likely.as_deref().unwrap_or_default()
    }

    /// A measure of the memory that this takes, in sets.
    pub fn weight(&self) -> usize {
        let hits: usize = self.records.values().map(|record| record.hit_count).sum();
        let grid = self.prepared.as_ref().map_or(0, |prepared| prepared.candidates.len());
        100 + self.malignancies.len()
            + self.blackouts.len()
            + (hits + self.likely_pairs().len()) / HITS_A_SET
            + (grid + self.alone_mw.len()) / CANDIDATES_A_SET
    }

    /// A stage's hits by run number, as far as its runs are done without a gap.
    pub(crate) fn hits_by_run(&self, stage: Stage) -> impl Iterator<Item = (u64, u32)> + Clone {
        let covered = self.covered(stage);
        self.record(stage).into_iter().flat_map(Record::hits).take_while(move |hit| hit.0 < covered)
    }

    /// How often a stage has hit each malignancy, by its id.
    pub(crate) fn hit_counts(&self, stage: Stage) -> Vec<u64> {
        let mut counts = vec![0; self.malignancies.len()];
        let hits = self.record(stage).into_iter().flat_map(Record::hits);
        hits.for_each(|(_, id)| counts[id as usize] += 1);
        counts
    }

    /// The part of folding an entry in that is the same for every stage.
    pub(crate) fn count(&mut self, entry: &Entry) {
        self.entries += 1;
        self.cascades.cascading_pairs += entry.cascades.cascading_pairs;
        self.cascades.long_cascades += entry.cascades.long_cascades;
        let record = self.records.entry(entry.stage).or_default();
        record.finish(&entry.units);
        record.simulations += entry.outcome.simulations();
    }

    /// Takes in the latest entry's findings. A stage that is named keeps which run hit which set.
    pub(crate) fn add_findings(&mut self, outcome: Outcome, hits_of: Option<Stage>) {
        let Outcome::Found(findings) = outcome else { return };
        let mut hits = Vec::new();
        for Find { run, outages, lost_mw } in findings.malignancies {
            let id = self.malignancies.len() as u32;
            let new = Malignancy { id, lost_mw, times_found: 0, entry: 0 };
            let malignancy = self.malignancies.entry(outages).or_insert(new);
            malignancy.times_found += 1;
            malignancy.entry = self.entries;
            hits.push((run, malignancy.id));
        }
        if let Some(stage) = hits_of {
            self.records.entry(stage).or_default().add_hits(hits);
        }
        self.alone_mw.extend(findings.alone_mw);
        let blackouts = findings.blackouts.into_iter();
        self.blackouts.extend(blackouts.map(|find| (find.run, (find, self.entries))));
        self.histogram.resize(self.histogram.len().max(findings.histogram.len()), 0);
        self.histogram.iter_mut().zip(findings.histogram).for_each(|(sum, n)| *sum += n);
    }

    /// The highest order up to which every set has been tried.
    pub fn exact_to_order(&self) -> usize {
        let Some(prepared) = &self.prepared else { return 0 };
        let is_done = |&order: &usize| {
            self.covered(Stage::Census(order)) == prepared.shape.census_items(order)
        };
        (1..=HIGHEST_ORDER).take_while(is_done).count()
    }

    /// The malignancies up to an order.
    pub fn finds_to(&self, order: usize) -> Vec<Find> {
        let small = self.malignancies.iter().filter(|(set, _)| set.len() <= order);
        small
            .map(|(set, found)| Find { run: 0, outages: set.clone(), lost_mw: found.lost_mw })
            .collect()
    }

    /// The candidates that are not malignant alone.
    pub fn pool(&self) -> Vec<Component> {
        let Some(prepared) = &self.prepared else { return Vec::new() };
        let components = prepared.shape.numbering.components();
        Known::new(components, 1, &self.finds_to(1)).pool(&prepared.candidates)
    }
}
