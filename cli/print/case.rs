//! A grid's readiness.

use anyhow::Result;
use gridrisk_grid::{AcBalance, AcMismatch, AcVerdict};
use gridrisk_study::analysis::readiness::{CaseInfo, Excess, LoadLoss};

use crate::output::{count, figure, list, shell_word, table};

const LISTED: usize = 5;

pub fn info(info: &CaseInfo, case: &str, all_notes: bool) -> Result<()> {
    let number = |value: usize| count(value as u64);
    say!(
        "{}: {} buses, {} branches and {} units serve {} MW.",
        info.name,
        number(info.buses),
        number(info.branches),
        number(info.units),
        figure(info.total_load_mw)
    );
    let mismatch_mw: f64 = info.references.iter().map(|island| island.mismatch_mw).sum();
    say!("");
    for (what, value) in [
        ("Format", info.format.clone()),
        ("Branches out of service", number(info.branches - info.branches_in_service)),
        ("Islands", number(info.islands)),
        ("Branches whose loss splits the grid", number(info.bridges)),
        ("Branches with no rating", number(info.unrated_branches)),
        ("Branches overloaded now", number(info.overloaded_branches)),
        ("Branches overloaded by one outage (N-1)", number(info.n_1_violations)),
        (
            "Mismatch that the reference takes up",
            format!("{:.1} MW", (10.0 * mismatch_mw).round() / 10.0 + 0.0),
        ),
    ] {
        say!("  {what:<41}{value}");
    }
    let row = |excess: &Excess| {
        let outage = excess.after_loss_of.map(|branch| branch.to_string()).unwrap_or_default();
        [
            excess.branch.to_string(),
            figure(excess.flow_mw.abs()),
            figure(excess.limit_mw),
            outage,
            excess.name.clone(),
        ]
    };
    let [flow, limit] = super::flows::limit_headings(info.ac.is_some());
    let headings = [">Branch", flow, limit, ">After losing", "Buses"];
    table("The worst overloads", headings, info.worst_overloads.iter().take(LISTED).map(row))?;
    table(
        "The worst N-1 violations",
        headings,
        info.worst_n_1_violations.iter().take(LISTED).map(row),
    )?;
    let row = |loss: &LoadLoss| [loss.branch.to_string(), figure(loss.lost_mw), loss.name.clone()];
    let losses = info.worst_n_1_load_losses.iter().take(LISTED).map(row);
    table("The worst single outages that lose load", [">Branch", ">Lost MW", "Buses"], losses)?;
    info.ac.iter().try_for_each(|ac| super::flows::summary("\n", ac))?;
    ac_balance(&info.ac_balance)?;
    list("Notes", &info.warnings)?;
    match info.remarks.len() {
        1.. if all_notes => list("Notes that change no result", &info.remarks)?,
        0 => {}
        harmless => say!("\nNotes that change no result: {harmless}. Add --all-notes to see them."),
    }
    list("It is not ready for a study", &info.obstacles)?;
    let (run, options) =
        (format!("gridrisk run {}", shell_word(case)), info.suggested_options.join(" "));
    let run = if info.ac.is_some() { run + " --model ac" } else { run };
    match (info.ready, options.is_empty()) {
        (true, true) if info.n_1_secure => {
            say!("\nIt is ready, and N-1 secure. Study it with\n  {run}")
        }
        (true, true) if info.n_1_load_losses.is_none() => {
            say!(
                "\nIt is ready, but not N-1 secure: after some single outages the voltage collapses. Study it with\n  {run}"
            )
        }
        (true, true) => say!(
            "\nIt is ready, but not N-1 secure. Single outages that split the grid and lose load: {}. Study it with\n  {run}",
            number(info.n_1_load_losses.unwrap_or(0))
        ),
        (true, false) => {
            say!(
                "\nIt can be studied as it is, but it is not N-1 secure, so single outages may dominate its risk:\n  {run}"
            );
            say!(
                "This lifts the ratings that are too low, and studies a secure dispatch:\n  {run} {options}"
            );
        }
        (false, false) => say!(
            "\nThis sets or lifts the ratings that need it, and studies a secure dispatch:\n  {run} {options}"
        ),
        (false, true) if info.total_load_mw > 0.0 => {}
        (false, true) => say!("\nCheck the buses' loads and the units' status."),
    }
    Ok(())
}

fn ac_balance(balance: &AcBalance) -> Result<()> {
    let [off, checked] =
        [balance.unbalanced_buses, balance.checked_buses].map(|buses| count(buses as u64));
    match balance.verdict {
        AcVerdict::Unsolved => {
            say!("\nThe file holds no solved voltages to check our reading against.")
        }
        AcVerdict::Balanced => say!(
            "\nThe file's own AC solution balances as we read it. The largest mismatch is {:.2} MVA.",
            balance.largest_mismatch_mva
        ),
        AcVerdict::BalancedButForUnits => say!(
            "\nThe file's own AC solution balances as we read it, but for outputs that a power flow sets, at {off} of {checked} buses."
        ),
        AcVerdict::Unbalanced => {
            say!(
                "\nThe file's own AC solution does not balance as we read it, at {off} of {checked} buses.\n\
                 Either the case changed after it was solved, or something at these buses is misread or not modelled."
            );
            let row = |bus: &AcMismatch| {
                let [mw, mvar] =
                    [bus.mismatch_mw, bus.mismatch_mvar].map(|value| format!("{value:.1}"));
                [bus.bus.to_string(), mw, mvar, bus.name.clone()]
            };
            let headings = [">Bus", ">Surplus MW", ">Surplus Mvar", "Name"];
            table("", headings, balance.worst.iter().take(LISTED).map(row))?;
        }
    }
    Ok(())
}
