//! Running a study on this process's threads. They take the place of both coordinator and workers.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Instant;

use super::decide::{Limits, NewPoint, Next, Terms, decide};
use super::ended::EndedPoint;
use super::finished::Finished;
use super::progress::{OpenStage, PointResults, Progress, lock};
use crate::Refusal;
use crate::define::{Case, NewStudy};
use crate::ledger::Ledger;
use crate::state::StudyState;
use crate::stored::{self, Hash};
use crate::work::{Engine, OperatingPoint};

#[derive(Clone, Copy)]
pub struct Config<'a> {
    pub threads: usize,
    /// A point whose ledger weighs this much ends incomplete.
    pub most_point_sets: usize,
    /// Asked often, and by every thread. Once it says no, the study is given up.
    pub is_wanted: &'a (dyn Fn() -> bool + Sync),
    /// Told before each batch, by the thread that computes it.
    pub on_headway: &'a (dyn Fn(Headway) + Sync),
}

/// How far a study has come.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Headway {
    /// A guess from 0 to 1, which can fall. A redispatch or a mitigation begins it anew in each round.
    pub share: f64,
    pub activity: String,
}

impl Default for Config<'_> {
    fn default() -> Self {
        Self {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            most_point_sets: Ledger::DEFAULT_MOST_SETS,
            is_wanted: &|| true,
            on_headway: &|_| {},
        }
    }
}

/// Runs a study to its end, with no database and no workers. The results are those of a cluster.
///
/// ```
/// use gridrisk_study::analysis::what_if;
/// use gridrisk_study::define::{File, Method, Options, Submission};
/// use gridrisk_study::driver;
///
/// let submission = Submission {
///     case: File { name: "rts96".into(), bytes: Vec::new() },
///     options: Options { method: Some(Method::Census), ..Options::default() },
///     ..Submission::default()
/// };
/// let (case, study) = submission.define()?;
/// let finished = driver::run(case.into(), study, driver::Config::default())?;
/// let risk_kw = finished.report().points[0].risk_kw.unwrap();
///
/// // Pairs become four times as likely if every outage becomes twice as likely.
/// let doubled = what_if::Question { scale: vec!["all:2".into()], ..Default::default() };
/// let then_kw = finished.ask(doubled, "")?.points[0].risk_kw.unwrap();
/// assert!((then_kw / risk_kw - 4.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn run(case: Arc<Case>, study: NewStudy, config: Config) -> Result<Finished, Refusal> {
    study.definition.settings.check_engine()?;
    let decoded =
        |(hash, bytes): &(Hash, Vec<u8>)| Ok((hash.clone(), Arc::new(stored::decode(bytes)?)));
    let runner = Runner {
        point_cases: study.point_cases.iter().map(decoded).collect::<Result<_, Refusal>>()?,
        case_hash: Hash::of(&stored::encode(&*case)),
        case,
        study: &study,
        config: Config { threads: config.threads.max(1), ..config },
        started: Instant::now(),
        board: Mutex::default(),
        changed: Condvar::new(),
    };
    let (mut ended, mut states, mut compute_s) = (Vec::new(), Vec::new(), 0.0);
    let (mut round, mut rounds_done) = (runner.terms().begin(study.points.clone()), 0);
    let state = loop {
        let board = runner.run_round(round)?;
        compute_s += board.compute_s;
        states.extend(board.points.iter().filter_map(|point| Some(point.ending.as_ref()?.0)));
        ended.extend(EndedPoint::all(&study, board.points, ended.len()));
        let state = StudyState::of_points(&states);
        let may_go_on = state == StudyState::Done && study.definition.has_rounds();
        round = if may_go_on { runner.next_round(&ended, rounds_done) } else { Vec::new() };
        if round.is_empty() {
            break state;
        }
        rounds_done += 1;
    };
    Ok(Finished::new(&study, state, ended, runner.started.elapsed().as_secs_f64(), compute_s))
}

struct Runner<'a> {
    case: Arc<Case>,
    case_hash: Hash,
    point_cases: HashMap<Hash, Arc<Case>>,
    study: &'a NewStudy,
    config: Config<'a>,
    started: Instant,
    board: Mutex<Board>,
    changed: Condvar,
}

#[derive(Default)]
struct Board {
    /// Of one round. Variants follow the others as they are made.
    points: Vec<Progress>,
    compute_s: f64,
    failure: Option<Refusal>,
}

impl Board {
    /// A point that is not dispatched yet is taken to cost what the others do.
    fn share_done(&self) -> f64 {
        let left = self
            .points
            .iter()
            .map(|point| point.stage.as_ref().map_or(Some(0.0), OpenStage::left_s));
        let (known, left_s) =
            left.flatten().fold((0, 0.0), |(count, sum_s), left_s| (count + 1, sum_s + left_s));
        let known_share = f64::from(known) / self.points.len().max(1) as f64;
        known_share * self.compute_s / (self.compute_s + left_s).max(1e-9)
    }
}

/// Lets the other threads go when one leaves, even by a panic.
struct Leaving<'a>(&'a Runner<'a>);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.board).failure = Some("a batch broke off; please report this".into());
        }
        self.0.changed.notify_all();
    }
}

