//! The kinds and lengths of branches, and the substations of buses, in each format.

use gridrisk_grid::read::read_case;
use gridrisk_grid::{Grid, write};

use crate::support::*;
use crate::writing::assert_round_trip;

const FIVE_EPC: &str = include_str!("files/five.epc");
const XIIDM: &str = include_str!("files/elements.xiidm");
const UCTE: &str = include_str!("files/elements.uct");
/// Ten miles.
const TEN_KM: f64 = 16.09344;

/// It must also come back from the MATPOWER case that we write of it.
#[track_caller]
fn read(name: &str, text: &str) -> Grid {
    let grid = case(name, text).grid;
    assert_round_trip(&grid);
    grid
}

#[test]
fn each_format_tells_the_kinds_that_it_knows() {
    let cdf = include_str!("files/three.cdf");
    for (name, text, expected) in [
        ("a.m", FIVE_M, "???????"),
        ("a.raw", FIVE_RAW, "LLLLLTT"),
        ("a.raw", &edited(FIVE_RAW, "'B '", "'@1'"), "LSLLLTT"),
        ("a.rawx", FIVE_IN_EVERY_FORMAT[2].1, "LLLLLTT"),
        ("a.aux", FIVE_AUX, "LLLLLTT"),
        ("a.aux", &edited(FIVE_AUX, "\"Line\"", "\"Load Break Disconnect\""), "SLLLLTT"),
        ("a.aux", &edited(FIVE_AUX, "BranchDeviceType", "Memo"), "???????"),
        ("a.epc", FIVE_EPC, "LLLLLTT"),
        ("a.json", FIVE_JSON, "LLLLLTT"),
        (
            "a.json",
            &FIVE_JSON.replace("\"transformer\": true", "\"transformer\": false"),
            "LLLLLTT",
        ),
        ("a.json", PANDAPOWER, "LLLLLLTTTTTTTTTT?SS"),
        ("a.xiidm", XIIDM, "TLSL"),
        ("a.jiidm", include_str!("files/elements.jiidm"), "LTSL"),
        ("a.uct", UCTE, "LLLTS"),
        ("a.cdf", cdf, "LLTT"),
        ("a.cdf", &edited(cdf, "1 1 1   0.00000", "1 1 0   0.00000"), "LLTT"),
        ("a.cdf", &edited(cdf, "1 2 0   0.01000", "1 2 1   0.01000"), "TLTT"),
    ] {
        assert_eq!(kinds(&read(name, text)), expected, "{name}");
    }
}

#[test]
fn a_length_of_psse_is_in_miles_but_at_50_hz() {
    let text = edited(FIVE_RAW, "240,0,0,0,0,1,1,0,", "240,0,0,0,0,1,1,10,");
    let text = edited(&text, "170,0,0,0,0,1,1,0,", "170,0,0,0,0,1,1,1.0,");
    assert_close(&lengths_km(&read("a.raw", &text))[..3], &[TEN_KM, 0.0, 0.0], 1e-9);
    let remarks = case("a.raw", &text).remarks.concat();
    assert!(remarks.contains("no unit: 1 (branch 1); read as miles"), "{remarks}");
    assert_eq!(lengths_km(&read("a.raw", &edited(&text, "60.00", "50.0")))[0], 10.0);
    let rawx = edited(FIVE_IN_EVERY_FORMAT[2].1, "\"rate3\", \"stat\"", "\"len\", \"stat\"");
    assert_close(&lengths_km(&read("a.rawx", &rawx))[..1], &[24.0 * TEN_KM], 1e-9);
}

#[test]
fn each_revision_of_raw_has_the_length_in_its_place() {
    let (old, new) = ("0,0,0,0,0,0,0,1", format!("'',{}1", "0,".repeat(16)));
    for (revision, empty_sections, rest) in [
        (30, 3, format!("{old},10,1,1")),
        (33, 4, format!("{old},2,10,1,1")),
        (35, 4, format!("{new},2,10,1,1")),
        (36, 6, format!("{new},2,10,1,1")),
        (36, 6, format!("{new},0,2,10,1,1")),
    ] {
        let ends = "0\n".repeat(empty_sections);
        let text = format!("0,100,{revision}\n\n\n1\n2\n{ends}1,2,'1',0,0.1,0,{rest}\n0\nQ");
        assert_close(&lengths_km(&case("a.raw", &text).grid), &[TEN_KM], 1e-9);
    }
}

#[test]
fn the_other_formats_give_their_lengths() {
    let epc = read("a.epc", &edited(FIVE_EPC, "170 0 0 1", "170 0 0 10"));
    assert_close(&lengths_km(&epc)[..3], &[0.0, TEN_KM, 0.0], 1e-9);
    let block = "Branch (BusNumFrom, BusNumTo, Circuit, LineLength)\n{\n10 30 \"B\" 10\n}";
    let aux = read("a.aux", &format!("{FIVE_AUX}{block}"));
    assert_close(&lengths_km(&aux)[..3], &[0.0, TEN_KM, 0.0], 1e-9);
    let pandapower = lengths_km(&read("a.json", PANDAPOWER));
    assert_eq!(pandapower[..7], [20.0, 15.0, 30.0, 31.0, 9.0, 4.0, 0.0]);
}

