//! Load profiles.

use gridrisk_grid::read::InputError;
use gridrisk_grid::tables::{ProfileHour, read_profile};

use crate::support::*;

fn profile(text: &str) -> Result<Vec<ProfileHour>, InputError> {
    read_profile("load.csv", text.as_bytes(), &five())
}

fn labels(hours: &[&str]) -> Result<Vec<String>, InputError> {
    let rows: String = hours.iter().map(|hour| format!("{hour},1\n")).collect();
    Ok(profile(&format!("time,factor\n{rows}"))?.into_iter().map(|hour| hour.label).collect())
}

#[test]
fn megawatts_become_factors_of_the_cases_load() {
    let hours = read_profile("tables.xlsx", WORKBOOK, &five()).unwrap();
    let read: Vec<_> = hours.iter().map(|hour| (hour.label.as_str(), hour.system_factor)).collect();
    assert_eq!(
        read,
        [("2025-01-31 23:00", 0.5), ("2025-02-01 00:00", 1.0), ("2025-02-01 01:00", 1.25)]
    );
}

#[test]
fn areas_have_their_own_columns() {
    let first =
        |text| profile(text).map(|hours| (hours[0].system_factor, hours[0].area_factors.clone()));
    assert_eq!(
        first("hour,Area 2 (MW),area_1_factor\n1,50,90%"),
        Ok((1.0, vec![(1, 0.9), (2, 0.5)]))
    );
    assert_eq!(first("hour,factor,area_2_mw\n1,0.75,150"), Ok((0.75, vec![(2, 1.5)])));
    // Of 250 MW in all, area 1 is left with 100 of its 200.
    assert_eq!(first("hour,load_mw,area_2_mw\n1,250,150"), Ok((0.5, vec![(2, 1.5)])));
}

#[test]
fn timestamps_are_tidied() {
    for hours in [
        ["2024-02-29T23:00:00", "2024-03-01"],
        ["29.2.2024 23:00", "1.3.2024 0:00"],
        ["2/29/2024 11:00 PM", "3/1/2024 12:00 AM"],
        ["29/02/2024 23:00", "01/03/2024 00:00"],
        ["29 Feb 2024 23:00", "01-MAR-2024 00:00"],
    ] {
        assert_eq!(labels(&hours).unwrap(), ["2024-02-29 23:00", "2024-03-01 00:00"]);
    }
    assert_eq!(labels(&["07", "8.0", "9:00"]).unwrap(), ["7", "8", "9"]);
}

#[test]
fn days_of_23_and_25_hours_work() {
    assert_eq!(labels(&["2025-03-30 01:00", "2025-03-30 03:00"]).unwrap().len(), 2);
    let autumn = labels(&["2025-11-02 01:00", "2025-11-02 01:00", "2025-11-02 02:00"]).unwrap();
    assert_eq!(autumn, ["2025-11-02 01:00", "2025-11-02 01:00 (2)", "2025-11-02 02:00"]);
    let zoned =
        labels(&["2025-10-26T02:00+0200", "2025-10-26 02:00+01", "2025-10-26T02:00Z"]).unwrap();
    assert_eq!(
        zoned,
        ["2025-10-26 02:00+02:00", "2025-10-26 02:00+01:00", "2025-10-26 02:00+00:00"]
    );

    for (day, next_day, count) in
        [("2025-03-09", "2025-03-10", 23), ("2025-11-02", "2025-11-03", 25)]
    {
        let rows: String = (1..=count).map(|hour| format!("{day},{hour},1\n")).collect();
        let hours = profile(&format!("date,hour,factor\n{rows}{next_day},1,1")).unwrap();
        assert_eq!(hours.len(), count + 1);
    }
}

#[test]
fn hours_must_follow_one_another() {
    let sequences: [(&[&str], &str); 9] = [
        (&["1", "3"], "gap"),
        (&["1", "1"], "twice"),
        (&["2", "1"], "sort"),
        (&["2025-03-23 01:00", "2025-03-23 03:00"], "gap"),
        (&["2025-03-30 02:00", "2025-03-30 02:00"], "twice"),
        (&["2025-10-26 02:00", "2025-10-26 02:00", "2025-10-26 02:00"], "twice"),
        (&["2025-01-01 00:00", "2025-01-01 00:45"], "15, 30 or 60 minutes"),
        (&["01/01/2025 23:00", "01/02/2025 00:00"], "day or the month first"),
        (&["2025-02-28 23:00", "2025-02-29 00:00"], "neither"),
    ];
    for (hours, cause) in sequences {
        assert_refused(labels(hours), &[&format!("row {}", hours.len() + 1), cause]);
    }
}

#[test]
fn loads_are_never_guessed() {
    for (text, words) in [
        ("hour,load\n1,0.9", ["row 1", "_factor or _mw"]),
        ("hour,area_1\n1,0.9", ["row 1", "_factor or _mw"]),
        ("hour,area_7_mw\n1,10", ["row 1", "area 7"]),
        ("hour,area_north,mw\n1,1,10", ["row 1", "each area a column"]),
        ("hour,factor,mw\n1,1,10", ["row 1", "mean the same"]),
        ("hour,factor\n1,-0.1", ["row 2", "0 or more"]),
        ("hour,factor\n1,280", ["row 2", "looks like MW"]),
        ("hour,mw,area_1_mw,area_2_mw\n1,300,100,100", ["row 2", "add up"]),
    ] {
        assert_refused(profile(text), &words);
    }
}
