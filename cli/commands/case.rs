//! `case info`, `case flows` and `dispatch`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use gridrisk_study::analysis::{flows, one_case, readiness};
use gridrisk_study::define::{Levels, ModelOptions, Options, parse_share};

use crate::inputs::read_case;
use crate::output::Format;
use crate::output::{self, count, figure, warn};
use crate::output_file;
use crate::print;

#[derive(Subcommand)]
pub enum Command {
    /// Say whether a grid is ready for a study, and what gets it there
    #[command(after_help = "Example:\n  gridrisk case info case118.m")]
    Info {
        /// A case file or CGMES folder, or the example carolina, rts96 or polish
        case: PathBuf,
        /// Also list the notes that cannot change a result
        #[arg(long)]
        all_notes: bool,
        #[command(flatten)]
        model: ModelOptions,
    },
    /// Print each branch's flow, and in AC the currents and voltages
    #[command(after_help = "Examples:
  gridrisk case flows grid.raw --format csv
  gridrisk case flows grid.raw --model ac --buses")]
    Flows {
        /// A case file or CGMES folder, or the example carolina, rts96 or polish
        case: PathBuf,
        #[arg(long, default_value = "table")]
        format: Format,
        /// With --model ac: a row for each bus, with its voltage
        #[arg(long)]
        buses: bool,
        #[command(flatten)]
        model: ModelOptions,
    },
}

/// The options that choose one operating point.
#[derive(Args)]
#[command(next_help_heading = "Operating point")]
pub struct PointOptions {
    /// The load, as a share of the case's
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true)]
    load: Option<Levels>,
    /// Where the units' outputs come from
    #[arg(long)]
    dispatch: Option<gridrisk_study::define::Dispatch>,
    /// Raise each rating until the case's outputs, at 110% load, survive every single outage; rate a case that has none
    #[arg(long)]
    raise_limits: bool,
    /// Dispatch as if these ratings were lower, such as 96,23,169:0.5
    #[arg(long, value_name = "BRANCHES:FACTOR")]
    derate: Vec<String>,
    /// Branches or units that are out by plan, such as 96,g3
    #[arg(long, value_name = "OUTAGES")]
    out: Vec<String>,
    /// The dispatch's price of shed load, in $/MWh [default: 10000]
    #[arg(long, value_name = "PRICE")]
    shed_penalty: Option<f64>,
    /// Let a limit after an outage give way at this price, in $/MW [default: only if it must]
    #[arg(long, value_name = "PRICE")]
    violation_penalty: Option<f64>,
    /// A branch up to this far over its relay limit is a known overload [default: 5%]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    overload_tolerance: Option<f64>,
    #[command(flatten)]
    model: ModelOptions,
}

impl From<PointOptions> for Options {
    fn from(point: PointOptions) -> Self {
        Self {
            load: point.load,
            dispatch: point.dispatch,
            raise_limits: point.raise_limits,
            derate: point.derate,
            out: point.out,
            shed_penalty: point.shed_penalty,
            violation_penalty: point.violation_penalty,
            overload_tolerance: point.overload_tolerance,
            model: point.model,
            ..Self::default()
        }
    }
}

#[derive(Args)]
pub struct Dispatch {
    /// A case file or CGMES folder, or the example carolina, rts96 or polish
    case: PathBuf,
    /// Write the dispatched grid as a MATPOWER case. Deratings are not in it, but the ratings that --raise-limits raised are
    #[arg(long, short, value_name = "FILE", value_parser = output_file::matpower)]
    output: Option<PathBuf>,
    #[command(flatten)]
    point: PointOptions,
}

pub fn run(command: Command, json: bool) -> Result<()> {
    match command {
        Command::Info { case, all_notes, model } => {
            let info = readiness::case_info(read_case(&case)?, model.settings()?)?;
            if json {
                output::json(&info)
            } else {
                print::case::info(&info, &case.display().to_string(), all_notes)
            }
        }
        Command::Flows { case, format, buses, model } => {
            let report = flows::flows_of_case_under(read_case(&case)?, model.settings()?)?;
            if buses && report.ac.is_none() {
                bail!("the DC model has no voltages to list by bus; add --model ac");
            }
            warn(&report.warnings);
            match (if json { Format::Json } else { format }, buses) {
                (Format::Json, _) => output::json(&report),
                (format, true) => print::flows::buses(&report, format),
                (format, false) => print::flows::branches(&report, format),
            }
        }
    }
}

pub fn dispatch(arguments: Dispatch, json: bool) -> Result<()> {
    let case = read_case(&arguments.case)?;
    let (report, text) = one_case::dispatch_of_case(&case, &arguments.point.into())?;
    warn(&report.warnings);
    arguments.output.iter().try_for_each(|path| output_file::write(path, &text))?;
    if json {
        return output::json(&report);
    }
    say!("Served  {} MW, and {} MW shed", figure(report.total_load_mw), figure(report.shed_mw));
    say!(
        "Cost    {}",
        report.cost_per_hour.map_or("unknown: the case gives none".into(), |cost| format!(
            "${} an hour",
            figure(cost)
        ))
    );
    report.ac.iter().try_for_each(|ac| print::flows::summary("AC      ", ac))?;
    if !report.raised_limits.is_empty() {
        say!("Raised  {} ratings, which --json lists", count(report.raised_limits.len() as u64));
    }
    say!(
        "{}",
        arguments.output.map_or("Add --output FILE.m to keep it.".into(), |path| format!(
            "Wrote   {}",
            path.display()
        ))
    );
    print::concessions::dispatch(
        &report.units_switched_off,
        &report.violations,
        &report.names,
        report.ac.is_some(),
    )
}
