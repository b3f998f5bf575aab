//! Which of the newly exposed branches trips, if any, and what importance sampling makes of that.
//!
//! Of the branches that come up, the likeliest trips. So in order of falling probability the first
//! to come up decides, and the draws after it cancel out of both the probability and the weight.

/// No sample weighs more, however many islands it draws in.
pub(super) const MOST_WEIGHT: f64 = 4.0;
/// What the probabilities of one draw are raised to, together. More would starve the paths with no
/// wrong trip, which often carry most of the expected loss.
const RAISED_TOTAL: f64 = 1.0 / 3.0;
/// The share of the room below `MOST_WEIGHT` that one draw may use.
const ROOM_SHARE: f64 = 2.0 / 3.0;

/// One way in which a draw can end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub branch: Option<usize>,
    pub probability: f64,
    pub sampled_probability: f64,
}

/// What importance sampling raises a draw to, on a path that weighs this much so far.
pub(super) fn raised_total(weight: f64) -> f64 {
    RAISED_TOTAL.min(ROOM_SHARE * (1.0 - weight / MOST_WEIGHT))
}

/// Lists the choices for `(branch, probability)` pairs. The first is that nothing trips.
pub(super) fn list_choices(
    exposed: &mut Vec<(usize, f64)>,
    raised_total: f64,
    choices: &mut Vec<Choice>,
) {
    exposed.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    exposed.dedup_by_key(|&mut (branch, _)| branch);
    let floor = raised_total / exposed.len() as f64;
    let mut none = Choice { branch: None, probability: 1.0, sampled_probability: 1.0 };
    choices.clear();
    choices.push(none);
    for &(branch, probability) in exposed.iter() {
        let raised = probability.max(floor);
        choices.push(Choice {
            branch: Some(branch),
            probability: none.probability * probability,
            sampled_probability: none.sampled_probability * raised,
        });
        none.probability *= 1.0 - probability;
        none.sampled_probability *= 1.0 - raised;
        if none.sampled_probability <= 0.0 {
            break;
        }
    }
    choices[0] = none;
}

/// A uniform number picks the first choice whose bound is above it.
pub(super) fn bounds(choices: &[Choice]) -> impl Iterator<Item = f64> {
    let mut bound = 0.0;
    choices.iter().enumerate().map(move |(at, choice)| {
        bound += choice.sampled_probability;
        if at + 1 == choices.len() { f64::INFINITY } else { bound }
    })
}

pub(super) fn pick(choices: &[Choice], uniform: f64) -> usize {
    bounds(choices).position(|bound| uniform < bound).unwrap_or(0)
}
