//! The real binary with a private database of its own, and the processes of a cluster.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

/// A bound on a hang, not a measure of speed.
const PATIENCE: Duration = Duration::from_secs(180);

pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

pub struct Site {
    folder: tempfile::TempDir,
    pub variables: Vec<(&'static str, String)>,
}

impl Site {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), variables: Vec::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Makes a file or folder appear here under a short name.
    pub fn link(&self, name: &str, target: impl AsRef<Path>) {
        std::os::unix::fs::symlink(target.as_ref().canonicalize().unwrap(), self.path(name))
            .unwrap();
    }

    /// `line` is split at white space.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gridrisk"));
        for (name, _) in std::env::vars().filter(|variable| {
            variable.0.starts_with("GRIDRISK_") && variable.0 != "GRIDRISK_POSTGRES_BIN"
        }) {
            command.env_remove(name);
        }
        command.args(line.split_whitespace()).current_dir(self.folder.path()).stdin(Stdio::null());
        command.env("GRIDRISK_DATA_DIR", "data").envs(self.variables.iter().cloned());
        command
    }

    pub fn text(&self, line: &str) -> String {
        succeeded(line, self.command(line).output().unwrap())
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// Asserts a failure with one message that holds all of `words`.
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let output = self.command(line).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "{line}: {}: {message}",
            output.status
        );
        assert_eq!(message.matches("error: ").count(), 1, "{line}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{line}: {message}");
    }

    pub fn sql(&self, query: &str) -> String {
        succeeded(
            query,
            self.command("psql -qAt -v ON_ERROR_STOP=1 -c").arg(query).output().unwrap(),
        )
        .trim()
        .into()
    }

    /// What a finished study has stored, without what tells one run of it from another.
    pub fn results(&self, study: &str) -> (String, Value) {
        let mut report = self.json(&format!("study show {study}"));
        assert_eq!(report["state"], "done", "{}", report["set_aside"]);
        (self.text(&format!("malignancies {study} --format csv")), report["points"].take())
    }

    pub fn spawn(&self, line: &str) -> Process {
        Process::spawn(self.command(line))
    }

    /// Later commands go through it.
    pub fn coordinator(&mut self, options: &str) -> Process {
        let coordinator = self.spawn(&format!("coordinator --listen 127.0.0.1:0 {options}"));
        self.variables.push(("GRIDRISK_COORDINATOR", coordinator.url()));
        coordinator
    }

    pub fn submit(&self, options: &str) -> String {
        self.json(&format!("study submit {options}"))["id"].as_str().unwrap().into()
    }

    pub fn postgres(&self) -> Option<Pid> {
        let status = std::fs::read_to_string(self.path("data/postgres/postmaster.pid")).ok()?;
        Some(Pid::from_raw(status.lines().next()?.parse().ok()?))
    }
}

impl Drop for Site {
    /// Only a test that killed its coordinator leaves a server.
    fn drop(&mut self) {
        if self.postgres().is_some() {
            let _ = self.command("workers").env_remove("GRIDRISK_COORDINATOR").output();
        }
    }
}

pub fn succeeded(what: &str, output: Output) -> String {
    assert!(
        output.status.success(),
        "{what}: {}: {}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// Stopped when it is dropped.
pub struct Process {
    child: Child,
    log: Arc<Mutex<String>>,
    reader: Option<std::thread::JoinHandle<()>>,
}

impl Process {
    pub fn spawn(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (lines, log) = (
            BufReader::new(child.stderr.take().unwrap()).lines(),
            Arc::new(Mutex::new(String::new())),
        );
        let shared = Arc::clone(&log);
        let reader = std::thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| *shared.lock().unwrap() += &(line + "\n"))
        });
        Self { child, log, reader: Some(reader) }
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Waits for these words in the log, and returns what follows them.
    pub fn says(&self, words: &str) -> String {
        eventually(words, || {
            let (has_ended, log) =
                (self.reader.as_ref().is_none_or(|reader| reader.is_finished()), self.log());
            assert!(log.contains(words) || !has_ended, "it ended without saying '{words}': {log}");
            Some(log.split_once(words)?.1.into())
        })
    }

    pub fn url(&self) -> String {
        self.says("listening on ").split([' ', '"']).next().unwrap().into()
    }

    pub fn signal(&self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        let status = eventually("a process to end", || self.child.try_wait().unwrap());
        self.reader.take().map(|reader| reader.join());
        status
    }

    pub fn end(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            self.signal(Signal::SIGCONT);
            self.end(Signal::SIGTERM);
        }
        if std::thread::panicking() {
            eprintln!("the log of process {}:\n{}", self.pid(), self.log());
        }
    }
}
