//! The default database: a real PostgreSQL in gridrisk's data folder, reached only by a Unix socket
//! that nobody else may open.
//!
//! One machine's commands share it. Each holds a shared lock while it needs the server, the first one in starts
//! it, and the last one out stops it. The kernel drops the lock of a command that is killed.

mod binaries;
mod cluster;
mod host;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::{Error, PgConnectOptions, Result};
use cluster::{Cluster, PORT, USER};
use host::HostLock;

const WATCH: Duration = Duration::from_secs(1);

/// Keeps the server up, and restarts it should it die, until this is dropped.
pub struct PrivateDb {
    socket_folder: PathBuf,
    binaries: PathBuf,
    keeper: Option<(Sender<()>, JoinHandle<()>)>,
}

pub fn default_data_dir() -> Result<PathBuf> {
    let base = std::env::var_os("XDG_DATA_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    let base = base.or_else(|| Some(std::env::home_dir()?.join(".local/share")));
    Ok(base
        .ok_or_else(|| {
            Error::invalid("there is no home folder to keep studies in; give --data-dir")
        })?
        .join("gridrisk"))
}

fn unusable(folder: &Path) -> impl Fn(std::io::Error) -> Error {
    move |error| {
        Error::conflict(format!(
            "the data folder {} cannot be used ({error}); give another with --data-dir",
            folder.display()
        ))
    }
}

/// Gives up a command's share in the lock, and says whether no other has one.
fn is_last(users: &File) -> bool {
    users.unlock().is_ok() && users.try_lock().is_ok()
}

impl PrivateDb {
    pub fn exists(data_dir: &Path) -> bool {
        data_dir.join("postgres").exists()
    }

    pub fn open(data_dir: &Path) -> Result<Self> {
        let failed = unusable(data_dir);
        std::fs::create_dir_all(data_dir).map_err(&failed)?;
        let data_dir = data_dir.canonicalize().map_err(&failed)?;
        let lock_file = |name| {
            File::options().create(true).append(true).open(data_dir.join(name)).map_err(&failed)
        };
        let (door, users) = (lock_file("start.lock")?, lock_file("users.lock")?);
        door.lock().and_then(|()| users.lock_shared()).map_err(&failed)?;
        let host = HostLock::new(&data_dir);
        host.take()?;
        let started = Cluster::open(&data_dir).and_then(|mut new| new.start().map(|()| new));
        let mut cluster = started.inspect_err(|_| {
            if is_last(&users) {
                host.release();
            }
        })?;
        door.unlock().map_err(&failed)?;

        let (socket_folder, binaries) = (cluster.socket_folder(), cluster.binaries.clone());
        let (leave, left) = channel();
        let keeper = std::thread::spawn(move || {
            let mut pause = WATCH;
            while left.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                pause = WATCH;
                if !cluster.is_running() && door.lock().is_ok() {
                    tracing::warn!("the private database has stopped; starting it again");
                    if let Err(error) = host.take().and_then(|()| cluster.start()) {
                        tracing::error!("{error}");
                        pause = 5 * WATCH;
                    }
                    let _ = door.unlock();
                }
            }
            if door.lock().is_ok() && is_last(&users) {
                cluster.stop();
                host.release();
            }
            // Explicitly, because a child that is being spawned shares the descriptors for a moment.
            let _ = (users.unlock(), door.unlock());
        });
        Ok(Self { socket_folder, binaries, keeper: Some((leave, keeper)) })
    }

    pub fn connect_options(&self) -> PgConnectOptions {
        PgConnectOptions::new_without_pgpass()
            .socket(&self.socket_folder)
            .port(PORT)
            .username(USER)
            .database("postgres")
            .ssl_mode(sqlx::postgres::PgSslMode::Disable)
    }

    /// A client such as `psql` or `pg_dump`, set to use this database.
    pub fn client(&self, program: &str) -> Command {
        let beside = self.binaries.join(program);
        let mut command = Command::new(if beside.exists() { beside } else { program.into() });
        command
            .env("PGHOST", &self.socket_folder)
            .env("PGPORT", PORT.to_string())
            .env("PGUSER", USER)
            .env("PGDATABASE", "postgres");
        command
    }
}

impl Drop for PrivateDb {
    fn drop(&mut self) {
        if let Some((leave, keeper)) = self.keeper.take() {
            drop(leave);
            let _ = keeper.join();
        }
    }
}
