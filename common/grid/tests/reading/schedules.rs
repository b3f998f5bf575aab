//! Tables by hour, and the spans of time that pick among their steps.

use gridrisk_grid::read::InputError;
use gridrisk_grid::tables::Subject::{AreaLoad, OutputMw, SentMw, Status};
use gridrisk_grid::tables::{
    HourlyTable, Quantity, Span, Subject, read_loads, read_outage_plan, read_schedule,
};

use crate::support::*;

fn schedule(text: &str, quantity: Quantity) -> Result<HourlyTable, InputError> {
    read_schedule("units.csv", text.as_bytes(), &named_five(), quantity, false)
}

fn loads(text: &str) -> Result<HourlyTable, InputError> {
    read_loads("load.csv", text.as_bytes(), &named_five(), false)
}

fn values(table: HourlyTable) -> Vec<(Subject, Vec<f64>)> {
    table.series.into_iter().map(|series| (series.subject, series.values)).collect()
}

fn labels(table: &HourlyTable) -> Vec<&str> {
    table.steps.iter().map(|step| step.label.as_str()).collect()
}

/// A profile of these times.
fn times(heading: &str, rows: impl IntoIterator<Item = impl ToString>) -> HourlyTable {
    let rows: String = rows.into_iter().map(|row| row.to_string() + ",1\n").collect();
    loads(&format!("{heading},factor\n{rows}")).unwrap()
}

fn touched(span: Span, table: &HourlyTable) -> Vec<usize> {
    (0..table.steps.len()).filter(|&at| span.touches(&table.steps[at]).unwrap()).collect()
}

#[test]
fn wide_and_long_tables_mean_the_same() {
    let expected = vec![(OutputMw(1), vec![40.0, 0.0]), (SentMw(0), vec![-5.0, 7.5])];
    for text in [
        "hour,Birch wind,dc1\n1,40,-5\n2,0,7.5",
        "hour;g2;50_10_1\n1;40;5\n2;0;-7,5",
        "hour,element,value,remark\n1,20-1,40,a\n1,Link,-5,\n2,20-1,0,\n2,Link,7.5,",
        "unit,hour,mw\n2,2,0\n2,1,40\nLink,1,-5\nLink,2,7.5",
    ] {
        assert_eq!(values(schedule(text, Quantity::OutputMw).unwrap()), expected, "{text}");
    }
    let status = schedule("hour,g1\n1,1\n2,off\n3,0.0", Quantity::Status).unwrap();
    assert_eq!(values(status), [(Status(0), vec![1.0, 0.0, 0.0])]);
}

#[test]
fn bad_schedules_are_refused_by_row() {
    for (text, words) in [
        ("hour,Birch wnd\n1,4", ["row 1", "nearest: g2", "--skip-unknown-columns"]),
        ("hour,unit,mw\n1,g1,4\n1,Oak,4", ["row 3", "'Oak'", "no unit"]),
        ("hour,1\n1,4", ["row 1", "branch 1", "g12"]),
        ("hour,g2,Birch wind\n1,4,4", ["row 1", "'g2' and 'Birch wind'", "keep one"]),
        ("hour,g1,g2\n1,4,4\n2,,4", ["row 3", "'g1'", "empty"]),
        ("hour,unit,mw\n1,g1,4\n2,g1,4\n1,g2,4", ["row 4", "'g2'", "the same hours"]),
    ] {
        assert_refused(schedule(text, Quantity::OutputMw), &words);
    }
    assert_refused(schedule("hour,g1\n1,2", Quantity::Status), &["row 2", "1 for on"]);
    assert_refused(schedule("hour,g1\n1,-2", Quantity::AvailabilityMw), &["row 2", "0 or more"]);
    let text = b"hour,A1,g1\n1,9,4";
    let skipping = read_schedule("units.csv", text, &named_five(), Quantity::OutputMw, true);
    assert_eq!(skipping.unwrap().skipped, ["A1"]);
}

#[test]
fn an_area_heads_a_column_of_mw_by_its_number_or_name() {
    let expected = vec![(AreaLoad(1), vec![0.5]), (AreaLoad(2), vec![1.5])];
    for text in [
        "hour,1,2\n1,100,150",
        "hour,south coast,North\n1,150,100",
        "hour,north_factor,South Coast (MW)\n1,0.5,150",
        "hour,area,mw\n1,North,100\n1,2,150",
    ] {
        assert_eq!(values(loads(text).unwrap()), expected, "{text}");
    }
    assert_eq!(loads("hour,factor,temperature\n1,1,20").unwrap().skipped, ["temperature"]);
    assert_refused(loads("hour,North,Suoth\n1,100,150"), &["row 1", "'Suoth'", "2 (South Coast)"]);
    assert_refused(loads("hour,factor,bus_3_mw\n1,1,10"), &["row 1", "'bus_3_mw'"]);
    assert_refused(loads("hour,1,2\n1,0.9,0.8"), &["row 1", "look like factors"]);
}

