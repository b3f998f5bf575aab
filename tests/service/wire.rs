//! A TCP proxy that cuts, delays and silences connections, and loses replies.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UnixStream};
use tokio_util::either::Either;
use tokio_util::sync::CancellationToken;

use crate::meddler::{RUNTIME, listen};

const HTTP2_HEADERS: u8 = 1;

#[derive(Default)]
pub struct Wire {
    pub delay_ms: AtomicU64,
    /// While set, each connection is cut as its first gRPC reply begins.
    pub loses_replies: AtomicBool,
    open: Mutex<CancellationToken>,
    speaking: Mutex<CancellationToken>,
}

impl Wire {
    /// `target` is a URL, or the path of a socket. Also returns the URL for clients.
    pub fn start(target: &str) -> (Arc<Self>, String) {
        let ((listener, url), target) =
            (listen(), target.trim_start_matches("http://").to_string());
        let wire = Arc::new(Self::default());
        let shared = Arc::clone(&wire);
        RUNTIME.spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                let _ = near.set_nodelay(true);
                let far = match target.starts_with('/') {
                    true => UnixStream::connect(&target).await.map(Either::Left),
                    false => TcpStream::connect(&target).await.and_then(|far| far.set_nodelay(true).map(|()| Either::Right(far))),
                };
                let Ok(far) = far else { continue };
                let (wire, open) = (Arc::clone(&shared), shared.open.lock().unwrap().clone());
                let speaking = wire.speaking.lock().unwrap().clone();
                tokio::spawn(open.run_until_cancelled_owned(async move {
                    let (mut near, mut far) = (tokio::io::split(near), tokio::io::split(far));
                    tokio::select! {
                        biased;
                        () = speaking.cancelled() => std::future::pending().await,
                        () = wire.carry(&mut near.0, &mut far.1, false) => {}
                        () = wire.carry(&mut far.0, &mut near.1, wire.loses_replies.load(Relaxed)) => {}
                    }
                }));
            }
        });
        (wire, url)
    }

    async fn carry(
        &self,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
        loses_reply: bool,
    ) {
        let (mut buffer, mut seen) = (vec![0; 1 << 16], Vec::new());
        while let Ok(count @ 1..) = from.read(&mut buffer).await {
            if let delay_ms @ 1.. = self.delay_ms.swap(0, Relaxed) {
                tokio::time::sleep(Duration::from_millis(delay_ms)).await;
            }
            seen.extend(if loses_reply { &buffer[..count] } else { &[] });
            if holds_reply(&seen) || to.write_all(&buffer[..count]).await.is_err() {
                break;
            }
        }
    }

    pub fn cut(&self) {
        std::mem::take(&mut *self.open.lock().unwrap()).cancel();
    }

    /// The open connections stay open, and carry nothing more. New ones work.
    pub fn silence(&self) {
        std::mem::take(&mut *self.speaking.lock().unwrap()).cancel();
    }
}

fn holds_reply(mut frames: &[u8]) -> bool {
    while let [a, b, c, kind, ..] = *frames {
        if kind == HTTP2_HEADERS {
            return true;
        }
        frames = frames.get(9 + u32::from_be_bytes([0, a, b, c]) as usize..).unwrap_or_default();
    }
    false
}
