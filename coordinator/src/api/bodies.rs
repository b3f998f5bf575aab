//! Letting a request's body in: only as much as its route takes, and once there is memory for it.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes};
use axum::extract::Request;
use axum::http::{Version, header};
use futures_util::{StreamExt, stream};
use tokio::time::{Instant, timeout, timeout_at};
use tonic::Code;

use super::fields::{FieldCounter, check_fields};
use crate::memory::Reservation;
use crate::service::Coordinator;
use crate::{Error, Result};

/// So little is less than its connection's own buffers, and reserves nothing.
pub const FREE_BYTES: usize = 16 << 10;
const MOST_PARAMETER_BYTES: usize = 1 << 20;
pub const MOST_RESULT_BYTES: usize = 128 << 20;
const GRPC_PREFIX_BYTES: usize = 5;
/// A sender that pauses for this long, or is this slow, would keep others from their memory.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
const LEAST_BYTES_PER_S: f64 = 16_000.0;
const BUSY: &str = "the coordinator's memory for uploads is taken by others; try again in a moment";

/// Why a request was not let in.
pub enum Rejection {
    /// There is no memory for it now, and it has had no effect.
    Busy,
    Refused(Error),
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Busy => Self::unavailable(BUSY),
            Rejection::Refused(error) => error,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    /// From a caller that may have no token.
    Little,
    Parameters,
    Files,
    Results,
}

/// Holds a body's memory, until the request has been answered.
#[derive(Default)]
pub struct Admission {
    _memory: Reservation,
    /// Why the body was cut off, which its handler sees only as a broken stream.
    pub fault: Arc<OnceLock<Error>>,
}

/// Of all that a request holds besides its files' contents.
pub fn check_parameter_bytes(bytes: usize) -> Result<()> {
    if bytes > MOST_PARAMETER_BYTES {
        return Err(Error::invalid(
            "the parameters take more than 1 MB; send a file as a file, with its name",
        ));
    }
    Ok(())
}

fn most_bytes(coordinator: &Coordinator, takes: Takes) -> usize {
    match takes {
        Takes::Nothing | Takes::Little => FREE_BYTES,
        Takes::Parameters => MOST_PARAMETER_BYTES,
        Takes::Files => {
            coordinator.config.most_upload_bytes.min(coordinator.lanes.memory.most_body_bytes())
        }
        Takes::Results => MOST_RESULT_BYTES,
    }
}

fn too_large(coordinator: &Coordinator, takes: Takes, bytes: usize) -> Error {
    let limit_bytes = coordinator.config.most_upload_bytes;
    let message = match takes {
        Takes::Files if bytes <= limit_bytes => {
            return coordinator.lanes.memory.body_shortage(bytes);
        }
        Takes::Files => format!(
            "the upload is larger than the limit of {} MB; send a smaller file, or start the coordinator \
             with a higher --max-upload-mb",
            limit_bytes >> 20
        ),
        Takes::Results => format!(
            "a batch's result is larger than the limit of {} MB; raise --threshold",
            MOST_RESULT_BYTES >> 20
        ),
        Takes::Nothing | Takes::Little | Takes::Parameters => format!(
            "this route takes no files, and at most {} kB; /api/v1/openapi.json lists its parameters",
            most_bytes(coordinator, takes) >> 10
        ),
    };
    Error::new(Code::OutOfRange, message)
}

