//! MATPOWER files, and the MATLAB in them.

use gridrisk_grid::read::read_case;
use gridrisk_grid::{BusKind, Cost, Grid};

use crate::support::*;

const LAST_LINE: usize = 37;

#[track_caller]
fn with(old: &str, new: &str) -> Grid {
    case("five.m", &edited(FIVE_M, old, new)).grid
}

#[track_caller]
fn after(statements: &str) -> Grid {
    case("five.m", &format!("{FIVE_M}{statements}")).grid
}

fn loads_mw(grid: &Grid) -> Vec<f64> {
    grid.buses.iter().map(|bus| bus.load_mw).collect()
}

#[test]
fn rows_keep_their_order_status_taps_and_circuits() {
    let grid = five();
    assert_eq!((grid.name.as_str(), grid.total_load_mw()), ("five", 302.0));
    assert_eq!(grid.branch_label(2), "10 Alder – 30 Cedar, circuit 2");
    assert!(!grid.branches[3].in_service && !grid.units[2].in_service);
    assert_eq!((grid.branches[5].tap, grid.branches[6].shift_deg), (1.05, 3.0));
    assert_eq!(grid.units[0].cost, Some(Cost::Polynomial(vec![100.0, 20.0, 0.01])));
}

#[test]
fn unusual_but_valid_values_are_kept() {
    let grid = after(
        "mpc.branch(1:2, 4) = [-0.02; 0]; mpc.branch(1, 6:7) = [Inf 0]; mpc.branch(4, 2) = 20;
         mpc.bus(2, 3) = -50; mpc.bus(2, 2) = 3; mpc.bus(5, 2) = 4;
         mpc.gen(1, [2 9 10]) = [999 Inf -Inf]; mpc.gen(2, 10) = -30; mpc.gen(2, 17) = 4;",
    );
    assert_eq!((grid.branches[0].reactance_pu, grid.branches[1].reactance_pu), (-0.02, 0.0));
    assert_eq!((grid.branches[0].rate_a_mw, grid.branches[0].rate_b_mw), (0.0, 0.0));
    assert_eq!((grid.branches[3].from, grid.branches[3].to), (1, 1));
    assert_eq!((grid.buses[1].kind, grid.buses[4].kind), (BusKind::Reference, BusKind::Isolated));
    assert_eq!((grid.branches.len(), grid.total_load_mw()), (7, 162.0));
    let [first, second, _] = &grid.units[..] else { panic!("three units") };
    assert_eq!(
        (first.output_mw, first.min_mw, first.max_mw),
        (999.0, -f64::INFINITY, f64::INFINITY)
    );
    assert_eq!((second.min_mw, second.ramp_mw_per_min), (-30.0, 4.0));
}

#[test]
fn bus_numbers_may_be_huge_and_out_of_order() {
    let grid = case("five.m", &FIVE_M.replace("\n\t10\t", "\n\t9007199254740991\t")).grid;
    assert_eq!(grid.buses[0].number, 9_007_199_254_740_991);
    assert_eq!(grid.branches, five().branches);
}

#[test]
fn a_dc_line_delivers_what_its_losses_leave() {
    let grid = after("mpc.dcline = [10 50 1 40 0 0 0 1 1 0 99 0 0 0 0 1 0.05];");
    let line = &grid.dc_lines[0];
    assert_eq!((line.from, line.to, line.sent_mw, line.received_mw), (0, 4, 40.0, 37.0));
}

#[test]
fn costs_are_read_as_ncost_declares() {
    let grid = after(
        "mpc.gencost = [1 0 0 2 0 5 90 900 0 0; 2 0 0 1 7 8 9 0 0 0; 1 0 0 3 0 0 10 50 20 150];
         mpc.gencost = [mpc.gencost; 2 * ones(3, 10)];",
    );
    let costs: Vec<Cost> = grid.units.into_iter().filter_map(|unit| unit.cost).collect();
    assert_eq!(costs[0], Cost::Piecewise(vec![(0.0, 5.0), (90.0, 900.0)]));
    assert_eq!(costs[1], Cost::Polynomial(vec![7.0]));
    assert_eq!(costs[2], Cost::Piecewise(vec![(0.0, 0.0), (10.0, 50.0), (20.0, 150.0)]));
}

