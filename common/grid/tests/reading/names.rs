//! Elements by their names, and the same element in two files.

use gridrisk_grid::identity::Element::{Branch, Unit};
use gridrisk_grid::identity::{Element, Kind, Matching, Names, align};
use gridrisk_grid::tables::{read_joined_rates, read_named_contingencies, read_outage_rates};
use gridrisk_grid::{BaseCase, Component, Grid, write};

use crate::support::*;

#[track_caller]
fn found(grid: &Grid, text: &str) -> Element {
    Names::new(grid).find(text, &Kind::ALL).unwrap()
}

#[test]
fn an_element_goes_by_its_row_its_buses_or_its_name() {
    let grid = named_five();
    for (element, spellings) in [
        (Branch(0), &["1", "10-20", "20-10", "10_20_1", "alder – BIRCH", "North  line"][..]),
        (Branch(2), &["3", "30-10-2", "10-30-02", "id:2"]),
        (Branch(1), &["2", "10-30-1"]),
        (Unit(1), &["g2", "G2", "20-1", "Birch wind"]),
        (Element::DcLine(0), &["dc1", "50-10", "Link"]),
    ] {
        spellings.iter().for_each(|text| assert_eq!(found(&grid, text), element, "{text}"));
    }
    let listed = Names::new(&grid).list("North line, 2 g1,id:2", &Kind::ALL);
    assert_eq!(listed, Ok(vec![Branch(0), Branch(1), Unit(0), Branch(2)]));
    assert_eq!(grid.describe(Branch(0)), "10 Alder – 20 Birch, circuit 1, 230 kV (North line)");
    assert_eq!(grid.describe(Branch(5)), "30 Cedar – 40 Dogwood, circuit 1, 230/115 kV");
}

