//! A study's stored sets, replayed under the other model.

use clap::Args;
use gridrisk_cascade::{Model, System, cover_losses};
use gridrisk_grid::identity::{Events, Members};
use gridrisk_grid::tables::Contingency;
use gridrisk_grid::{Component, Grid, dispatch};
use gridrisk_risk::sum::{Independent, Probabilities};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::question::{Analysis, Question};
use super::results::Results;
use super::simulation::Simulations;
use super::written_case;
use crate::Refusal;
use crate::define::{
    Dispatch, Method, Settings, VoltageOptions, accept_overloads, parse_model, within,
};
use crate::estimate::KW_PER_MW;

/// One cascade can take seconds, and the coordinator computes these itself.
pub const MOST_SETS_A_CALL: usize = 200;

#[derive(Clone, Debug, Default, Args)]
pub struct VerifySets {
    /// The model to replay under [default: the one that the study did not use]
    #[arg(long, value_parser = parse_model())]
    pub model: Option<Model>,
    /// Only the sets of this many outages
    #[arg(long, value_name = "K")]
    pub order: Option<usize>,
    /// How many sets, the riskiest first [default: all for the command, 20 for a call]
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    /// How many of the riskiest to pass over
    #[arg(long, value_name = "N")]
    pub offset: Option<usize>,
    #[command(flatten)]
    pub voltages: VoltageOptions,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Verified {
    /// The one that they were replayed under.
    pub model: Model,
    pub point: usize,
    pub threshold_mw: f64,
    /// How many the study has stored, of the order that was asked for.
    pub stored_sets: usize,
    /// The riskiest first.
    pub sets: Vec<VerifiedSet>,
    /// These three are sums over `sets`. A set counts in a risk only where it is large.
    pub still_large: usize,
    pub dc_risk_kw: f64,
    pub ac_risk_kw: f64,
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct VerifiedSet {
    /// All that it opens.
    pub branches: Vec<u32>,
    pub units: Vec<u32>,
    /// Its members' names, what each does, and each as `96`, `g3` or `e12`.
    pub events: Vec<String>,
    pub names: Vec<String>,
    pub members: Vec<String>,
    pub probability: f64,
    pub dc_lost_mw: f64,
    pub ac_lost_mw: f64,
    /// Of a replay in AC.
    pub met_nose: Option<bool>,
    pub lowest_voltage_pu: Option<f64>,
}

impl Verified {
    /// Adds the sets that follow.
    pub fn extend(&mut self, sets: Vec<VerifiedSet>) {
        for set in sets {
            let risk_kw = |lost_mw: f64| match lost_mw >= self.threshold_mw {
                true => KW_PER_MW * lost_mw * set.probability,
                false => 0.0,
            };
            self.still_large +=
                usize::from(set.dc_lost_mw.min(set.ac_lost_mw) >= self.threshold_mw);
            self.dc_risk_kw += risk_kw(set.dc_lost_mw);
            self.ac_risk_kw += risk_kw(set.ac_lost_mw);
            self.sets.push(set);
        }
    }
}

impl Question for VerifySets {
    const NAME: &str = "verify";
    const SUMMARY: &str = "The sizes of the stored sets under both models";
}

/// `(set, MW lost, probability)`.
type Stored = (Vec<Component>, f64, f64);

impl Analysis for VerifySets {
    type Answer = Verified;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<Verified, R::Error> {
        let chosen = study.outline().select_one(point)?;
        let mut settings = study.outline().definition.settings.under(chosen.spec.stress);
        let (point, dispatch) = (chosen.index, chosen.spec.dispatch);
        settings.cascade.model = self.other_model(&settings)?;
        settings.cascade = self.voltages.applied_to(settings.cascade)?;
        let limit = within("limit", self.limit.unwrap_or(20), 1..=MOST_SETS_A_CALL)?;
        let (grid, threshold_mw, stored_sets, page) = study
            .with_point(point, move |point| {
                let (prepared, rates) =
                    (point.prepared()?, Independent(&point.case.rates.probabilities));
                let sets = point
                    .ledger
                    .malignancies
                    .iter()
                    .filter(|set| self.order.is_none_or(|k| set.0.len() == k));
                let mut sets: Vec<_> =
                    sets.map(|(set, found)| (set, found.lost_mw, rates.of(set))).collect();
                sets.sort_by(|a, b| (b.1 * b.2).total_cmp(&(a.1 * a.2)).then(b.1.total_cmp(&a.1)));
                let page = sets.iter().skip(self.offset.unwrap_or(0)).take(limit);
                let page: Vec<Stored> = page.map(|&(set, mw, p)| (set.clone(), mw, p)).collect();
                Ok((
                    written_case::grid_of(point, prepared),
                    prepared.shape.threshold_mw,
                    sets.len(),
                    page,
                ))
            })
            .await?;
        // The point is let go first, so that a running study does not wait for these cascades.
        let replay = move || {
            let (system, notes) = system_under(grid, &settings, dispatch)?;
            let model = settings.cascade.model;
            let (sets, still_large, dc_risk_kw, ac_risk_kw) = Default::default();
            let mut verified = Verified {
                model,
                point,
                threshold_mw,
                stored_sets,
                sets,
                still_large,
                dc_risk_kw,
                ac_risk_kw,
                notes,
            };
            verified.extend(replayed(&system, page));
            Ok(verified)
        };
        study.compute(0, replay).await
    }
}

impl VerifySets {
    fn other_model(&self, settings: &Settings) -> Result<Model, Refusal> {
        if settings.method == Method::HiddenFailure {
            return Err(
                "a hidden-failure study stores no sets to verify; use a study by another --method"
                    .into(),
            );
        }
        let (other, name) = match settings.cascade.model {
            Model::Dc => (Model::Ac, "ac"),
            Model::Ac => (Model::Dc, "dc"),
        };
        match self.model.unwrap_or(other) == other {
            true => Ok(other),
            false => Err(format!("the study was run under that model; give --model {name}").into()),
        }
    }
}

/// The same outputs, but for the losses that only one of the models has.
fn system_under(
    mut grid: Grid,
    settings: &Settings,
    dispatch: Dispatch,
) -> Result<(System, Vec<String>), Refusal> {
    let mut notes = vec![match settings.cascade.model {
        Model::Ac => "this replays only what DC found, and cannot find what DC missed, such as a voltage collapse; \
                      `gridrisk run --model ac` searches for those",
        Model::Dc => "this replays only what AC found, and cannot find the sets that are large in DC alone",
    }
    .to_string()];
    match (settings.cascade.model, dispatch) {
        (Model::Ac, Dispatch::File) => {}
        (Model::Ac, Dispatch::Scopf | Dispatch::Proportional) => {
            let losses_mw = cover_losses(&mut grid, settings.cascade)?.losses_mw();
            notes.push(format!("the DC dispatch has no losses, so all outputs are scaled to cover their {losses_mw:.1} MW, past Pmax where they were at it"));
        }
        (Model::Dc, _) => dispatch::dispatch_proportionally(&mut grid)?,
    }
    let mut system = settings.system(grid)?;
    let known = accept_overloads(&mut system, f64::INFINITY);
    notes.extend(written_case::concession_notes(&system.base.grid, &Default::default(), &known));
    notes.extend(system.base.warnings.iter().cloned());
    Ok((system, notes))
}

fn replayed(system: &System, sets: Vec<Stored>) -> Vec<VerifiedSet> {
    let (physics, all_events) = (system.settings.physics(), Events::new(&system.base.grid));
    let mut simulations = Simulations::new(system, &*physics);
    let replay = |(outages, stored_mw, probability): Stored| {
        let Members { branches, units, events, keys: members, names } =
            all_events.members(&outages);
        let simulated = simulations.run(&Contingency { name: String::new(), outages }, false);
        let [dc_lost_mw, ac_lost_mw] = match system.settings.model {
            Model::Ac => [stored_mw, simulated.lost_mw],
            Model::Dc => [simulated.lost_mw, stored_mw],
        };
        let (met_nose, lowest_voltage_pu) =
            (simulated.ac.map(|ac| ac.met_nose), simulated.ac.and_then(|ac| ac.lowest_voltage_pu));
        VerifiedSet {
            branches,
            units,
            events,
            names,
            members,
            probability,
            dc_lost_mw,
            ac_lost_mw,
            met_nose,
            lowest_voltage_pu,
        }
    };
    sets.into_iter().map(replay).collect()
}
