//! A relay of the `Work` service that tampers with calls on their way to a coordinator.

use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use gridrisk_proto::work_server::{Work, WorkServer};
use gridrisk_proto::*;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status};

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub fn listen() -> (TcpListener, String) {
    let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

pub enum Delivery {
    Once,
    Twice,
    /// The worker is told that it is stored, and so lets its lease run out.
    After(Duration),
    /// The worker reports a failure in its place.
    Failure,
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
            Delivery::Failure => Err(Status::internal("this worker is broken")),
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
