//! Ending a streamed answer once its token has been revoked.

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, header};
use axum::response::Response;
use futures_util::{FutureExt, StreamExt, stream};
use http_body::Frame;
use http_body_util::{BodyStream, StreamBody};
use tonic::Status;

use crate::Error;

/// Each protocol has its own way to end with an error, and a download can only break off.
fn last_frame(content_type: &[u8], error: Error) -> Result<Frame<Bytes>, axum::Error> {
    if content_type.starts_with(b"application/grpc") {
        let mut trailers = HeaderMap::new();
        Status::from(error).add_header(&mut trailers).map_err(axum::Error::new)?;
        Ok(Frame::trailers(trailers))
    } else if content_type.starts_with(b"text/event-stream") {
        let data = serde_json::json!({ "error": error.message });
        Ok(Frame::data(format!("event: error\ndata: {data}\n\n").into()))
    } else {
        Err(axum::Error::new(error))
    }
}

pub fn end_at(
    response: Response,
    revoked: impl Future<Output = Error> + Send + 'static,
) -> Response {
    let content_type = response.headers().get(header::CONTENT_TYPE);
    let content_type = content_type.map_or(Vec::new(), |value| value.as_bytes().into());
    let last = revoked.map(move |error| last_frame(&content_type, error)).boxed();
    response.map(|body| {
        let frames = stream::unfold(Some((BodyStream::new(body), last)), |state| async {
            let (mut frames, mut last) = state?;
            tokio::select! {
                biased;
                frame = &mut last => Some((frame, None)),
                frame = frames.next() => Some((frame?, Some((frames, last)))),
            }
        });
        Body::new(StreamBody::new(frames))
    })
}
