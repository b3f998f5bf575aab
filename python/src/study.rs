//! A study, whether it ran in this process or is stored at a coordinator.

use std::sync::{Arc, Mutex};

use gridrisk_coordinator::{report_page, workbook};
use gridrisk_proto::{ListRequest, StudyRef};
use gridrisk_study::analysis::page::ShowPage;
use gridrisk_study::analysis::portable::PackPoint;
use gridrisk_study::analysis::tables::{self, ListTables, Tables};
use gridrisk_study::analysis::{Derived, Question};
use gridrisk_study::define::{Case, NewStudy, Parameters};
use gridrisk_study::driver::{self, Config, Finished};
use gridrisk_study::report::StudyReport;
use pyo3::prelude::*;

use crate::given::{Given, Value};
use crate::questions;
use crate::remote::{Remote, ask_request, call, submit_request};
use crate::simulation::Start;
use crate::waiting::{Failure, Result, Watch, lock, wait_for};

/// What a comparison in this process calls its other study.
const OTHER: &str = "other";

#[derive(Clone)]
enum Source {
    Here(Arc<Mutex<Finished>>),
    /// With its id.
    Stored(Remote, String),
}

impl Source {
    fn run(
        case: Arc<Case>,
        study: NewStudy,
        threads: Option<usize>,
        watch: &Watch,
    ) -> Result<Finished> {
        let (is_wanted, on_headway) = (&|| watch.is_wanted(), &|headway| watch.tell(headway));
        let config = Config { is_wanted, on_headway, ..Config::default() };
        Ok(driver::run(
            case,
            study,
            Config { threads: threads.unwrap_or(config.threads), ..config },
        )?)
    }

    fn here(finished: Finished) -> Self {
        Self::Here(Arc::new(Mutex::new(finished)))
    }

    fn ask(&self, name: &str, point: &str, given: Parameters, watch: &Watch) -> Result<String> {
        match self {
            Self::Here(finished) => {
                let finished = lock(finished).clone();
                (questions::analysis(name)?.call)(&finished, given, point)
            }
            Self::Stored(remote, id) => {
                Ok(call!(remote, watch, ask(ask_request(id, point, name, given)))?.text)
            }
        }
    }

    fn stored(&self) -> Result<(&Remote, StudyRef)> {
        match self {
            Self::Stored(remote, id) => Ok((remote, StudyRef { study: id.clone() })),
            Self::Here(_) => Err("the study ran in this process, and is not stored".into()),
        }
    }
}

#[pyclass(frozen, module = "gridrisk._native")]
pub struct Study(Source);

/// Runs a study in this process.
#[pyfunction]
pub fn run(
    py: Python,
    cases: Vec<Value>,
    given: Given,
    threads: Option<usize>,
    progress: Option<&Bound<PyAny>>,
) -> PyResult<Study> {
    wait_for(py, progress, move |watch| {
        let (case, study) = given.submission(cases)?.define()?;
        Ok(Study(Source::here(Source::run(Arc::new(case), study, threads, watch)?)))
    })
}

/// From a report to its table of points.
#[pyfunction]
pub fn points_table(py: Python, report: &str) -> Result<String> {
    py.detach(|| {
        let report: StudyReport = serde_json::from_str(report)?;
        Ok(serde_json::to_string(&tables::points_table(&report.points))?)
    })
}

impl Study {
    fn work<T: Send + 'static>(
        &self,
        py: Python,
        progress: Option<&Bound<PyAny>>,
        work: impl FnOnce(&Source, &Watch) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let source = self.0.clone();
        wait_for(py, progress, move |watch| work(&source, watch))
    }
}

#[pymethods]
impl Study {
    fn report(&self, py: Python) -> PyResult<String> {
        self.work(py, None, |source, watch| match source {
            Source::Here(finished) => Ok(serde_json::to_string(lock(finished).report())?),
            Source::Stored(remote, id) => {
                Ok(call!(remote, watch, get(StudyRef { study: id.clone() }))?.report_json)
            }
        })
    }

    fn ask(&self, py: Python, name: String, point: String, given: Given) -> PyResult<String> {
        self.work(py, None, move |source, watch| {
            let given = given.parameters(&questions::analysis(&name)?.parameters)?;
            source.ask(&name, &point, given, watch)
        })
    }

    fn compare(&self, py: Python, other: &Self, point: String, given: Given) -> PyResult<String> {
        let other = other.0.clone();
        self.work(py, None, move |source, watch| {
            let mut given = given.parameters(&questions::analysis("compare")?.parameters)?;
            let (source, other) = match (source, other) {
                (Source::Stored(..), Source::Stored(_, id)) => (source.clone(), id),
                (Source::Here(first), Source::Here(second)) => {
                    let mut both = lock(first).clone();
                    both.add_other(OTHER, &lock(&second));
                    (Source::here(both), OTHER.into())
                }
                _ => return Err("only one of the two studies is stored; run both in this process, or both through the coordinator".into()),
            };
            given.texts.push((OTHER.into(), other));
            source.ask("compare", &point, given, watch)
        })
    }