#[test]
fn an_unknown_or_ambiguous_name_is_refused_with_the_nearest() {
    let grid = named_five();
    for (text, words) in [
        ("Nort line", ["nearest", "branch 1 [10 Alder"]),
        ("10-21", ["nearest", "branch 1 ["]),
        ("10-30", ["several", "branch 3 ["]),
        ("Twin", ["several", "branch 5 ["]),
        ("8", ["no branch 8", "1 to 7"]),
        ("dc1", ["DC line", "not a branch or unit"]),
    ] {
        let message = Names::new(&grid).components(text).unwrap_err();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn files_keep_their_identities_and_so_does_a_written_case() {
    let raw = case("five.raw", &edited(FIVE_RAW, "\n20,'1 ',100", "\n20,'W2',100")).grid;
    assert_eq!([found(&raw, "20-W2"), found(&raw, "10-1")], [Unit(1), Unit(0)]);
    assert_eq!(found(&raw, "30-10-B"), Branch(1));
    assert_eq!(case("five.aux", FIVE_AUX).grid.units[0].machine_id, "1");
    for grid in [raw, named_five(), case("five.json", FIVE_JSON).grid] {
        assert_eq!(case("five.m", &write::matpower(&grid, "")).grid, grid);
    }
}

#[test]
fn pandapower_names_follow_their_rows() {
    let mut net: serde_json::Value = serde_json::from_str(PANDAPOWER).unwrap();
    for table in ["line", "trafo", "gen", "sgen", "ext_grid"] {
        let stored = &mut net["_object"][table]["_object"];
        let mut frame: serde_json::Value = serde_json::from_str(stored.as_str().unwrap()).unwrap();
        let columns = frame["columns"].as_array().unwrap().clone();
        let at = |names: &[&str]| columns.iter().position(|c| names.contains(&c.as_str().unwrap()));
        let (name, bus) = (at(&["name"]).unwrap(), at(&["bus", "from_bus", "hv_bus"]).unwrap());
        for row in frame["data"].as_array_mut().unwrap() {
            row[name] = format!("{table} at {}", row[bus]).into();
        }
        *stored = frame.to_string().into();
    }
    let grid = case("named.json", &net.to_string()).grid;
    let named = grid.elements().filter(|&element| grid.id_and_name(element)[1].contains(" at "));
    let mut tables = std::collections::BTreeSet::new();
    for element in named {
        let (table, bus) = grid.id_and_name(element)[1].split_once(" at ").unwrap();
        assert_eq!(bus, grid.buses[grid.ends(element)[0]].number.to_string(), "{table}");
        tables.insert(table);
    }
    assert_eq!(tables.len(), 5, "{tables:?}");
}

#[test]
fn lists_and_rates_take_names() {
    let grid = named_five();
    let sets = |text: &str| read_named_contingencies("sets.txt", text.as_bytes(), &grid);
    let expected = vec![vec![Component(0), Component(8)], vec![Component(2), Component(6)]];
    assert_eq!(sets("North line, Birch wind\n10-30-2 50-20"), Ok(expected.clone()));
    assert_eq!(sets("outages\nNorth line;Birch wind\n10-30-2,7"), Ok(expected));
    assert_refused(sets("Nrth\nBirch wind"), &["line 1", "'Nrth'"]);

    let text = "element,probability\nNorth line,0.1\nBirch wind,0.2\n30-10-2,0.3";
    let rates = read_outage_rates("rates.csv", text.as_bytes(), &grid).unwrap();
    assert_eq!([0, 8, 2].map(|at| rates.probabilities[at]), [0.1, 0.2, 0.3]);
}

#[test]
fn rates_under_rts_gmlcs_headings_are_joined() {
    let branches = "UID,From Bus,To Bus,Perm OutRate,Duration,Tran OutRate\n\
                    A2-1,10,30,0.5,12,3\nA1,10,20,1,24,0\nA2-2,10,30,0.25,12,3\n";
    let units = "GEN UID,Bus ID,Gen ID,FOR,MTTF Hr,MTTR Hr\nBirch wind,20,1,0.04,960,40\n";
    let read = |files: &[(&str, &str)]| {
        let files: Vec<_> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
        read_joined_rates(&files, &named_five())
    };
    let rates = read(&[("branch.csv", branches), ("gen.csv", units)]).unwrap();
    let hours = [0, 1, 2, 8].map(|at| 8760.0 * rates.probabilities[at]);
    assert_close(&hours, &[24.0, 6.0, 3.0, 350.4], 1e-9);
    let twice = read(&[("a.csv", units), ("b.csv", units)]);
    assert_refused(twice, &["b.csv, row 2", "row 2 of a.csv"]);
}

/// As another export would have it: every list backwards, and circuits counted anew.
fn reversed(grid: &Grid) -> Grid {
    let mut other = grid.clone();
    other.branches.reverse();
    other.units.reverse();
    other.branches.iter_mut().for_each(|branch| branch.circuit = "1".into());
    other.branches[5].circuit = "2".into();
    other
}

#[test]
fn two_exports_match_whatever_their_rows() {
    for first in [five(), named_five()] {
        let matching = Matching::new(&first, &reversed(&first));
        (0..7).for_each(|row| assert_eq!(matching.in_second(Branch(row)), Some(Branch(6 - row))));
        (0..3).for_each(|row| assert_eq!(matching.in_first(Unit(row)), Some(Unit(2 - row))));
    }
    let (mut first, mut second) = (five(), five());
    (first.branches[0].id, second.branches[0].id) = ("old".into(), "new".into());
    assert_eq!(Matching::new(&first, &second).in_second(Branch(0)), None);
}

#[test]
fn aligned_exports_have_the_same_rows_and_their_own_flows() {
    let (mut first, second) = (five(), reversed(&five()));
    first.branches.remove(2);
    let flows_mw = |grid: &Grid| BaseCase::new(grid.clone()).unwrap().flows_mw;
    let aligned = align(&[first.clone(), second]).unwrap();
    assert_close(&flows_mw(&aligned[0]), &[flows_mw(&first), vec![0.0]].concat(), 1e-9);
    let whole_mw = flows_mw(&five());
    assert_close(&flows_mw(&aligned[1]), &[0, 1, 3, 4, 5, 6, 2].map(|row| whole_mw[row]), 1e-9);

    let mut elsewhere = five();
    elsewhere.buses.iter_mut().for_each(|bus| bus.number += 1);
    assert_eq!(align(&[five(), five(), elsewhere]), Err(2));
}

#[test]
fn a_powsybl_element_goes_by_its_id_and_by_its_name() {
    let grid = case("two.xiidm", include_str!("files/two.xiidm")).grid;
    assert_eq!([found(&grid, "LINE_7"), found(&grid, "River crossing")], [Branch(0); 2]);
    assert_eq!([found(&grid, "GEN_A"), found(&grid, "Mill")], [Unit(0); 2]);
}
