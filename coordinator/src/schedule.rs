//! Scheduling decisions, as plain functions: whose turn it is, and how large a batch should be.

const BATCH_S: f64 = 1.5;
/// Batches grow to this in a long stage. It is also how long an urgent study may have to wait.
const LONG_BATCH_S: f64 = 3.0;
/// Until a stage has been timed for this long, its cost is a guess and its batches are short.
const TRIAL_S: f64 = 0.25;
/// Below this a batch is mostly overhead.
const SHORTEST_BATCH_S: f64 = 0.05;
/// Nor is it worth cutting finer than this share of the time that the stage has taken.
const FINEST_SHARE: f64 = 0.02;
/// Results for one point commit one after the other. Past this rate, batches grow instead.
const MOST_BATCHES_PER_S: f64 = 400.0;
/// Cutting takes three queries, so far from the end of a stage it makes this many batches or more.
const CUT_AHEAD: usize = 4;
/// The batches that are out when a point reaches its limit of sets must not take it far beyond.
const BATCHES_TO_FILL_A_POINT: f64 = 16.0;

/// A point's items that are not in a batch yet.
#[derive(Debug, Default, sqlx::FromRow)]
pub struct Uncut {
    pub key: i64,
    pub turn: i64,
    pub next_item: i64,
    pub items: i64,
    pub item_s: f64,
    pub timed_s: f64,
    /// How many of the study's points have such items.
    pub points: i64,
    /// The most that an item can find, until some have shown what they do.
    pub sets_an_item: f64,
    /// Batches that are cut are computed, however late it gets.
    pub has_time_limit: bool,
}

#[derive(Debug, PartialEq)]
pub struct Cut {
    pub batch_items: i64,
    /// In all the batches cut now.
    pub items: i64,
}

/// Batches shrink towards the end of a stage, so that all threads finish it together.
pub fn cut(uncut: &Uncut, threads: usize, most_sets: usize) -> Cut {
    let item_s = uncut.item_s.max(1e-9);
    let seasoned_s = (uncut.timed_s / threads.max(1) as f64).clamp(BATCH_S, LONG_BATCH_S);
    let steady_s = seasoned_s.max(threads as f64 / MOST_BATCHES_PER_S);
    let longest_s = steady_s.min(TRIAL_S.max(4.0 * uncut.timed_s));
    let sharing = (threads as f64 / uncut.points.max(1) as f64).max(1.0);
    let fair_s = uncut.items as f64 * item_s / if sharing > 1.0 { 1.5 * sharing } else { 1.0 };
    let most_items = most_sets as f64 / BATCHES_TO_FILL_A_POINT / uncut.sets_an_item;
    let shortest_s = SHORTEST_BATCH_S.max(FINEST_SHARE * uncut.timed_s / threads.max(1) as f64);
    let timely_items = fair_s.max(shortest_s).min(longest_s) / item_s;
    let batch_items = (timely_items.min(most_items).ceil() as i64).max(1);
    let is_steady = uncut.timed_s >= BATCH_S && fair_s >= CUT_AHEAD as f64 * longest_s;
    let fewest = if is_steady && !uncut.has_time_limit { CUT_AHEAD } else { 1 };
    let batches = (threads / 4).clamp(fewest, 256) as i64;
    Cut { batch_items, items: batch_items.saturating_mul(batches).min(uncut.items) }
}

#[derive(Debug)]
struct Share {
    study: i64,
    priority: i32,
    served_s: f64,
    has_work: bool,
}

/// The running studies. The highest priority goes first, and among equals the least served.
#[derive(Debug, Default)]
pub struct FairShare {
    studies: Vec<Share>,
    /// Rises whenever work may have appeared.
    news: u64,
}

impl FairShare {
    /// Replaces the list with these `(study, priority, has work)`.
    pub fn refresh(
        &mut self,
        running: impl IntoIterator<Item = (i64, i32, bool)>,
        news_before: u64,
    ) {
        let earlier = std::mem::take(&mut self.studies);
        for (study, priority, has_work) in running {
            let known = earlier.iter().find(|share| share.study == study);
            let served_s = known.map_or(0.0, |share| share.served_s);
            self.studies.push(Share {
                study,
                priority,
                served_s,
                has_work: has_work || self.news != news_before,
            });
        }
        self.news += 1;
    }

    pub fn news(&self) -> u64 {
        self.news
    }

    pub fn announce_work(&mut self) {
        self.studies.iter_mut().for_each(|share| share.has_work = true);
        self.news += 1;
    }

    pub fn next(&self) -> Option<i64> {
        let waiting = self.studies.iter().filter(|share| share.has_work);
        let order = |a: &&Share, b: &&Share| {
            b.priority.cmp(&a.priority).then(a.served_s.total_cmp(&b.served_s))
        };
        waiting.min_by(order).map(|share| share.study)
    }

