//! Scheduling decisions, as plain functions: whose turn it is, and how large a batch should be.

const BATCH_S: f64 = 1.5;
/// Until a stage has been timed for this long, its cost is a guess and its batches are short.
const TRIAL_S: f64 = 0.25;
/// Below this a batch is mostly overhead.
const SHORTEST_BATCH_S: f64 = 0.05;
/// Results for one point commit one after the other. Past this rate, batches grow instead.
const MOST_BATCHES_PER_S: f64 = 400.0;
/// The batches that are out when a point reaches its limit of sets must not take it far beyond.
const BATCHES_TO_FILL_A_POINT: f64 = 16.0;

/// A point's units that are not in a batch yet.
#[derive(Debug, Default, sqlx::FromRow)]
pub struct Uncut {
    pub key: i64,
    pub turn: i64,
    pub next_unit: i64,
    pub units: i64,
    pub unit_s: f64,
    pub timed_s: f64,
    /// How many of the study's points have such units.
    pub points: i64,
    /// The most that a unit can find, until some have shown what they do.
    pub sets_a_unit: f64,
}

#[derive(Debug, PartialEq)]
pub struct Cut {
    pub batch_units: i64,
    /// In all the batches cut now.
    pub units: i64,
}

/// Batches shrink towards the end of a stage, so that all threads finish it together.
pub fn cut(uncut: &Uncut, threads: usize, most_sets: usize) -> Cut {
    let unit_s = uncut.unit_s.max(1e-9);
    let steady_s = BATCH_S.max(threads as f64 / MOST_BATCHES_PER_S);
    let longest_s = steady_s.min(TRIAL_S.max(4.0 * uncut.timed_s));
    let sharing = (threads as f64 / uncut.points.max(1) as f64).max(1.0);
    let fair_s = uncut.units as f64 * unit_s / if sharing > 1.0 { 1.5 * sharing } else { 1.0 };
    let most_units = most_sets as f64 / BATCHES_TO_FILL_A_POINT / uncut.sets_a_unit;
    let timely_units = fair_s.clamp(SHORTEST_BATCH_S, longest_s) / unit_s;
    let batch_units = (timely_units.min(most_units).ceil() as i64).max(1);
    let batches = (threads / 4).clamp(1, 256) as i64;
    Cut { batch_units, units: batch_units.saturating_mul(batches).min(uncut.units) }
}

#[derive(Debug)]
struct Turn {
    study: i64,
    priority: i32,
    served_s: f64,
    has_work: bool,
}

/// The running studies. The highest priority goes first, and among equals the least served.
#[derive(Debug, Default)]
pub struct Rota {
    turns: Vec<Turn>,
    /// Rises whenever work may have appeared.
    news: u64,
}

impl Rota {
    /// Replaces the list with these `(study, priority, has work)`.
    pub fn refresh(
        &mut self,
        running: impl IntoIterator<Item = (i64, i32, bool)>,
        news_before: u64,
    ) {
        let earlier = std::mem::take(&mut self.turns);
        for (study, priority, has_work) in running {
            let known = earlier.iter().find(|turn| turn.study == study);
            let served_s = known.map_or(0.0, |turn| turn.served_s);
            self.turns.push(Turn {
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
        self.turns.iter_mut().for_each(|turn| turn.has_work = true);
        self.news += 1;
    }

    pub fn next(&self) -> Option<i64> {
        let waiting = self.turns.iter().filter(|turn| turn.has_work);
        let order = |a: &&Turn, b: &&Turn| {
            b.priority.cmp(&a.priority).then(a.served_s.total_cmp(&b.served_s))
        };
        waiting.min_by(order).map(|turn| turn.study)
    }

    /// Counts a batch against a study. The others are kept within a few batches of it, so that one
    /// which is new, or had no work for a while, cannot then shut the rest out.
    pub fn charge(&mut self, study: i64, seconds: f64) {
        let Some(own) = self.turns.iter_mut().find(|turn| turn.study == study) else { return };
        let (priority, floor_s) = (own.priority, own.served_s - BATCH_S);
        own.served_s += seconds.max(0.01);
        let equals = self.turns.iter_mut().filter(|turn| turn.priority == priority);
        equals.for_each(|turn| turn.served_s = turn.served_s.max(floor_s));
        let least_s = self
            .turns
            .iter()
            .filter(|turn| turn.priority == priority)
            .map(|turn| turn.served_s)
            .fold(f64::INFINITY, f64::min);
        self.turns
            .iter_mut()
            .filter(|turn| turn.priority == priority)
            .for_each(|turn| turn.served_s -= least_s);
    }

    /// Notes that a study had nothing to give, unless there has been news since that was seen.
    pub fn found_empty(&mut self, study: i64, news_before: u64) {
        if self.news == news_before {
            self.turns
                .iter_mut()
                .filter(|turn| turn.study == study)
                .for_each(|turn| turn.has_work = false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn serve(rota: &mut Rota, batches: usize, seconds: impl Fn(i64) -> f64) -> [f64; 3] {
        let mut served_s = [0.0; 3];
        for _ in 0..batches {
            let study = rota.next().unwrap();
            rota.charge(study, seconds(study));
            served_s[study as usize] += seconds(study);
        }
        served_s
    }

    #[test]
    fn equal_studies_get_equal_time_whatever_their_batches_and_their_age() {
        let mut rota = Rota::default();
        rota.refresh([(0, 0, true)], 0);
        serve(&mut rota, 1000, |_| 1.5);
        rota.refresh([(0, 0, true), (1, 0, true)], rota.news());
        let served_s = serve(&mut rota, 100, |study| if study == 0 { 1.5 } else { 0.3 });
        assert!((served_s[0] - served_s[1]).abs() <= 1.5, "{served_s:?}");
    }

    #[test]
    fn an_urgent_study_takes_every_batch_while_it_has_work() {
        let mut rota = Rota::default();
        rota.refresh([(0, 0, true), (1, 5, true)], 0);
        assert_eq!(serve(&mut rota, 10, |_| 1.0), [0.0, 10.0, 0.0]);
        rota.found_empty(1, rota.news());
        assert_eq!(rota.next(), Some(0));
    }

    #[test]
    fn work_announced_during_an_empty_claim_is_not_missed() {
        let mut rota = Rota::default();
        rota.refresh([(0, 0, true)], 0);
        let before = rota.news();
        rota.announce_work();
        rota.found_empty(0, before);
        assert_eq!(rota.next(), Some(0));
    }

    #[test]
    fn a_batch_finds_only_a_part_of_what_a_point_may_hold() {
        let uncut = Uncut { units: 1000, unit_s: 1e-6, sets_a_unit: 50.0, ..Default::default() };
        assert_eq!(cut(&uncut, 1, 8000).batch_units, 10);
    }

    #[test]
    fn batches_start_short_settle_and_shrink_at_the_end() {
        let units = |units, timed_s| {
            cut(
                &Uncut { units, unit_s: 0.001, timed_s, points: 1, ..Default::default() },
                100,
                1000,
            )
            .batch_units
        };
        assert_eq!(units(10_000_000, 0.0), 250);
        assert_eq!(units(10_000_000, 60.0), 1500);
        assert_eq!(units(15_000, 60.0), 100);
        assert_eq!(
            cut(&Uncut { units: 1, unit_s: 90.0, ..Default::default() }, 100, 1000),
            Cut { batch_units: 1, units: 1 }
        );
    }
}
