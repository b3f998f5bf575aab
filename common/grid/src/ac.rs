//! What an AC model needs of each element beyond the DC one, by name.

use num_complex::Complex64;

use crate::columns::{branch, bus, dc_line, unit};
use crate::network::TIE_REACTANCE_PU;
use crate::{Branch, Bus, DcLine, Unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BusAc {
    pub load_mvar: f64,
    /// Injected at 1 p.u., so a capacitor's is positive.
    pub shunt_mvar: f64,
    pub voltage_pu: f64,
    pub angle_deg: f64,
    pub zone: f64,
    pub max_voltage_pu: f64,
    pub min_voltage_pu: f64,
}

/// MATPOWER's branch: an ideal transformer at the `from` end, and then a π section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BranchAc {
    pub resistance_pu: f64,
    /// Half of it lies at each end of the π section.
    pub charging_pu: f64,
    /// A further admittance on the `from` bus itself, outside the ideal transformer. Unlike a bus's
    /// shunt it opens with the branch, and its conductance is a loss, not a load.
    pub from_shunt_pu: Complex64,
    pub to_shunt_pu: Complex64,
    pub min_angle_deg: f64,
    pub max_angle_deg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitAc {
    pub output_mvar: f64,
    pub max_mvar: f64,
    pub min_mvar: f64,
    pub voltage_setpoint_pu: f64,
    pub base_mva: f64,
}

/// What each converter injects into its bus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DcLineAc {
    pub from_mvar: f64,
    pub to_mvar: f64,
    /// The limits of what it sends.
    pub min_mw: f64,
    pub max_mw: f64,
    /// The share of what it sends that is lost, beside a fixed loss.
    pub loss_factor: f64,
}

impl Bus {
    pub fn ac_data(&self) -> BusAc {
        let row: [f64; bus::WIDTH] = bus::AC.unpack(&self.ac);
        BusAc {
            load_mvar: row[bus::QD],
            shunt_mvar: row[bus::BS],
            voltage_pu: row[bus::VM],
            angle_deg: row[bus::VA],
            zone: row[bus::ZONE],
            max_voltage_pu: row[bus::VMAX],
            min_voltage_pu: row[bus::VMIN],
        }
    }

    pub fn set_ac_data(&mut self, data: BusAc) {
        let mut row: [f64; bus::WIDTH] = bus::AC.unpack(&self.ac);
        row[bus::QD] = data.load_mvar;
        row[bus::BS] = data.shunt_mvar;
        row[bus::VM] = data.voltage_pu;
        row[bus::VA] = data.angle_deg;
        row[bus::ZONE] = data.zone;
        row[bus::VMAX] = data.max_voltage_pu;
        row[bus::VMIN] = data.min_voltage_pu;
        self.ac = bus::AC.pack(&row);
    }
}

impl Default for BusAc {
    fn default() -> Self {
        Bus::default().ac_data()
    }
}

impl Branch {
    pub fn ac_data(&self) -> BranchAc {
        let row: [f64; branch::WIDTH_WITH_SHUNTS] = branch::AC.unpack(&self.ac);
        BranchAc {
            resistance_pu: row[branch::R],
            charging_pu: row[branch::B],
            from_shunt_pu: Complex64::new(row[branch::G_FROM], row[branch::B_FROM]),
            to_shunt_pu: Complex64::new(row[branch::G_TO], row[branch::B_TO]),
            min_angle_deg: row[branch::ANGMIN],
            max_angle_deg: row[branch::ANGMAX],
        }
    }

    pub fn set_ac_data(&mut self, data: BranchAc) {
        let mut row: [f64; branch::WIDTH_WITH_SHUNTS] = branch::AC.unpack(&self.ac);
        row[branch::R] = data.resistance_pu;
        row[branch::B] = data.charging_pu;
        (row[branch::G_FROM], row[branch::B_FROM]) = (data.from_shunt_pu.re, data.from_shunt_pu.im);
        (row[branch::G_TO], row[branch::B_TO]) = (data.to_shunt_pu.re, data.to_shunt_pu.im);
        row[branch::ANGMIN] = data.min_angle_deg;
        row[branch::ANGMAX] = data.max_angle_deg;
        self.ac = branch::AC.pack(&row);
    }
}

impl Default for BranchAc {
    fn default() -> Self {
        Branch::default().ac_data()
    }
}

impl Unit {
    pub fn ac_data(&self) -> UnitAc {
        let row: [f64; unit::WIDTH_WITH_COSTS] = unit::AC.unpack(&self.ac);
        UnitAc {
            output_mvar: row[unit::QG],
            max_mvar: row[unit::QMAX],
            min_mvar: row[unit::QMIN],
            voltage_setpoint_pu: row[unit::VG],
            base_mva: row[unit::MBASE],
        }
    }

