//! A redispatch's notes: what stands in its goal's way, and what its choice rests on.

use std::collections::BTreeMap;

use crate::define::operate::LEAST_SHED_MW;
use crate::documents::{Move, Outlay, PointReport, RedispatchReport};
use crate::words::{listed, mention};

const NAMED_SETS: usize = 3;

pub struct Verdict<'a> {
    pub report: &'a RedispatchReport,
    pub before: &'a Outlay,
    pub after: &'a Outlay,
    /// For each point, its share of the hours and the report of its choice.
    pub chosen: Vec<(f64, &'a PointReport)>,
    /// How many variants each point has.
    pub scenarios: usize,
}

impl Verdict<'_> {
    pub fn notes(&self) -> Vec<String> {
        let scenarios = self.scenarios;
        let ensemble = (scenarios > 0).then(|| format!("each risk is the mean over {scenarios} variants of the forecast, and the sets are the forecast's"));
        let notes = [
            self.outcome(),
            self.what_is_left(),
            self.unstoppable(),
            self.free_units(),
            self.shed_load(),
            ensemble,
        ];
        notes.into_iter().flatten().collect()
    }

    fn outcome(&self) -> Option<String> {
        let (Self { report, before, after, .. }, goal) = (self, &self.report.goal);
        let step =
            report.frontier.iter().find(|other| other.risk_kw < before.risk_kw).map(|cheapest| {
                let cost = match report.has_costs {
                    true => format!("${:.2}", cheapest.spent),
                    false => format!("{:.2} MW of moves", cheapest.spent),
                };
                format!(
                    "the cheapest step that was found takes it to {} kW, for {cost}",
                    figure(cheapest.risk_kw)
                )
            });
        let step = step.unwrap_or("no moves were found that lower it at any cost".into());
        let stays = format!("the risk stays at {} kW; {step}", figure(before.risk_kw));
        Some(match goal.target_risk_kw {
            _ if before.risk_kw == 0.0 => "there is no risk to remove, so nothing moves".into(),
            Some(target_kw) if !report.goal_met => format!(
                "the target of {target_kw} kW is out of reach; the least risk that was found is {} kW",
                figure(after.risk_kw)
            ),
            _ if !report.moves.is_empty() => return None,
            Some(_) => "the dispatch meets the target as it is, so nothing moves".into(),
            None if goal.budget.is_some() => format!("this budget buys nothing: {stays}"),
            None if goal.lost_load_price_per_mwh.is_some() => {
                format!("no move pays at this price: {stays}")
            }
            None => stays,
        })
    }

    /// Where money was no object. Most of it could be stopped alone, but not beside the rest.
    fn what_is_left(&self) -> Option<String> {
        let goal = &self.report.goal;
        let is_least = !self.report.goal_met
            || goal.aim(1.0).is_none()
            || self.report.frontier.len() == 1 && goal.target_risk_kw.is_none();
        let mut sums_kw = BTreeMap::<String, f64>::new();
        for (share, point) in self.chosen.iter().filter(|_| is_least) {
            point.worst.iter().for_each(|set| {
                *sums_kw.entry(outages(&set.members, &set.events, &set.names)).or_default() +=
                    share * set.risk_kw
            });
        }
        let mut sets = Vec::from_iter(sums_kw.into_iter().filter(|set| set.1 > 0.0));
        sets.sort_by(|a, b| b.1.total_cmp(&a.1));
        let named =
            sets.iter().take(NAMED_SETS).map(|(name, kw)| format!("{name} ({} kW)", figure(*kw)));
        (!sets.is_empty()).then(|| format!(
            "of the risk that is left, the largest parts come from {}; no moves were found that lower it without passing a limit or making another outage worse",
            named.collect::<Vec<_>>().join("; ")
        ))
    }

    fn unstoppable(&self) -> Option<String> {
        let (points, goal) = (&self.report.points, &self.report.goal);
        let parts_kw = points
            .iter()
            .zip(&self.chosen)
            .map(|(point, (share, _))| share * point.unstoppable.risk_kw);
        let worst = points
            .iter()
            .flat_map(|point| point.unstoppable.sets.first())
            .max_by(|a, b| a.risk_kw.total_cmp(&b.risk_kw))?;
        let is_limited =
            [&goal.units, &goal.hold, &goal.max_move].iter().any(|limits| !limits.is_empty());
        Some(format!(
            "no dispatch{} can remove {} kW of the risk, such as that of {} ({:.1} MW): whatever the running units do, those outages cut load off, leave too little reserve or overload a branch",
            if is_limited { " within the limits on moves" } else { "" },
            figure(parts_kw.sum()),
            outages(&worst.members, &worst.events, &worst.names),
            worst.lost_mw
        ))
    }

    /// Wind, sun and water cost nothing, and a schedule may already have all that they can give.
    fn free_units(&self) -> Option<String> {
        let raised_mw = |one: &Move| one.to_mw - one.from_mw;
        let is_free = |one: &&Move| {
            self.report.has_costs
                && raised_mw(one) > 0.0
                && one.cost_per_hour.unwrap_or(0.0) <= 0.0
                && !one.has_availability
        };
        let free = || self.report.moves.iter().filter(is_free);
        let most = free().max_by(|a, b| raised_mw(a).total_cmp(&raised_mw(b)))?;
        Some(format!(
            "units that cost nothing are raised by {:.1} MW in all, most of all g{} ({}), with no table to say that they can give it; if they are wind, sun or water, study the case with --unit-availability, or --hold them",
            free().map(raised_mw).sum::<f64>(),
            most.unit,
            most.name
        ))
    }

    fn shed_load(&self) -> Option<String> {
        let shedding =
            self.report.points.iter().filter(|point| point.after.shed_mw > LEAST_SHED_MW);
        let named = Vec::from_iter(
            shedding.map(|point| format!("{:.1} MW at {}", point.after.shed_mw, point.label)),
        );
        (!named.is_empty()).then(|| format!(
            "load stays shed as it was: {}; a case file holds that, but a table of outputs does not, and reads back as another dispatch",
            named.join(", ")
        ))
    }
}

fn outages(members: &[String], events: &[String], names: &[String]) -> String {
    let members = members.iter().zip(events).zip(names);
    listed(&Vec::from_iter(members.map(|((member, event), name)| mention(member, event, name))))
}

/// To four significant digits.
fn figure(kw: f64) -> String {
    let decimals = if kw > 0.0 { (3.0 - kw.log10().floor()).clamp(0.0, 12.0) } else { 0.0 };
    format!("{kw:.*}", decimals as usize)
}
