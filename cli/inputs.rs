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
    /// A case file, the example rts96 or polish, or a TOML file that names a case
    case: PathBuf,
    /// A TOML file of these options. Flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A table of the branches' and units' outage rates [default: each branch 1 hour a year]
    #[arg(long, value_name = "FILE")]
    outage_rates: Option<PathBuf>,
    /// A table of the buses' positions
    #[arg(long, value_name = "FILE")]
    coordinates: Option<PathBuf>,
    /// A table with a row for each hour's load
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// A table of branches and units that are out for some hours
    #[arg(long, value_name = "FILE")]
    planned_outages: Option<PathBuf>,
    /// Submitting again with the same key gives the first study, not a second
    #[arg(long)]
    key: Option<String>,
    #[command(flatten)]
    options: Options,
}

pub fn upload(path: &Path) -> Result<File> {
    Ok(File { name: path.display().to_string(), content: read_file(path)? })
}

pub fn upload_if(path: Option<&PathBuf>) -> Result<Option<File>> {
    path.map(|path| upload(path)).transpose()
}

/// A file comes before an example of the same name.
fn upload_case(case: &Path) -> Result<File> {
    match case.to_str().and_then(examples::find) {
        Some(example) if !case.is_file() => {
            Ok(File { name: example.name.into(), content: Vec::new() })
        }
        _ if !case.exists() && case.extension().is_none() => {
            bail!(
                "{}: there is no such file or example; give a case file, or rts96 or polish",
                case.display()
            )
        }
        _ => upload(case),
    }
}

pub fn read_case(case: &Path) -> Result<read::Case> {
    let File { name, content } = upload_case(case)?;
    Ok(define::File { name, bytes: content }.read_case()?)
}

pub fn write_file(path: &Path, text: &str) -> Result<()> {
    std::fs::write(path, text).map_err(|error| {
        anyhow!("{} cannot be written ({error}); give another --output", path.display())
    })
}

/// Keys come out in snake_case.
fn read_toml(path: &Path) -> Result<Map<String, Value>> {
    let (name, bytes) = (path.display().to_string(), read_file(path)?);
    let text = decode_text(&name, &bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    let table: Map<String, Value> = toml::from_str(&text).map_err(|error| {
        let line = error.span().map_or(1, |span| {
            1 + text.bytes().take(span.start).filter(|&own| own == b'\n').count()
        });
        anyhow!(
            "{name}, line {line}: {}; write one `key = value` a line, with text in quotes",
            error.message().trim()
        )
    })?;
    let mut keys = Map::new();
    for (key, value) in table {
        if keys.insert(key.trim().to_lowercase().replace('-', "_"), value).is_some() {
            bail!("{name} gives '{key}' twice; remove one");
        }
    }
    Ok(keys)
}

impl StudyInputs {
    /// Also returns `threads`, if the TOML file gives it.
    pub fn request(&self) -> Result<(SubmitRequest, Option<u16>)> {
        let is_toml = self.case.extension().is_some_and(|own| own.eq_ignore_ascii_case("toml"));
        if is_toml && self.config.is_some() {
            bail!("two TOML files are given; give a case with --config, or one TOML file alone");
        }
        let config = if is_toml { Some(&self.case) } else { self.config.as_ref() };
        let mut keys = config.map(|path| read_toml(path)).transpose()?.unwrap_or_default();
        let config = config.cloned().unwrap_or_default();
        let in_config = |message: String| anyhow!("{}: {message}", config.display());
        // A TOML file's paths start from its own folder.
        let mut path = |key: &str, flag: Option<&PathBuf>| match (keys.remove(key), flag) {
            (None, _) | (_, Some(_)) => Ok(flag.cloned()),
            (Some(Value::String(name)), _) if key == "case" && examples::find(&name).is_some() => {
                Ok(Some(name.into()))
            }
            (Some(Value::String(name)), _) => Ok(Some(config.with_file_name(name))),
            _ => Err(in_config(format!("'{key}' must be a file's name in quotes"))),
        };
        let case = path("case", Some(&self.case).filter(|_| !is_toml))?;
        let mut request = SubmitRequest {
            case: Some(upload_case(
                &case.ok_or_else(|| in_config("it names no case; add case = \"grid.m\"".into()))?,
            )?),
            outage_rates: upload_if(path("outage_rates", self.outage_rates.as_ref())?.as_ref())?,
            coordinates: upload_if(path("coordinates", self.coordinates.as_ref())?.as_ref())?,
            profile: upload_if(path("profile", self.profile.as_ref())?.as_ref())?,
            planned_outages: upload_if(
                path("planned_outages", self.planned_outages.as_ref())?.as_ref(),
            )?,
            // With a key of its own, even this command's retries make one study.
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
