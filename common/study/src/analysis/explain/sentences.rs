//! A cause in words.

use super::{AreaRisk, Cause};
use crate::words::{brief, count, figure, listed, mention, percent};

const NAMED_AREAS: usize = 3;
/// An area that loses a smaller part of a blackout is not named.
const LEAST_PART: f64 = 0.05;
/// With this share of its load lost, an area is dark.
const DARK: f64 = 0.995;

pub fn of(cause: &Cause) -> String {
    [Some(course(cause)), losses(&cause.areas)].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// All but the areas.
pub fn course(cause: &Cause) -> String {
    let sentences = [Some(start(cause)), Some(extent(cause)), common_outage(cause)];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// The outage that matters most comes first.
fn start(Cause { first_trip, name, base_loading, loading, worst, outages, .. }: &Cause) -> String {
    let mut members = Vec::from_iter(worst.members.iter().zip(&worst.events).zip(&worst.names));
    members
        .sort_by_key(|((member, _), _)| outages.first().is_none_or(|one| one.member != **member));
    let members = members.into_iter().map(|((member, event), name)| mention(member, event, name));
    let (outages, lost_mw) = (listed(&Vec::from_iter(members)), figure(worst.lost_mw));
    let name = brief(name);
    let Some(row) = first_trip else {
        return format!("Losing {outages} takes {lost_mw} MW away at once, and nothing trips.");
    };
    match base_loading.zip(*loading).filter(|&(_, loading)| loading > 1.0) {
        Some((before, after)) => format!(
            "Losing {outages} loads {name} [{row}] to {} of its limit, from {}. It trips, and the cascade loses {lost_mw} MW.",
            percent(after),
            percent(before)
        ),
        None => format!(
            "Losing {outages} collapses the voltage, and a distance relay opens {name} [{row}]. The cascade loses {lost_mw} MW."
        ),
    }
}

fn extent(&Cause { first_trip, sets, risk_kw, share, .. }: &Cause) -> String {
    let part = format!("{} of the risk ({} kW)", percent(share), figure(risk_kw));
    let how = if first_trip.is_some() { "start with that trip" } else { "need no trip" };
    match sets {
        1 => format!("That one set carries {part}."),
        _ => format!("In all, {} sets of outages {how}, and they carry {part}.", count(sets)),
    }
}

fn common_outage(Cause { outages, sets, worst, .. }: &Cause) -> Option<String> {
    let leading = outages.first().filter(|leading| leading.sets > 1)?;
    let among = if leading.sets == *sets { "all".into() } else { count(leading.sets) };
    let subject = match worst.members.contains(&leading.member) {
        true => "The outage named first".into(),
        false => {
            format!("The outage of {}", mention(&leading.member, &leading.event, &leading.name))
        }
    };
    Some(format!("{subject} is in {among} of them."))
}

impl AreaRisk {
    pub fn title(&self) -> String {
        match &self.name {
            Some(name) => format!("area {} ({name})", self.area),
            None => format!("area {}", self.area),
        }
    }
}

/// Names the areas that lose the most.
pub fn losses(areas: &[AreaRisk]) -> Option<String> {
    let all_mw: f64 = areas.iter().map(|area| area.mean_lost_mw).sum();
    let large = areas.iter().filter(|area| area.mean_lost_mw >= LEAST_PART * all_mw);
    let loss = |area: &AreaRisk| {
        let (title, lost_mw) = (area.title(), figure(area.mean_lost_mw));
        match area.mean_lost_mw / area.load_mw {
            share if !(0.0..=1.01).contains(&share) => format!("{title} loses {lost_mw} MW"),
            DARK.. => format!("{title} goes dark ({lost_mw} MW)"),
            share => format!("{title} loses {} of its load ({lost_mw} MW)", percent(share)),
        }
    };
    let losses = Vec::from_iter(large.take(NAMED_AREAS).map(loss));
    (!losses.is_empty()).then(|| format!("On average, {}.", listed(&losses)))
}
