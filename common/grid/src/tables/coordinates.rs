//! Where the buses are.

use rustc_hash::FxHashMap;

use super::numbers::{Scale, required_whole_number};
use super::table::{Layout, Table, has_any};
use crate::read::InputError;
use crate::{Coordinates, Grid};

const BUS: &[&str] = &["bus", "busnumber", "busno", "busnum", "busid", "busi"];
const X: &[&str] = &["x", "xm", "xkm", "easting"];
const Y: &[&str] = &["y", "ym", "ykm", "northing"];
const LONGITUDE: &[&str] = &["longitude", "lon", "long", "lng", "longitudedeg", "londeg"];
const LATITUDE: &[&str] = &["latitude", "lat", "latitudedeg", "latdeg"];

const LAYOUT: Layout = Layout {
    is_header: |keys| {
        let both = |first, second| has_any(keys, first) && has_any(keys, second);
        has_any(keys, BUS) && (both(X, Y) || both(LONGITUDE, LATITUDE))
    },
    expected: "bus, x and y, or bus, latitude and longitude",
};

/// Degrees win where a table has both kinds. A bus with no row, or an empty one, has no position.
pub fn read_coordinates(
    file_name: &str,
    bytes: &[u8],
    grid: &Grid,
) -> Result<Coordinates, InputError> {
    let table = Table::read(file_name, bytes, &LAYOUT)?;
    table.require_rows()?;
    let geographic = has_any(&table.keys, LONGITUDE) && has_any(&table.keys, LATITUDE);
    let (names, scale) =
        if geographic { ([LONGITUDE, LATITUDE], Scale::Small) } else { ([X, Y], Scale::Any) };
    let column = |names| table.column(names)?.ok_or_else(|| table.header_error(LAYOUT.expected));
    let bus_column = column(BUS)?;
    let (x, y) = (table.numbers(column(names[0])?, scale), table.numbers(column(names[1])?, scale));

    let index: FxHashMap<u64, usize> = grid.buses.iter().map(|bus| bus.number).zip(0..).collect();
    let mut positions = vec![None; grid.buses.len()];
    let mut listed_in = vec![None; grid.buses.len()];
    table.each_row(|row| {
        let number = required_whole_number("bus", row.cell(bus_column))?;
        let &bus = index.get(&number).ok_or_else(|| {
            format!("the case has no bus {number}: check that the table is for this case")
        })?;
        if let Some(earlier) = listed_in[bus].replace(row.number) {
            return Err(format!("bus {number} is in row {earlier} too: keep one of the two rows"));
        }
        if x.optional(row)?.is_some() || y.optional(row)?.is_some() {
            let position = [x.required(row)?, y.required(row)?];
            positions[bus] = Some(if geographic { on_earth(position)? } else { position });
        }
        Ok(())
    })?;
    Ok(Coordinates { geographic, positions })
}

fn on_earth([longitude, latitude]: [f64; 2]) -> Result<[f64; 2], String> {
    if latitude.abs() > 90.0 || !(-180.0..=360.0).contains(&longitude) {
        return Err(format!(
            "latitude {latitude}, longitude {longitude} is not on Earth: \
             see whether the columns are swapped, or call them x and y"
        ));
    }
    Ok([if longitude > 180.0 { longitude - 360.0 } else { longitude }, latitude])
}
