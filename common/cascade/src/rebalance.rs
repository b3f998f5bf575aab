//! Rebalancing one island, written down directly. The plain DC simulator and both AC ones use it.

use std::collections::BTreeSet;

use gridrisk_grid::TOLERANCE_MW;

use crate::system::{Link, Machine, NO_LOAD_MW};

#[derive(Clone, Copy)]
pub(crate) struct Demand {
    pub load_mw: f64,
    /// Losses and shunts, which must be supplied and cannot be shed.
    pub overhead_mw: f64,
}

pub(crate) struct Rebalanced {
    ending: Ending,
    /// The factor on the island's loads.
    pub served: f64,
}

enum Ending {
    Balanced,
    /// It shed load, or went dark for want of power.
    Short,
    /// It had no use for its power, or lost its last unit to a surplus.
    Oversupplied,
}

/// `(bus, MW injected)`.
pub(crate) fn ends(link: &Link) -> impl Iterator<Item = (usize, f64)> {
    link.buses.into_iter().zip(link.injections_mw)
}

/// Stops the DC lines of islands with no unit, or else those that a trial of each island's
/// rebalancing calls for. `demand` is `None` for one that is not rebalanced. Returns whether any stopped.
pub(crate) fn stop_links(
    links: &mut Vec<Link>,
    machines: &[Option<Machine>],
    island_of: impl Fn(usize) -> usize,
    demand: impl Fn(usize) -> Option<Demand>,
) -> bool {
    let has_unit = |machines: &[Option<Machine>], island: usize| {
        machines.iter().flatten().any(|unit| unit.generates && island_of(unit.bus) == island)
    };
    let running = links.clone();
    links.retain(|link| link.buses.iter().all(|&bus| has_unit(machines, island_of(bus))));
    if links.len() < running.len() {
        return true;
    }
    let islands: BTreeSet<usize> = running.iter().flat_map(|l| l.buses).map(&island_of).collect();
    for island in islands {
        let Some(demand) = demand(island) else { continue };
        let is_inside = |bus: usize| island_of(bus) == island;
        let crosses = |link: &Link, sign: f64| {
            !link.buses.into_iter().all(is_inside)
                && ends(link).any(|(bus, mw)| is_inside(bus) && mw * sign > 0.0)
        };
        let mut left = machines.to_vec();
        let sign = match rebalance(is_inside, demand, &running, &mut left).ending {
            Ending::Balanced if has_unit(&left, island) => continue,
            Ending::Short => -1.0,
            Ending::Balanced | Ending::Oversupplied => 1.0,
        };
        if running.iter().any(|link| crosses(link, sign)) {
            links.retain(|link| !crosses(link, sign));
        } else if !has_unit(&left, island) {
            links.retain(|link| !link.buses.into_iter().any(is_inside));
        }
    }
    links.len() < running.len()
}

pub(crate) fn rebalance(
    is_inside: impl Fn(usize) -> bool,
    Demand { load_mw, overhead_mw }: Demand,
    links: &[Link],
    all: &mut [Option<Machine>],
) -> Rebalanced {
    const BALANCED: Rebalanced = Rebalanced { ending: Ending::Balanced, served: 1.0 };
    let inner_ends = links.iter().flat_map(ends).filter(|end| is_inside(end.0));
    let import_mw: f64 = inner_ends.map(|(_, mw)| mw).sum();
    let mut units: Vec<&mut Option<Machine>> =
        all.iter_mut().filter(|unit| unit.is_some_and(|unit| is_inside(unit.bus))).collect();
    let demand_mw = load_mw + overhead_mw;
    let supply_mw = |units: &[&mut Option<Machine>]| -> f64 {
        import_mw + units.iter().filter_map(|unit| unit.map(|unit| unit.output_mw)).sum::<f64>()
    };
    if (supply_mw(&units) - demand_mw).abs() < TOLERANCE_MW {
        return BALANCED;
    }
    let mut ending = Ending::Oversupplied;
    if !units.is_empty() && load_mw.max(load_mw - import_mw) > NO_LOAD_MW {
        let window = |unit: Machine| {
            let Machine { output_mw, reach_mw, min_mw, max_mw, .. } = unit;
            ((output_mw - reach_mw).max(min_mw), (output_mw + reach_mw).min(max_mw))
        };
        let (floors, ceilings): (Vec<f64>, Vec<f64>) =
            units.iter().filter_map(|unit| unit.map(window)).unzip();
        let surplus_mw = supply_mw(&units) - demand_mw;
        ramp(&mut units, &floors, -1.0, surplus_mw);
        while supply_mw(&units) - demand_mw >= TOLERANCE_MW {
            let output_mw = |unit: &Option<Machine>| unit.map_or(0.0, |unit| unit.output_mw);
            let producing = units.iter_mut().filter(|unit| output_mw(unit) > 0.0);
            match producing.min_by(|a, b| output_mw(a).total_cmp(&output_mw(b))) {
                Some(smallest) => **smallest = None,
                None => break,
            }
        }
        let deficit_mw = demand_mw - supply_mw(&units);
        ramp(&mut units, &ceilings, 1.0, deficit_mw);
        let supplied_mw = supply_mw(&units);
        if (demand_mw - supplied_mw).abs() < TOLERANCE_MW {
            return BALANCED;
        }
        if supplied_mw < demand_mw {
            if units.iter().any(|unit| unit.is_some_and(|unit| unit.generates)) {
                ending = Ending::Short;
            }
            if supplied_mw >= 0.0 {
                return Rebalanced { ending, served: supplied_mw / demand_mw };
            }
        }
    }
    units.into_iter().for_each(|unit| *unit = None);
    Rebalanced { ending, served: 0.0 }
}

/// Moves the units towards `edges_mw` in proportion to their ramp rates, by `needed_mw` in all.
fn ramp(units: &mut [&mut Option<Machine>], edges_mw: &[f64], sign: f64, mut needed_mw: f64) {
    while needed_mw > 1e-9 {
        let on_line = units.iter_mut().zip(edges_mw);
        let mut free: Vec<(&mut Machine, f64)> = on_line
            .filter_map(|(unit, &edge_mw)| Some((unit.as_mut()?, edge_mw)))
            .filter(|(unit, edge_mw)| (edge_mw - unit.output_mw) * sign > 0.0)
            .collect();
        if free.is_empty() {
            return;
        }
        let share = needed_mw / free.iter().map(|(unit, _)| unit.reach_mw).sum::<f64>();
        for (unit, edge_mw) in &mut free {
            let (wanted_mw, room_mw) = (share * unit.reach_mw, (*edge_mw - unit.output_mw).abs());
            unit.output_mw =
                if wanted_mw < room_mw { unit.output_mw + sign * wanted_mw } else { *edge_mw };
            needed_mw -= wanted_mw.min(room_mw);
        }
    }
}