#[test]
fn what_is_left_out_is_reported() {
    let extras = "mpc.gencost(3, :) = []; mpc.bus_name = {'a'}; mpc.storage = [10 1];";
    let warnings = case("five.m", &format!("{FIVE_M}{extras}")).warnings;
    assert_eq!(warnings.len(), 3);
    assert!(["gencost", "bus_name", "storage"].iter().zip(&warnings).all(|(f, w)| w.contains(f)));
}

#[test]
fn names_may_hold_any_punctuation() {
    let grid = with("'Alder';\n\t'Birch'", "'St John''s; 50% ]} ...', \"a \"\"b\"\"\" % note\n");
    assert_eq!(grid.buses[0].name, "St John's; 50% ]} ...");
    assert_eq!(grid.buses[1].name, "a \"b\"");
}

#[test]
fn every_way_of_writing_a_matrix_gives_the_same_grid() {
    let spellings = [
        FIVE_M.replace(";\n", "\n"),
        FIVE_M.replace("\n\t", "\n").replace('\t', ", "),
        FIVE_M.replace(";\n\t", "; "),
        FIVE_M.replace("\t230\t", " ... kV follow\n 230 "),
        FIVE_M.replace("mpc", "grid") + "end\n",
        edited(FIVE_M, "function mpc = five\n", ""),
        edited(&FIVE_M.replace("mpc.", ""), "mpc =", "[baseMVA, bus, gen, branch] ="),
        edited(FIVE_M, "\t150\t30\t2\t", "\t1.5D2 90/3 5 - 3 "),
        edited(FIVE_M, "mpc.gen = [\n", "mpc.gen = [ % 1 2 3\n %{\n 9 9 9;\n%}\n"),
    ];
    for text in spellings {
        assert_eq!(case("five.m", &text).grid, five(), "{text}");
    }
}

#[test]
fn unit_conversions_are_evaluated() {
    let grid = after(
        "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
             VA, BASE_KV] = idx_bus;
         [~, ~, BR_R, BR_X] = idx_brch;
         ohms = mpc.bus(1, BASE_KV)^2 / mpc.baseMVA;
         mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / ohms;
         mpc.bus(:, PD) = mpc.bus(:, PD) * sin(acos(0.8)) / 1e1;",
    );
    assert_close(&loads_mw(&grid), &[0.0, 3.0, 9.0, 3.6, 2.4], 1e-12);
    assert_eq!(grid.branches[0].reactance_pu, 0.1 / 529.0);
}

#[test]
fn expressions_follow_matlab() {
    let expressions: [(&str, [f64; 5]); 9] = [
        ("[1 -2, 3 - 1 4-1 +5]", [1.0, -2.0, 2.0, 3.0, 5.0]),
        ("[-2^2 2^-1 2^3^2 1+2*3 (1 -2)]", [-4.0, 0.5, 64.0, 7.0, -1.0]),
        ("(10:-2:1)'", [10.0, 8.0, 6.0, 4.0, 2.0]),
        ("[m(2) m(end) m(end, 1) m(1, end) size(m, 2)]", [4.0, 6.0, 4.0, 3.0, 3.0]),
        ("[m(m > 2 & m ~= 5)' find([0 1 0 1])]", [4.0, 3.0, 6.0, 2.0, 4.0]),
        ("wide(2, :)", [4.0, 5.0, 6.0, 8.0, 6.0]),
        ("60./(1:5)", [60.0, 30.0, 20.0, 15.0, 12.0]),
        ("max(1:5, 3) .* [1 1 1 ~0 ~1]", [3.0, 3.0, 3.0, 4.0, 0.0]),
        ("[RAMP_AGC ANGMIN MU_PMAX COST PF]", [17.0, 12.0, 22.0, 5.0, 14.0]),
    ];
    for (expression, expected) in expressions {
        let setup = "define_constants; m = [1 2 3; 4 5 6]; wide = [m [7; 8] m(:, 3)];";
        let grid = after(&format!("{setup} mpc.bus(:, 3) = {expression};"));
        assert_eq!(loads_mw(&grid), expected, "{expression}");
    }
}

