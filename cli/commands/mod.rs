//! From a parsed command to the code that carries it out.

pub mod admin;
pub mod case;
pub mod database;
pub mod influence;
pub mod malignancies;
pub mod mitigate;
pub mod questions;
pub mod serve;
pub mod simulate;
pub mod studies;

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use gridrisk_coordinator::Config;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::Stopped;
use crate::arguments::{Cli, Command};
use crate::session::{Place, Session};

pub fn run(Cli { command, place, json, .. }: Cli) -> Result<()> {
    match command {
        Command::Case(command) => case::run(command, json),
        Command::Dispatch(arguments) => case::dispatch(arguments, json),
        Command::Simulate(arguments) if arguments.study.is_none() => {
            simulate::of_case(arguments, json)
        }
        Command::Influence(arguments) if arguments.events.is_some() => {
            influence::of_events(&arguments, json)
        }
        Command::Openapi => crate::output::json(&gridrisk_coordinator::openapi()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "gridrisk", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
        command => {
            // A worker's own traffic is slight, and its cores are better left to its batches.
            let mut builder = match command {
                Command::Coordinator(_) | Command::Ui(_) => {
                    tokio::runtime::Builder::new_multi_thread()
                }
                _ => tokio::runtime::Builder::new_current_thread(),
            };
            let runtime = builder.enable_all().max_blocking_threads(8192).build()?;
            let ended = runtime.block_on(with_services(command, &place, json));
            // An abandoned batch need not be waited for.
            runtime.shutdown_background();
            ended
        }
    }
}

async fn with_services(command: Command, place: &Place, json: bool) -> Result<()> {
    let interrupt = interruption()?;
    let open = async |dashboard| Session::open(place, dashboard, json, interrupt.clone()).await;
    match command {
        Command::Coordinator(arguments) => serve::coordinator(arguments, place, interrupt).await,
        Command::Worker(arguments) => serve::worker(arguments, place, interrupt).await,
        Command::Psql(arguments) => database::psql(arguments, place),
        Command::Backup(arguments) => database::backup(arguments, place),
        Command::Ui(arguments) => {
            let session =
                open(Some(Config { listen: arguments.listen, ..Config::default() })).await?;
            serve::show_dashboard(&session, "", !arguments.no_browser);
            serve::keep_serving(&session, arguments.threads).await;
            session.close().await;
            Ok(())
        }
        Command::Run(arguments) => {
            // Files are read first, so that a wrong name costs no database.
            let request = arguments.inputs.request()?;
            let session = open(arguments.open.then(Config::default)).await?;
            let ended = studies::run(&session, &arguments, request).await;
            session.close().await;
            ended
        }
        command => {
            let session = open(None).await?;
            // Commands that follow a study see to an interruption themselves, and get a moment for it.
            let late = async {
                interrupt.cancelled().await;
                tokio::time::sleep(std::time::Duration::from_secs(5)).await;
            };
            let ended = tokio::select! {
                ended = in_session(command, &session) => ended,
                () = late => Err(Stopped::interrupted("Interrupted.".into()).into()),
            };
            session.close().await;
            ended
        }
    }
}

async fn in_session(command: Command, session: &Session) -> Result<()> {
    match command {
        Command::Study(command) => studies::steer(session, command).await,
        Command::Malignancies(arguments) => malignancies::run(session, arguments).await,
        Command::Simulate(arguments) => simulate::of_study(session, arguments).await,
        Command::Risk(arguments) => questions::risk(session, arguments).await,
        Command::Influence(arguments) => influence::of_study(session, arguments).await,
        Command::Compare(arguments) => questions::compare(session, arguments).await,
        Command::Mitigate(arguments) => mitigate::run(session, arguments).await,
        Command::Report(arguments) => questions::report(session, arguments).await,
        Command::Token(command) => admin::token(session, command).await,
        _ => admin::workers(session).await,
    }
}

/// Signals must not end the process, which may have a database to stop.
fn interruption() -> Result<CancellationToken> {
    let token = CancellationToken::new();
    let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
    // Under nohup there is no terminal, and a hang-up must stay ignored.
    kinds.extend(std::io::IsTerminal::is_terminal(&std::io::stderr()).then(SignalKind::hangup));
    for kind in kinds {
        let (mut signals, token) = (signal(kind)?, token.clone());
        tokio::spawn(async move { signals.recv().await.inspect(|()| token.cancel()) });
    }
    Ok(token)
}