/// Puts a body in the request that keeps to what was reserved for it.
pub async fn admit(
    coordinator: &Coordinator,
    request: &mut Request,
    takes: Takes,
    is_grpc: bool,
) -> std::result::Result<Admission, Rejection> {
    let body = std::mem::take(request.body_mut());
    if takes == Takes::Nothing {
        request.headers_mut().remove(header::CONTENT_TYPE);
        request.headers_mut().remove(header::CONTENT_LENGTH);
        return Ok(Admission::default());
    }
    let most_bytes = most_bytes(coordinator, takes);
    let stated = request.headers().get(header::CONTENT_LENGTH);
    let mut stated_bytes = stated.and_then(|value| value.to_str().ok()?.parse::<usize>().ok());
    let (mut rest, mut head) = (Incoming::new(body), Vec::new());
    if is_grpc {
        rest.fill(&mut head, GRPC_PREFIX_BYTES).await?;
        let length = head.get(1..GRPC_PREFIX_BYTES).and_then(|bytes| bytes.try_into().ok());
        stated_bytes = Some(GRPC_PREFIX_BYTES + length.map_or(0, u32::from_be_bytes) as usize);
    } else if stated_bytes.is_none() {
        rest.fill(&mut head, FREE_BYTES).await?;
        stated_bytes = Some(head.len()).filter(|&bytes| bytes < FREE_BYTES);
    }
    let bytes = stated_bytes.unwrap_or(most_bytes);
    if bytes > most_bytes {
        return Err(too_large(coordinator, takes, bytes).into());
    }
    let memory =
        reserve(coordinator, takes, bytes, request.version()).await.ok_or(Rejection::Busy)?;
    let overrun = match stated_bytes {
        Some(_) => Error::invalid("the request is longer than it says"),
        None => too_large(coordinator, takes, bytes + 1),
    };
    let admission = Admission { _memory: memory, fault: Arc::default() };
    let (fault, mut left_bytes) = (Arc::clone(&admission.fault), bytes);
    let mut fields = is_grpc.then(|| FieldCounter::after(GRPC_PREFIX_BYTES));
    let mut check = move |chunk: Bytes| {
        left_bytes = left_bytes.checked_sub(chunk.len()).ok_or_else(|| overrun.clone())?;
        check_fields(fields.as_mut().map_or(0, |counter| counter.count(&chunk))).map(|()| chunk)
    };
    let rest = stream::try_unfold(rest.restarted(), |mut rest| async {
        Ok(rest.next().await?.map(|chunk| (chunk, rest)))
    });
    let chunks = stream::iter([Ok(head.into())]).chain(rest).map(move |chunk: Result<Bytes>| {
        chunk.and_then(&mut check).inspect_err(|error| _ = fault.set(error.clone()))
    });
    *request.body_mut() = Body::from_stream(chunks);
    Ok(admission)
}

/// `None` if the memory does not come free in time.
async fn reserve(
    coordinator: &Coordinator,
    takes: Takes,
    bytes: usize,
    version: Version,
) -> Option<Reservation> {
    let reservation = async {
        match takes {
            _ if bytes <= FREE_BYTES => None,
            Takes::Results => coordinator.lanes.memory.reserve_result(bytes).await,
            _ => coordinator.lanes.memory.reserve_body(bytes).await,
        }
    };
    // Over HTTP/2, a body that waits unread holds up the others on its connection.
    let patience = Duration::from_secs(if version == Version::HTTP_2 { 2 } else { 60 });
    timeout(patience, reservation).await.ok()
}

/// A body that must keep coming.
struct Incoming {
    chunks: stream::Fuse<BodyDataStream>,
    due_at: Instant,
}

impl Incoming {
    fn new(body: Body) -> Self {
        Self { chunks: body.into_data_stream().fuse(), due_at: Instant::now() + LONGEST_PAUSE }
    }

    /// The wait for memory was not the sender's.
    fn restarted(self) -> Self {
        Self { due_at: Instant::now() + LONGEST_PAUSE, ..self }
    }

    async fn next(&mut self) -> Result<Option<Bytes>> {
        let broken = |cause: String| {
            Error::new(Code::Cancelled, format!("the request broke off ({cause}); send it again"))
        };
        let chunk = timeout_at(self.due_at, self.chunks.next()).await;
        let chunk = chunk.map_err(|_| broken("it came too slowly".into()))?;
        let chunk = chunk.transpose().map_err(|error| broken(error.to_string()))?;
        let earned_s = chunk.as_ref().map_or(0, Bytes::len) as f64 / LEAST_BYTES_PER_S;
        self.due_at =
            (self.due_at + Duration::from_secs_f64(earned_s)).min(Instant::now() + LONGEST_PAUSE);
        Ok(chunk)
    }

    /// Reads until `head` holds so many bytes, or the body ends.
    async fn fill(&mut self, head: &mut Vec<u8>, bytes: usize) -> Result<()> {
        while head.len() < bytes
            && let Some(chunk) = self.next().await?
        {
            head.extend_from_slice(&chunk);
        }
        Ok(())
    }
}