#[test]
fn only_the_branch_of_an_if_that_holds_is_run() {
    for (choice, expected_mw) in [(1, 11.0), (2, 22.0), (3, 33.0)] {
        let grid = after(&format!(
            "c = {choice};
             if c == 1, mpc.bus(1, 3) = 11;
             elseif c == 2
                 if 0, for k = 1:2, disp('end'); x = y(end)'; end, end
                 mpc.bus(1, 3) = 22;
             else mpc.bus(1, 3) = 33;
             end"
        ));
        assert_eq!(grid.buses[0].load_mw, expected_mw);
    }
}

#[test]
fn statements_that_cannot_be_evaluated_are_refused_by_line() {
    let line = format!("five.m, line {}:", LAST_LINE + 1);
    for (statement, cause) in [
        ("mpc = scale_load(2, mpc);", "savecase"),
        ("mpc = ext2int(1);", "ext2int"),
        ("for k = 1:5, mpc.bus(k, 3) = 0; end", "'for'"),
        ("mpc.bus(:, PD) = 0;", "'PD'"),
        ("mpc.bus(:, 3) = mpc.bus(:, 99);", "index 99"),
        ("mpc.bus(:, 3) = [1 2];", "differ in size"),
        ("x = [1 2] * [3; 4];", "'*' of matrices"),
        ("x = [1.2.3];", "a blank"),
        ("x = 'open;", "no closing"),
        ("if 1", "cut short"),
        ("mpc.dcline = [10 50 1 40 39];", "at least 17"),
    ] {
        assert_refused(
            read_case("five.m", format!("{FIVE_M}{statement}").as_bytes()),
            &[&line, cause],
        );
    }
}

#[test]
fn bad_rows_are_refused_by_line_and_field() {
    for (old, new, words) in [
        ("\t150\t30", "\tNaN\t30", ["line 8", "Pd is NaN"]),
        ("\t0.125\t", "\tnan\t", ["line 19", "reactance x is NaN"]),
        ("\t0.125\t", "\t0,125\t", ["line 19", "decimal comma"]),
        ("\t200\t220", "\t-1\t220", ["line 18", "rateA is -1"]),
        ("\t300\t20", "\tNaN\t20", ["line 13", "Pmax is NaN"]),
        ("\t40\t50\t", "\t40\t51\t", ["line 22", "no bus 51"]),
        ("\t50\t1\t40", "\t40\t1\t40", ["line 10", "row 4 too"]),
        ("\t50\t1\t40", "\t50\t7\t40", ["line 10", "bus type"]),
        ("\t2\t30\t0", "\t9\t30\t0", ["line 28", "NCOST"]),
        ("baseMVA = 100", "baseMVA = 0", ["five.m", "baseMVA"]),
    ] {
        assert_refused(read_case("five.m", edited(FIVE_M, old, new).as_bytes()), &words);
    }
}

#[test]
fn nan_in_a_column_that_we_do_not_use_is_harmless() {
    assert_eq!(electrical_model(&with("\t150\t30", "\t150\tNaN")), electrical_model(&five()));
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = edited(FIVE_M, "Alder", "Érable");
    let expected = case("five.m", &text);
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
    ] {
        assert_eq!(read_case("C:\\cases\\five.M", &bytes).as_ref(), Ok(&expected));
    }
    let latin = read_case("five.m", &text.chars().map(|c| c as u8).collect::<Vec<_>>()).unwrap();
    assert_eq!(latin.grid, expected.grid);
    assert!(latin.warnings[0].contains("Windows-1252"));
}