#[test]
fn substations_of_one_name_stay_apart() {
    let blocks = "Substation (Number, Name)\n{\n1 Mill\n2 Mill\n3 \"Mill (2)\"\n}
        Bus (Number, SubNumber)\n{\n10 1\n20 2\n30 3\n40 3\n50 9\n}";
    let aux = read("a.aux", &format!("{FIVE_AUX}{blocks}"));
    assert_eq!(substations(&aux), ["Mill (1)", "Mill (2)", "Mill (2) #2", "Mill (2) #2", "9"]);
    let long = blocks.replace("1 Mill", &format!("1 {}a", "x".repeat(300)));
    let long = long.replace("2 Mill", &format!("2 {}b", "x".repeat(300)));
    let aux = read("a.aux", &format!("{FIVE_AUX}{long}"));
    assert_ne!(aux.buses[0].substation, aux.buses[1].substation);
}

#[test]
fn a_part_of_a_split_bus_stays_in_its_substation() {
    let yard = "0 / BEGIN SUBSTATION DATA\n7,'Cedar yard'\n1,'',30\n2,'',30\n3,'',40\n0
        1,2,'1','',2,0\n0\n30,1,'L','1'\n30,2,'L','2'\n0\n0\nQ";
    let grid = read("a.raw", &edited(FIVE_RAW, "\nQ", &format!("\n{yard}")));
    assert_eq!(substations(&grid), ["", "", "Cedar yard", "Cedar yard", "", "Cedar yard"]);
    assert_eq!(loads(&grid.buses[5]), [("2", "", 50.0)]);
}

#[test]
fn a_substation_of_iidm_goes_by_its_name_else_its_id() {
    assert_eq!(substations(&read("a.xiidm", XIIDM)), ["North", "North", "North", "", ""]);
    let named = edited(XIIDM, "<substation id=\"North\"", "<substation id=\"North\" name=\"Fell\"");
    assert_eq!(substations(&read("a.xiidm", &named))[0], "Fell");
}

#[test]
fn a_substation_of_ucte_is_a_site_and_what_its_transformers_reach() {
    let expected = ["FNORTH", "FNORTH", "FNORTH", "BSOUTH", "", ""];
    assert_eq!(substations(&read("a.uct", UCTE)), expected);
    assert_eq!(substations(&read("a.uct", &UCTE.replace("FNORTH21", "FOTHER21"))), expected);
}

#[test]
fn a_matpower_case_may_state_them_and_says_nothing_if_it_does_not() {
    let fields = "mpc.branch_kind = {'line'; 'Switch'; ''; ''; ''; 'transformer'; ''};
        mpc.branch_length_km = [1 2.5 0 0 0 0 0];
        mpc.bus_substation = {'A'; 'A'; ''; 'B'; 'B'};
        mpc.branch_raised = [2; 7];
        mpc.bus_joint = [40];";
    let text = format!("{FIVE_M}{fields}");
    let grid = read("a.m", &text);
    assert_eq!((kinds(&grid).as_str(), &lengths_km(&grid)[..2]), ("LS???T?", &[1.0, 2.5][..]));
    assert_eq!((substations(&grid), joints(&grid)), (vec!["A", "A", "", "B", "B"], vec![40]));
    let raised = (0..7).filter(|&row| grid.branches[row].has_raised_ratings);
    assert_eq!(Vec::from_iter(raised), [1, 6]);
    assert_eq!(read("a.m", &write::matpower(&grid, "")).branches, grid.branches);
    let plain = write::matpower(&five(), "");
    for field in
        ["branch_kind", "branch_length", "bus_substation", "bus_joint", "bus_load", "raised"]
    {
        assert!(!plain.contains(field), "{field}");
    }
    for (old, new, words) in [
        ("'Switch'", "'cable'", ["row 2 of mpc.branch_kind", "'cable'"]),
        ("2.5", "-2.5", ["mpc.branch_length_km", "positive number"]),
        ("2.5", "NaN", ["mpc.branch_length_km", "finite number"]),
        ("1 2.5", "2.5", ["mpc.branch_length_km", "6 rows for 7 branches"]),
        ("[2; 7]", "[2; 8]", ["row 2 of mpc.branch_raised", "no branch 8"]),
        ("[2; 7]", "[0 7]", ["mpc.branch_raised", "rows from 1 to 7"]),
        ("[40]", "[40; 41]", ["row 2 of mpc.bus_joint", "no bus 41"]),
    ] {
        let text = format!("{FIVE_M}{}", edited(fields, old, new));
        assert_refused(read_case("a.m", text.as_bytes()), &words);
    }
}
