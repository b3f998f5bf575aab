//! Malignancies as CSV and JSON Lines, a page at a time.

use gridrisk_grid::tables::spreadsheet_safe;
use gridrisk_proto::MalignancyPage;

/// `units`, and `point` with `point_label`, follow the fixed columns only where a study has them.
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
    ];
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut write = |cells: [String; 10]| {
        // Writing to memory cannot fail.
        let _ = writer.write_record(cells.iter().zip(wanted).filter(|own| own.1).map(|own| own.0));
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
        ];
        write(header.map(String::from));
    }
    let spaced = |numbers: &[u32]| numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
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
