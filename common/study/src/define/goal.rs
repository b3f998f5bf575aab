//! What a mitigation is to reach.

use clap::Args;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::settings::within;
use crate::Refusal;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, Args)]
#[serde(default)]
pub struct Mitigation {
    /// Derate this many of the most sensitive branches
    #[arg(long, value_name = "N")]
    pub derate_top: Option<usize>,
    /// The factor on their ratings [default: 0.5]
    #[arg(long, allow_negative_numbers = true)]
    pub factor: Option<f64>,
    /// Search for the least risk within this extra cost, in $/h
    #[arg(id = "budget", long = "budget", value_name = "COST", allow_negative_numbers = true)]
    pub budget_per_hour: Option<f64>,
    /// Search for the least cost within this risk, in kW
    #[arg(
        id = "target_risk",
        long = "target-risk",
        value_name = "KW",
        allow_negative_numbers = true
    )]
    pub target_risk_kw: Option<f64>,
    /// The search's rounds of candidates [default: 4]
    #[arg(long, value_name = "N")]
    pub rounds: Option<usize>,
}

impl Mitigation {
    pub fn check(&self) -> Result<(), Refusal> {
        let goals = [
            self.derate_top.is_some(),
            self.budget_per_hour.is_some(),
            self.target_risk_kw.is_some(),
        ];
        if goals.into_iter().filter(|&given| given).count() != 1 {
            return Err(
                "give one of --derate-top N, --budget DOLLARS_PER_HOUR and --target-risk KW".into(),
            );
        }
        if self.factor.is_some() && self.derate_top.is_none() {
            return Err("--factor goes with --derate-top; a search chooses its own factors".into());
        }
        within("derate-top", self.derate_top.unwrap_or(1), 1..=1000)?;
        within("factor", self.factor.unwrap_or(1.0), 0.001..=1.0)?;
        within("budget", self.budget_per_hour.unwrap_or(0.0), 0.0..=1e12)?;
        within("target-risk", self.target_risk_kw.unwrap_or(0.0), 0.0..=1e12)?;
        within("rounds", self.rounds.unwrap_or(1), 1..=20).map(drop)
    }
}
