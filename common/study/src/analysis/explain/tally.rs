//! Replaying the terms of a point's risk, and adding them up by cause and by area.

use std::collections::BTreeMap;

use gridrisk_cascade::{LossTracker, Replayer, System};
use gridrisk_grid::Component;
use gridrisk_grid::identity::Events;

use super::{AreaRisk, Cause, Culprit, Explanation, sentences};
use crate::estimate::{KW_PER_MW, Term};
use crate::report::SetReport;

const LISTED_OUTAGES: usize = 5;
/// Less is what is left of a sum's rounding.
const LEAST_LOSS_MW: f64 = 1e-6;

/// What the replay of one set showed.
struct Course {
    /// With what it carried.
    first_trip: Option<(Component, f64)>,
    steps: usize,
    lost_mw_by_area: BTreeMap<u64, f64>,
}

impl Course {
    fn of(set: &[Component], system: &System, replayer: &mut Replayer) -> Self {
        let (mut first_trip, mut steps, mut tracker) = (None, 0, LossTracker::new(system, set));
        replayer(set, &mut |moment| {
            let trip = moment.opened.iter().copied().zip(moment.tripped_flows.iter().copied());
            // Of a transformer's windings, the one whose relay acted.
            let is_over =
                |&(branch, flow): &(Component, f64)| flow.abs() > system.limit_mw[branch.index()];
            first_trip = first_trip.or(trip.clone().find(is_over)).or(trip.clone().next());
            steps += 1;
            tracker.watch(&moment);
        });
        let mut lost_mw_by_area = BTreeMap::new();
        for (bus, loss) in system.base.grid.buses.iter().zip(&tracker.losses) {
            if loss.total_mw() != 0.0 {
                *lost_mw_by_area.entry(bus.area).or_default() += loss.total_mw();
            }
        }
        Self { first_trip, steps, lost_mw_by_area }
    }
}

#[derive(Default)]
struct Sum {
    sets: usize,
    risk_kw: f64,
    probability: f64,
    risk_kw_by_area: BTreeMap<u64, f64>,
    /// `(sets, kW)`.
    by_member: BTreeMap<Component, (usize, f64)>,
}

impl Sum {
    fn add(&mut self, term: &Term, course: &Course) {
        self.sets += 1;
        self.risk_kw += term.risk_kw;
        self.probability += term.probability();
        for (&area, lost_mw) in &course.lost_mw_by_area {
            *self.risk_kw_by_area.entry(area).or_default() +=
                KW_PER_MW * lost_mw * term.probability();
        }
        for &member in &term.set {
            let (sets, risk_kw) = self.by_member.entry(member).or_default();
            (*sets, *risk_kw) = (*sets + 1, *risk_kw + term.risk_kw);
        }
    }

    fn areas(&self, system: &System, load_mw: &BTreeMap<u64, f64>) -> Vec<AreaRisk> {
        let names = &system.base.grid.area_names;
        let area = |(&area, &risk_kw): (&u64, &f64)| AreaRisk {
            area,
            name: names.iter().find(|named| named.0 == area).map(|named| named.1.clone()),
            risk_kw,
            mean_lost_mw: risk_kw / KW_PER_MW / self.probability,
            load_mw: load_mw[&area],
        };
        let areas = self.risk_kw_by_area.iter().map(area);
        let mut areas = Vec::from_iter(areas.filter(|one| one.mean_lost_mw.abs() >= LEAST_LOSS_MW));
        areas.sort_by(|a, b| b.risk_kw.total_cmp(&a.risk_kw));
        areas
    }

    fn culprits(&self, events: &Events) -> Vec<Culprit> {
        let mut members = Vec::from_iter(&self.by_member);
        members.sort_by(|a, b| b.1.1.total_cmp(&a.1.1).then(b.1.0.cmp(&a.1.0)));
        let culprit = |(&member, &(sets, risk_kw)): (&Component, &(usize, f64))| Culprit {
            member: events.grid.numbering().name(member),
            event: events.name(member),
            name: events.describe(member),
            sets,
            risk_kw,
        };
        members.into_iter().take(LISTED_OUTAGES).map(culprit).collect()
    }
}

/// `terms` all carry risk, and come the riskiest first. The first is replayed whatever the effort.
pub fn explain(system: &System, terms: Vec<Term>, effort_s: f64) -> Explanation {
    let (physics, events) = (system.settings.physics(), Events::new(&system.base.grid));
    let step_s = physics.costs(system.base.network.factor_size()).step_s;
    let (mut replayer, mut spent_s) = (physics.replayer(system), 0.0);
    // Each with its riskiest term, and the flow of that one's first trip.
    let mut groups = BTreeMap::<Option<Component>, (Sum, &Term, Option<f64>)>::new();
    let mut all = Sum::default();
    for term in &terms {
        let course = Course::of(&term.set, system, &mut replayer);
        let (branch, flow) = course.first_trip.unzip();
        groups.entry(branch).or_insert((Sum::default(), term, flow)).0.add(term, &course);
        all.add(term, &course);
        spent_s += step_s * course.steps as f64;
        if spent_s > effort_s {
            break;
        }
    }
    let mut load_mw = BTreeMap::new();
    for (bus, bus_mw) in system.base.grid.buses.iter().zip(&system.base.load_mw) {
        *load_mw.entry(bus.area).or_default() += bus_mw;
    }
    let risk_of = |terms: &[Term]| terms.iter().fold(0.0, |kw, term| kw + term.risk_kw);
    let (risk_kw, mut causes) = (risk_of(&terms), Vec::new());
    for (branch, (sum, worst, flow)) in groups {
        let loading = |flow: Option<f64>| {
            let limit_mw = Some(system.limit_mw[branch?.index()]).filter(|mw| mw.is_finite());
            Some(flow?.abs() / limit_mw?)
        };
        let mut cause = Cause {
            first_trip: branch.map(|branch| branch.0 + 1),
            sets: sum.sets,
            risk_kw: sum.risk_kw,
            share: sum.risk_kw / risk_kw,
            name: branch.map_or("nothing trips".into(), |branch| events.describe(branch)),
            base_loading: loading(branch.map(|branch| system.relay_flows()[branch.index()])),
            loading: loading(flow),
            worst: SetReport::of(&events, &worst.set, worst.lost_mw, worst.own_probability),
            outages: sum.culprits(&events),
            areas: sum.areas(system, &load_mw),
            words: String::new(),
        };
        cause.words = sentences::of(&cause);
        causes.push(cause);
    }
    causes.sort_by(|a, b| b.risk_kw.total_cmp(&a.risk_kw).then(b.sets.cmp(&a.sets)));
    let probability: f64 = terms.iter().map(Term::probability).sum();
    Explanation {
        risk_kw,
        sets: terms.len(),
        mean_lost_mw: (probability > 0.0).then(|| risk_kw / KW_PER_MW / probability),
        largest_lost_mw: terms.iter().map(|term| term.lost_mw).reduce(f64::max),
        causes,
        areas: all.areas(system, &load_mw),
        unexplained_sets: terms.len() - all.sets,
        unexplained_risk_kw: risk_of(&terms[all.sets..]),
        ..Explanation::default()
    }
}
