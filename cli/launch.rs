//! From a parsed command to the code that carries it out, with the services that it needs.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use clap::CommandFactory;
use gridrisk_coordinator::Config;
use tokio::runtime::Builder;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::arguments::{Cli, Command};
use crate::commands::{
    admin, case, database, influence, malignancies, mitigate, questions, redispatch, report, serve,
    simulate, stress, studies, verify,
};
use crate::logging::{self, LogFormat};
use crate::session::{Place, Session};
use crate::{Stopped, output};

pub fn run(Cli { command, place, json, log_format }: Cli) -> Result<()> {
    let (place, site) = (&place, Site { place: &place, json, log_format });
    match command {
        Command::Case(command) => case::run(command, json),
        Command::Dispatch(arguments) => case::dispatch(arguments, json),
        Command::Simulate(arguments) if arguments.study.is_none() => {
            simulate::of_case(arguments, json)
        }
        Command::Influence(arguments) if arguments.events.is_some() => {
            influence::of_events(arguments, json)
        }
        Command::Openapi => output::json(&gridrisk_coordinator::openapi()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "gridrisk", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }

        Command::Study(command) => site.in_session(command, studies::steer),
        Command::Malignancies(arguments) => site.in_session(arguments, malignancies::run),
        Command::Simulate(arguments) => site.in_session(arguments, simulate::of_study),
        Command::Contingencies(arguments) => site.in_session(arguments, questions::contingencies),
        Command::Explain(arguments) => site.in_session(arguments, questions::explain),
        Command::Stress(arguments) => site.in_session(arguments, stress::run),
        Command::Risk(arguments) => site.in_session(arguments, questions::risk),
        Command::Influence(arguments) => site.in_session(arguments, influence::of_study),
        Command::Compare(arguments) => site.in_session(arguments, questions::compare),
        Command::Redispatch(arguments) => site.in_session(arguments, redispatch::run),
        Command::Mitigate(arguments) => site.in_session(arguments, mitigate::run),
        Command::Verify(arguments) => site.in_session(arguments, verify::run),
        Command::Report(arguments) => site.in_session(arguments, report::run),
        Command::Token(command) => site.in_session(command, admin::token),
        Command::Workers => site.in_session((), async |session, ()| admin::workers(session).await),

        Command::Run(arguments) => site.block_on(Runs::Command, async |interrupt| {
            // Files are read first, so that a wrong name costs no database.
            let request = arguments.inputs.request()?;
            let dashboard = arguments.open.then(Config::default);
            let session = Session::open(place, dashboard, json, interrupt).await?;
            let ended = studies::run(&session, &arguments, request).await;
            session.close().await;
            ended
        }),
        Command::Ui(arguments) => site.block_on(Runs::Dashboard, async |interrupt| {
            let dashboard = Config { listen: arguments.listen, ..Config::default() };
            let session = Session::open(place, Some(dashboard), json, interrupt).await?;
            serve::show_dashboard(&session, "", !arguments.no_browser);
            serve::keep_serving(&session, arguments.threads).await;
            session.close().await;
            Ok(())
        }),
        Command::Coordinator(arguments) => site.block_on(Runs::Coordinator, |interrupt| {
            serve::coordinator(arguments, place, interrupt)
        }),
        Command::Worker(arguments) => {
            site.block_on(Runs::Worker, |interrupt| serve::worker(arguments, place, interrupt))
        }
        Command::Psql(arguments) => {
            site.block_on(Runs::Command, async |_| database::psql(arguments, place))
        }
        Command::Backup(arguments) => {
            site.block_on(Runs::Command, async |_| database::backup(arguments, place))
        }
    }
}

/// What a process is there for.
enum Runs {
    Command,
    Dashboard,
    Coordinator,
    Worker,
}

struct Site<'a> {
    place: &'a Place,
    json: bool,
    log_format: LogFormat,
}

impl Site<'_> {
    fn in_session<A>(
        &self,
        arguments: A,
        command: impl AsyncFnOnce(&Session, A) -> Result<()>,
    ) -> Result<()> {
        self.block_on(Runs::Command, async |interrupt: CancellationToken| {
            let session = Session::open(self.place, None, self.json, interrupt.clone()).await?;
            // Commands that follow a study see to an interruption themselves, and get a moment for it.
            let late = async {
                interrupt.cancelled().await;
                tokio::time::sleep(Duration::from_secs(5)).await;
            };
            let ended = tokio::select! {
                ended = command(&session, arguments) => ended,
                () = late => Err(Stopped::interrupted("Interrupted.".into()).into()),
            };
            session.close().await;
            ended
        })
    }

    /// `command` gets a token that Ctrl-C and SIGTERM cancel.
    fn block_on(
        &self,
        runs: Runs,
        command: impl AsyncFnOnce(CancellationToken) -> Result<()>,
    ) -> Result<()> {
        let (mut builder, is_service) = match runs {
            Runs::Command => (Builder::new_current_thread(), false),
            Runs::Dashboard => (Builder::new_multi_thread(), false),
            Runs::Coordinator => (Builder::new_multi_thread(), true),
            // Its own traffic is slight, and its cores are better left to its batches.
            Runs::Worker => (Builder::new_current_thread(), true),
        };
        logging::start(self.log_format, is_service);
        let runtime = builder.enable_all().max_blocking_threads(8192).build()?;
        let ended = runtime.block_on(async { command(interruption()?).await });
        // An abandoned batch need not be waited for.
        runtime.shutdown_background();
        ended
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
