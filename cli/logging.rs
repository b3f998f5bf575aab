//! Logs on standard error.

use std::io::IsTerminal;

use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

/// A service runs unattended, so it says more, and when.
pub fn start(format: LogFormat, is_service: bool) {
    let level = if is_service { "gridrisk=info" } else { "gridrisk=warn" };
    let filter = EnvFilter::try_from_env("GRIDRISK_LOG").unwrap_or_else(|_| level.into());
    let logger = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    let logger = logger.with_ansi(std::io::stderr().is_terminal()).with_target(false);
    match format {
        LogFormat::Json => logger.json().flatten_event(true).init(),
        LogFormat::Text if is_service => logger.init(),
        LogFormat::Text => logger.without_time().init(),
    }
}
