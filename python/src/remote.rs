//! Calls to a coordinator, each of which blocks its thread until it ends or is no longer wanted.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gridrisk_proto::{self as proto, AskRequest, Link, StudyRef, SubmitRequest, is_transient};
use gridrisk_study::define::{File, Parameters, Submission};
use gridrisk_study::driver::Headway;
use serde::Deserialize;
use tokio::runtime::{Builder, Runtime};
use tonic::Status;

use crate::waiting::{Result, WAKE_EVERY, Watch};

const RETRY_AFTER: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Remote {
    pub link: Link,
    runtime: Arc<Runtime>,
}

/// Makes one call of the `Studies` service.
macro_rules! call {
    ($remote:expr, $watch:expr, $method:ident($request:expr)) => {{
        let send = |channel, request| async move {
            gridrisk_proto::Link::studies(channel).$method(request).await
        };
        $remote.block_on($watch, $remote.link.call_patiently($request, send, || true))
    }};
}
pub(crate) use call;

impl Remote {
    pub fn new(urls: &str, token: Option<&str>, authority_pem: Option<&[u8]>) -> Result<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let link = runtime.block_on(async { Link::new(urls, token, authority_pem) })?;
        Ok(Self { link, runtime: Arc::new(runtime) })
    }

    pub fn block_on<T>(
        &self,
        watch: &Watch,
        call: impl Future<Output = std::result::Result<T, Status>>,
    ) -> std::result::Result<T, Status> {
        let given_up = async {
            while watch.is_wanted() {
                tokio::time::sleep(WAKE_EVERY).await;
            }
            Err(Status::cancelled("the call was given up"))
        };
        self.runtime.block_on(async {
            tokio::select! {
                ended = call => ended,
                ended = given_up => ended,
            }
        })
    }

    /// The report of the ended study. It rides out a coordinator that restarts.
    pub fn wait(&self, id: &str, watch: &Watch) -> Result<String> {
        let mut heard_at = Instant::now();
        loop {
            let follow = |mut stream: tonic::Streaming<proto::Study>| loop {
                let gone = || Status::unavailable("the coordinator has stopped; start it again");
                let study = self.block_on(watch, stream.message())?.ok_or_else(gone)?;
                if study.finished_at.is_some() {
                    return Ok(study.report_json);
                }
                watch.tell(headway(&study));
                heard_at = Instant::now();
            };
            let trouble =
                match call!(self, watch, watch(StudyRef { study: id.into() })).and_then(follow) {
                    Ok(report) => return Ok(report),
                    Err(status) => proto::explained(status, self.link.url()),
                };
            if !watch.is_wanted()
                || !is_transient(&trouble)
                || heard_at.elapsed() > Link::LONGEST_WAIT
            {
                return Err(trouble.into());
            }
            std::thread::sleep(RETRY_AFTER);
        }
    }
}

fn headway(study: &proto::Study) -> Headway {
    #[derive(Default, Deserialize)]
    struct Work {
        activity: Option<String>,
        worker_threads: usize,
    }
    let Work { activity, worker_threads } =
        serde_json::from_str(&study.report_json).unwrap_or_default();
    let activity = match study.status() {
        proto::State::Running if worker_threads == 0 => "waiting for a worker".into(),
        _ => activity.unwrap_or_else(|| study.state.clone()),
    };
    Headway { share: study.progress, activity }
}

fn upload(File { name, bytes }: File) -> proto::File {
    proto::File { name, content: bytes }
}

pub fn submit_request(submission: Submission, key: String) -> SubmitRequest {
    let all = |files: Vec<File>| files.into_iter().map(upload).collect();
    SubmitRequest {
        case: Some(upload(submission.case)),
        outage_rates: submission.outage_rates.map(upload),
        coordinates: submission.coordinates.map(upload),
        profile: submission.profile.map(upload),
        planned_outages: submission.planned_outages.map(upload),
        options_json: serde_json::Value::from(submission.options.to_json()).to_string(),
        key,
        more_cases: all(submission.more_cases),
        more_outage_rates: all(submission.more_outage_rates),
        more_profiles: all(submission.more_profiles),
        unit_outputs: all(submission.unit_outputs),
        unit_availability: all(submission.unit_availability),
        unit_status: all(submission.unit_status),
        contingencies: all(submission.contingencies),
    }
}

pub fn ask_request(study: &str, point: &str, question: &str, given: Parameters) -> AskRequest {
    let texts =
        given.texts.into_iter().map(|(name, text)| proto::Parameter { name, text, file: None });
    let files = given.files.into_iter().map(|(name, file)| proto::Parameter {
        name,
        text: String::new(),
        file: Some(upload(file)),
    });
    let parameters = texts.chain(files).collect();
    AskRequest { study: study.into(), point: point.into(), question: question.into(), parameters }
}
