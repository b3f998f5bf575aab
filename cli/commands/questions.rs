//! `explain`, `risk`, `compare` and `contingencies`: answers from stored results.

use anyhow::Result;
use clap::Args;
use gridrisk_coordinator::export;
use gridrisk_study::analysis::{compare, contingencies, explain, what_if};

use crate::ask::Asking;
use crate::output::Format;
use crate::session::Session;
use crate::{output, print};

pub async fn explain(session: &Session, asking: Asking<explain::Explain>) -> Result<()> {
    let explanation = asking.answer(session).await?;
    if session.json { output::json(&explanation) } else { print::explanation::print(&explanation) }
}

pub async fn risk(session: &Session, asking: Asking<what_if::Question>) -> Result<()> {
    let report = asking.answer(session).await?;
    if session.json { output::json(&report) } else { print::study::report(&report) }
}

pub async fn compare(session: &Session, asking: Asking<compare::Compare>) -> Result<()> {
    let report = asking.answer(session).await?;
    if session.json { output::json(&report) } else { print::compare::print(&report) }
}

#[derive(Args)]
pub struct Contingencies {
    #[command(flatten)]
    asking: Asking<contingencies::ListEvents>,
    #[arg(long, default_value = "table")]
    format: Format,
}

pub async fn contingencies(
    session: &Session,
    Contingencies { mut asking, format }: Contingencies,
) -> Result<()> {
    let format = if session.json { Format::Json } else { format };
    if format == Format::Table && asking.given.text("limit").is_none() {
        asking.given.set("limit", "50".into());
    }
    let ranked = asking.answer(session).await?;
    match format {
        Format::Table => return print::events::ranked(&ranked),
        Format::Json => return output::json(&ranked),
        Format::Csv => say!("{}", export::events_csv(&ranked.events).trim_end()),
        Format::Jsonl => {
            for event in &ranked.events {
                say!("{}", serde_json::to_string(event)?);
            }
        }
    }
    output::warn(&Vec::from_iter(ranked.skipped.iter().map(ToString::to_string)));
    Ok(())
}
