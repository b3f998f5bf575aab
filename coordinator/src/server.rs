//! Listening, with or without TLS, and stopping cleanly.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::{Listener, ListenerExt};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, JoinSet};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::server::TlsStream;
use tokio_rustls::{TlsAcceptor, rustls};

use crate::service::Coordinator;
use crate::store::Store;
use crate::{Config, Error, PgConnectOptions, Result, api};

const HANDSHAKE: Duration = Duration::from_secs(10);
/// How long calls in flight may take once the coordinator stops.
const GRACE: Duration = Duration::from_secs(1);

/// A running coordinator.
pub struct Server {
    coordinator: Arc<Coordinator>,
    store: Store,
    url: String,
    serving: JoinHandle<io::Result<()>>,
}

impl Server {
    pub async fn start(database: PgConnectOptions, config: Config) -> Result<Self> {
        // Each worker takes a descriptor, and the usual soft limit is 1,024.
        let _ = getrlimit(Resource::RLIMIT_NOFILE)
            .and_then(|(_, most)| setrlimit(Resource::RLIMIT_NOFILE, most, most));
        let tls = config.tls.as_ref().map(|(chain, key)| acceptor(chain, key)).transpose()?;
        let store = Store::open(database, config.database_timeout).await?;
        let coordinator = Coordinator::new(&store, config).await?;
        let listen = coordinator.config.listen;
        if !listen.ip().is_loopback()
            && !coordinator.access.requires_tokens()
            && !coordinator.config.allow_open_access
        {
            return Err(Error::invalid(format!(
                "anyone who reaches {listen} could run and delete studies. Set GRIDRISK_TOKEN to a long \
                 secret, or add --allow-open-access if the network is trusted"
            )));
        }
        let unusable = |error| {
            Error::conflict(format!(
                "cannot listen on {listen} ({error}); give another address with --listen"
            ))
        };
        let listener = TcpListener::bind(listen).await.map_err(unusable)?;
        let url = format!(
            "http{}://{}",
            if tls.is_some() { "s" } else { "" },
            listener.local_addr().map_err(unusable)?
        );
        let service =
            api::router(&coordinator)?.into_make_service_with_connect_info::<SocketAddr>();
        let stopped = coordinator.stop.clone().cancelled_owned();
        let serving = match tls {
            None => tokio::spawn(
                axum::serve(listener.tap_io(|io| send_at_once(io)), service)
                    .with_graceful_shutdown(stopped)
                    .into_future(),
            ),
            Some(acceptor) => {
                let listener = Secured { listener, acceptor, handshakes: JoinSet::new() }
                    .tap_io(|io| send_at_once(io.get_ref().0));
                tokio::spawn(
                    axum::serve(listener, service).with_graceful_shutdown(stopped).into_future(),
                )
            }
        };
        let kept = Arc::clone(&coordinator);
        tokio::spawn(async move { kept.stop.run_until_cancelled(kept.upkeep.keep_up()).await });
        Ok(Self { coordinator, store, url, serving })
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    pub fn requires_tokens(&self) -> bool {
        self.coordinator.access.requires_tokens()
    }

    /// Has an embedded coordinator give out this study's batches.
    pub async fn serve_only(&self, study: &str) -> Result<()> {
        self.coordinator.upkeep.serve_only(study).await
    }

    pub async fn stop(self) {
        self.coordinator.stop.cancel();
        let _ = tokio::time::timeout(GRACE, self.serving).await;
        // The views catch up now. If they cannot, the next coordinator sees to it.
        let _ = tokio::time::timeout(5 * GRACE, self.coordinator.upkeep.publish_all()).await;
        self.store.close().await;
    }
}

/// Calls are small, and would otherwise wait for the acknowledgement of the last.
fn send_at_once(stream: &TcpStream) {
    let _ = stream.set_nodelay(true);
}

fn acceptor(chain: &Path, key: &Path) -> Result<TlsAcceptor> {
    let unreadable = |flag: &str, path: &Path, error| {
        Error::invalid(format!(
            "{flag} {} cannot be read ({error}); give a PEM file",
            path.display()
        ))
    };
    let certificates = CertificateDer::pem_file_iter(chain).and_then(Iterator::collect);
    let certificates = certificates.map_err(|error| unreadable("--tls-cert", chain, error))?;
    let key =
        PrivateKeyDer::from_pem_file(key).map_err(|error| unreadable("--tls-key", key, error))?;
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but it keeps the build short"
    )]
    let builder = rustls::ServerConfig::builder_with_provider(Arc::new(
        rustls::crypto::ring::default_provider(),
    ));
    let config = builder
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(certificates, key));
    let mut config = config.map_err(|error| {
        Error::invalid(format!(
            "TLS cannot be set up ({error}); give a certificate and its own key"
        ))
    })?;
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(TlsAcceptor::from(Arc::new(config)))
}

/// Handshakes run side by side, so that a silent client holds up nobody.
struct Secured {
    listener: TcpListener,
    acceptor: TlsAcceptor,
    handshakes: JoinSet<Option<(TlsStream<TcpStream>, SocketAddr)>>,
}

impl Listener for Secured {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            tokio::select! {
                (stream, peer) = Listener::accept(&mut self.listener) => {
                    let handshake = tokio::time::timeout(HANDSHAKE, self.acceptor.accept(stream));
                    self.handshakes.spawn(async move { Some((handshake.await.ok()?.ok()?, peer)) });
                }
                Some(ended) = self.handshakes.join_next() => {
                    if let Ok(Some(connection)) = ended {
                        return connection;
                    }
                }
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}
