//! The briefing's sentences.

use gridrisk_grid::HOURS_PER_YEAR;

use super::{Advice, Finding, Offer};
use crate::analysis::explain::{Explanation, course_in_words, losses_in_words};
use crate::analysis::stress::{StressCase, Stressed};
use crate::define::Purpose;
use crate::estimate::KW_PER_MW;
use crate::report::{Move, PointReport, StudyReport};
use crate::state::PointState;
use crate::words::{capitalised, count, counted, dollars, figure, listed, percent, recurrence};

const NAMED_MOVES: usize = 2;

/// Its headline, and its sentences.
type Said = (String, Vec<Option<String>>);

pub fn all(
    study: &StudyReport,
    point: &PointReport,
    explanation: &Explanation,
    advice: Option<&Advice>,
    stress: Option<&Stressed>,
) -> Vec<Finding> {
    let has_risk = explanation.risk_kw > 0.0;
    let said = [
        ("How often", Some(how_often(point))),
        ("How large", how_large(point, explanation)),
        ("When", when(study, point)),
        ("Why", why(explanation)),
        ("What to do", has_risk.then(|| what_to_do(study, point, advice))),
        ("How firm", Some(how_firm(point, stress))),
    ];
    let finding = |(question, said): (&str, Option<Said>)| {
        let (headline, sentences) = said?;
        let text = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
        Some(Finding { question: question.into(), headline, text })
    };
    said.into_iter().filter_map(finding).collect()
}

fn how_often(point: &PointReport) -> Said {
    let risk_kw = point.risk_kw.unwrap_or(0.0);
    let blackout = format!("cascading blackout of {} MW or more", figure(point.threshold_mw));
    if risk_kw == 0.0 {
        let text =
            format!("Among the outages that were tried and have a rate, none causes a {blackout}.");
        return ("No large blackout found".into(), vec![Some(text)]);
    }
    let hedge = point.hedge();
    let risk = format!("{hedge}{} kW", figure(risk_kw));
    let loss = format!(
        "The risk, which is the load expected to be lost, is {risk}, or {} MWh a year.",
        figure(risk_kw * HOURS_PER_YEAR / KW_PER_MW)
    );
    match point.large_blackouts_per_year.filter(|&times| times > 0.0).map(recurrence) {
        Some(often) => {
            let text = format!(
                "If the grid always ran like this, a {blackout} would happen {hedge}{often}."
            );
            (capitalised(&format!("{hedge}{often}")), vec![Some(text), Some(loss)])
        }
        None => (capitalised(&risk), vec![Some(loss)]),
    }
}

fn how_large(point: &PointReport, explanation: &Explanation) -> Option<Said> {
    let (mean_mw, largest_mw) = explanation.mean_lost_mw.zip(explanation.largest_lost_mw)?;
    let text = format!(
        "That is {} of the load. The largest loses {} MW.",
        percent(mean_mw / point.total_load_mw),
        figure(largest_mw)
    );
    let headline = format!("{} MW on average", figure(mean_mw));
    let areas = losses_in_words(&explanation.areas).filter(|_| explanation.areas.len() > 1);
    Some((headline, vec![Some(text), areas]))
}

