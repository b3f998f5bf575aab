//! The commands. Each one's own arguments stand beside its code.

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use gridrisk_study::analysis::{compare, explain, what_if};
use gridrisk_study::define::in_any_case;

use crate::ask::Asking;
use crate::commands::{
    admin, case, database, influence, malignancies, mitigate, questions, redispatch, report, serve,
    simulate, stress, studies, verify,
};
use crate::logging::LogFormat;
use crate::session::Place;

/// How likely a cascading blackout is, which outages would start it, and what would prevent it.
#[derive(Parser)]
#[command(name = "gridrisk", version, max_term_width = 110)]
#[command(
    after_help = "CASE is a file, or the example carolina, rts96 or polish. STUDY is an id, its start, a name, or 'last'.
A branch or unit goes by its row (96, g3), its buses (101-102), or its name in the case.
An event goes by its name in its list, or as bus:101, station:NAME, tower:101-102 or breaker:12+13.

Examples:
  gridrisk run polish              study a built-in grid
  gridrisk case info grid.raw      see whether your own is ready
  gridrisk ui                      open the dashboard"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub place: Place,
    /// Print JSON
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
    /// The form of the logs on standard error
    #[arg(
        long,
        global = true,
        env = "GRIDRISK_LOG_FORMAT",
        default_value = "text",
        help_heading = "Output"
    )]
    pub log_format: LogFormat,
}

impl Cli {
    fn grammar() -> clap::Command {
        in_any_case(Self::command())
    }