    /// One in this process is run to its end, and a stored one is only started.
    fn follow_up(
        &self,
        py: Python,
        name: String,
        point: String,
        given: Given,
        threads: Option<usize>,
        progress: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        self.work(py, progress, move |source, watch| {
            let entry = questions::follow_up(&name)?;
            let given = given.parameters(&entry.parameters)?;
            Ok(Self(match source {
                Source::Here(parent) => {
                    let finished = lock(parent).clone();
                    let Derived { case, study } = (entry.call)(&finished, given, &point)?;
                    let derived = Source::run(case, study, threads, watch)?;
                    lock(parent).add_derived(&derived);
                    Source::here(derived)
                }
                Source::Stored(remote, id) => {
                    let started =
                        call!(remote, watch, follow_up(ask_request(id, &point, &name, given)))?;
                    Source::Stored(remote.clone(), started.id)
                }
            }))
        })
    }

    /// What its cascades start from.
    fn start(&self, py: Python, point: String) -> PyResult<Start> {
        self.work(py, None, move |source, watch| {
            let packed = source.ask(PackPoint::NAME, &point, Parameters::default(), watch)?;
            Start::of_point(serde_json::from_str(&packed)?)
        })
    }

    fn page(&self, py: Python) -> PyResult<String> {
        self.work(py, None, |source, watch| match source {
            Source::Here(finished) => {
                let finished = lock(finished).clone();
                report_page(&finished.ask(ShowPage {}, "")?)
                    .map_err(|error| Failure(error.to_string()))
            }
            Source::Stored(remote, id) => {
                Ok(call!(remote, watch, export_page(StudyRef { study: id.clone() }))?.text)
            }
        })
    }

    /// With what its sheets leave out.
    fn workbook(&self, py: Python) -> PyResult<(Vec<u8>, Vec<String>)> {
        self.work(py, None, |source, watch| {
            let text = source.ask(ListTables::NAME, "", Parameters::default(), watch)?;
            let Tables { tables } = serde_json::from_str(&text)?;
            Ok((workbook::write(&tables)?, workbook::shortfalls(&tables)))
        })
    }

    /// Returns the report of the ended study.
    fn wait(&self, py: Python, progress: Option<&Bound<PyAny>>) -> PyResult<String> {
        self.work(py, progress, |source, watch| {
            let (remote, StudyRef { study }) = source.stored()?;
            remote.wait(&study, watch)
        })
    }

    fn steer(&self, py: Python, verb: String) -> PyResult<()> {
        self.work(py, None, move |source, watch| {
            let (remote, study) = source.stored()?;
            Ok(match verb.as_str() {
                "pause" => call!(remote, watch, pause(study)).map(drop),
                "resume" => call!(remote, watch, resume(study)).map(drop),
                "cancel" => call!(remote, watch, cancel(study)).map(drop),
                "delete" => call!(remote, watch, delete(study)).map(drop),
                _ => return Err(format!("a study cannot be told to {verb}").into()),
            }?)
        })
    }
}

#[pyclass(frozen, module = "gridrisk._native")]
pub struct Client(Remote);

#[pymethods]
impl Client {
    #[new]
    fn new(urls: &str, token: Option<&str>, ca_file: Option<Value>) -> Result<Self> {
        let authority = ca_file.map(Value::file).transpose()?;
        Remote::new(urls, token, authority.as_ref().map(|file| &file.bytes[..])).map(Self)
    }

    fn submit(&self, py: Python, cases: Vec<Value>, given: Given, key: String) -> PyResult<Study> {
        let remote = self.0.clone();
        wait_for(py, None, move |watch| {
            let started =
                call!(remote, watch, submit(submit_request(given.submission(cases)?, key)))?;
            Ok(Study(Source::Stored(remote, started.id)))
        })
    }

    fn study(&self, py: Python, study: String) -> PyResult<Study> {
        let remote = self.0.clone();
        wait_for(py, None, move |watch| {
            let found = call!(remote, watch, get(StudyRef { study }))?;
            Ok(Study(Source::Stored(remote, found.id)))
        })
    }

    /// One page of the studies.
    fn studies(&self, py: Python, cursor: String, limit: u32) -> PyResult<String> {
        let remote = self.0.clone();
        wait_for(py, None, move |watch| {
            Ok(call!(remote, watch, list(ListRequest { cursor, limit }))?.text)
        })
    }
}