    pub fn set_ac_data(&mut self, data: UnitAc) {
        let mut row: [f64; unit::WIDTH_WITH_COSTS] = unit::AC.unpack(&self.ac);
        row[unit::QG] = data.output_mvar;
        row[unit::QMAX] = data.max_mvar;
        row[unit::QMIN] = data.min_mvar;
        row[unit::VG] = data.voltage_setpoint_pu;
        row[unit::MBASE] = data.base_mva;
        self.ac = unit::AC.pack(&row);
    }
}

impl Default for UnitAc {
    fn default() -> Self {
        Unit::default().ac_data()
    }
}

impl DcLine {
    pub fn ac_data(&self) -> DcLineAc {
        let row: [f64; dc_line::WIDTH] = dc_line::AC.unpack(&self.ac);
        DcLineAc {
            from_mvar: row[dc_line::QF],
            to_mvar: row[dc_line::QT],
            min_mw: row[dc_line::PMIN],
            max_mw: row[dc_line::PMAX],
            loss_factor: row[dc_line::LOSS1],
        }
    }

    pub fn set_ac_data(&mut self, data: DcLineAc) {
        let mut row: [f64; dc_line::WIDTH] = dc_line::AC.unpack(&self.ac);
        row[dc_line::QF] = data.from_mvar;
        row[dc_line::QT] = data.to_mvar;
        row[dc_line::PMIN] = data.min_mw;
        row[dc_line::PMAX] = data.max_mw;
        row[dc_line::LOSS1] = data.loss_factor;
        self.ac = dc_line::AC.pack(&row);
    }
}

impl Default for DcLineAc {
    fn default() -> Self {
        DcLine::default().ac_data()
    }
}

impl BusAc {
    pub(crate) fn phasor_pu(&self) -> Complex64 {
        phasor(self.voltage_pu, self.angle_deg)
    }
}

impl Branch {
    /// `[[Yff, Yft], [Ytf, Ytt]]`, which give the currents into it from the voltages at its ends.
    /// A tie's series admittance is left out, since its current follows from no voltage.
    pub(crate) fn admittances_pu(&self) -> [[Complex64; 2]; 2] {
        self.around(if self.is_ac_tie() { Complex64::ZERO } else { self.impedance_pu().inv() })
    }

    /// `[[Yff, Yft], [Ytf, Ytt]]` for a power flow, in which no impedance is less than a tie's.
    pub fn series_admittances_pu(&self) -> [[Complex64; 2]; 2] {
        let is_zero = magnitude(self.impedance_pu()) < TIE_REACTANCE_PU;
        self.around(
            if is_zero { Complex64::I * TIE_REACTANCE_PU } else { self.impedance_pu() }.inv(),
        )
    }

    fn impedance_pu(&self) -> Complex64 {
        Complex64::new(self.ac_data().resistance_pu, self.reactance_pu)
    }

    fn around(&self, series: Complex64) -> [[Complex64; 2]; 2] {
        let (data, ratio) = (self.ac_data(), self.ratio());
        let at_end = series + Complex64::new(0.0, data.charging_pu / 2.0);
        [
            [at_end / ratio.norm_sqr() + data.from_shunt_pu, -series / ratio.conj()],
            [-series / ratio, at_end + data.to_shunt_pu],
        ]
    }

    /// The voltage at the `from` bus over that behind the ideal transformer.
    pub fn ratio(&self) -> Complex64 {
        phasor(if self.tap == 0.0 { 1.0 } else { self.tap }, self.shift_deg)
    }

    /// Whether tools join its buses in place of solving for it. This is PSS/E's threshold.
    pub(crate) fn is_ac_tie(&self) -> bool {
        const TIE_IMPEDANCE_PU: f64 = 1e-4;
        libm::hypot(self.ac_data().resistance_pu, self.reactance_pu) <= TIE_IMPEDANCE_PU
    }
}

impl DcLine {
    /// Sets the fixed loss so that the loss model gives what the line is said to deliver.
    pub(crate) fn fit_fixed_loss(&mut self) {
        let mut row = dc_line::AC.unpack(&self.ac);
        (row[dc_line::PF], row[dc_line::PT]) = (self.sent_mw, self.received_mw);
        dc_line::match_losses(&mut row);
        self.ac = dc_line::AC.pack(&row);
    }
}

/// With the same bits on every machine, as is [`angle_deg`].
pub fn phasor(magnitude: f64, angle_deg: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(angle_deg.to_radians());
    Complex64::new(magnitude * cos, magnitude * sin)
}

pub(crate) fn magnitude(value: Complex64) -> f64 {
    libm::hypot(value.re, value.im)
}

pub fn angle_deg(value: Complex64) -> f64 {
    libm::atan2(value.im, value.re).to_degrees()
}
