//! `stress`.

use anyhow::Result;
use clap::Args;
use gridrisk_study::analysis::stress::{StressTest, Stressed};

use crate::ask::Asking;
use crate::follow::{follow, require_done};
use crate::output::{self, short_id};
use crate::print;
use crate::session::{Session, Threads};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    asking: Asking<StressTest>,
    #[command(flatten)]
    threads: Threads,
}

pub async fn run(session: &Session, Arguments { asking, threads }: Arguments) -> Result<()> {
    let study = asking.given.follow_up(session, asking.at.point_ref()).await?;
    let report = follow(session, study, threads, |_| Ok(())).await?;
    require_done(&report)?;
    if session.json {
        return output::json(&Stressed::of(&report));
    }
    print::stress::print(&report)?;
    say!(
        "\nIt is stored as study {}, and `gridrisk report` shows it beside the figure.",
        short_id(&report.summary.id)
    );
    Ok(())
}
