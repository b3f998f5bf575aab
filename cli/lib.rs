//! The `gridrisk` command: arguments and printing. The binary and the Python package both start it.

#[macro_use]
mod output;

mod arguments;
mod ask;
mod commands;
mod follow;
mod inputs;
mod launch;
mod logging;
mod output_file;
mod print;
mod selection;
mod session;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};

use arguments::Cli;

/// An end that is neither success nor plain failure, with its exit status.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Stopped {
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

/// Carries out a command line, the program's name first, and returns its exit status. It must have
/// the process to itself: it takes the signals, and exits on bad arguments and on `--help`.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    limit_arenas();
    let Err(error) = launch::run(Cli::from_command_line(arguments)) else { return 0 };
    // As when `head` has seen enough.
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
    {
        return 0;
    }
    let message = message_of(&error);
    let status = error.downcast_ref::<Stopped>().map(|stopped| stopped.status);
    let _ =
        writeln!(std::io::stderr(), "{}{message}", if status.is_some() { "" } else { "error: " });
    status.unwrap_or(1)
}

fn message_of(error: &anyhow::Error) -> String {
    let status = error.downcast_ref::<tonic::Status>();
    status.map_or_else(|| format!("{error:#}"), |status| status.message().into())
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
