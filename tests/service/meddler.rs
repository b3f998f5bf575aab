//! What stands between workers and a coordinator in the fault tests: a relay of the `Work` service
//! that tampers with calls, and a TCP proxy that cuts and delays connections.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use gridrisk_proto::work_server::{Work, WorkServer};
use gridrisk_proto::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status};

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

fn listen() -> (TcpListener, String) {
    let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

pub enum Delivery {
    Once,
    Twice,
    /// The worker is told that it is stored, and so lets its lease run out.
    After(Duration),
}

type Tamper = Box<dyn FnMut(&mut CompleteRequest) -> Delivery + Send>;

pub struct Relay {
    link: Link,
    tamper: Mutex<Tamper>,
    engine_version: Option<u32>,
}

impl Relay {
    /// Returns the URL for workers.
    pub fn start(
        url: &str,
        engine_version: Option<u32>,
        tamper: impl FnMut(&mut CompleteRequest) -> Delivery + Send + 'static,
    ) -> String {
        let (listener, own_url) = listen();
        let _inside = RUNTIME.enter();
        let relay = Self {
            link: Link::new(url, None, None).unwrap(),
            tamper: Mutex::new(Box::new(tamper)),
            engine_version,
        };
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        RUNTIME.spawn(
            tonic::transport::Server::builder()
                .serve_with_incoming(WorkServer::new(relay), incoming),
        );
        own_url
    }
}

macro_rules! forward {
    ($link:expr, $method:ident($request:expr)) => {
        $link
            .call(async |channel| Link::work(channel).$method($request).await)
            .await
            .map(Response::new)
    };
}

#[tonic::async_trait]
impl Work for Relay {
    async fn heartbeat(
        &self,
        request: Request<HeartbeatRequest>,
    ) -> Result<Response<HeartbeatReply>, Status> {
        let mut beat = request.into_inner();
        beat.engine_version = self.engine_version.unwrap_or(beat.engine_version);
        forward!(self.link, heartbeat(beat))
    }

    async fn claim(&self, request: Request<ClaimRequest>) -> Result<Response<ClaimReply>, Status> {
        forward!(self.link, claim(request.into_inner()))
    }

    async fn fetch(&self, request: Request<FetchRequest>) -> Result<Response<Blob>, Status> {
        forward!(self.link, fetch(request.into_inner()))
    }

    async fn complete(
        &self,
        request: Request<CompleteRequest>,
    ) -> Result<Response<CompleteReply>, Status> {
        let (mut result, link) = (request.into_inner(), self.link.clone());
        let delivery = self.tamper.lock().unwrap()(&mut result);
        match delivery {
            Delivery::Once => forward!(link, complete(result)),
            Delivery::Twice => {
                tokio::join!(async { forward!(link, complete(result.clone())) }, async {
                    forward!(link, complete(result.clone()))
                })
                .0
            }
            Delivery::After(delay) => {
                tokio::spawn(async move {
                    tokio::time::sleep(delay).await;
                    forward!(link, complete(result))
                });
                Ok(Response::new(CompleteReply { stored: true }))
            }
        }
    }

    async fn fail(&self, request: Request<FailRequest>) -> Result<Response<Acknowledged>, Status> {
        forward!(self.link, fail(request.into_inner()))
    }

    async fn leave(
        &self,
        request: Request<LeaveRequest>,
    ) -> Result<Response<Acknowledged>, Status> {
        forward!(self.link, leave(request.into_inner()))
    }
}

#[derive(Default)]
pub struct Wire {
    pub delay_ms: AtomicU64,
    open: Mutex<CancellationToken>,
}

impl Wire {
    /// Also returns the URL for workers.
    pub fn start(url: &str) -> (Arc<Self>, String) {
        let ((listener, own_url), target) =
            (listen(), url.trim_start_matches("http://").to_string());
        let wire = Arc::new(Self::default());
        let shared = Arc::clone(&wire);
        RUNTIME.spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                let Ok(far) = TcpStream::connect(&target).await else { continue };
                let _ = (near.set_nodelay(true), far.set_nodelay(true));
                let (near, far) = (near.into_split(), far.into_split());
                for (from, to) in [(near.0, far.1), (far.0, near.1)] {
                    let open = shared.open.lock().unwrap().clone();
                    tokio::spawn(
                        open.run_until_cancelled_owned(Arc::clone(&shared).carry(from, to)),
                    );
                }
            }
        });
        (wire, own_url)
    }

    async fn carry(self: Arc<Self>, mut from: OwnedReadHalf, mut to: OwnedWriteHalf) {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(count @ 1..) = from.read(&mut buffer).await {
            tokio::time::sleep(Duration::from_millis(self.delay_ms.swap(0, Relaxed))).await;
            if to.write_all(&buffer[..count]).await.is_err() {
                break;
            }
        }
    }

    pub fn cut(&self) {
        std::mem::take(&mut *self.open.lock().unwrap()).cancel();
    }
}
