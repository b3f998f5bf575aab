//! The commands that run until they are stopped: `coordinator`, `worker` and `ui`.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use gridrisk_coordinator::Config;
use gridrisk_study::define::parse_seconds;
use tokio_util::sync::CancellationToken;

use crate::session::{Place, Session, Threads};

const DEFAULT_ADDRESS: &str = "127.0.0.1:7070";

fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let addresses = text.to_socket_addrs().map_err(|error| format!("{error}; write HOST:PORT"))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".into())
}

fn parse_duration(text: &str) -> Result<Duration, String> {
    let seconds = Some(parse_seconds(text)?).filter(|&seconds| seconds >= 0.1);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "give at least 0.1s".into())
}

#[derive(Args)]
pub struct Coordinator {
    /// The address to serve on
    #[arg(long, value_name = "HOST:PORT", env = "GRIDRISK_LISTEN", default_value = DEFAULT_ADDRESS, value_parser = parse_address)]
    listen: SocketAddr,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "GRIDRISK_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, value_name = "FILE", env = "GRIDRISK_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Listen beyond loopback although no token is set, so that anyone can do anything
    #[arg(long)]
    allow_open_access: bool,
    /// A name under which a proxy passes requests on
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// How long a worker may be silent before its batches go to others
    #[arg(long, value_name = "TIME", default_value = "15s", value_parser = parse_duration)]
    lease: Duration,
    /// The most unfinished studies
    #[arg(long, value_name = "N", default_value_t = Config::default().most_queued_studies)]
    max_queued_studies: usize,
    /// The largest request
    #[arg(long, value_name = "MB", default_value_t = (Config::default().most_upload_bytes >> 20) as u16)]
    max_upload_mb: u16,
    /// The most requests a second from one token, or from one address without a token
    #[arg(long, value_name = "N", default_value_t = Config::default().most_requests_per_s as u32, value_parser = clap::value_parser!(u32).range(1..))]
    max_request_rate: u32,
    /// The memory for receiving and reading files [default: three quarters of what the process may take]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(16..))]
    max_request_memory_mb: Option<u32>,
    /// The most sets that one operating point may hold; it then ends incomplete
    #[arg(long, value_name = "N", default_value_t = Config::default().most_point_sets as u32, value_parser = clap::value_parser!(u32).range(1000..))]
    max_point_sets: u32,
    /// How long the database may leave a query unanswered before gridrisk connects afresh, a day at most
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration)]
    database_timeout: Duration,
}

pub async fn coordinator(
    arguments: Coordinator,
    place: &Place,
    interrupt: CancellationToken,
) -> Result<()> {
    let config = Config {
        listen: arguments.listen,
        tls: arguments.tls_cert.zip(arguments.tls_key),
        allowed_hosts: arguments.allow_host,
        allow_open_access: arguments.allow_open_access,
        first_token: place.token()?,
        lease_s: arguments.lease.as_secs_f64().min(86_400.0),
        most_queued_studies: arguments.max_queued_studies,
        most_upload_bytes: usize::from(arguments.max_upload_mb) << 20,
        most_requests_per_s: arguments.max_request_rate.into(),
        most_request_memory_bytes: arguments.max_request_memory_mb.map(|mb| (mb as usize) << 20),
        most_point_sets: arguments.max_point_sets as usize,
        database_timeout: arguments.database_timeout.min(Duration::from_secs(86_400)),
        ..Config::default()
    };
    let is_exposed = !config.listen.ip().is_loopback() && config.tls.is_none();
    let (server, _database) = place.serve(config).await?;
    tracing::info!(tokens_required = server.requires_tokens(), "listening on {}", server.url());
    if is_exposed {
        tracing::warn!(
            "tokens and grids cross the network unencrypted; give --tls-cert and --tls-key"
        );
    }
    interrupt.cancelled().await;
    server.stop().await;
    Ok(())
}

#[derive(Args)]
pub struct Worker {
    #[command(flatten)]
    threads: Threads,
    /// How long to try for the first answer. After that, a worker waits for ever
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration)]
    connect_timeout: Duration,
}

pub async fn worker(
    Worker { threads, connect_timeout }: Worker,
    place: &Place,
    interrupt: CancellationToken,
) -> Result<()> {
    let urls = place
        .coordinator()
        .context("a worker needs a coordinator; give --coordinator http://HOST:PORT")?;
    let config = gridrisk_worker::Config { threads: threads.count(), connect_timeout };
    gridrisk_worker::run(place.link(urls)?, config, interrupt)
        .await
        .map_err(|error| anyhow::anyhow!("{error}"))
}

#[derive(Args)]
pub struct Ui {
    /// The address to serve on
    #[arg(long, value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS, value_parser = parse_address)]
    pub listen: SocketAddr,
    /// Only print the address
    #[arg(long)]
    pub no_browser: bool,
    #[command(flatten)]
    pub threads: Threads,
}

pub fn show_dashboard(session: &Session, route: &str, in_browser: bool) {
    let url = format!("{}/{route}", session.url);
    note!("The dashboard is at {url}");
    if in_browser {
        let opener = std::env::var("BROWSER")
            .unwrap_or(if cfg!(target_os = "macos") { "open" } else { "xdg-open" }.into());
        // Without a browser, the printed address will do.
        let opened = Command::new(opener)
            .arg(url)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        std::thread::spawn(|| opened.and_then(|mut child| child.wait()));
    }
}

/// Computes what is launched from the dashboard, if it is served from here.
pub async fn keep_serving(session: &Session, threads: Threads) {
    if session.server().is_some() {
        note!("Press Ctrl-C to stop serving it.");
        let worker = session.start_worker(threads.count());
        session.interrupt.cancelled().await;
        worker.stop().await;
    }
}
