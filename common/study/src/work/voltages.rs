//! An AC base case in a few figures.

use gridrisk_cascade::{Hold, System, magnitude};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct AcSummary {
    pub lowest_voltage_pu: f64,
    pub lowest_voltage_bus: u64,
    pub highest_voltage_pu: f64,
    pub highest_voltage_bus: u64,
    pub losses_mw: f64,
    /// The buses whose units are at a reactive limit, and no longer hold their voltage.
    pub buses_at_reactive_limit: usize,
}

impl AcSummary {
    /// `None` under the DC model.
    pub fn of(system: &System) -> Option<Self> {
        let (ac, buses) = (system.ac()?, &system.base.grid.buses);
        let all =
            ac.state.voltages_pu.iter().zip(buses).map(|(&pu, bus)| (magnitude(pu), bus.number));
        let live = all.filter(|bus| bus.0 > 0.0);
        let (lowest_voltage_pu, lowest_voltage_bus) =
            live.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (highest_voltage_pu, highest_voltage_bus) = live.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self {
            lowest_voltage_pu,
            lowest_voltage_bus,
            highest_voltage_pu,
            highest_voltage_bus,
            losses_mw: ac.losses_mw(),
            buses_at_reactive_limit: ac
                .state
                .holds
                .iter()
                .filter(|&&hold| hold != Hold::Voltage)
                .count(),
        })
    }
}