    /// Counts a batch against a study. The others are kept within a few batches of it, so that one
    /// which is new, or had no work for a while, cannot then shut the rest out.
    pub fn charge(&mut self, study: i64, seconds: f64) {
        let Some(charged) = self.studies.iter_mut().find(|share| share.study == study) else {
            return;
        };
        let (priority, floor_s) = (charged.priority, charged.served_s - BATCH_S);
        charged.served_s += seconds.max(0.01);
        let equals = self.studies.iter_mut().filter(|share| share.priority == priority);
        equals.for_each(|share| share.served_s = share.served_s.max(floor_s));
        let least_s = self
            .studies
            .iter()
            .filter(|share| share.priority == priority)
            .map(|share| share.served_s)
            .fold(f64::INFINITY, f64::min);
        self.studies
            .iter_mut()
            .filter(|share| share.priority == priority)
            .for_each(|share| share.served_s -= least_s);
    }

    /// Notes that a study had nothing to give, unless there has been news since that was seen.
    pub fn found_empty(&mut self, study: i64, news_before: u64) {
        if self.news == news_before {
            self.studies
                .iter_mut()
                .filter(|share| share.study == study)
                .for_each(|share| share.has_work = false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn serve(shares: &mut FairShare, batches: usize, seconds: impl Fn(i64) -> f64) -> [f64; 3] {
        let mut served_s = [0.0; 3];
        for _ in 0..batches {
            let study = shares.next().unwrap();
            shares.charge(study, seconds(study));
            served_s[study as usize] += seconds(study);
        }
        served_s
    }

    #[test]
    fn equal_studies_get_equal_time_whatever_their_batches_and_their_age() {
        let mut shares = FairShare::default();
        shares.refresh([(0, 0, true)], 0);
        serve(&mut shares, 1000, |_| 1.5);
        shares.refresh([(0, 0, true), (1, 0, true)], shares.news());
        let served_s = serve(&mut shares, 100, |study| if study == 0 { 1.5 } else { 0.3 });
        assert!((served_s[0] - served_s[1]).abs() <= 1.5, "{served_s:?}");
    }

    #[test]
    fn an_urgent_study_takes_every_batch_while_it_has_work() {
        let mut shares = FairShare::default();
        shares.refresh([(0, 0, true), (1, 5, true)], 0);
        assert_eq!(serve(&mut shares, 10, |_| 1.0), [0.0, 10.0, 0.0]);
        shares.found_empty(1, shares.news());
        assert_eq!(shares.next(), Some(0));
    }

    #[test]
    fn work_announced_during_an_empty_claim_is_not_missed() {
        let mut shares = FairShare::default();
        shares.refresh([(0, 0, true)], 0);
        let before = shares.news();
        shares.announce_work();
        shares.found_empty(0, before);
        assert_eq!(shares.next(), Some(0));
    }

    #[test]
    fn a_batch_finds_only_a_part_of_what_a_point_may_hold() {
        let uncut = Uncut { items: 1000, item_s: 1e-6, sets_an_item: 50.0, ..Default::default() };
        assert_eq!(cut(&uncut, 1, 8000).batch_items, 10);
    }

    #[test]
    fn batches_are_cut_ahead_only_where_their_number_and_size_are_safe() {
        let batches = |items, timed_s, has_time_limit| {
            let uncut = Uncut {
                items,
                item_s: 0.001,
                timed_s,
                points: 1,
                has_time_limit,
                ..Default::default()
            };
            let Cut { batch_items, items } = cut(&uncut, 2, 1000);
            items / batch_items
        };
        assert_eq!(batches(1_000_000, 60.0, false), 4);
        assert_eq!(
            [
                batches(1_000_000, 0.0, false),
                batches(9000, 60.0, false),
                batches(1_000_000, 60.0, true)
            ],
            [1; 3]
        );
    }

    #[test]
    fn batches_start_short_settle_and_shrink_at_the_end() {
        let items = |items, timed_s| {
            cut(
                &Uncut { items, item_s: 0.001, timed_s, points: 1, ..Default::default() },
                100,
                1000,
            )
            .batch_items
        };
        assert_eq!(items(10_000_000, 0.0), 250);
        assert_eq!(items(10_000_000, 60.0), 1500);
        assert_eq!(items(10_000_000, 6000.0), 3000);
        assert_eq!(items(15_000, 60.0), 100);
        assert_eq!(
            cut(&Uncut { items: 1, item_s: 90.0, ..Default::default() }, 100, 1000),
            Cut { batch_items: 1, items: 1 }
        );
    }
}
