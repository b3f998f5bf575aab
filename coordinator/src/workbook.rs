//! A study's tables as an Excel workbook, with a sheet for each.

use gridrisk_grid::tables::spreadsheet_safe;
use gridrisk_study::analysis::tables::{Cell, Table};
use gridrisk_study::words::{capitalised, count};
use rust_xlsxwriter::{Format, FormatAlign, Workbook, Worksheet, XlsxError};

pub const MEDIA_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/// Excel holds 32,767 in a cell.
const MOST_CHARACTERS: usize = 32_000;
const WIDEST_CHARACTERS: usize = 70;
/// A column's width goes by so many rows.
const MEASURED_ROWS: usize = 200;

/// What a sheet leaves out, for each table that has more rows than it was given.
pub fn shortfalls(tables: &[Table]) -> Vec<String> {
    let cut = tables.iter().filter(|table| table.rows.len() < table.row_count);
    let shortfall = |table: &Table| {
        format!(
            "the sheet {} has the first {} of {} rows; `gridrisk malignancies --format csv`, Python and the JSON API give all",
            sheet_name(table),
            count(table.rows.len()),
            count(table.row_count)
        )
    };
    cut.map(shortfall).collect()
}

fn sheet_name(table: &Table) -> String {
    capitalised(&table.name.replace('_', " "))
}

/// It holds values alone, and no text that a spreadsheet could take for a formula.
pub fn write(tables: &[Table]) -> Result<Vec<u8>, String> {
    let (mut workbook, shortfalls) = (Workbook::new(), shortfalls(tables));
    let mut left_out = Table::default();
    (left_out.name, left_out.columns) = ("left_out".into(), vec!["note".into()]);
    left_out.rows = shortfalls.into_iter().map(|text| vec![Cell::Text(text)]).collect();
    let mut sheets = tables.iter().chain((!left_out.rows.is_empty()).then_some(&left_out));
    let filled = sheets.try_for_each(|table| fill(workbook.add_worksheet(), table));
    let bytes = filled.and_then(|()| workbook.save_to_buffer());
    bytes.map_err(|error| format!("the workbook cannot be made ({error}); please report this"))
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let (bold, top) = (Format::new().set_bold(), Format::new().set_align(FormatAlign::Top));
    sheet.set_name(sheet_name(table))?.set_freeze_panes(1, 0)?;
    for (at, heading) in table.columns.iter().enumerate() {
        let length = |row: &Vec<Cell>| match &row[at] {
            Cell::Number(_) => 11,
            cell => cell.to_string().chars().count(),
        };
        let longest = table.rows.iter().take(MEASURED_ROWS).map(length).max().unwrap_or(0);
        // The filter's arrow takes some room.
        let width = longest.max(heading.len() + 3).min(WIDEST_CHARACTERS) + 1;
        let is_prose = longest > 2 * WIDEST_CHARACTERS && table.rows.len() <= MEASURED_ROWS;
        let format = if is_prose { top.clone().set_text_wrap() } else { top.clone() };
        sheet.set_column_width(at as u16, width as f64)?.set_column_format(at as u16, &format)?;
        sheet.write_string_with_format(0, at as u16, heading, &bold)?;
    }
    for (cells, row) in table.rows.iter().zip(1..) {
        for (cell, column) in cells.iter().zip(0..) {
            match *cell {
                Cell::Empty => continue,
                Cell::Flag(flag) => sheet.write_boolean(row, column, flag)?,
                Cell::Count(count) => sheet.write_number(row, column, count as f64)?,
                Cell::Number(number) => sheet.write_number(row, column, number)?,
                Cell::Text(_) | Cell::Rows(_) | Cell::Names(_) => {
                    sheet.write_string(row, column, text_of(cell))?
                }
            };
        }
    }
    let last_column = table.columns.len().saturating_sub(1) as u16;
    sheet.autofilter(0, 0, table.rows.len() as u32, last_column).map(drop)
}

fn text_of(cell: &Cell) -> String {
    let text = spreadsheet_safe(&cell.to_string()).into_owned();
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
