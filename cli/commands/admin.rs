//! `workers`, `token`, `psql` and `backup`.

use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, anyhow, ensure};
use clap::{Args, Subcommand};
use gridrisk_coordinator::private_db::PrivateDb;
use gridrisk_proto::{Document, TokenRequest, WorkersRequest};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::output::{self, figure, percent, table};
use crate::session::{Place, Session, UNREADABLE_URL, call};

#[derive(Subcommand)]
pub enum Token {
    /// Make a token and print it, this once. From then on, the coordinator asks everyone for one
    #[command(after_help = "Example:\n  gridrisk token create pool --role worker > worker.token")]
    Create {
        /// A name to list and revoke it by
        name: String,
        #[arg(long, value_parser = ["viewer", "operator", "worker", "admin"])]
        role: String,
    },
    /// List the tokens' names and roles
    List,
    /// Revoke a token at every coordinator, within seconds
    Revoke { name: String },
}

fn rows(document: &Document, key: &str) -> Result<Vec<Value>> {
    Ok(serde_json::from_value(serde_json::from_str::<Value>(&document.text)?[key].take())?)
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

pub async fn token(session: &Session, command: Token) -> Result<()> {
    let (document, shown) = match command {
        Token::Create { name, role } => {
            (call!(session, tokens, create(TokenRequest { name, role }))?, "token")
        }
        Token::Revoke { name } => {
            (call!(session, tokens, revoke(TokenRequest { name, role: String::new() }))?, "name")
        }
        Token::List => {
            let tokens = rows(&call!(session, tokens, list(TokenRequest::default()))?, "tokens")?;
            let row =
                |own: &Value| ["name", "role", "created_at", "revoked"].map(|key| text(&own[key]));
            return if session.json {
                output::json(&tokens)
            } else {
                Ok(table("", ["Name", "Role", "Made", "Revoked"], tokens.iter().map(row))?)
            };
        }
    };
    say!(
        "{}",
        if session.json {
            document.text
        } else {
            text(&serde_json::from_str::<Value>(&document.text)?[shown])
        }
    );
    Ok(())
}

pub async fn workers(session: &Session) -> Result<()> {
    let workers = rows(&call!(session, workers(WorkersRequest {}))?, "workers")?;
    if session.json {
        return output::json(&workers);
    }
    if workers.is_empty() {
        note!("No worker is connected.");
    }
    let row = |own: &Value| {
        let [host, version, threads, batches] =
            ["host", "version", "threads", "batches_done"].map(|key| text(&own[key]));
        let [rate, busy] =
            ["contingencies_per_s", "busy"].map(|key| own[key].as_f64().unwrap_or(0.0));
        [host, version, threads, batches, figure(rate), percent(busy)]
    };
    Ok(table(
        "",
        ["Worker", "Version", ">Threads", ">Batches", ">Contingencies/s", ">Busy"],
        workers.iter().map(row),
    )?)
}

#[derive(Args)]
pub struct Psql {
    /// Passed on to psql
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Backup {
    /// The SQL file to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

pub fn psql(Psql { arguments }: Psql, place: &Place) -> Result<()> {
    with_client("psql", place, |command| command.args(arguments))
}

/// Privileges are kept, and need the reading role, which a dump of one database would leave out.
pub fn backup(Backup { output }: Backup, place: &Place) -> Result<()> {
    const READER: &str = "DO $$ BEGIN CREATE ROLE gridrisk_reader NOLOGIN; \
                          EXCEPTION WHEN duplicate_object OR insufficient_privilege THEN NULL; END $$;\n";
    let folder = place.data_dir()?;
    ensure!(
        place.database_url().is_some() || PrivateDb::exists(&folder),
        "{} holds no database. A backup reads the database itself, so give the coordinator's own --data-dir or --database-url",
        folder.display()
    );
    let unwritable =
        |error| anyhow!("{} cannot be written ({error}); give another --output", output.display());
    let draft = output.with_added_extension("part");
    let mut file = File::options()
        .write(true)
        .create(true)
        .truncate(true)
        .mode(0o600)
        .open(&draft)
        .map_err(unwritable)?;
    file.write_all(READER.as_bytes()).map_err(unwritable)?;
    with_client("pg_dump", place, |command| command.arg("--no-owner").stdout(file))?;
    File::open(&draft)
        .and_then(|file| file.sync_all())
        .and_then(|()| std::fs::rename(draft, &output))
        .map_err(unwritable)
}

fn with_client(
    program: &str,
    place: &Place,
    set_up: impl FnOnce(&mut Command) -> &mut Command,
) -> Result<()> {
    let private = place.database_url().is_none().then(|| place.private_db()).transpose()?;
    let mut command =
        private.as_ref().map_or_else(|| Command::new(program), |database| database.client(program));
    if let Some(url) = place.database_url() {
        let mut url = url::Url::parse(url).map_err(|_| anyhow!(UNREADABLE_URL))?;
        // Every user of the machine can read a command line.
        command.envs(
            url.password().map(|own| {
                ("PGPASSWORD", percent_decode_str(own).decode_utf8_lossy().into_owned())
            }),
        );
        let _ = url.set_password(None);
        command.arg(format!("--dbname={url}"));
    }
    let status = set_up(&mut command).status().map_err(|error| {
        anyhow!("{program} cannot be run ({error}); install PostgreSQL's client programs")
    })?;
    ensure!(status.success(), "{program} failed, for the reason that it gave");
    Ok(())
}