#[test]
fn times_are_read_as_public_data_has_them() {
    let periods = times("Year,Month,Day,Period", ["2020,2,29,24", "2020,3,1,1"]);
    assert_eq!(labels(&periods), ["2020-02-29 23:00", "2020-03-01 00:00"]);
    let quarters = times("Year,Month,Day,Period", (1..=96).map(|n| format!("2020,1,1,{n}")));
    assert_eq!((labels(&quarters)[95], quarters.steps[0].minutes), ("2020-01-01 23:45", 15));
    assert_eq!(labels(&times("time", ["0:00", "0:30", "1:00"])), ["00:00", "00:30", "01:00"]);
    for heading in ["", "snapshot"] {
        assert_eq!(labels(&times(heading, ["2025-01-31 17:00:00"])), ["2025-01-31 17:00"]);
    }
    let autumn = ["02:00", "02:30", "02:00", "02:30", "03:00"].map(|at| format!("2025-10-26 {at}"));
    let autumn = times("time", autumn);
    assert_eq!(labels(&autumn)[2..4], ["2025-10-26 02:00 (2)", "2025-10-26 02:30 (2)"]);
    assert!(autumn.steps.is_sorted_by(|a, b| a.begins() < b.begins()));

    assert_refused(loads("Day,load_mw\n1,150\n2,160"), &["row 1", "counts days"]);
    assert_refused(loads("Year,Month,Day,Period,factor\n2020,1,1,288,1"), &["row 1", "288"]);
    assert_refused(loads("time,factor\n0:00,1\n0:20,1"), &["row 3", "15, 30 or 60"]);
}

#[test]
fn tables_line_up_by_the_instant_and_not_by_the_label() {
    let utc = times("time", ["2025-06-01T10:00Z", "2025-06-01T11:00Z"]);
    let quarters = times("time", ["2025-06-01 12:45+02:00", "2025-06-01 13:00+02:00"]);
    assert_eq!([0, 1].map(|at| utc.position(&quarters.steps[at])), [Some(0), Some(1)]);

    let ending = times("date,hour", (1..=24).map(|hour| format!("2025-06-01,{hour}")));
    let beginning = times("time", ["2025-06-01 23:00", "2025-06-02 00:00"]);
    assert_eq!([0, 1].map(|at| ending.position(&beginning.steps[at])), [Some(23), None]);
    assert_eq!(touched(Span::parse("2025-06-01").unwrap(), &ending).len(), 24);
    assert_eq!(touched(Span::parse("14..15").unwrap(), &ending), [13, 14]);
}

#[test]
fn an_outage_takes_every_step_that_it_touches() {
    let day = times("time", (0..24).map(|hour| format!("2025-03-04 {hour}:00+01:00")));
    let planned = |heading: &str, cells: &str| {
        let text = format!("element,{heading}\nLink,{cells}");
        touched(read_outage_plan("plan.csv", text.as_bytes(), &named_five()).unwrap()[0].span, &day)
    };
    assert_eq!(planned("start,end", "2025-03-04 08:30,2025-03-04 10:00"), [8, 9]);
    assert_eq!(planned("Start,Return to service", "2025-03-04 08:00,2025-03-04 10:01"), [8, 9, 10]);
    assert_eq!(planned("start,end", "2025-03-04T20:59Z,2025-04-01T00:00Z"), [21, 22, 23]);
    assert_eq!(planned("first_hour,last_hour", "2025-03-01 08:00,2025-03-04 01:00"), [0, 1]);
    assert_eq!(planned("start,end", "2025-03-04,2025-03-04").len(), 24);
    assert_eq!(planned("start,end", "2025-03-05,2025-03-06"), [0; 0]);
    assert_eq!(touched(Span::parse("14..16").unwrap(), &day), [14, 15, 16]);
    assert_eq!(touched(Span::parse("23..1").unwrap(), &day), [0, 1, 23]);

    let quarters = times("time", ["13:45", "14:00", "14:15", "14:30", "14:45", "15:00"]);
    assert_eq!(touched(Span::parse("14").unwrap(), &quarters), [1, 2, 3, 4]);
    assert!(Span::parse("2025-03-04").unwrap().touches(&quarters.steps[0]).is_err());
}
