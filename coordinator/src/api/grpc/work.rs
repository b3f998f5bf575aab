//! The `Work` service, which workers call.

use gridrisk_proto::work_server::Work;
use gridrisk_proto::{
    Acknowledged, Attempt, Blob, ClaimReply, ClaimRequest, CompleteReply, CompleteRequest,
    FailRequest, FetchRequest, HeartbeatReply, HeartbeatRequest, Lease, LeaveRequest,
};
use gridrisk_study::ENGINE_VERSION;
use tonic::{Request, Response};
use uuid::Uuid;

use super::{Reply, Shell};
use crate::service::BatchResult;
use crate::store::{Heartbeat, Held};
use crate::{Error, Result};

fn parse_id(text: &str) -> Result<Uuid> {
    text.parse().map_err(|_| Error::invalid("a worker's id and an attempt's token are UUIDs"))
}

fn held(attempt: Option<Attempt>) -> Result<Held> {
    let attempt = attempt.ok_or_else(|| Error::invalid("the attempt is missing"))?;
    Ok(Held { batch: attempt.batch, token: parse_id(&attempt.token)? })
}

fn admit(worker: &str, engine_version: u32) -> Result<Uuid> {
    if engine_version != ENGINE_VERSION {
        return Err(Error::conflict(format!(
            "this worker has engine version {engine_version} and the coordinator has {ENGINE_VERSION}, so \
             they would compute differently. Install gridrisk {} on the worker",
            env!("CARGO_PKG_VERSION")
        )));
    }
    parse_id(worker)
}

#[tonic::async_trait]
impl Work for Shell {
    async fn heartbeat(&self, request: Request<HeartbeatRequest>) -> Reply<HeartbeatReply> {
        let request = request.into_inner();
        let beat = Heartbeat {
            worker: admit(&request.worker, request.engine_version)?,
            host: request.host,
            version: request.version,
            threads: request.threads,
            batches_done: request.batches_done,
            contingencies_per_s: request.contingencies_per_s,
            busy: request.busy,
        };
        let held: Vec<Held> =
            request.held.into_iter().map(Some).map(held).collect::<Result<_>>()?;
        let lost = self.0.roster.heartbeat(&beat, &held).await.map_err(Error::for_a_worker)?;
        let lost = lost.iter().map(Uuid::to_string).collect();
        Ok(Response::new(HeartbeatReply { lost, next_in_s: self.0.roster.beat_every_s() }))
    }

    async fn claim(&self, request: Request<ClaimRequest>) -> Reply<ClaimReply> {
        let ClaimRequest { worker, engine_version } = request.into_inner();
        let claimed = self.0.leasing.claim(admit(&worker, engine_version)?).await?;
        let lease = claimed.map(|(batch, token)| Lease {
            attempt: Some(Attempt { batch: batch.id, token: token.to_string() }),
            first_unit: batch.items().start,
            end_unit: batch.items().end,
            expected_s: batch.expected_s,
            task: batch.task,
        });
        Ok(Response::new(ClaimReply { lease }))
    }

    async fn fetch(&self, request: Request<FetchRequest>) -> Reply<Blob> {
        Ok(Response::new(Blob { content: self.0.leasing.fetch(&request.get_ref().hash).await? }))
    }

    async fn complete(&self, request: Request<CompleteRequest>) -> Reply<CompleteReply> {
        let CompleteRequest { attempt, outcome, cascades, compute_s, set_up_s } =
            request.into_inner();
        let result = BatchResult { outcome, cascades, compute_s, set_up_s };
        let stored = self.0.intake.complete(held(attempt)?, &result).await?;
        Ok(Response::new(CompleteReply { stored }))
    }

    async fn fail(&self, request: Request<FailRequest>) -> Reply<Acknowledged> {
        let FailRequest { attempt, error } = request.into_inner();
        self.0.intake.fail(held(attempt)?, &error).await?;
        Ok(Response::new(Acknowledged {}))
    }

    async fn leave(&self, request: Request<LeaveRequest>) -> Reply<Acknowledged> {
        let LeaveRequest { worker, tokens } = request.into_inner();
        let tokens: Vec<Uuid> =
            tokens.iter().map(|token| parse_id(token)).collect::<Result<_>>()?;
        self.0.roster.leave(parse_id(&worker)?, &tokens).await?;
        Ok(Response::new(Acknowledged {}))
    }
}
