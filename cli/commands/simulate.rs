//! `simulate`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use gridrisk_cascade::{Fast, Simulator};
use gridrisk_grid::read::read_file;
use gridrisk_grid::tables::read_contingencies;
use gridrisk_study::analysis::one_case::{self, Simulated};
use gridrisk_study::define::parse_components;
use gridrisk_study::work::prepare::refuse_overloads;

use super::case::PointOptions;
use crate::inputs::read_case;
use crate::output::{figure, set_name, table, warn};
use crate::print;

#[derive(Args)]
#[command(group(ArgGroup::new("outages").required(true)))]
pub struct Arguments {
    /// A case file, or the example rts96 or polish
    case: PathBuf,
    /// Branches by their row numbers, and units as g3, that go out together
    #[arg(long, value_name = "OUTAGES", group = "outages", allow_hyphen_values = true)]
    outage: Vec<String>,
    /// A file with one contingency a line, split by commas or spaces
    #[arg(long, value_name = "FILE", group = "outages")]
    outages_file: Option<PathBuf>,
    #[command(flatten)]
    point: PointOptions,
}

pub fn run(arguments: Arguments, json: bool) -> Result<()> {
    let case = read_case(&arguments.case)?;
    let numbering = case.grid.numbering();
    let contingencies = match &arguments.outages_file {
        Some(path) => {
            read_contingencies(&path.display().to_string(), &read_file(path)?, numbering)?
        }
        None => vec![
            parse_components(&arguments.outage.join(","), numbering).map_err(anyhow::Error::msg)?,
        ],
    };
    let system = one_case::system(&case.grid, &arguments.point.into())?;
    warn(&case.warnings);
    warn(&system.base.warnings);
    warn(refuse_overloads(&system).err().map(|refusal| refusal.0).as_slice());
    if !json && arguments.outages_file.is_none() {
        return print::case::timeline(&system, &contingencies[0]);
    }
    let mut simulator = Fast::new(&system, None);
    let results = contingencies
        .iter()
        .map(|outages| Simulated::new(&system, outages, simulator.simulate(outages)));
    if !json {
        let row = |own: Simulated| {
            [
                set_name(&own.outages, &own.unit_outages),
                own.trips.len().to_string(),
                figure(own.lost_mw),
            ]
        };
        return Ok(table("", ["Outages", ">Trips", ">Lost MW"], results.map(row))?);
    }
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    for result in results {
        writeln!(out, "{}", serde_json::to_string(&result)?)?;
    }
    Ok(out.flush()?)
}