fn when(study: &StudyReport, point: &PointReport) -> Option<Said> {
    let kw = |point: &PointReport| point.risk_kw.unwrap_or(0.0);
    let has_figure = |point: &&PointReport| point.risk_kw.is_some() && point.total_load_mw > 0.0;
    let solved = Vec::from_iter(study.points.iter().filter(has_figure));
    let peak = solved.iter().rev().max_by(|a, b| kw(a).total_cmp(&kw(b)))?;
    let least = solved.iter().min_by(|a, b| kw(a).total_cmp(&kw(b)))?;
    if study.points.len() < 2 || study.summary.purpose != Purpose::Risk.name() || kw(peak) == 0.0 {
        return None;
    }
    let [one, many] = match study.day.is_some() && point.duration_h() == 1.0 {
        true => ["hour", "hours"],
        false => ["operating point", "operating points"],
    };
    let failed = study.points.iter().filter(|point| point.state == PointState::Failed).count();
    let among = counted(solved.len(), one, many);
    let place = match (solved.len(), failed) {
        (1, _) => format!("It is the only {one} with a figure."),
        (_, 0) => format!("It is the riskiest of {among}."),
        _ => format!(
            "It is the riskiest of the {among} with a figure; {} more failed.",
            count(failed)
        ),
    };
    let others = solved.iter().filter(|other| other.index != peak.index);
    let near = others.filter(|other| kw(other) >= kw(peak) / 2.0).count();
    let sentences = [
        Some(place),
        (near > 0).then(|| {
            format!("Another {} at least half of its risk.", counted(near, "has", "have"))
        }),
        (solved.len() > 1)
            .then(|| format!("The calmest is {}, at {} kW.", least.label, figure(kw(least)))),
        (peak.index != point.index).then(|| format!("The other answers are for {}.", point.label)),
    ];
    Some((capitalised(&peak.label), sentences.into()))
}

fn why(explanation: &Explanation) -> Option<Said> {
    let cause = explanation.causes.first()?;
    let headline = match cause.first_trip {
        Some(_) => format!("{} trips first", cause.name),
        None => "The outages alone lose the load".into(),
    };
    let others = explanation.causes.len() - 1;
    let rest = (others > 0).then(|| {
        format!("The rest comes from {}.", counted(others, "other cause", "other causes"))
    });
    Some((headline, vec![Some(course_in_words(cause)), rest]))
}

fn what_to_do(study: &StudyReport, point: &PointReport, advice: Option<&Advice>) -> Said {
    let Some(advice) = advice else {
        let text = match study.settings.as_ref().is_some_and(|settings| settings.is_ac()) {
            true => {
                "A redispatch goes by DC flows. In AC, a mitigation finds the deratings that lower the risk."
            }
            false => "A redispatch of this point finds which units to move, and what that costs.",
        };
        return ("No moves have been worked out".into(), vec![Some(text.into())]);
    };
    let (before, chosen) = (&advice.offers[0], &advice.offers[advice.chosen]);
    if chosen.moves.is_empty() {
        // The first note gives the outcome, and the others stand beside the offers.
        let outcome = advice.notes.first().map(|note| format!("{}.", capitalised(note)));
        return ("Move nothing".into(), vec![outcome]);
    }
    let units = counted(chosen.moves.len(), "unit", "units");
    let often = |offer: &Offer| offer.large_blackouts_per_year.filter(|&times| times > 0.0);
    let rarer = often(chosen).map(|times| format!(", and a blackout to {}", recurrence(times)));
    let is_part = before.risk_kw < 0.99 * point.risk_kw.unwrap_or(0.0);
    let risk = match (advice.has_variants, is_part) {
        (true, _) => "the mean risk over the forecast's variants",
        (false, true) => "the part of the risk that is counted exactly",
        (false, false) => "the risk",
    };
    let effect = format!(
        "That takes {risk} from {} to {} kW{}.",
        figure(before.risk_kw),
        figure(chosen.risk_kw),
        rarer.unwrap_or_default()
    );
    let worth = chosen
        .cost_per_mwh_avoided
        .filter(|&price| price > 0.0)
        .map(|price| format!("It pays if lost load costs more than {} a MWh.", dollars(price)));
    let first_step = advice.offers.get(1).filter(|_| advice.chosen > 1).map(|step| {
        format!(
            "A smaller step moves {} {}, and leaves {} kW.",
            counted(step.moves.len(), "unit", "units"),
            price(advice, step),
            figure(step.risk_kw)
        )
    });
    let sentences = vec![Some(effect), Some(largest_moves(&chosen.moves)), worth, first_step];
    (format!("Move {units} {}", price(advice, chosen)), sentences)
}

