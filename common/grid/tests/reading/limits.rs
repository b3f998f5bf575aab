//! Files that are missing, too large, or small but costly.

use std::fs::File;

use gridrisk_grid::read::{MAX_BUSES, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, read_case, read_file};
use gridrisk_grid::tables::read_outage_rates;
use gridrisk_grid::{Coordinates, Grid};

use crate::support::*;

#[test]
fn missing_files_folders_and_huge_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.m");
    assert_refused(read_file(&path), &["case.m", "no such file"]);
    assert_refused(read_file(folder.path()), &["a folder"]);
    std::fs::write(&path, "text").unwrap();
    assert_eq!(read_file(&path).unwrap(), b"text");
    File::create(&path).unwrap().set_len(MAX_FILE_BYTES as u64 + 1).unwrap();
    assert_refused(read_file(&path).map(|bytes| bytes.len()), &["256 MiB"]);
}

#[cfg(unix)]
#[test]
fn an_endless_stream_is_refused() {
    assert_refused(read_file("/dev/zero".as_ref()).map(|bytes| bytes.len()), &["256 MiB"]);
}

#[test]
fn the_limit_on_buses_is_exact() {
    let with_buses = |count: usize| {
        let rows: String = (1..=count).map(|bus| format!("{bus} 1 0 0 0 0 1 1 0 9\n")).collect();
        let rest = "mpc.baseMVA = 100; mpc.gen = []; mpc.branch = [1 2 0 1 0 0 0 0 0 0 1];";
        read_case("a.m", format!("mpc.bus = [{rows}]; {rest}").as_bytes())
            .map(|c| c.grid.buses.len())
    };
    assert_eq!(with_buses(MAX_BUSES), Ok(MAX_BUSES));
    assert_refused(with_buses(MAX_BUSES + 1), &["limit of 250000"]);
}

#[test]
fn a_small_script_cannot_claim_much_memory_or_stack() {
    for (script, cause) in [
        ("x = 1:1e18;".to_owned(), "limit"),
        ("x = zeros(1e10, 1e10);".into(), "limit"),
        ("x = zeros(1e18, 0);".into(), "limit"),
        ("mpc.bus(1e12, 1e12) = 1;".into(), "limit"),
        ("k = ones(1, 1e5); x = mpc.bus(k, k);".into(), "limit"),
        (format!("x = 1; {}", "x = [x x];".repeat(60)), "limit"),
        (format!("x = '{}'; y = {{{}}};", "a".repeat(9000), "x ".repeat(9000)), "limit"),
        (format!("x = {}1;", "(".repeat(50_000)), "nested"),
        (format!("x = {}1;", "-[{".repeat(50_000)), "nested"),
    ] {
        assert_refused(read_case("a.m", format!("{FIVE_M}{script}").as_bytes()), &[cause]);
    }
}

#[test]
fn a_workbook_cannot_claim_much_memory() {
    let rates = |workbook: Vec<u8>| read_outage_rates("a.xlsx", &workbook, &five());
    // The size that the archive declares is four bytes of its directory.
    let mut declared = WORKBOOK.to_vec();
    let entry = declared.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    declared[entry + 24..][..4].copy_from_slice(&(MAX_UNPACKED_BYTES as u32 + 1).to_le_bytes());
    assert_refused(rates(declared), &["128 MiB"]);

    let far_corner = workbook_with(&|xml| {
        let cell = "<row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row></sheetData>";
        edited(&String::from_utf8(xml).unwrap(), "</sheetData>", cell).into_bytes()
    });
    assert_refused(rates(far_corner), &["row 1048576"]);
}

#[test]
fn a_grid_that_was_not_read_from_a_file_can_be_validated() {
    type Damage = fn(&mut Grid);
    let faults: [(Damage, &str); 5] = [
        (|grid| grid.branches[1].to = 5, "branch 2"),
        (|grid| grid.units[0].output_mw = f64::INFINITY, "unit 1"),
        (|grid| grid.buses[1].number = 10, "listed twice"),
        (|grid| grid.coordinates = Some(Coordinates::default()), "coordinates"),
        (|grid| grid.buses.clear(), "no buses"),
    ];
    assert_eq!(five().validate(), Ok(()));
    for (damage, cause) in faults {
        let mut grid = five();
        damage(&mut grid);
        assert!(grid.validate().unwrap_err().contains(cause), "{cause}");
    }
}
