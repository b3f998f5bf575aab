//! `verify`.

use anyhow::Result;
use clap::Args;
use gridrisk_study::analysis::other_model::{Verified, VerifiedSet, VerifySets};
use indicatif::ProgressBar;

use crate::ask::Asking;
use crate::output::{self, count, figure, list, members_name, table};
use crate::session::Session;

/// Few enough that no call holds the coordinator for long.
const SETS_A_CALL: usize = 20;
const LISTED: usize = 20;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    asking: Asking<VerifySets>,
}

pub async fn run(session: &Session, Arguments { mut asking }: Arguments) -> Result<()> {
    let asked = asking.given.parse()?;
    let (offset, limit) = (asked.offset.unwrap_or(0), asked.limit.unwrap_or(usize::MAX));
    let mut page = async |done: usize| {
        asking.given.set("offset", (offset + done).to_string());
        asking.given.set("limit", SETS_A_CALL.min(limit - done).to_string());
        asking.answer(session).await
    };
    let mut verified: Verified = page(0).await?;
    let wanted = verified.stored_sets.saturating_sub(offset).min(limit);
    let bar = ProgressBar::new(wanted as u64);
    while verified.sets.len() < wanted {
        bar.set_position(verified.sets.len() as u64);
        let more = page(verified.sets.len()).await?.sets;
        if more.is_empty() {
            break;
        }
        verified.extend(more);
    }
    bar.finish_and_clear();
    if session.json { output::json(&verified) } else { print(&verified) }
}

fn print(verified: &Verified) -> Result<()> {
    say!(
        "Replayed {} of the study's {} sets. {} of them are large under both models, at {} MW or more.",
        count(verified.sets.len() as u64),
        count(verified.stored_sets as u64),
        count(verified.still_large as u64),
        figure(verified.threshold_mw)
    );
    say!(
        "They carry {} kW in DC, and {} kW in AC.",
        figure(verified.dc_risk_kw),
        figure(verified.ac_risk_kw)
    );
    let row = |set: &VerifiedSet| {
        [
            members_name(&set.events, &set.branches, &set.units),
            figure(set.dc_lost_mw),
            figure(set.ac_lost_mw),
            if set.met_nose == Some(true) { "yes" } else { "" }.into(),
            set.names.join("; "),
        ]
    };
    let title = if verified.sets.len() > LISTED { "The riskiest; --json lists all" } else { "" };
    let headings = ["Outages", ">DC lost MW", ">AC lost MW", "Voltage collapse", "Buses"];
    table(title, headings, verified.sets.iter().take(LISTED).map(row))?;
    list("Notes", &verified.notes)
}
