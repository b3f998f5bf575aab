//! PowerWorld auxiliary files. powerio takes a transformer's own base for the system's, and drops
//! units' ids and the tap of a branch that has no `BranchDeviceType`, so we read those fields again.

use powerio_tx::format::powerworld::{AuxFile, aux_sections};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Format, read_bytes};
use crate::read::{Case, InputError, excerpt, tidy_name, without_panic};
use crate::{Branch, Bus};

/// The fields that identify a branch, each under its old and new names.
const KEY_FIELDS: [&[&str]; 3] = [
    &["BusNum", "BusNumFrom", "BusName_NomVolt"],
    &["BusNum:1", "BusNumTo", "BusName_NomVolt:1"],
    &["LineCircuit", "Circuit"],
];

#[derive(Clone, Copy)]
enum Field {
    Reactance,
    Tap,
    WindingReactance,
    WindingTap,
    WindingMva,
    WindingFromKv,
    WindingToKv,
    FixedFromTap,
    FixedToTap,
    Bypass,
}

/// In the order of [`Field`].
const FIELD_NAMES: [&[&str]; 10] = [
    &["LineX", "X"],
    &["LineTap", "Tap", "LineXFRatio"],
    &["LineX:1", "Xxfbase"],
    &["LineTap:1", "Tapxfbase"],
    &["XFMVABase"],
    &["XFNominalKV", "XFNomkVbaseFrom"],
    &["XFNominalKV:1", "XFNomkVbaseTo"],
    &["XFFixedTap", "TapFixedFrom"],
    &["XFFixedTap:1", "TapFixedTo"],
    &["SeriesCapStatus", "ByPass"],
];

/// Empty where the file does not give the field.
type BranchFields<'a> = [&'a str; FIELD_NAMES.len()];

pub fn read(file_name: &str, text: &str) -> Result<Case, InputError> {
    let mut case = read_bytes(file_name, Format::Aux, text.as_bytes())?;
    let corrected = without_panic(|| correct(&mut case, text)).unwrap_or_else(Err);
    corrected.map_err(|why| InputError::in_file(file_name, why)).map(|()| case)
}

fn correct(case: &mut Case, text: &str) -> Result<(), String> {
    let file = aux_sections(text).map_err(|error| error.to_string())?;
    let grid = &mut case.grid;
    grid.base_mva = stated_base_mva(&file).unwrap_or(grid.base_mva);
    let fields = branch_fields(&file);
    if fields.len() != grid.branches.len() {
        return Err("branches cannot be told apart: export them with buses and circuits".into());
    }
    let machine_ids = machine_ids(&file);
    if machine_ids.len() == grid.units.len() {
        grid.units.iter_mut().zip(machine_ids).for_each(|(unit, id)| unit.machine_id = id);
    }
    let mut rebased = 0;
    for (row, (branch, fields)) in grid.branches.iter_mut().zip(&fields).enumerate() {
        let changed = correct_branch(branch, fields, &grid.buses, grid.base_mva);
        rebased += usize::from(changed.map_err(|why| format!("branch {}: {why}", row + 1))?);
    }
    if rebased > 0 {
        case.warnings.push(format!(
            "{rebased} transformers were converted from their own bases and fixed taps: \
             to use PowerWorld's own conversion, export the fields X and Tap"
        ));
    }
    Ok(())
}

fn stated_base_mva(file: &AuxFile) -> Option<f64> {
    let is_options = |name: &str| name.eq_ignore_ascii_case("Sim_Solution_Options_Value");
    let mut rows = file.data().filter(|block| is_options(&block.object_type)).flat_map(|b| &b.rows);
    rows.find_map(|row| match &row.values[..] {
        [name, value] if name.trim().eq_ignore_ascii_case("MVABase") => value.trim().parse().ok(),
        _ => None,
    })
}

