//! One assumption of a study, changed after the dispatch to see how far the risk rests on it.

use gridrisk_cascade as cascade;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::options::FOR_EVER_S;
use crate::words::figure;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Stress {
    /// Every load times this. The units share the difference by their room to move.
    LoadFactor(f64),
    HorizonS(f64),
    RelayPickup(f64),
    RelayConstantS(f64),
}

impl Stress {
    pub fn applied_to(self, settings: cascade::Settings) -> cascade::Settings {
        match self {
            Self::LoadFactor(_) => settings,
            Self::HorizonS(horizon_s) => cascade::Settings { horizon_s, ..settings },
            Self::RelayPickup(relay_pickup) => cascade::Settings { relay_pickup, ..settings },
            Self::RelayConstantS(relay_constant_s) => {
                cascade::Settings { relay_constant_s, ..settings }
            }
        }
    }

    pub fn load_factor(self) -> Option<f64> {
        match self {
            Self::LoadFactor(factor) => Some(factor),
            Self::HorizonS(_) | Self::RelayPickup(_) | Self::RelayConstantS(_) => None,
        }
    }

    /// It can follow "with".
    pub fn label(self) -> String {
        match self {
            Self::LoadFactor(factor) => {
                let side = if factor < 1.0 { "lower" } else { "higher" };
                format!("load {}% {side}", figure(100.0 * (factor - 1.0).abs()))
            }
            Self::HorizonS(FOR_EVER_S) => "no horizon".into(),
            Self::HorizonS(seconds) => format!("a horizon of {} min", figure(seconds / 60.0)),
            Self::RelayPickup(factor) => {
                format!("relays at {}% of the rating", figure(100.0 * factor))
            }
            Self::RelayConstantS(seconds) => format!("a relay constant of {} s", figure(seconds)),
        }
    }
}
