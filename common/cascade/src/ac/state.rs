//! What a power flow is given at each bus, and what it finds there.

use num_complex::Complex64;

/// How often a bus may return from a limit to its set point in one solution.
pub(crate) const MOST_RETURNS: u8 = 2;

/// What the units of a bus keep fixed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hold {
    #[default]
    Voltage,
    MinMvar,
    MaxMvar,
}

/// The units that hold one bus's voltage.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Regulation {
    pub setpoint_pu: f64,
    pub min_pu: f64,
    pub max_pu: f64,
}

impl Regulation {
    fn has_range(&self) -> bool {
        self.min_pu < self.max_pu
    }

    pub fn unlimited(self) -> Self {
        Self { min_pu: f64::NEG_INFINITY, max_pu: f64::INFINITY, ..self }
    }

    /// The hold that a solution starts with, after the last one's.
    pub fn first_hold(&self, last: Hold) -> Hold {
        if self.has_range() { last } else { Hold::MaxMvar }
    }

    /// How far a solution is past the threshold at which its hold must change, as reactive power.
    #[inline]
    pub fn excess_pu(&self, hold: Hold, output_pu: f64, voltage_pu: Complex64) -> f64 {
        // It takes about ten times as much reactive power to move a voltage.
        let rise_pu = || 10.0 * (magnitude(voltage_pu) - self.setpoint_pu);
        match hold {
            _ if !self.has_range() => f64::NEG_INFINITY,
            Hold::Voltage => (output_pu - self.max_pu).max(self.min_pu - output_pu),
            Hold::MaxMvar => rise_pu(),
            Hold::MinMvar => -rise_pu(),
        }
    }

    /// What a solution with this output and voltage calls for. Less than the margin is no cause.
    #[inline]
    pub fn next_hold(
        &self,
        hold: Hold,
        output_pu: f64,
        voltage_pu: Complex64,
        margin_pu: f64,
    ) -> Hold {
        match hold {
            _ if self.excess_pu(hold, output_pu, voltage_pu) <= margin_pu => hold,
            Hold::Voltage if output_pu > self.max_pu => Hold::MaxMvar,
            Hold::Voltage => Hold::MinMvar,
            Hold::MaxMvar | Hold::MinMvar => Hold::Voltage,
        }
    }

    pub fn limit_pu(&self, hold: Hold) -> Option<f64> {
        match hold {
            Hold::Voltage => None,
            Hold::MinMvar => Some(self.min_pu),
            Hold::MaxMvar => Some(self.max_pu),
        }
    }

    /// What it gives, where holding the voltage would take `needed_pu`.
    pub fn output_pu(&self, hold: Hold, needed_pu: f64) -> f64 {
        self.limit_pu(hold).unwrap_or(needed_pu.max(self.min_pu).min(self.max_pu))
    }

    pub fn at_setpoint(&self, voltage_pu: Complex64) -> Complex64 {
        voltage_pu * (self.setpoint_pu / magnitude(voltage_pu))
    }
}

/// All that is connected at a bus, apart from branches and shunts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Terminal {
    /// Without what its regulation gives.
    pub injection_pu: Complex64,
    /// Of its island's slack.
    pub share: f64,
    pub regulation: Option<Regulation>,
}

/// A solution, by bus index.
#[derive(Clone, Debug, Default)]
pub struct AcState {
    /// 0 where a bus is dark.
    pub voltages_pu: Vec<Complex64>,
    /// These two mean something only at a bus whose units regulate.
    pub holds: Vec<Hold>,
    pub regulated_pu: Vec<f64>,
}

impl AcState {
    pub(crate) fn dark(buses: usize) -> Self {
        Self {
            voltages_pu: vec![Complex64::ZERO; buses],
            holds: vec![Hold::Voltage; buses],
            regulated_pu: vec![0.0; buses],
        }
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.voltages_pu.copy_from_slice(&other.voltages_pu);
        self.holds.copy_from_slice(&other.holds);
        self.regulated_pu.copy_from_slice(&other.regulated_pu);
    }
}

/// A square root has the same bits on every machine, which a platform's `hypot` has not.
#[inline]
pub fn magnitude(phasor: Complex64) -> f64 {
    phasor.norm_sqr().sqrt()
}

/// `(bus, magnitude)` of the lowest voltage that is not dark.
pub fn lowest_voltage(voltages_pu: &[Complex64]) -> Option<(usize, f64)> {
    let live = voltages_pu.iter().map(|&v| magnitude(v)).enumerate().filter(|bus| bus.1 > 0.0);
    live.min_by(|a, b| a.1.total_cmp(&b.1))
}
