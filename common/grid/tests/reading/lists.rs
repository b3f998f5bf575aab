//! Contingencies, planned outages and recorded cascades.

use gridrisk_grid::Component;
use gridrisk_grid::read::InputError;
use gridrisk_grid::tables::{EventCascade, read_contingencies, read_events, read_planned_outages};

use crate::support::*;

fn sets(text: &str) -> Result<Vec<Vec<Component>>, InputError> {
    read_contingencies("sets.txt", text.as_bytes(), five().numbering())
}

#[test]
fn contingencies_keep_the_files_order_in_any_form() {
    let expected = vec![vec![Component(2), Component(0)], vec![Component(4), Component(8)]];
    for text in [
        "3,1\n5,g2",
        "# worst first\n3 1\n\n  5\tG2 # with the unit\n",
        "first;second\r\n3;1\r\n5;g2;;\r\n",
        "Winter study\nbranch 1,branch 2\n\"3\", 1\n5, g2",
        "id,outages,lost_mw\n1,\"3,1\",7\n2,5 g2,4",
        "branch_a,branch_b,unit\n3,1,\n5,,2",
    ] {
        assert_eq!(sets(text).as_ref(), Ok(&expected), "{text}");
    }
}

#[test]
fn bad_contingencies_are_refused_by_line() {
    for (text, words) in [
        ("1,2\n\n3,8", ["line 3", "no branch 8"]),
        ("1,g4", ["line 1", "no unit 4"]),
        ("1,2,1", ["line 1", "twice"]),
        ("1x,2\n3,4", ["line 1", "'1x'"]),
        ("line 2\n3", ["line 1", "'line'"]),
        ("1,2\nthree", ["line 2", "'three'"]),
        ("from_bus,to_bus\n1,2", ["line 1", "no bus numbers"]),
        ("# nothing", ["sets.txt", "0 contingencies"]),
    ] {
        assert_refused(sets(text), &words);
    }
}

#[test]
fn planned_outages_have_hours_labelled_like_a_profiles() {
    let read = |text: &str| {
        let outages = read_planned_outages("work.csv", text.as_bytes(), &five())?;
        let hour = |label: Option<String>| label.unwrap_or("open".into());
        let described = outages.into_iter().map(|outage| {
            format!(
                "{}: {} to {}",
                outage.component.0,
                hour(outage.first_hour),
                hour(outage.last_hour)
            )
        });
        Ok(described.collect::<Vec<_>>())
    };
    assert_eq!(
        read("branch,unit,first_hour,last_hour\n2,,31.1.2025 8:00,\n,1,,2025-02-01T17:00").unwrap(),
        ["1: 2025-01-31 08:00 to open", "7: open to 2025-02-01 17:00"]
    );
    assert_eq!(read("from_bus,to_bus,circuit,hour\n30,10,2,07").unwrap(), ["2: 7 to 7"]);
    assert_eq!(read("branch\n4").unwrap(), ["3: open to open"]);

    assert_refused(read("branch,first_hour,last_hour\n1,9,8"), &["row 2", "swap"]);
    assert_refused(read("branch,last_hour\n1,2025-02-01"), &["row 2", "2025-02-01 23:00"]);
    assert_refused(read("branch,start,end\n1,2,3"), &["row 1", "'end'"]);
}

#[test]
fn events_are_grouped_into_cascades_and_empty_ones_kept() {
    let read = |text: &str| read_events("events.csv", text.as_bytes());
    let rows = "-1,101.0,-1\n0,1,7\n0,1,2\n1,11.5,3\n-1,111.5,-1\n";
    let cascade = EventCascade {
        initiating: vec![Component(6), Component(1)],
        trips: vec![(11.5, Component(2))],
    };
    let expected = Ok(vec![EventCascade::default(), cascade]);
    assert_eq!(read(rows), expected);
    assert_eq!(
        read(&format!("Type (0, 1 or -1);Time (s);Branch\n{}", rows.replace(',', ";"))),
        expected
    );

    assert_refused(read("0,1,7\n1,5,2\n"), &["row 2", "cut short"]);
    assert_refused(read("0,1,7\n1,5,2\n1,4,3\n"), &["row 3", "backwards"]);
    assert_refused(read("0,1,7\n1,5,2\n0,1,3\n"), &["row 3", "follows a trip"]);
    assert_refused(read("0,1,0\n"), &["row 1", "no branch 0"]);
    assert_refused(read("0,1,7\n2,1,7\n"), &["row 2", "type is 2"]);
}
