//! `simulate`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{ArgGroup, Args};
use gridrisk_cascade::{AcFast, Simulator, System};
use gridrisk_grid::identity::{Events, Names};
use gridrisk_grid::tables::{Contingency, Reading};
use gridrisk_grid::{Grid, read, write};
use gridrisk_proto::PointRef;
use gridrisk_study::analysis::one_case;
use gridrisk_study::analysis::portable::{PackPoint, PackedPoint};
use gridrisk_study::analysis::simulation::{Simulations, contingencies_of};
use gridrisk_study::define::{File, Options, parse_families};

use super::case::PointOptions;
use crate::ask::Given;
use crate::inputs::{self, read_case};
use crate::output::{figure, set_name, table, warn};
use crate::selection::Selector;
use crate::session::Session;
use crate::{output_file, print};

#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true)))]
pub struct Arguments {
    /// A case file, or the example carolina, rts96 or polish
    #[arg(group = "source", conflicts_with_all = ["point", "hour"])]
    case: Option<PathBuf>,
    /// In place of a case, an operating point of this study
    #[arg(long, group = "source")]
    pub study: Option<String>,
    #[command(flatten)]
    selector: Selector,
    #[command(flatten)]
    outages: Outages,
    /// Leave the losses by bus and by area out of the JSON, of which they can be most
    #[arg(long)]
    no_losses: bool,
    /// In AC: write the grid as one --outage's cascade leaves it, as a solved MATPOWER case
    #[arg(long, short, value_name = "FILE", value_parser = output_file::matpower)]
    #[arg(conflicts_with_all = ["outages_file", "events"])]
    output: Option<PathBuf>,
    #[command(flatten)]
    options: PointOptions,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Outages {
    /// What goes out together: 96, g3, 101-102, dc1, bus:101, load:101, station:NAME, or their names
    #[arg(long, value_name = "OUTAGES", allow_hyphen_values = true)]
    outage: Vec<String>,
    /// A file with one contingency a line, or any list that --contingencies takes. May repeat
    #[arg(long, visible_alias = "contingencies", value_name = "FILE")]
    outages_file: Vec<PathBuf>,
    /// Each event of these families in turn: bus, station, tower, breaker
    #[arg(long, value_name = "FAMILIES")]
    events: Vec<String>,
}

impl Outages {
    /// The grid gains the events that they need.
    fn read(&self, grid: &mut Grid, warnings: &mut Vec<String>) -> Result<Vec<Contingency>> {
        if !self.outage.is_empty() {
            warnings
                .extend(self.outage.iter().filter_map(|text| Names::new(grid).row_warning(text)));
            let sets: Result<Vec<_>, _> =
                self.outage.iter().map(|text| grid.add_named_set(text)).collect();
            return Ok(vec![Contingency {
                name: String::new(),
                outages: sets.map_err(anyhow::Error::msg)?.concat(),
            }]);
        }
        if !self.outages_file.is_empty() {
            let files: Vec<File> =
                self.outages_file.iter().map(|path| inputs::read(path)).collect::<Result<_>>()?;
            let mut reading = Reading::default();
            let list = reading.event_lists(&File::contents(&files), grid)?;
            let (contingencies, left_out) = contingencies_of(grid, &list);
            *warnings = reading.notes.around([std::mem::take(warnings), left_out].concat());
            return Ok(contingencies);
        }
        let mut contingencies = Vec::new();
        for family in parse_families(&self.events)? {
            for event in grid.family_events(family).map_err(anyhow::Error::msg)? {
                let outages = grid.add_set(&event.name, &event.actions);
                contingencies.push(Contingency { name: event.name, outages });
            }
        }
        if contingencies.is_empty() {
            bail!("the case gives no event of those families; try --events bus");
        }
        Ok(contingencies)
    }
}

#[derive(Clone, Copy)]
enum Shown {
    Timeline,
    Table,
    Json { with_losses: bool },
}

impl Arguments {
    fn shown(&self, json: bool) -> Shown {
        match (json, self.outages.outage.is_empty()) {
            (true, _) => Shown::Json { with_losses: !self.no_losses },
            (false, true) => Shown::Table,
            (false, false) => Shown::Timeline,
        }
    }
}

pub fn of_case(arguments: Arguments, json: bool) -> Result<()> {
    let shown = arguments.shown(json);
    let read::Case { mut grid, mut warnings, .. } = read_case(&arguments.case.unwrap_or_default())?;
    let contingencies = arguments.outages.read(&mut grid, &mut warnings)?;
    let (system, of_point) = one_case::system_with_warnings(&grid, &arguments.options.into())?;
    warn(&[warnings, of_point].concat());
    write_end_state(&system, &contingencies, arguments.output)?;
    run(&system, &contingencies, shown)
}

pub async fn of_study(session: &Session, arguments: Arguments) -> Result<()> {
    let shown = arguments.shown(session.json);
    if let Some(option) = Options::from(arguments.options).to_json().keys().next() {
        let flag = option.replace('_', "-");
        bail!(
            "a study's point has its own {flag}; leave that out, or write the point with `gridrisk study case` and simulate that file"
        );
    }
    let point =
        PointRef { study: arguments.study.unwrap_or_default(), point: arguments.selector.text() };
    let point: PackedPoint =
        serde_json::from_str(&Given::<PackPoint>::default().ask(session, point).await?)?;
    let (mut grid, mut warnings) = (point.grid()?, Vec::new());
    let contingencies = arguments.outages.read(&mut grid, &mut warnings)?;
    let system = point.system(grid)?;
    note!("The operating point '{}' of a gridrisk study.", point.label);
    warn(&warnings);
    write_end_state(&system, &contingencies, arguments.output)?;
    run(&system, &contingencies, shown)
}

fn write_end_state(
    system: &System,
    contingencies: &[Contingency],
    path: Option<PathBuf>,
) -> Result<()> {
    let (Some(path), [Contingency { outages, .. }]) = (path, contingencies) else { return Ok(()) };
    let Some(mut simulator) = AcFast::new(system) else {
        bail!(
            "--output writes the voltages that a cascade ends with; add --model ac, or name an AC study"
        );
    };
    let (grid, lost_mw) = (&system.base.grid, simulator.simulate(outages).lost_mw);
    let opened = grid.describe_events(outages).join("; ");
    let title = format!("{} after the loss of {opened}, which lost {lost_mw:.1} MW.", grid.name);
    output_file::write(&path, write::matpower(&simulator.end_state(), &title))
}

fn run(system: &System, contingencies: &[Contingency], shown: Shown) -> Result<()> {
    let physics = system.settings.physics();
    let mut simulations = Simulations::new(system, &*physics);
    match shown {
        Shown::Timeline => print::timeline::print(system, &contingencies[0].outages),
        Shown::Table => {
            let events = Events::new(&system.base.grid);
            let row = |contingency: &Contingency| {
                let result = simulations.run(contingency, false);
                let is_bare = contingency.outages.iter().all(|&outage| events.is_bare(outage));
                [
                    if is_bare { contingency.name.clone() } else { result.name },
                    set_name(&result.outages, &result.unit_outages),
                    result.trips.len().to_string(),
                    figure(result.lost_mw),
                    events.members(&contingency.outages).names.join("; "),
                ]
            };
            Ok(table(
                "",
                ["Name", "Outages", ">Trips", ">Lost MW", "Buses"],
                contingencies.iter().map(row),
            )?)
        }
        Shown::Json { with_losses } => {
            let mut out = std::io::BufWriter::new(std::io::stdout().lock());
            for contingency in contingencies {
                writeln!(
                    out,
                    "{}",
                    serde_json::to_string(&simulations.run(contingency, with_losses))?
                )?;
            }
            Ok(out.flush()?)
        }
    }
}
