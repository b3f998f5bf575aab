//! One cascade, step by step, and where it lost load.

use anyhow::Result;
use gridrisk_cascade::{Relay, System};
use gridrisk_grid::identity::Element;
use gridrisk_grid::{Component, Grid};
use gridrisk_study::analysis::map::{AcStep, Replay};
use gridrisk_study::analysis::simulation::{Loss, Losses};

use crate::output::{count, percent, set_name, table};

const LISTED: usize = 10;

pub fn print(system: &System, outages: &[Component]) -> Result<()> {
    let (grid, replay) = (&system.base.grid, Replay::new(system, outages));
    let rows = replay.steps.iter().enumerate().map(|(at, step)| {
        let (event, names) = if at == 0 {
            (format!("outage {}", replay.events.join(",")), grid.describe_events(outages))
        } else {
            let names =
                step.branches.iter().map(|&row| grid.describe(Element::Branch(row as usize - 1)));
            (format!("trip {}", set_name(&step.branches, &[])), names.collect())
        };
        let islands: Vec<String> =
            step.new_islands.iter().map(|buses| buses.len().to_string()).collect();
        let worst = step.causes.iter().max_by(|a, b| a.loading.total_cmp(&b.loading));
        let of_ac = |cell: &dyn Fn(&AcStep) -> Option<String>| {
            step.ac.as_ref().and_then(cell).unwrap_or_default()
        };
        [
            format!("{:.2}", step.time_s),
            event,
            worst.map(|cause| format!("{:.1}", cause.flow_mw.abs())).unwrap_or_default(),
            worst
                .filter(|cause| cause.limit_mw.is_some())
                .map(|cause| percent(cause.loading))
                .unwrap_or_default(),
            of_ac(&|_| {
                worst.map(|cause| match cause.relay {
                    Relay::Overload => "overload".into(),
                    Relay::Distance => "distance relay".into(),
                })
            }),
            of_ac(&|ac| {
                let (bus, pu) = ac.lowest_voltage?;
                let nose = if ac.met_nose { ", met the nose" } else { "" };
                Some(format!("{pu:.3} at {}{nose}", grid.buses[bus].number))
            }),
            of_ac(&|ac| {
                (ac.shed_for_voltage_mw > 0.0).then(|| format!("{:.1}", ac.shed_for_voltage_mw))
            }),
            islands.join(" + "),
            format!("{:.1}", step.lost_mw),
            names.join("; "),
        ]
    });
    let headings = [
        ">Time s",
        "Event",
        if system.ac().is_some() { ">Current MVA" } else { ">Flow MW" },
        ">Loading",
        "Why",
        "Lowest p.u.",
        ">Shed for voltage MW",
        ">Buses cut off",
        ">Lost MW",
        "Buses",
    ];
    table("", headings, rows)?;
    losses(grid, &replay.losses)?;
    let trips: usize = replay.steps.iter().skip(1).map(|step| step.branches.len()).sum();
    say!(
        "\n{trips} trip{}. Lost {:.1} MW, which is {} of the load.",
        if trips == 1 { "" } else { "s" },
        replay.lost_mw,
        percent(replay.lost_mw / grid.total_load_mw().max(f64::MIN_POSITIVE))
    );
    if replay.ac.is_some_and(|ac| ac.met_nose) {
        say!("The voltage collapsed on the way, and past a collapse a blackout's size is rough.");
    }
    Ok(())
}

fn losses(grid: &Grid, Losses { lost_by_bus, lost_by_area }: &Losses) -> Result<()> {
    let areas = lost_by_area.iter().map(|one| (one.area, one.loss));
    largest("Areas", "Area", areas.collect(), |area| {
        grid.area_names.iter().find(|one| one.0 == area).map(|one| &one.1)
    })?;
    let buses = lost_by_bus.iter().map(|one| (one.bus, one.loss));
    largest("Buses", "Bus", buses.collect(), |number| {
        grid.buses.iter().find(|bus| bus.number == number).map(|bus| &bus.name)
    })
}

fn largest<'a>(
    many: &str,
    one: &str,
    mut losses: Vec<(u64, Loss)>,
    name: impl Fn(u64) -> Option<&'a String>,
) -> Result<()> {
    losses.sort_by(|a, b| b.1.lost_mw.total_cmp(&a.1.lost_mw));
    let more = if losses.len() > LISTED { ", which --json lists" } else { "" };
    let title = format!("{many} that lost load: {}{more}", count(losses.len() as u64));
    let row = |&(number, loss): &(u64, Loss)| {
        let [lost, opened, cut_off, shed, low] = [
            Some(loss.lost_mw),
            loss.opened_mw,
            loss.cut_off_mw,
            loss.shed_mw,
            loss.undervoltage_mw,
        ]
        .map(|mw| mw.map(|mw| format!("{mw:.1}")).unwrap_or_default());
        [
            number.to_string(),
            lost,
            opened,
            cut_off,
            shed,
            low,
            name(number).cloned().unwrap_or_default(),
        ]
    };
    let headings = [
        &format!(">{one}"),
        ">Lost MW",
        ">Opened",
        ">Cut off",
        ">Shed to balance",
        ">Shed for voltage",
        "Name",
    ];
    Ok(table(&title, headings, losses.iter().take(LISTED).map(row))?)
}
