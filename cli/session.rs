//! Where studies are: at a coordinator that is named, or else at one started inside this command.
//! Either way the command speaks gRPC.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use clap::Args;
use gridrisk_coordinator::private_db::{PrivateDb, default_data_dir};
use gridrisk_coordinator::{Config, PgConnectOptions, Server, new_token};
use gridrisk_grid::read::read_file;
use gridrisk_proto::{Authorized, Link};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tonic::{Response, Status};

pub const UNREADABLE_URL: &str =
    "--database-url cannot be read; write postgres://USER:PASSWORD@HOST:PORT/DATABASE";

#[derive(Args)]
#[command(next_help_heading = "Where studies are")]
pub struct Place {
    /// The folder of the private database [default: ~/.local/share/gridrisk]
    #[arg(long, global = true, env = "GRIDRISK_DATA_DIR", value_name = "FOLDER")]
    pub data_dir: Option<PathBuf>,
    /// Your own PostgreSQL, in place of the private one
    #[arg(
        long,
        global = true,
        env = "GRIDRISK_DATABASE_URL",
        hide_env_values = true,
        value_name = "URL"
    )]
    pub database_url: Option<String>,
    /// A running coordinator, or several split by commas
    #[arg(long, global = true, env = "GRIDRISK_COORDINATOR", value_name = "URL")]
    pub coordinator: Option<String>,
    /// A file that holds the access token [default: the variable GRIDRISK_TOKEN]
    #[arg(long, global = true, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// The PEM certificate of the authority that signed the coordinator's
    #[arg(long, global = true, env = "GRIDRISK_CA_FILE", value_name = "FILE")]
    pub ca_file: Option<PathBuf>,
}

impl Place {
    pub fn coordinator(&self) -> Option<&str> {
        self.coordinator.as_deref().filter(|url| !url.is_empty())
    }

    pub fn database_url(&self) -> Option<&str> {
        self.database_url.as_deref().filter(|url| !url.is_empty())
    }

    pub fn token(&self) -> Result<Option<String>> {
        let Some(path) = &self.token_file else {
            return Ok(std::env::var("GRIDRISK_TOKEN")
                .ok()
                .map(|token| token.trim().to_string())
                .filter(|token| !token.is_empty()));
        };
        match String::from_utf8_lossy(&read_file(path)?).trim() {
            "" => bail!("{} is empty; put the token in it", path.display()),
            token => Ok(Some(token.into())),
        }
    }

    pub fn link(&self, urls: &str) -> Result<Link> {
        let authority = self.ca_file.as_deref().map(read_file).transpose()?;
        Link::new(urls, self.token()?.as_deref(), authority.as_deref()).map_err(anyhow::Error::msg)
    }

    pub fn data_dir(&self) -> Result<PathBuf> {
        Ok(self.data_dir.clone().map_or_else(default_data_dir, Ok)?)
    }

    pub fn private_db(&self) -> Result<PrivateDb> {
        Ok(PrivateDb::open(&self.data_dir()?)?)
    }

    /// The private database runs for as long as it is held.
    pub async fn serve(&self, config: Config) -> Result<(Server, Option<PrivateDb>)> {
        let Some(url) = self.database_url() else {
            let database = self.private_db()?;
            return Ok((Server::start(database.connect_options(), config).await?, Some(database)));
        };
        // The URL may hold a password, so no message repeats it.
        let options = url.parse::<PgConnectOptions>().ok().filter(|_| url.starts_with("postgres"));
        let options = options.ok_or_else(|| anyhow!(UNREADABLE_URL))?;
        Ok((Server::start(options, config).await?, None))
    }
}

/// Makes one call of the `Studies` service, or of the one that is named.
macro_rules! call {
    ($session:expr, $method:ident($request:expr)) => {
        call!($session, studies, $method($request))
    };
    ($session:expr, $service:ident, $method:ident($request:expr)) => {
        $session
            .call($request, |channel, request| async move {
                gridrisk_proto::Link::$service(channel).$method(request).await
            })
            .await
    };
}
pub(crate) use call;

pub struct Session {
    link: Link,
    pub json: bool,
    /// Cancelled by Ctrl-C or SIGTERM.
    pub interrupt: CancellationToken,
    /// The address to show a browser.
    pub url: String,
    embedded: Option<(Server, Option<PrivateDb>)>,
}

/// A worker inside this command.
pub struct EmbeddedWorker(CancellationToken, JoinHandle<()>);

impl EmbeddedWorker {
    pub async fn stop(self) {
        self.0.cancel();
        let _ = self.1.await;
    }
}

impl Session {
    /// With `dashboard`, a coordinator that is started here serves every study and admits browsers.
    pub async fn open(
        place: &Place,
        dashboard: Option<Config>,
        json: bool,
        interrupt: CancellationToken,
    ) -> Result<Self> {
        if let Some(urls) = place.coordinator() {
            let url = urls.split(',').next().unwrap_or(urls).trim_end_matches('/').into();
            return Ok(Self { link: place.link(urls)?, json, interrupt, url, embedded: None });
        }
        let config = dashboard.unwrap_or(Config {
            is_embedded: true,
            is_private: true,
            ..Config::default()
        });
        let token = new_token();
        let embedded = place.serve(Config { own_token: Some(token.clone()), ..config }).await?;
        let url = embedded.0.url().to_string();
        let link = Link::new(&url, Some(&token), None).map_err(anyhow::Error::msg)?;
        Ok(Self { link, json, interrupt, url, embedded: Some(embedded) })
    }

    pub fn server(&self) -> Option<&Server> {
        self.embedded.as_ref().map(|(server, _)| server)
    }

    pub async fn call<R: Clone, T, F>(
        &self,
        request: R,
        send: impl Fn(Authorized, R) -> F,
    ) -> Result<T, Status>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        self.link.call_patiently(request, send, || !self.interrupt.is_cancelled()).await
    }

    pub fn start_worker(&self, threads: usize) -> EmbeddedWorker {
        let (stop, config) = (
            CancellationToken::new(),
            gridrisk_worker::Config { threads, connect_timeout: Duration::MAX },
        );
        let working = gridrisk_worker::run(self.link.clone(), config, stop.clone());
        EmbeddedWorker(
            stop,
            tokio::spawn(async {
                working.await.unwrap_or_else(|refusal| {
                    tracing::warn!("this machine computes nothing: {refusal}")
                })
            }),
        )
    }

    pub async fn close(self) {
        drop(self.link);
        if let Some((server, _database)) = self.embedded {
            server.stop().await;
        }
    }
}

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = None)]
pub struct Threads {
    /// The threads that compute on this machine [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}

impl Threads {
    pub fn count(self) -> usize {
        self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        )
    }
}
