//! Restates the elements that only draw or inject power as loads and shunts.

use serde_json::json;

use super::frame::{Frame, Net, Record};

pub fn restate(net: &mut Net) -> Result<(), String> {
    let (mut loads, mut shunts) = (Frame::take(net, "load")?, Frame::take(net, "shunt")?);
    loads.require(&["p_mw"])?;
    let mut indices = loads.free_index().max(shunts.free_index())..u64::MAX;
    let mut add = |table: &mut Frame, source: Record, real_mw: f64, reactive_mvar: f64| {
        if !real_mw.is_finite() {
            return Err(source.fault("its power is not finite: correct it"));
        }
        let cells = json!({
            "bus": source.reference("bus")?,
            "p_mw": real_mw,
            "q_mvar": reactive_mvar,
            "in_service": source.in_service(),
        });
        table.push(indices.next().unwrap_or_default(), cells)
    };
    // The voltage source inside an extended ward exchanges no real power.
    for table in ["ward", "xward"] {
        for ward in Frame::take(net, table)?.records() {
            add(&mut loads, ward, ward.number("ps_mw")?, ward.number_or("qs_mvar", 0.0))?;
            add(&mut shunts, ward, ward.number("pz_mw")?, ward.number_or("qz_mvar", 0.0))?;
        }
    }
    for motor in Frame::take(net, "motor")?.records() {
        let share = motor.number_or("loading_percent", 100.0)
            / motor.number_or("efficiency_percent", 100.0);
        let real_mw = motor.number("pn_mech_mw")? * share * motor.number_or("scaling", 1.0);
        let tangent = (motor.number_or("cos_phi", 1.0).powi(-2) - 1.0).sqrt();
        add(&mut loads, motor, real_mw, real_mw * tangent)?;
    }
    for (table, sign) in [("asymmetric_load", 1.0), ("asymmetric_sgen", -1.0)] {
        for row in Frame::take(net, table)?.records() {
            let scale = sign * row.number_or("scaling", 1.0);
            let real_mw = row.number("p_a_mw")? + row.number("p_b_mw")? + row.number("p_c_mw")?;
            let phases = ["q_a_mvar", "q_b_mvar", "q_c_mvar"].map(|c| row.number_or(c, 0.0));
            add(&mut loads, row, scale * real_mw, scale * phases.iter().sum::<f64>())?;
        }
    }
    loads.put_back(net);
    shunts.put_back(net);
    Ok(())
}
