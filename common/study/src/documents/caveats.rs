//! What weakens a point's figure, however exactly it was counted.

use gridrisk_grid::UNITS_OUTSIDE_LIMITS;

use super::point::{Caveat, PointReport};
use crate::define::DEFAULT_RATES;
use crate::define::operate::LEAST_SHED_MW;
use crate::define::overloads::{NO_RATINGS, SOME_UNRATED};
use crate::words::{capitalised, counted, figure};

/// What holds for all of a study's points.
pub(super) struct Circumstances<'a> {
    pub warnings: Vec<&'a String>,
    pub has_typical_rates: bool,
    pub failed_points: usize,
    pub point_count: usize,
    pub is_ac: bool,
}

fn caveat(kind: &str, label: String, text: &str) -> Caveat {
    Caveat { kind: kind.into(), label, text: text.into() }
}

impl Circumstances<'_> {
    pub fn caveats(&self, point: &PointReport) -> Vec<Caveat> {
        if point.risk_kw.is_none() || point.total_load_mw == 0.0 {
            return Vec::new();
        }
        let of_count = |kind, count: usize, [one, many]: [&str; 2], text| {
            (count > 0).then(|| caveat(kind, counted(count, one, many), text))
        };
        let shed = || {
            let text = "The dispatch leaves this load unserved before any outage, and the risk does not include it.";
            caveat("shed_load", format!("{} MW shed", figure(point.shed_mw)), text)
        };
        let dc_only = || {
            let text = "The model has no voltages, so it cannot see a voltage collapse.";
            caveat("dc_only", "DC only".into(), text)
        };
        let noted = |kind, start: &str, label: &str, text| {
            let is_noted = point.warnings.iter().any(|warning| warning.starts_with(start));
            is_noted.then(|| caveat(kind, label.into(), text))
        };
        let alone = point.orders.iter().find(|order| order.k == 1).map_or(0, |order| order.found);
        let caveats = [
            noted(
                "missing_ratings",
                NO_RATINGS,
                "no ratings",
                "No branch can trip, so nothing cascades. The figure counts only what the outages themselves cut off.",
            ),
            noted(
                "missing_ratings",
                SOME_UNRATED,
                "ratings missing",
                "The branches that have no rating never trip.",
            ),
            noted(
                "units_outside_limits",
                UNITS_OUTSIDE_LIMITS,
                "units outside their limits",
                "The point asks outputs of them that the case says they cannot give.",
            ),
            of_count(
                "single_outages",
                alone as usize,
                ["event is enough alone", "events are enough alone"],
                "One event causes a large blackout by itself. That is far likelier than a pair, so the figure turns on its rate.",
            ),
            of_count(
                "raised_ratings",
                point.raised_limits.len() + point.raised_before_count,
                ["rating raised", "ratings raised"],
                "The grid that was studied is stronger than its source, whose risk may be far higher.",
            ),
            self.assumed_rates(),
            of_count(
                "unrated_events",
                point.unrated_event_count,
                ["event without a rate", "events without a rate"],
                "What they lose is listed, but is not in the risk.",
            ),
            of_count(
                "violations",
                point.violations.len(),
                ["limit gave way", "limits gave way"],
                "No dispatch holds them at its price, so the point does not survive every single outage within its ratings.",
            ),
            of_count(
                "known_overloads",
                point.known_overloads.len(),
                ["known overload", "known overloads"],
                "A branch that is over its limit before any outage is taken to bear that flow.",
            ),
            (point.shed_mw > LEAST_SHED_MW).then(shed),
            self.failed_points(point),
            (!self.is_ac).then(dc_only),
        ];
        caveats.into_iter().flatten().collect()
    }

    fn assumed_rates(&self) -> Option<Caveat> {
        let warning = self.warnings.iter().find(|warning| warning.starts_with(DEFAULT_RATES))?;
        let warning = warning.split(" (see --").next().unwrap_or(warning);
        let (label, meaning) = match self.has_typical_rates {
            true => ("typical rates", "These are other grids' statistics."),
            false => {
                ("default rates", "With your own, the figures can be many times higher or lower.")
            }
        };
        Some(caveat("default_rates", label.into(), &format!("{}. {meaning}", capitalised(warning))))
    }

    fn failed_points(&self, point: &PointReport) -> Option<Caveat> {
        let Self { failed_points, point_count, .. } = *self;
        let is_hourly = point.hour.is_some() && point.duration_h() == 1.0;
        let what = if is_hourly { "hours" } else { "points" };
        let label = format!("{failed_points} of {point_count} {what} failed");
        let text = "They have no figure, so the peak and the totals leave them out.";
        (failed_points > 0).then(|| caveat("failed_points", label, text))
    }
}
