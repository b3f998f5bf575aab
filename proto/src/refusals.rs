//! What a failed call means: whether to try again, and what to tell the user.

use std::error::Error;
use std::time::Duration;

use tonic::{Code, ConnectError, Status};

use crate::RETRY_PUSHBACK;

/// The HTTP status of an answer that was no gRPC, such as a proxy's error page. tonic gives it only
/// in its message: in one way if the page has a body, and in another if not.
fn page_status(status: &Status) -> Option<u16> {
    let after = |words| status.message().split_once(words).map(|(_, rest)| rest);
    let rest = after("while receiving response with status: ")
        .or_else(|| after("mapped from HTTP status code "))?;
    rest.get(..3)?.parse().ok()
}

/// Whether a call may succeed if it is simply made again.
pub fn is_transient(status: &Status) -> bool {
    match page_status(status) {
        Some(page) => matches!(page, 408 | 429 | 500..),
        None => {
            status.source().is_some()
                || matches!(
                    status.code(),
                    Code::Unavailable | Code::DeadlineExceeded | Code::Cancelled | Code::Unknown
                )
        }
    }
}

/// How long a busy coordinator asks us to wait.
pub fn retry_pause(status: &Status) -> Option<Duration> {
    let milliseconds = status.metadata().get(RETRY_PUSHBACK)?.to_str().ok()?.parse().ok()?;
    Some(Duration::from_millis(milliseconds))
}

/// Names the cause and the way out, unless the coordinator at `url` has done so itself.
pub fn explained(status: Status, url: &str) -> Status {
    if let Some(page) = page_status(&status) {
        let answer = format!("a proxy or another server at {url} answers with HTTP status {page}");
        return match page {
            413 => Status::out_of_range(format!(
                "{answer}: the request is too large for it. Raise its limit, which in nginx is client_max_body_size"
            )),
            _ if is_transient(&status) => Status::unavailable(format!(
                "{answer}; check that `gridrisk coordinator` runs behind it"
            )),
            _ => Status::failed_precondition(format!(
                "{answer}; check the address, and that it passes gRPC on to the coordinator"
            )),
        };
    }
    let Some(mut cause) = status.source() else { return status };
    let mut was_connected = !cause.is::<ConnectError>();
    while let Some(deeper) = cause.source() {
        cause = deeper;
        was_connected &= !cause.is::<ConnectError>();
    }
    let advice = match cause.to_string() {
        cause if cause.contains("certificate") => {
            "check the host's name, and give its authority's certificate with --ca-file"
        }
        cause if cause.contains("frame") || cause.contains("corrupt message") => {
            "check whether it serves http:// or https://"
        }
        _ if was_connected => {
            "the connection broke off, so what was asked may have been done. Check that `gridrisk coordinator` runs there"
        }
        _ => "check the address, and that `gridrisk coordinator` runs there",
    };
    Status::unavailable(format!("cannot reach the coordinator at {url} ({cause}); {advice}"))
}
