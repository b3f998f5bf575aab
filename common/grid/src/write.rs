//! Writes a grid as a MATPOWER version 2 case.

use crate::columns::{branch, bus, cost, dc_line, unit};
use crate::read::{default_circuits, tidy_name};
use crate::{Branch, BranchKind, Bus, BusKind, Cost, DcLine, Grid, Unit};

/// MATLAB's limit on the length of a name.
const MAX_IDENTIFIER_CHARS: usize = 63;

/// A case that MATPOWER loads and that [`crate::read::read_case`] reads back to the bit. Names,
/// identifiers and coordinates go into extra fields, which MATPOWER carries along.
pub fn matpower(grid: &Grid, comment: &str) -> String {
    let mut out = format!("function mpc = {}\n", function_name(&grid.name));
    for line in comment.lines() {
        // The space keeps a line from opening a block comment.
        let line = line.replace(|c: char| c.is_control() || "\u{2028}\u{2029}".contains(c), " ");
        out += format!("% {line}").trim_end();
        out.push('\n');
    }
    out += "\nmpc.version = '2';\nmpc.baseMVA = ";
    push_number(&mut out, grid.base_mva);
    out += ";\n";

    let headings = "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin";
    push_matrix(&mut out, "bus", headings, grid.buses.iter().map(bus_row));
    let headings = "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min \
                    Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf";
    push_matrix(&mut out, "gen", headings, grid.units.iter().map(|unit| unit_row(grid, unit)));
    let headings = "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax";
    let rows = || grid.branches.iter().map(|branch| branch_row(grid, branch));
    push_matrix(&mut out, "branch", headings, rows().map(|row| row[..branch::WIDTH].to_vec()));
    let end_shunts = || rows().map(|row| row[branch::G_FROM..].to_vec());
    if end_shunts().flatten().any(|pu| pu != 0.0) {
        push_matrix(&mut out, "branch_end_shunts", "g_from b_from g_to b_to", end_shunts());
    }
    let raised = || (1..).zip(&grid.branches).filter(|(_, branch)| branch.has_raised_ratings);
    if raised().next().is_some() {
        push_matrix(&mut out, "branch_raised", "row", raised().map(|(row, _)| [f64::from(row)]));
    }
    push_costs(&mut out, &grid.units);
    if !grid.dc_lines.is_empty() {
        let headings =
            "fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1";
        push_matrix(
            &mut out,
            "dcline",
            headings,
            grid.dc_lines.iter().map(|l| dc_line_row(grid, l)),
        );
    }
    push_names(&mut out, "bus_name", grid.buses.iter().map(|bus| bus.name.as_str()));
    push_names(&mut out, "branch_uid", grid.branches.iter().map(|branch| branch.id.as_str()));
    push_names(&mut out, "branch_name", grid.branches.iter().map(|branch| branch.name.as_str()));
    push_names(&mut out, "gen_uid", grid.units.iter().map(|unit| unit.id.as_str()));
    push_names(&mut out, "gen_name", grid.units.iter().map(|unit| unit.name.as_str()));
    push_names(&mut out, "gen_machine_id", grid.units.iter().map(|unit| unit.machine_id.as_str()));
    push_names(&mut out, "dcline_uid", grid.dc_lines.iter().map(|line| line.id.as_str()));
    push_names(&mut out, "dcline_name", grid.dc_lines.iter().map(|line| line.name.as_str()));
    let areas = grid.area_names.iter().map(|(area, name)| format!("{area}\t{}", quoted(name)));
    if !grid.area_names.is_empty() {
        push_cells(&mut out, "area_name", areas);
    }
    let circuits = grid.branches.iter().map(|branch| branch.circuit.as_str());
    if circuits.clone().ne(default_circuits(&grid.branches).iter().map(String::as_str)) {
        push_cells(&mut out, "branch_circuit", circuits.map(quoted));
    }
    push_equipment(&mut out, grid);
    if let Some(coordinates) = &grid.coordinates {
        let (field, headings) = if coordinates.geographic {
            ("bus_lonlat", "longitude latitude")
        } else {
            ("bus_xy", "x y")
        };
        let rows = coordinates.positions.iter().map(|position| position.unwrap_or([f64::NAN; 2]));
        push_matrix(&mut out, field, headings, rows);
    }
    out
}

/// What events need to know. A field with nothing to say is left out.
fn push_equipment(out: &mut String, grid: &Grid) {
    let kinds = grid.branches.iter().map(|branch| match branch.kind {
        BranchKind::Unstated => "",
        BranchKind::Line => "line",
        BranchKind::Transformer => "transformer",
        BranchKind::Switch => "switch",
    });
    push_names(out, "branch_kind", kinds);
    if grid.branches.iter().any(|branch| branch.length_km != 0.0) {
        push_matrix(out, "branch_length_km", "km", grid.branches.iter().map(|b| [b.length_km]));
    }
    push_names(out, "bus_substation", grid.buses.iter().map(|bus| bus.substation.as_str()));
    let joints = grid.buses.iter().filter(|bus| bus.is_joint).map(|bus| [bus.number as f64]);
    if joints.clone().next().is_some() {
        push_matrix(out, "bus_joint", "bus", joints);
    }
    let at_buses = grid
        .buses
        .iter()
        .flat_map(|bus| bus.scaled_loads().into_iter().map(|load| (bus.number as f64, load)));
    let loads: Vec<_> = at_buses.collect();
    if !loads.is_empty() {
        push_matrix(out, "bus_load", "bus Pd", loads.iter().map(|(bus, load)| [*bus, load.mw]));
    }
    push_names(out, "bus_load_id", loads.iter().map(|(_, load)| load.load_id.as_str()));
    push_names(out, "bus_load_uid", loads.iter().map(|(_, load)| load.id.as_str()));
}

