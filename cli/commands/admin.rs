//! `workers` and `token`.

use anyhow::Result;
use clap::Subcommand;
use gridrisk_proto::{Document, TokenRequest, WorkersRequest};
use serde_json::Value;

use crate::output::{self, duration, figure, percent, table};
use crate::session::{Session, call};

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
            let row = |token: &Value| {
                ["name", "role", "created_at", "revoked"].map(|key| text(&token[key]))
            };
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
    let row = |worker: &Value| {
        let [host, version, threads, batches] =
            ["host", "version", "threads", "batches_done"].map(|key| text(&worker[key]));
        let [rate, busy, failed] = ["contingencies_per_s", "busy", "batches_failed"]
            .map(|key| worker[key].as_f64().unwrap_or(0.0));
        [host, version, threads, batches, figure(rate), percent(busy), failed.to_string()]
    };
    table(
        "",
        ["Worker", "Version", ">Threads", ">Batches", ">Contingencies/s", ">Busy", ">Failed"],
        workers.iter().map(row),
    )?;
    for worker in workers.iter().filter(|worker| worker["failures_in_a_row"].as_u64() > Some(0)) {
        let [host, failures, error] =
            ["host", "failures_in_a_row", "last_error"].map(|key| text(&worker[key]));
        let back_off_s = worker["back_off_s"].as_f64().filter(|&seconds| seconds > 0.0);
        let back_off = back_off_s.map(|seconds| format!(", backed off for {}", duration(seconds)));
        say!("{host} is failing ({failures} in a row{}): {error}", back_off.unwrap_or_default());
    }
    Ok(())
}
