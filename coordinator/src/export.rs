//! Operating points and events as CSV, and malignancies as CSV and JSON Lines a page at a time.

use gridrisk_grid::tables::spreadsheet_safe;
use gridrisk_proto::MalignancyPage;
use gridrisk_study::analysis::tables::points_table;
use gridrisk_study::report::{EventReport, PointReport};

pub fn points_csv(points: &[PointReport]) -> String {
    let (table, mut writer) = (points_table(points), csv::Writer::from_writer(Vec::new()));
    // Writing to memory cannot fail.
    let _ = writer.write_record(&table.columns);
    for row in &table.rows {
        let cells = row.iter().map(|cell| spreadsheet_safe(&cell.to_string()).into_owned());
        let _ = writer.write_record(cells);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn spaced(numbers: &[u32]) -> String {
    numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(" ")
}

/// `cells` gives each with its heading.
fn table_csv<T: Default, const N: usize>(
    rows: &[T],
    cells: impl Fn(&T) -> [(&'static str, String); N],
) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    let _ = writer.write_record(cells(&T::default()).map(|cell| cell.0));
    rows.iter().for_each(|row| _ = writer.write_record(cells(row).map(|cell| cell.1)));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

pub fn events_csv(events: &[EventReport]) -> String {
    let cells = |event: &EventReport| {
        let pair = event.worst_pair.as_ref();
        [
            ("event", spreadsheet_safe(&event.event).into()),
            ("member", event.member.clone()),
            ("kind", event.kind.clone()),
            ("branches", spaced(&event.branches)),
            ("units", spaced(&event.units)),
            ("probability", number(event.probability)),
            ("lost_mw", number(event.lost_mw)),
            ("malignant_pairs", event.malignant_pairs.to_string()),
            ("worst_pair_event", spreadsheet_safe(pair.map_or("", |pair| &pair.event)).into()),
            ("worst_pair_lost_mw", number(pair.map(|pair| pair.lost_mw))),
            ("name", spreadsheet_safe(&event.name).into()),
        ]
    };
    table_csv(events, cells)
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