fn function_name(name: &str) -> String {
    const KEYWORDS: &str = "break case catch classdef continue else elseif end for function \
                            global if otherwise parfor persistent return spmd switch try while";
    let is_usable = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && !KEYWORDS.split(' ').any(|keyword| keyword == name);
    let prefix = if is_usable { "" } else { "case_" };
    let safe = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    prefix.chars().chain(safe).take(MAX_IDENTIFIER_CHARS).collect()
}

fn bus_row(written: &Bus) -> [f64; bus::WIDTH] {
    let mut row = bus::AC.unpack(&written.ac);
    row[bus::NUMBER] = written.number as f64;
    row[bus::TYPE] = match written.kind {
        BusKind::Load => 1.0,
        BusKind::Generator => 2.0,
        BusKind::Reference => 3.0,
        BusKind::Isolated => 4.0,
    };
    row[bus::PD] = written.load_mw;
    row[bus::GS] = written.shunt_mw;
    row[bus::AREA] = written.area as f64;
    row[bus::BASE_KV] = written.base_kv;
    row
}

fn unit_row(grid: &Grid, written: &Unit) -> Vec<f64> {
    let mut row: [f64; unit::WIDTH_WITH_COSTS] = unit::AC.unpack(&written.ac);
    row[unit::BUS] = grid.buses[written.bus].number as f64;
    row[unit::PG] = written.output_mw;
    row[unit::STATUS] = written.in_service.into();
    row[unit::PMAX] = written.max_mw;
    row[unit::PMIN] = written.min_mw;
    row[unit::RAMP_AGC] = written.ramp_mw_per_min;
    row[..unit::WIDTH].to_vec()
}

fn branch_row(grid: &Grid, written: &Branch) -> [f64; branch::WIDTH_WITH_SHUNTS] {
    let mut row = branch::AC.unpack(&written.ac);
    row[branch::FROM] = grid.buses[written.from].number as f64;
    row[branch::TO] = grid.buses[written.to].number as f64;
    row[branch::X] = written.reactance_pu;
    row[branch::RATE_A] = written.rate_a_mw;
    row[branch::RATE_B] = written.rate_b_mw;
    row[branch::RATE_C] = written.rate_c_mw;
    row[branch::TAP] = written.tap;
    row[branch::SHIFT] = written.shift_deg;
    row[branch::STATUS] = written.in_service.into();
    row
}

fn dc_line_row(grid: &Grid, written: &DcLine) -> [f64; dc_line::WIDTH] {
    let mut row = dc_line::AC.unpack(&written.ac);
    row[dc_line::FROM] = grid.buses[written.from].number as f64;
    row[dc_line::TO] = grid.buses[written.to].number as f64;
    row[dc_line::STATUS] = written.in_service.into();
    row[dc_line::PF] = written.sent_mw;
    row[dc_line::PT] = written.received_mw;
    dc_line::match_losses(&mut row);
    row
}

/// A unit without a cost gets a polynomial of no terms.
fn push_costs(out: &mut String, units: &[Unit]) {
    let row = |priced: &Unit| {
        let ac: [f64; unit::WIDTH_WITH_COSTS] = unit::AC.unpack(&priced.ac);
        let (model, count, values): (_, _, Vec<f64>) = match &priced.cost {
            None => (cost::POLYNOMIAL, 0, Vec::new()),
            Some(Cost::Polynomial(terms)) => {
                (cost::POLYNOMIAL, terms.len(), terms.iter().rev().copied().collect())
            }
            Some(Cost::Piecewise(points)) => {
                (cost::PIECEWISE, points.len(), points.iter().flat_map(|&(x, y)| [x, y]).collect())
            }
        };
        [vec![model, ac[unit::STARTUP], ac[unit::SHUTDOWN], count as f64], values].concat()
    };
    if units.iter().map(row).all(|row| row == [cost::POLYNOMIAL, 0.0, 0.0, 0.0]) {
        return;
    }
    let width = units.iter().map(|unit| row(unit).len()).max().unwrap_or(0);
    let padded = units.iter().map(row).map(|mut row| {
        row.resize(width, 0.0);
        row
    });
    push_matrix(out, "gencost", "model startup shutdown n values", padded);
}

fn push_matrix(
    out: &mut String,
    field: &str,
    headings: &str,
    rows: impl Iterator<Item = impl AsRef<[f64]>>,
) {
    *out += &format!("\n%\t{}\nmpc.{field} = [\n", headings.replace(' ', "\t"));
    for row in rows {
        for &number in row.as_ref() {
            out.push('\t');
            push_number(out, number);
        }
        *out += ";\n";
    }
    *out += "];\n";
}

/// The shortest digits that read back as the same number.
fn push_number(out: &mut String, number: f64) {
    *out += &match number {
        f64::INFINITY => "Inf".into(),
        f64::NEG_INFINITY => "-Inf".into(),
        _ if number == 0.0 || (1e-7..1e16).contains(&number.abs()) => number.to_string(),
        _ => format!("{number:e}"),
    };
}

fn quoted(name: &str) -> String {
    format!("'{}'", tidy_name(name).replace('\'', "''"))
}

/// A list of empty names is left out.
fn push_names<'a>(out: &mut String, field: &str, names: impl Iterator<Item = &'a str> + Clone) {
    if names.clone().any(|name| !name.is_empty()) {
        push_cells(out, field, names.map(quoted));
    }
}

fn push_cells(out: &mut String, field: &str, rows: impl Iterator<Item = String>) {
    *out += &format!("\nmpc.{field} = {{\n");
    rows.for_each(|row| *out += &format!("\t{row};\n"));
    *out += "};\n";
}