fn price(advice: &Advice, offer: &Offer) -> String {
    match offer.extra_cost_per_hour {
        _ if !advice.has_costs => format!("by {} MW in all", figure(offer.moved_mw)),
        cost if cost.abs() < 0.005 => "at no cost".into(),
        cost if cost < 0.0 => format!("at a saving of {} an hour", dollars(cost)),
        cost => format!("for {} an hour", dollars(cost)),
    }
}

fn largest_moves(moves: &[Move]) -> String {
    let side = |verb: &str, sign: f64| {
        let rise_mw = |one: &Move| sign * (one.to_mw - one.from_mw);
        let named = moves.iter().filter(|one| rise_mw(one) > 0.0).take(NAMED_MOVES);
        let named =
            named.map(|one| format!("{} [g{}] by {} MW", one.name, one.unit, figure(rise_mw(one))));
        let named = Vec::from_iter(named);
        (!named.is_empty()).then(|| format!("{verb} {}", listed(&named)))
    };
    let sides = Vec::from_iter([side("lower", -1.0), side("raise", 1.0)].into_iter().flatten());
    format!("The largest moves: {}.", sides.join("; "))
}

fn how_firm(point: &PointReport, stress: Option<&Stressed>) -> Said {
    let cases = stress.iter().flat_map(|stress| &stress.cases);
    let of_load = |case: &&StressCase| case.stress.is_some_and(|one| one.load_factor().is_some());
    let (loads, settings): (Vec<_>, Vec<_>) =
        cases.filter(|case| case.stress.is_some() && case.risk_kw.is_some()).partition(of_load);
    let kw = |case: &StressCase| case.risk_kw.unwrap_or(0.0);
    let extremes = |cases: &[&StressCase]| {
        let least = cases.iter().min_by(|a, b| kw(a).total_cmp(&kw(b)))?;
        let most = cases.iter().max_by(|a, b| kw(a).total_cmp(&kw(b)))?;
        let mut ends = Vec::from_iter(
            [least, most].map(|case| format!("{} kW with {}", figure(kw(case)), case.label)),
        );
        ends.dedup();
        Some(format!("It is {}.", listed(&ends)))
    };
    let variants = point.forecast.as_ref().map(|forecast| {
        format!(
            "Of {} of the forecast, 80% lie from {} to {} kW.",
            counted(forecast.finished, "variant", "variants"),
            figure(forecast.p10_kw),
            figure(forecast.p90_kw)
        )
    });
    let untried = match (variants.is_none() && loads.is_empty(), settings.is_empty()) {
        (true, true) => Some("the load, the relays and the horizon"),
        (true, false) => Some("the load"),
        (false, true) => Some("the relays and the horizon"),
        (false, false) => None,
    };
    let mut figures_kw = Vec::from_iter(loads.iter().chain(&settings).map(|case| kw(case)));
    figures_kw.extend(point.forecast.iter().flat_map(|spread| [spread.p10_kw, spread.p90_kw]));
    let headline = match figures_kw.is_empty() {
        true => "Not tested".into(),
        false => {
            let own_kw = point.risk_kw.unwrap_or(0.0);
            let [low, high] = [f64::min, f64::max]
                .map(|outer| figure(figures_kw.iter().copied().fold(own_kw, outer)));
            if low == high { format!("{low} kW throughout") } else { format!("{low} to {high} kW") }
        }
    };
    let own_singles =
        stress.and_then(|stress| stress.cases.first()).map_or(0, |own| own.single_outages);
    let insecure = loads.iter().chain(&settings).filter(|case| case.single_outages > 0);
    let insecure = Vec::from_iter(insecure.map(|case| case.label.clone()));
    let insecure = (own_singles == 0 && !insecure.is_empty()).then(|| {
        format!(
            "With {}, one outage alone can cause a large blackout.",
            insecure.join(", or with ")
        )
    });
    let untried = untried.map(|what| format!("A stress test shows how it moves with {what}."));
    (headline, vec![variants, extremes(&loads), extremes(&settings), insecure, untried])
}