    /// Ends the process on bad arguments, and on `--help`.
    pub fn from_command_line(arguments: impl IntoIterator<Item = OsString>) -> Self {
        let parsed = Self::from_arg_matches_mut(&mut Self::grammar().get_matches_from(arguments));
        parsed.unwrap_or_else(|error| error.format(&mut Self::grammar()).exit())
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a study and print its report
    #[command(after_help = "Examples:
  gridrisk run polish
  gridrisk run grid.m --outage-rates rates.csv --method census --order 2
  gridrisk run grid.raw --raise-limits --profile tomorrow.csv --name tomorrow
  gridrisk run grid.m --profile load.csv --unit-outputs schedule.csv --day 2025-01-31
  gridrisk run grid.raw --contingencies grid.con --events bus,tower --event-rate bus=0.01
  gridrisk run grid.raw --model ac
  gridrisk run rts96 --method hidden-failure --hidden-probability 0.001,0.01
  gridrisk run study.toml --open")]
    Run(Box<studies::Run>),
    /// Look at a grid
    #[command(subcommand)]
    Case(case::Command),
    /// Follow the cascade after given outages
    #[command(after_help = "Examples:
  gridrisk simulate polish --outage 23,168
  gridrisk simulate polish --outage bus:11
  gridrisk simulate rts96 --outage 17,18 --model ac
  gridrisk simulate grid.raw --outages-file grid.con --json
  gridrisk simulate --study tomorrow --hour 18 --outage 101-102,g3")]
    Simulate(simulate::Arguments),
    /// Find the cheapest outputs that survive any single outage
    #[command(after_help = "Examples:
  gridrisk dispatch case2383wp.m --raise-limits --output secure.m
  gridrisk dispatch polish --load 0.85 --derate 96,23,169:0.5 --output night.m")]
    Dispatch(case::Dispatch),
    /// Submit, follow and steer studies
    #[command(subcommand)]
    Study(studies::Command),
    /// Say why a study's riskiest hour is at risk: what trips first, after which outages, and who loses load
    #[command(after_help = "Examples:
  gridrisk explain last
  gridrisk explain tomorrow --hour 18 --json")]
    Explain(Asking<explain::Explain>),
    /// List the sets of outages that cause a large blackout, which the papers call malignancies
    #[command(after_help = "Examples:
  gridrisk malignancies last --branch 96
  gridrisk malignancies tomorrow --hour 18 --order 2 --format csv > pairs.csv")]
    Malignancies(malignancies::Arguments),
    /// Rank a study's listed contingencies, bus faults and other events by what they lose
    #[command(after_help = "Examples:
  gridrisk contingencies last
  gridrisk contingencies tomorrow --hour 18 --format csv > events.csv")]
    Contingencies(questions::Contingencies),
    /// Report a study under other probabilities, without simulating again
    #[command(after_help = "Examples:
  gridrisk risk last --given-out 96
  gridrisk risk last --scale area=2:10
  gridrisk risk last --event-rate bus=0.01 --scale bus:11:0.1
  gridrisk risk last --correlation 0.05,0.15 --correlation-length 100,300 --coordinates buses.csv")]
    Risk(Asking<what_if::Question>),
    /// See how far the risk moves with the load, the relays and the horizon
    #[command(after_help = "With no option, it tries two values of each.

Examples:
  gridrisk stress last
  gridrisk stress tomorrow --hour 18 --load 0.95,1.05 --horizon 10m,none")]
    Stress(stress::Arguments),
    /// Find the branches that spread cascades
    #[command(after_help = "Examples:
  gridrisk influence last --start 23,168
  gridrisk influence last --verify-top 10
  gridrisk influence --events events.csv --format graphml > graph.graphml")]
    Influence(influence::Arguments),
    /// See which malignancies stay, appear and go between two operating points, or two days
    #[command(after_help = "Examples:
  gridrisk compare monday tuesday
  gridrisk compare tomorrow --point hour=4 --other-point hour=18
  gridrisk compare sweep")]
    Compare(Asking<compare::Compare>),
    /// Replay a DC study's sets in AC, or the reverse. It cannot find what the study missed
    #[command(after_help = "Examples:
  gridrisk verify last --model ac
  gridrisk verify tomorrow --hour 18 --order 2 --limit 50 --json")]
    Verify(verify::Arguments),
    /// Say which units to move: the cheapest dispatch for a given risk
    #[command(after_help = "With no budget, target or price, it traces the whole frontier.

Examples:
  gridrisk redispatch last --budget 1700 --output safer.m
  gridrisk redispatch last --target-risk 10 --hold g4,g17 --max-move 50
  gridrisk redispatch tomorrow --all-points --lost-load-price 30000 --output outputs.csv")]
    Redispatch(redispatch::Arguments),
    /// Lower the risk by derating branches, as the papers do. `redispatch` buys more for the money
    #[command(after_help = "Examples:
  gridrisk mitigate last --derate-top 3
  gridrisk mitigate last --budget 5000 --output safer.m")]
    Mitigate(mitigate::Arguments),
    /// Write a study as a page to hand on, or as a workbook
    #[command(after_help = "Examples:
  gridrisk report last --output tomorrow.html
  gridrisk report last --output tomorrow.xlsx")]
    Report(report::Arguments),
    /// Serve the dashboard on this machine, with a worker
    Ui(serve::Ui),
    /// Serve gRPC, the JSON API and the dashboard to workers and users
    #[command(after_help = "Examples:
  gridrisk coordinator
  GRIDRISK_TOKEN=... gridrisk coordinator --listen 0.0.0.0:7070 --tls-cert chain.pem --tls-key key.pem")]
    Coordinator(serve::Coordinator),
    /// Compute batches for a coordinator
    #[command(
        after_help = "Example:\n  gridrisk worker --coordinator https://a:7070,https://b:7070 --token-file worker.token"
    )]
    Worker(serve::Worker),
    /// List the live workers with their rates
    Workers,
    /// Make, list and revoke access tokens
    #[command(subcommand)]
    Token(admin::Token),
    /// Open psql on the database
    #[command(after_help = "Example:\n  gridrisk psql -c 'SELECT name, peak_risk_kw FROM studies'")]
    Psql(database::Psql),
    /// Write the whole database as SQL, which `gridrisk psql --file` reads into an empty one
    Backup(database::Backup),
    /// Print the JSON API's OpenAPI document, to make a client from
    Openapi,
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  gridrisk completions bash > ~/.local/share/bash-completion/completions/gridrisk"
    )]
    Completions { shell: clap_complete::Shell },
}

#[test]
fn the_arguments_are_consistent() {
    Cli::grammar().debug_assert();
}

#[test]
fn every_commands_choices_are_taken_in_any_letter_case() {
    let (mut commands, mut checked) = (vec![Cli::grammar()], Vec::new());
    while let Some(command) = commands.pop() {
        commands.extend(command.get_subcommands().cloned());
        for argument in command.get_arguments().filter(|one| one.get_action().takes_values()) {
            // On its own, so that nothing else that the command requires is missed.
            let alone = clap::Arg::new("it")
                .value_parser(argument.get_value_parser().clone())
                .ignore_case(argument.is_ignore_case_set());
            for word in argument.get_possible_values() {
                let (word, probe) = (word.get_name(), clap::Command::new("probe").arg(&alone));
                let matches = probe.try_get_matches_from(["probe", &word.to_uppercase()]);
                let matches =
                    matches.unwrap_or_else(|error| panic!("{}: {error}", argument.get_id()));
                if let Ok(Some(text)) = matches.try_get_one::<String>("it") {
                    assert_eq!(text, word, "{}", argument.get_id());
                }
                checked.push(argument.get_id().to_string());
            }
        }
    }
    for name in
        ["method", "dispatch", "rating", "date_order", "format", "sort", "role", "log_format"]
    {
        assert!(checked.iter().any(|one| one == name), "{name} was not walked");
    }
}
