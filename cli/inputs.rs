//! A study's files and options, from the command line and from TOML.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::Args;
use gridrisk_grid::read::{self, decode_text, read_file};
use gridrisk_proto::{File, SubmitRequest};
use gridrisk_study::define::{self, Options, examples};
use serde_json::{Map, Value};

#[derive(Args)]
pub struct StudyInputs {
    /// A case file or CGMES folder, the example carolina, rts96 or polish, or a TOML file that names a case. Several case
    /// files are a point each
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<PathBuf>,
    /// A TOML file of these options. Flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A table of the outage rates of branches, units and events. Several are joined [default: each branch 1 hour a year]
    #[arg(long, value_name = "FILE")]
    outage_rates: Vec<PathBuf>,
    /// A table of the buses' positions
    #[arg(long, value_name = "FILE")]
    coordinates: Option<PathBuf>,
    /// A table with a row for each hour's load
    #[arg(long, value_name = "FILE")]
    profile: Vec<PathBuf>,
    /// A table by hour of the MW that units make and DC lines send. Several are joined
    #[arg(long, value_name = "FILE")]
    unit_outputs: Vec<PathBuf>,
    /// A table by hour of the most MW that units can make. Several are joined
    #[arg(long, value_name = "FILE")]
    unit_availability: Vec<PathBuf>,
    /// A table by hour of whether units are on, 1 or 0. Several are joined
    #[arg(long, value_name = "FILE")]
    unit_status: Vec<PathBuf>,
    /// A table of branches and units that are out for some hours
    #[arg(long, value_name = "FILE")]
    planned_outages: Option<PathBuf>,
    /// A list of events: a table, a .con (and its .sub), an .aux, a contab .m, or PowSyBl JSON. May repeat
    #[arg(long, value_name = "FILE")]
    contingencies: Vec<PathBuf>,
    /// Submitting again with the same key gives the first study, not a second
    #[arg(long)]
    key: Option<String>,
    #[command(flatten)]
    options: Options,
}

pub fn read(path: &Path) -> Result<define::File> {
    Ok(define::File::at(path)?)
}

fn as_message(file: define::File) -> File {
    File { name: file.name, content: file.bytes }
}

pub fn upload(path: &Path) -> Result<File> {
    read(path).map(as_message)
}

fn upload_all(paths: &[PathBuf]) -> Result<Vec<File>> {
    paths.iter().map(|path| upload(path)).collect()
}

/// The API has a field for the first file of some kinds, and another for the rest.
fn first_and_more(files: Vec<File>) -> (Option<File>, Vec<File>) {
    let mut files = files.into_iter();
    (files.next(), files.collect())
}

pub fn read_case(case: &Path) -> Result<read::Case> {
    Ok(define::File::case_at(case)?.read_case()?)
}

/// Keys come out in snake_case.
fn read_toml(path: &Path) -> Result<Map<String, Value>> {
    let (name, bytes) = (path.display().to_string(), read_file(path)?);
    let text = decode_text(&name, &bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    let table: Map<String, Value> = toml::from_str(&text).map_err(|error| {
        let line = error.span().map_or(1, |span| {
            1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count()
        });
        anyhow!(
            "{name}, line {line}: {}; write one `key = value` a line, with text in quotes",
            error.message().trim()
        )
    })?;
    let mut keys = Map::new();
    for (key, value) in table {
        // A date without quotes arrives as an object that holds its text.
        let date = value.as_object().and_then(|date| date.get("$__toml_private_datetime")).cloned();
        let value = date.unwrap_or(value);
        if keys.insert(key.trim().to_lowercase().replace('-', "_"), value).is_some() {
            bail!("{name} gives '{key}' twice; remove one");
        }
    }
    Ok(keys)
}

impl StudyInputs {
    /// Also returns `threads`, if the TOML file gives it.
    pub fn request(&self) -> Result<(SubmitRequest, Option<u16>)> {
        let is_toml =
            |path: &PathBuf| path.extension().is_some_and(|ext| ext.eq_ignore_ascii_case("toml"));
        let (config, cases) = match (self.cases.iter().find(|path| is_toml(path)), &self.config) {
            (Some(_), Some(_)) => {
                bail!("two TOML files are given; give a case with --config, or one TOML file alone")
            }
            (Some(_), None) if self.cases.len() > 1 => {
                bail!("a TOML file stands among the cases; give it with --config")
            }
            (Some(toml), None) => (Some(toml), &[][..]),
            (None, config) => (config.as_ref(), &self.cases[..]),
        };
        let mut keys = config.map(|path| read_toml(path)).transpose()?.unwrap_or_default();
        let config = config.cloned().unwrap_or_default();
        let in_config = |message: String| anyhow!("{}: {message}", config.display());
        // A TOML file's paths start from its own folder.
        let mut paths = |key: &str, flags: &[PathBuf]| -> Result<Vec<PathBuf>> {
            let names = match keys.remove(key) {
                Some(Value::Array(names)) if flags.is_empty() => names,
                Some(name) if flags.is_empty() => vec![name],
                _ => return Ok(flags.to_vec()),
            };
            let path = |name: Value| match name {
                Value::String(name) if key == "case" && examples::find(&name).is_some() => {
                    Ok(name.into())
                }
                Value::String(name) => Ok(config.with_file_name(name)),
                _ => Err(in_config(format!("'{key}' must be a file's name in quotes"))),
            };
            names.into_iter().map(path).collect()
        };
        let cases: Result<Vec<File>> = paths("case", cases)?
            .iter()
            .map(|case| Ok(as_message(define::File::case_at(case)?)))
            .collect();
        let (case, more_cases) = first_and_more(cases?);
        let mut tables = |key: &str, flags: &[PathBuf]| upload_all(&paths(key, flags)?);
        let mut table =
            |key: &str, flag: &Option<PathBuf>| match first_and_more(tables(key, flag.as_slice())?)
            {
                (only, more) if more.is_empty() => Ok(only),
                _ => Err(in_config(format!("'{key}' takes one file"))),
            };
        let (coordinates, planned_outages) = (
            table("coordinates", &self.coordinates)?,
            table("planned_outages", &self.planned_outages)?,
        );
        let (outage_rates, more_outage_rates) =
            first_and_more(tables("outage_rates", &self.outage_rates)?);
        let (profile, more_profiles) = first_and_more(tables("profile", &self.profile)?);
        let mut request = SubmitRequest {
            case: Some(
                case.ok_or_else(|| in_config("it names no case; add case = \"grid.m\"".into()))?,
            ),
            more_cases,
            outage_rates,
            more_outage_rates,
            coordinates,
            profile,
            more_profiles,
            unit_outputs: tables("unit_outputs", &self.unit_outputs)?,
            unit_availability: tables("unit_availability", &self.unit_availability)?,
            unit_status: tables("unit_status", &self.unit_status)?,
            contingencies: tables("contingencies", &self.contingencies)?,
            planned_outages,
            // A coordinator of release 0.1.0 knows only this key, and not the call's.
            key: self.key.clone().unwrap_or_else(|| uuid::Uuid::new_v4().to_string()),
            options_json: String::new(),
        };
        let threads = keys.remove("threads").map(|value| {
            let count =
                serde_json::from_value(value).ok().filter(|count| (1..=4096).contains(count));
            count.ok_or_else(|| in_config("'threads' must be a number from 1 to 4096".into()))
        });
        let mut options = Options::from_json(keys.into()).map_err(in_config)?.to_json();
        options.extend(self.options.to_json());
        request.options_json = Value::from(options).to_string();
        Ok((request, threads.transpose()?))
    }
}