/// In the order of each unit's first mention.
fn machine_ids(file: &AuxFile) -> Vec<String> {
    let (mut seen, mut ids) = (FxHashSet::default(), Vec::new());
    for block in file.data().filter(|block| block.object_type.eq_ignore_ascii_case("Gen")) {
        let find = |names: &[&str]| names.iter().find_map(|name| block.field_index(name));
        let columns = [find(&["BusNum", "BusName_NomVolt"]), find(&["GenID", "ID"])];
        for row in &block.rows {
            let [bus, id] = columns.map(|at| Some(tidy_name(row.values.get(at?)?)));
            if seen.insert((bus, id.clone())) {
                ids.push(id.unwrap_or_default());
            }
        }
    }
    ids
}

/// One branch may be spread over several blocks. Its first mention sets its row.
fn branch_fields<'a>(file: &'a AuxFile) -> Vec<BranchFields<'a>> {
    let mut rows = FxHashMap::default();
    let mut branches = Vec::<BranchFields>::new();
    for block in file.data() {
        let creates = block.object_type.eq_ignore_ascii_case("Branch");
        if !creates && !block.object_type.eq_ignore_ascii_case("Transformer") {
            continue;
        }
        let find = |names: &[&str]| names.iter().find_map(|name| block.field_index(name));
        let (key_columns, columns) = (KEY_FIELDS.map(find), FIELD_NAMES.map(find));
        for row in &block.rows {
            let value =
                |column: Option<usize>| column.and_then(|at| row.values.get(at)).map(|v| v.trim());
            let key = key_columns.map(|column| value(column).unwrap_or_default());
            if creates && !rows.contains_key(&key) {
                rows.insert(key, branches.len());
                branches.push(BranchFields::default());
            }
            let Some(&at) = rows.get(&key) else { continue };
            for (field, column) in branches[at].iter_mut().zip(columns) {
                *field = value(column).unwrap_or(field);
            }
        }
    }
    branches
}

/// Returns whether the values had to be converted to the system's base.
fn correct_branch(
    branch: &mut Branch,
    fields: &BranchFields,
    buses: &[Bus],
    base_mva: f64,
) -> Result<bool, String> {
    let number = |field: Field| match fields[field as usize] {
        "" => Ok(None),
        text => text
            .parse::<f64>()
            .map(Some)
            .map_err(|_| format!("'{}' is no number: correct it", excerpt(text))),
    };
    let positive = |field| number(field).map(|value| value.filter(|&value| value > 0.0));
    let ratio = |fixed_tap, winding_kv, bus: usize| {
        let bus_kv = buses[bus].base_kv;
        let voltage_ratio =
            positive(winding_kv)?.filter(|_| bus_kv > 0.0).map_or(1.0, |kv| kv / bus_kv);
        Ok::<_, String>(positive(fixed_tap)?.unwrap_or(1.0) * voltage_ratio)
    };
    let from_ratio = ratio(Field::FixedFromTap, Field::WindingFromKv, branch.from)?;
    let to_ratio = ratio(Field::FixedToTap, Field::WindingToKv, branch.to)?;
    let impedance_ratio =
        positive(Field::WindingMva)?.map_or(1.0, |mva| base_mva / mva) * to_ratio * to_ratio;

    let mut conversions = Vec::new();
    let mut on_system_base = |stated, on_winding_base, factor: f64| {
        Ok::<_, String>(
            number(stated)?.or(number(on_winding_base)?.map(|value| value * factor)).inspect(
                |_| {
                    conversions.extend(fields[stated as usize].is_empty().then_some(factor));
                },
            ),
        )
    };
    let reactance_pu = on_system_base(Field::Reactance, Field::WindingReactance, impedance_ratio)?;
    branch.reactance_pu = reactance_pu.ok_or("it has no reactance: export the field X or LineX")?;
    match on_system_base(Field::Tap, Field::WindingTap, from_ratio / to_ratio)? {
        Some(tap) if tap != 1.0 || branch.tap != 0.0 => branch.tap = tap,
        _ => {}
    }
    let bypass = fields[Field::Bypass as usize];
    if ["Bypassed", "Yes"].iter().any(|word| bypass.eq_ignore_ascii_case(word)) {
        branch.reactance_pu = 0.0;
    }
    Ok(conversions.iter().any(|factor| (factor - 1.0).abs() > 1e-6))
}