impl Runner<'_> {
    fn terms(&self) -> Terms<'_> {
        let NewStudy { definition, effort, .. } = self.study;
        Terms {
            case: &self.case,
            case_hash: &self.case_hash,
            settings: &definition.settings,
            effort,
        }
    }

    fn run_round(&self, points: Vec<NewPoint>) -> Result<Board, Refusal> {
        self.add(points, None)?;
        std::thread::scope(|scope| {
            let threads =
                Vec::from_iter((0..self.config.threads).map(|_| scope.spawn(|| self.work())));
            // One that panics has left its failure on the board.
            threads.into_iter().for_each(|thread| _ = thread.join());
        });
        let mut board = std::mem::take(&mut *lock(&self.board));
        board.failure.take().map_or(Ok(board), Err)
    }

    fn next_round(&self, ended: &[EndedPoint], rounds_done: usize) -> Vec<NewPoint> {
        let (NewStudy { definition, effort, .. }, terms) = (self.study, self.terms());
        let reports = Vec::from_iter(ended.iter().map(|point| point.report.clone()));
        let mut points =
            terms.begin(definition.next_round(&ended[0].results.spec, &reports, rounds_done));
        for (wish, mut evidence) in definition.wishes(&reports, rounds_done) {
            for EndedPoint { results, variants, .. } in
                wish.trials.iter().map(|&index| &ended[index])
            {
                for results in [results].into_iter().chain(variants) {
                    evidence.add(results.as_point(&definition.settings, effort));
                }
            }
            points.extend(terms.begin_candidates(
                &ended[wish.trials[0]].results.spec,
                &wish,
                &evidence,
            ));
        }
        points
    }

    fn is_out_of_time(&self) -> bool {
        let limit_s = self.study.effort.time_limit;
        limit_s.is_some_and(|limit_s| self.started.elapsed().as_secs_f64() > limit_s)
    }

    /// `forecast` is the point that these are variants of, with its place on the board.
    fn add(
        &self,
        points: Vec<NewPoint>,
        forecast: Option<(usize, &OperatingPoint)>,
    ) -> Result<(), Refusal> {
        for NewPoint { spec, first_stage } in points {
            let case = self.point_cases.get(&first_stage.task.case).unwrap_or(&self.case);
            let stage = OpenStage::new(first_stage, Arc::clone(case), forecast.unzip().1)?;
            let (case, ledger, cascades) = (Arc::clone(case), Ledger::default(), Vec::new());
            lock(&self.board).points.push(Progress {
                variant_of: forecast.unzip().0,
                results: Arc::new(Mutex::new(PointResults { spec, case, ledger, cascades })),
                stage: Some(stage),
                ending: None,
                engine: Arc::default(),
            });
        }
        Ok(())
    }

    fn work(&self) {
        let (_leaving, mut engine) = (Leaving(self), None);
        while let Some((point, items)) = self.claim() {
            if let Err(refusal) = self.carry_out(point, items, &mut engine) {
                lock(&self.board).failure.get_or_insert(refusal);
            }
        }
    }

    /// A point with some of its items, or with none if its stage has just been cut short.
    /// `None` once no more will come.
    fn claim(&self) -> Option<(usize, Range<u64>)> {
        let mut board = lock(&self.board);
        while board.failure.is_none() && board.points.iter().any(|point| point.ending.is_none()) {
            let stages = board.points.iter_mut().map(|point| point.stage.as_mut()).enumerate();
            let open = stages.filter_map(|(index, stage)| Some((index, stage?)));
            let open = open.filter(|(_, stage)| !stage.uncut.is_empty());
            if let Some((index, stage)) = open.min_by_key(|(index, stage)| (stage.round, *index)) {
                if self.is_out_of_time() {
                    stage.cut_short();
                }
                return Some((index, stage.cut(self.config.threads)));
            }
            board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn carry_out(
        &self,
        index: usize,
        items: Range<u64>,
        kept_engine: &mut Option<Arc<Engine>>,
    ) -> Result<(), Refusal> {
        let (started, count, is_wanted) =
            (Instant::now(), items.end - items.start, self.config.is_wanted);
        let (inputs, engine, results, share) = {
            let board = lock(&self.board);
            let Progress { stage, engine, results, .. } = &board.points[index];
            let inputs = stage.as_ref().map(|stage| Arc::clone(&stage.inputs));
            (inputs, engine.clone(), results.clone(), board.share_done())
        };
        let mut is_full = false;
        if let Some(inputs) = inputs.filter(|_| count > 0) {
            (self.config.on_headway)(Headway { share, activity: inputs.activity() });
            let computed = inputs.compute(items, (&engine, kept_engine), is_wanted)?;
            let (entry, cascades) =
                computed.filter(|_| is_wanted()).ok_or("the study was given up")?;
            let mut results = lock(&results);
            results.ledger.fold(entry);
            results
                .cascades
                .extend(cascades.into_iter().filter(|cascade| cascade.outages.len() == 2));
            is_full = results.ledger.weight() >= self.config.most_point_sets;
        }
        let (mut board, seconds) = (lock(&self.board), started.elapsed().as_secs_f64());
        board.compute_s += seconds;
        let ended = board.points[index].stage.take_if(|stage| {
            stage.count_batch(count, seconds);
            if is_full {
                stage.cut_short();
            }
            stage.uncut.is_empty() && stage.batches_out == 0
        });
        drop(board);
        ended.map_or(Ok(()), |_| self.advance(index, &lock(&results)))
    }

    fn advance(&self, index: usize, results: &PointResults) -> Result<(), Refusal> {
        let point = results.as_point(&self.study.definition.settings, &self.study.effort);
        let limits = Limits {
            is_out_of_time: self.is_out_of_time(),
            batches_set_aside: 0,
            most_sets: self.config.most_point_sets,
        };
        match decide(point, &self.case_hash, limits) {
            Next::Stage(start, variants) => {
                let stage = OpenStage::new(*start, Arc::clone(&results.case), None)?;
                self.add(variants, stage.inputs.point().map(|point| (index, point)))?;
                lock(&self.board).points[index].stage = Some(stage);
            }
            Next::End(state, report) => {
                lock(&self.board).points[index].ending = Some((state, *report));
            }
        }
        self.changed.notify_all();
        Ok(())
    }
}
