//! The `gridrisk` binary: arguments and printing.

#[macro_use]
mod output;

mod arguments;
mod commands;
mod follow;
mod inputs;
mod print;
mod session;

use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

use arguments::{Cli, Command, LogFormat};

/// An end that is neither success nor plain failure, with its exit status.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Stopped {
    status: u8,
    message: String,
}

impl Stopped {
    pub fn unfinished(message: String) -> Self {
        Self { status: 3, message }
    }

    pub fn interrupted(message: String) -> Self {
        Self { status: 130, message }
    }
}

fn main() -> ExitCode {
    limit_arenas();
    let cli = Cli::parse();
    start_logging(&cli);
    let Err(error) = commands::run(cli) else { return ExitCode::SUCCESS };
    // As when `head` has seen enough.
    if error.downcast_ref::<std::io::Error>().is_some_and(|own| own.kind() == ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    let message = error
        .downcast_ref::<tonic::Status>()
        .map_or_else(|| format!("{error:#}"), |own| own.message().into());
    let status = error.downcast_ref::<Stopped>().map(|own| own.status);
    let _ =
        writeln!(std::io::stderr(), "{}{message}", if status.is_some() { "" } else { "error: " });
    ExitCode::from(status.unwrap_or(1))
}

/// By default glibc keeps freed memory apart for each thread, and a study's memory then grows with
/// its hours, as `benches/studies.py day-ahead` shows.
fn limit_arenas() {
    #[cfg(target_env = "gnu")]
    {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        #[allow(unsafe_code)]
        // SAFETY: no other thread has started, and any positive count is valid.
        unsafe {
            nix::libc::mallopt(nix::libc::M_ARENA_MAX, cores.div_ceil(2) as i32)
        };
    }
}

fn start_logging(cli: &Cli) {
    let is_service = matches!(cli.command, Command::Coordinator(_) | Command::Worker(_));
    let level = if is_service { "gridrisk=info" } else { "gridrisk=warn" };
    let filter = EnvFilter::try_from_env("GRIDRISK_LOG").unwrap_or_else(|_| level.into());
    let logger = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    let logger = logger.with_ansi(std::io::stderr().is_terminal()).with_target(false);
    match cli.log_format {
        LogFormat::Json => logger.json().flatten_event(true).init(),
        LogFormat::Text if is_service => logger.init(),
        LogFormat::Text => logger.without_time().init(),
    }
}
