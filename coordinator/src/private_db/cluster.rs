//! Making, starting and stopping the private PostgreSQL.

use std::fs::{self, File};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, Uid, User};

use super::{binaries, unusable};
use crate::{Error, Result};

pub const USER: &str = "gridrisk";
/// Only part of the socket's name.
pub const PORT: u16 = 5432;
/// Long enough to replay the log after a crash.
const PATIENCE: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(3);
/// A socket's whole path must fit in about 100 bytes.
const LONGEST_FOLDER: usize = 85;
/// Past this size, a start sets the log aside in place of the one before.
const MOST_LOG_BYTES: u64 = 8 << 20;

pub struct Cluster {
    pub binaries: PathBuf,
    folder: PathBuf,
    log: PathBuf,
    /// Where in the log the latest start begins.
    log_start: u64,
    /// Whom the server runs as if we are root, which PostgreSQL refuses to be.
    owner: Option<(u32, u32)>,
    /// The folder, held open for a server that cannot reach it by name, or whose socket's name would
    /// be too long. Children inherit it.
    shortcut: Option<OwnedFd>,
    child: Option<Child>,
}

impl Cluster {
    /// Makes the cluster if there is none.
    pub fn open(data_dir: &Path) -> Result<Self> {
        let (folder, failed) = (data_dir.join("postgres"), unusable(data_dir));
        let version = match fs::read_to_string(folder.join("PG_VERSION")) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => None,
            read => Some(read.map_err(&failed)?.trim().parse().unwrap_or(0)),
        };
        let binaries = binaries::find(version)?;
        if version.is_none() {
            // It gets its name only when it is whole, so an interrupted first run leaves no wreck.
            let draft = data_dir.join("postgres.new");
            let _ = fs::remove_dir_all(&draft);
            fs::DirBuilder::new().mode(0o700).create(&draft).map_err(&failed)?;
            Self::at(draft.clone(), binaries.clone())?.initialise()?;
            fs::rename(draft, &folder).map_err(&failed)?;
        }
        Self::at(folder, binaries)
    }

    fn at(folder: PathBuf, binaries: PathBuf) -> Result<Self> {
        let failed = unusable(&folder);
        let owner = Uid::effective()
            .is_root()
            .then(|| owner_for_root(&folder))
            .transpose()
            .map_err(&failed)?;
        let may_pass = |above: &Path| {
            above.metadata().is_ok_and(|folder| {
                folder.mode() & 1 == 1 || Some(folder.uid()) == owner.map(|(uid, _)| uid)
            })
        };
        let is_reachable = owner.is_none() || folder.ancestors().all(may_pass);
        let is_plain = folder.to_str().is_some_and(|name| {
            name.len() <= LONGEST_FOLDER && !name.contains([',', '"', '$', '`', '\\'])
        });
        let mut shortcut = None;
        if !(is_reachable && is_plain) && cfg!(target_os = "linux") {
            // Unlike the descriptor that it copies, a duplicate stays open across exec.
            shortcut = Some(
                File::open(&folder)
                    .and_then(|open| Ok(nix::unistd::dup(open)?))
                    .map_err(&failed)?,
            );
        }
        drop(failed);
        Ok(Self {
            binaries,
            log: folder.with_file_name("postgres.log"),
            log_start: 0,
            folder,
            owner,
            shortcut,
            child: None,
        })
    }

    /// The folder, by a name that is good in this process and in its children.
    pub fn socket_folder(&self) -> PathBuf {
        self.shortcut.as_ref().map_or(self.folder.clone(), |open| {
            format!("/proc/self/fd/{}", open.as_raw_fd()).into()
        })
    }

    /// In a process group of its own, so that Ctrl-C reaches us and we stop it in good order.
    fn spawn(&mut self, program: &str, arguments: &[&str], input: Stdio) -> Result<Child> {
        let log = self.open_log().and_then(|log| Ok((log.try_clone()?, log)));
        let log = log.map_err(unusable(&self.folder))?;
        let mut command = Command::new(self.binaries.join(program));
        command
            .arg("-D")
            .arg(self.socket_folder())
            .args(arguments)
            .env("LC_ALL", "C")
            .current_dir("/")
            .process_group(0);
        if let Some((user, group)) = self.owner {
            command.uid(user).gid(group);
        }
        command.stdin(input).stdout(log.0).stderr(log.1).spawn().map_err(|error| {
            Error::conflict(format!(
                "{} cannot be run ({error}); install PostgreSQL again, or give --database-url",
                command.get_program().display()
            ))
        })
    }

    /// What is in it stays, for it may tell why the last server died.
    fn open_log(&mut self) -> std::io::Result<File> {
        if self.log.metadata().is_ok_and(|log| log.len() > MOST_LOG_BYTES) {
            fs::rename(&self.log, self.log.with_added_extension("old"))?;
        }
        let log = File::options().create(true).append(true).open(&self.log)?;
        self.log_start = log.metadata()?.len();
        Ok(log)
    }

    fn initialise(&mut self) -> Result<()> {
        let arguments = ["--auth=trust", "--encoding=UTF8", "--locale=C", "--username", USER];
        match self.spawn("initdb", &arguments, Stdio::null())?.wait() {
            Ok(status) if status.success() => Ok(()),
            _ => Err(self.failure("be made")),
        }
    }

    fn failure(&self, what: &str) -> Error {
        let log = fs::read(&self.log).unwrap_or_default();
        let log = String::from_utf8_lossy(log.get(self.log_start as usize..).unwrap_or_default());
        let cause = log
            .lines()
            .find(|line| ["FATAL", "PANIC", "error"].iter().any(|word| line.contains(word)));
        let cause = cause.or(log.lines().last()).unwrap_or("no answer");
        Error::conflict(format!(
            "the private database cannot {what} ({cause}); see {}, or give another --data-dir or a --database-url",
            self.log.display()
        ))
    }

    fn status_line(&self, line: usize) -> Option<String> {
        Some(
            fs::read_to_string(self.folder.join("postmaster.pid"))
                .ok()?
                .lines()
                .nth(line)?
                .trim()
                .into(),
        )
    }

    /// The server's process, if it lives.
    fn server(&mut self) -> Option<Pid> {
        self.child.take_if(|child| !matches!(child.try_wait(), Ok(None)));
        let pid = Pid::from_raw(self.status_line(0)?.parse().ok().filter(|&pid| pid > 1)?);
        // After a crash the id may be another process's, or that of a corpse which nobody has reaped.
        let has_died = fs::read(format!("/proc/{pid}/cmdline"))
            .is_ok_and(|line| !line.windows(4).any(|part| part == b"post"));
        (!has_died && kill(pid, None).is_ok()).then_some(pid)
    }

    /// A server in another container of this machine answers, although its process cannot be seen.
    pub fn is_running(&mut self) -> bool {
        self.server().is_some() || self.is_ready()
    }

    fn is_ready(&self) -> bool {
        self.status_line(7).as_deref() == Some("ready")
            && UnixStream::connect(self.socket_folder().join(format!(".s.PGSQL.{PORT}"))).is_ok()
    }

    /// Returns once the server takes connections, whoever started it.
    pub fn start(&mut self) -> Result<()> {
        let (started_at, mut tries) = (Instant::now(), 0);
        while !self.is_ready() {
            if started_at.elapsed() > PATIENCE {
                return Err(self.failure("start"));
            }
            if self.server().is_none() && self.child.is_none() {
                // The backends of a killed server take a moment to go, and block a new one till then.
                std::thread::sleep(tries * Duration::from_millis(200));
                match (self.lock_for_server()?, tries) {
                    (Some(_), 5) => return Err(self.failure("start")),
                    (None, 5) => {
                        return Err(Error::conflict(format!(
                            "a PostgreSQL that this command cannot reach still runs on {}, perhaps in another \
                             container. Run `gridrisk coordinator` there and give --coordinator here, or give \
                             another --data-dir",
                            self.folder.display()
                        )));
                    }
                    (Some(lock), _) => self.launch(lock)?,
                    (None, _) => {}
                }
                tries += 1;
            }
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    /// `None` while any process of an earlier server lives. They all hold it as their standard input.
    fn lock_for_server(&self) -> Result<Option<File>> {
        let path = self.folder.with_file_name("server.lock");
        let lock = File::options().create(true).read(true).append(true).open(path);
        let lock = lock.map_err(unusable(&self.folder))?;
        Ok(lock.try_lock().is_ok().then_some(lock))
    }

    fn launch(&mut self, lock: File) -> Result<()> {
        let socket = self.socket_folder().display().to_string();
        if cfg!(target_os = "linux") {
            // The folder is this machine's and the last server is gone, but PostgreSQL would take a
            // reused process id for it.
            for stale in ["postmaster.pid".into(), format!(".s.PGSQL.{PORT}.lock")] {
                let _ = fs::remove_file(self.folder.join(stale));
            }
        }
        let settings = [
            "-h",
            "",
            "-k",
            &socket,
            "-p",
            &PORT.to_string(),
            "-c",
            "fsync=on",
            "-c",
            "jit=off",
            "-c",
            "log_checkpoints=off",
        ];
        self.child = Some(self.spawn("postgres", &settings, lock.into())?);
        Ok(())
    }

    pub fn stop(&mut self) {
        let Some(pid) = self.server() else { return };
        let (_, asked_at) = (kill(pid, Signal::SIGINT), Instant::now());
        while (self.server().is_some() || self.child.is_some()) && asked_at.elapsed() < PATIENCE {
            std::thread::sleep(POLL);
        }
    }
}

/// The folder's owner. A folder of root's is first given to `postgres` or `nobody`.
fn owner_for_root(folder: &Path) -> std::io::Result<(u32, u32)> {
    let metadata = folder.metadata()?;
    if metadata.uid() != 0 {
        return Ok((metadata.uid(), metadata.gid()));
    }
    let user =
        ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok().flatten());
    let user = user.ok_or_else(|| {
        std::io::Error::other(
            "PostgreSQL cannot run as root, and there is no user postgres or nobody",
        )
    })?;
    let owner = (user.uid.as_raw(), user.gid.as_raw());
    give(folder, owner).map(|()| owner)
}

/// With all that is in it, as after root has copied a data folder.
fn give(path: &Path, (user, group): (u32, u32)) -> std::io::Result<()> {
    if path.symlink_metadata()?.is_dir() {
        fs::read_dir(path)?.try_for_each(|entry| give(&entry?.path(), (user, group)))?;
    }
    std::os::unix::fs::lchown(path, Some(user), Some(group))
}
