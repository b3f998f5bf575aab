//! An operating point with all that it takes to simulate it elsewhere, so that a long list of
//! contingencies costs the coordinator nothing.

use clap::Args;
use gridrisk_cascade::System;
use gridrisk_grid::{Alias, BaseCase, Grid, NamedEvent, read, write};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::question::{Analysis, Question};
use super::results::Results;
use super::written_case;
use crate::Refusal;
use crate::define::{Settings, accept_overloads};

#[derive(Clone, Debug, Default, Args)]
pub struct PackPoint {}

impl Question for PackPoint {
    const NAME: &str = "simulation-inputs";
    const SUMMARY: &str = "An operating point as a MATPOWER case, with its events and its settings";
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PackedPoint {
    pub label: String,
    pub case: String,
    /// What each does, by indices from 0 into the rows of the case.
    pub events: Vec<NamedEvent>,
    pub aliases: Vec<Alias>,
    pub settings: Settings,
}

impl Analysis for PackPoint {
    type Answer = PackedPoint;

    async fn answer<R: Results>(self, study: &R, point: &str) -> Result<PackedPoint, R::Error> {
        let packed = study.with_point(study.outline().select_one(point)?.index, |point| {
            let prepared = point.prepared()?;
            // Solving a solved AC case again would start its cascades from a slightly other state.
            let case = match point.settings.is_ac() {
                true => write::matpower(&prepared.point.grid(&point.case.grid), &point.spec.label),
                false => written_case::of_point(point, prepared)?,
            };
            Ok(PackedPoint {
                label: point.spec.label.clone(),
                case,
                events: point.case.grid.events.clone(),
                aliases: point.case.grid.aliases.clone(),
                settings: point.settings.under(point.spec.stress),
            })
        });
        packed.await
    }
}

impl PackedPoint {
    pub fn grid(&self) -> Result<Grid, Refusal> {
        let grid =
            self.settings.with_load_rule(read::read_case("point.m", self.case.as_bytes())?.grid);
        Ok(Grid { events: self.events.clone(), aliases: self.aliases.clone(), ..grid })
    }

    /// Of its [`Self::grid`], which may have gained events.
    pub fn system(&self, grid: Grid) -> Result<System, Refusal> {
        let mut system = System::solved(BaseCase::new(grid)?, self.settings.cascade)?;
        accept_overloads(&mut system, f64::INFINITY);
        Ok(system)
    }
}
