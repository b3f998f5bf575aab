//! The extra fields about equipment: branches' kinds, lengths and raised ratings, substations,
//! joints and loads.

use super::fields::Fields;
use super::rows::BusIndex;
use crate::read::validate::{check_length, check_load};
use crate::read::{InputError, MAX_BRANCHES, MAX_BUSES, MAX_CASE_LINES, excerpt};
use crate::{BranchKind, Grid, Load};

pub(super) fn add(
    fields: &mut Fields,
    index: &BusIndex,
    grid: &mut Grid,
) -> Result<(), InputError> {
    let words = fields.names("branch_kind", grid.branches.len()).unwrap_or_default();
    for ((branch, word), row) in grid.branches.iter_mut().zip(words).zip(1..) {
        branch.kind = match word.to_ascii_lowercase().as_str() {
            "" => BranchKind::Unstated,
            "line" => BranchKind::Line,
            "transformer" => BranchKind::Transformer,
            "switch" => BranchKind::Switch,
            _ => {
                return Err(fields.refuse(format!(
                    "row {row} of mpc.branch_kind is '{}': write 'line', 'transformer', 'switch' \
                     or ''",
                    excerpt(&word)
                )));
            }
        };
    }
    let lengths_km =
        fields.column("branch_length_km", MAX_BRANCHES, |km| check_length(km).map(|()| km))?;
    if !lengths_km.is_empty() && lengths_km.len() != grid.branches.len() {
        let (rows, wanted) = (lengths_km.len(), grid.branches.len());
        return Err(fields.refuse(format!(
            "mpc.branch_length_km has {rows} rows for {wanted} branches: give each one row"
        )));
    }
    grid.branches.iter_mut().zip(lengths_km).for_each(|(branch, km)| branch.length_km = km);
    fields.fill("bus_substation", &mut grid.buses, |bus| &mut bus.substation);
    for bus in fields.column("bus_joint", MAX_BUSES, |number| index.find(number))? {
        grid.buses[bus].is_joint = true;
    }
    mark_raised_ratings(fields, grid)?;
    add_loads(fields, index, grid)
}

fn mark_raised_ratings(fields: &Fields, grid: &mut Grid) -> Result<(), InputError> {
    let count = grid.branches.len();
    let index = |row: f64| match row.fract() == 0.0 && (1.0..=count as f64).contains(&row) {
        true => Ok(row as usize - 1),
        false => Err(format!("there is no branch {row}: give rows from 1 to {count}")),
    };
    for branch in fields.column("branch_raised", MAX_BRANCHES, index)? {
        grid.branches[branch].has_raised_ratings = true;
    }
    Ok(())
}

/// `Pd` holds, since it is all that other tools and a script's own arithmetic change.
fn add_loads(fields: &mut Fields, index: &BusIndex, grid: &mut Grid) -> Result<(), InputError> {
    let mut loads = fields.rows("bus_load", "loads", MAX_CASE_LINES, 2, |row| {
        let load = Load { mw: row[1], ..Load::default() };
        check_load(&load)?;
        Ok((index.find(row[0])?, load))
    })?;
    fields.fill("bus_load_id", &mut loads, |(_, load)| &mut load.load_id);
    fields.fill("bus_load_uid", &mut loads, |(_, load)| &mut load.id);
    loads.into_iter().for_each(|(bus, load)| grid.buses[bus].loads.push(load));
    grid.buses.iter_mut().for_each(|bus| bus.loads = bus.scaled_loads());
    Ok(())
}
