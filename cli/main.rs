//! The `gridrisk` binary.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(gridrisk::main(std::env::args_os()))
}
