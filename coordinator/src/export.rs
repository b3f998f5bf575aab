//! Operating points and events as CSV, and malignancies as CSV and JSON Lines a page at a time.

use gridrisk_grid::tables::spreadsheet_safe;
use gridrisk_proto::MalignancyPage;
use gridrisk_study::analysis::tables::{Table, events_table, points_table};
use gridrisk_study::report::{EventReport, PointReport};

pub fn points_csv(points: &[PointReport]) -> String {
    table_csv(&points_table(points))
}

pub fn events_csv(events: &[EventReport]) -> String {
    table_csv(&events_table(events))
}

fn table_csv(table: &Table) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    let _ = writer.write_record(&table.columns);
    for row in &table.rows {
        let cells = row.iter().map(|cell| spreadsheet_safe(&cell.to_string()).into_owned());
        let _ = writer.write_record(cells);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

fn spaced(numbers: &[u32]) -> String {
    numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(" ")
}

/// `units`, `point` with `point_label`, and `events` follow the fixed columns only where a study has them.
pub fn csv(page: &MalignancyPage, with_header: bool, with_names: bool) -> Vec<u8> {
    let wanted = [
        true,
        true,
        true,
        true,
        true,
        true,
        page.has_unit_outages,
        page.has_several_points,
        page.has_several_points,
        with_names,
        page.has_events,
    ];
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut write = |cells: [String; 11]| {
        // Writing to memory cannot fail.
        let _ = writer.write_record(
            cells.iter().zip(wanted).filter_map(|(cell, is_wanted)| is_wanted.then_some(cell)),
        );
    };
    if with_header {
        let header = [
            "branches",
            "order",
            "lost_mw",
            "probability",
            "risk_kw",
            "times_found",
            "units",
            "point",
            "point_label",
            "names",
            "events",
        ];
        write(header.map(String::from));
    }
    for set in &page.malignancies {
        write([
            spaced(&set.branches),
            set.order.to_string(),
            set.lost_mw.to_string(),
            format!("{:e}", set.probability),
            set.risk_kw.to_string(),
            set.times_found.to_string(),
            spaced(&set.units),
            set.point.to_string(),
            spreadsheet_safe(&set.point_label).into(),
            spreadsheet_safe(&set.names.join("; ")).into(),
            spreadsheet_safe(&set.events.join("; ")).into(),
        ]);
    }
    writer.into_inner().unwrap_or_default()
}

pub fn json_lines(page: &MalignancyPage) -> serde_json::Result<Vec<u8>> {
    let mut lines = Vec::new();
    for set in &page.malignancies {
        serde_json::to_writer(&mut lines, set)?;
        lines.push(b'\n');
    }
    Ok(lines)
}
