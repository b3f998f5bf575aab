//! Restates a three-winding transformer as three two-winding ones around a star bus.

use serde_json::{Value, json};

use super::frame::Record;

pub const SIDES: [&str; 3] = ["hv", "mv", "lv"];

/// Rows for the `trafo` table, in the order of [`SIDES`]. The star is at the high voltage.
pub fn windings(source: Record, star_bus: u64) -> Result<[Value; 3], String> {
    let by_side = |prefix: &str, suffix: &str| -> Result<[f64; 3], String> {
        let [hv, mv, lv] = SIDES.map(|side| source.number(&format!("{prefix}_{side}_{suffix}")));
        Ok([hv?, mv?, lv?])
    };
    let (rated_mva, rated_kv) = (by_side("sn", "mva")?, by_side("vn", "kv")?);
    let (magnitude, real) = (by_side("vk", "percent")?, by_side("vkr", "percent")?);
    let imaginary = [0, 1, 2].map(|k| (magnitude[k].powi(2) - real[k].powi(2)).sqrt());
    // Entry k joins winding k to the next, on the smaller of their two ratings.
    let to_star = |pairs: [f64; 3], k: usize| {
        let per_mva =
            |pair: usize| pairs[pair % 3] / rated_mva[pair % 3].min(rated_mva[(pair + 1) % 3]);
        rated_mva[k] * (per_mva(k) + per_mva(k + 2) - per_mva(k + 1)) / 2.0
    };
    let [hv, mv, lv] = [0, 1, 2].map(|k| {
        let side = SIDES[k];
        let winding_bus = source.reference(&format!("{side}_bus"))?;
        let (resistance, reactance) = (to_star(real, k), to_star(imaginary, k));
        if !reactance.is_finite() {
            return Err(source.fault("its ratings and vk values give no reactance: correct them"));
        }
        let has_losses = source.get("loss_side").as_str().unwrap_or("hv") == side;
        let loss = |column| if has_losses { source.number_or(column, 0.0) } else { 0.0 };
        let mut row = json!({
            "hv_bus": if k == 0 { winding_bus } else { star_bus },
            "lv_bus": if k == 0 { star_bus } else { winding_bus },
            "sn_mva": rated_mva[k],
            "vn_hv_kv": rated_kv[0],
            "vn_lv_kv": rated_kv[k],
            "vk_percent": (resistance.powi(2) + reactance.powi(2)).sqrt().copysign(reactance),
            "vkr_percent": resistance,
            "pfe_kw": loss("pfe_kw"),
            "i0_percent": loss("i0_percent"),
            "shift_degree": source.number_or(&format!("shift_{side}_degree"), 0.0),
            "in_service": source.in_service(),
        });
        if source.get("tap_side") == side {
            add_tap_changer(&mut row, source, k == 0)?;
        }
        Ok(row)
    });
    Ok([hv?, mv?, lv?])
}

fn add_tap_changer(row: &mut Value, source: Record, is_high_side: bool) -> Result<(), String> {
    let copied = [
        "tap_pos",
        "tap_neutral",
        "tap_step_percent",
        "tap_step_degree",
        "tap_changer_type",
        "tap_dependency_table",
    ];
    for column in copied.into_iter().filter(|column| source.has(column)) {
        row[column] = source.get(column).clone();
    }
    let at_star = source.flag("tap_at_star_point", false);
    row["tap_side"] = json!(if is_high_side != at_star { "hv" } else { "lv" });
    if at_star {
        if source.number_or("tap_step_degree", 0.0) != 0.0 {
            return Err(source.fault(
                "a phase shifter at the star point is not modelled: replace it with three trafos",
            ));
        }
        // The same ratio, seen from the winding's other end.
        let neutral = source.number_or("tap_neutral", 0.0);
        let (step, steps) = (
            source.number_or("tap_step_percent", 0.0),
            source.number_or("tap_pos", neutral) - neutral,
        );
        row["tap_step_percent"] = json!(-100.0 * step / (100.0 + step * steps));
    }
    Ok(())
}
