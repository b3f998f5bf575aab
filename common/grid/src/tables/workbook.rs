//! Reads the sheets of an `.xlsx` workbook, within the limits.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::sheet::Sheet;
use crate::read::{InputError, MAX_SHEETS, MAX_UNPACKED_BYTES, check_size, without_panic};

const MAX_MEMBERS: usize = 10_000;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The visible worksheets that hold anything, with their names.
pub fn read_sheets(file_name: &str, bytes: &[u8]) -> Result<Vec<(String, Sheet)>, InputError> {
    check_size(file_name, bytes.len())?;
    let sheets = without_panic(|| check_unpacked_size(bytes).and_then(|()| sheets(bytes)));
    let sheets = sheets.unwrap_or_else(|panic| Err(unreadable(panic)));
    sheets.map_err(|why| InputError::in_file(file_name, why))
}

fn unreadable(cause: impl std::fmt::Display) -> String {
    format!("this is not a readable .xlsx workbook ({cause}): save it again as .xlsx or as CSV")
}

fn too_large() -> String {
    let limit_mib = MAX_UNPACKED_BYTES >> 20;
    format!("the workbook unpacks to more than the limit of {limit_mib} MiB: save the table as CSV")
}

/// Unpacks into nothing, since the sizes that an archive declares can be wrong.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    if archive.len() > MAX_MEMBERS {
        return Err(unreadable(format_args!("it has more than {MAX_MEMBERS} parts")));
    }
    let mut room = MAX_UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(unreadable)?;
        if member.size() > room {
            return Err(too_large());
        }
        let size = io::copy(&mut member.take(room + 1), &mut io::sink()).map_err(unreadable)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn sheets(bytes: &[u8]) -> Result<Vec<(String, Sheet)>, String> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let shown = workbook.sheets_metadata().iter().filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    let names: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    if names.len() > MAX_SHEETS {
        return Err(format!("a workbook may have {MAX_SHEETS} sheets: save the table on its own"));
    }
    let mut room = MAX_UNPACKED_BYTES;
    let mut sheets = Vec::new();
    for name in names {
        // Cell by cell: a range would fill the whole rectangle out to the farthest cell.
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
        let (mut sheet, mut open_row) = (Sheet::default(), 0);
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            if row != open_row {
                sheet.end_row(open_row as usize + 1);
                open_row = row;
            }
            let text = as_text(cell.get_value());
            // One shared string can fill any number of cells.
            room = room.checked_sub(text.len()).ok_or_else(too_large)?;
            sheet.put(column as usize, &text)?;
            if sheet.stored_bytes() > room {
                return Err(too_large());
            }
        }
        sheet.end_row(open_row as usize + 1);
        room = room.saturating_sub(sheet.stored_bytes());
        if sheet.len() > 0 {
            sheets.push((name, sheet));
        }
    }
    Ok(sheets)
}

fn as_text<'a>(value: &'a DataRef) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.into()
        }
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => {
            let text = number.to_string();
            // A fourth decimal shows that the point does not group thousands.
            let has_three_decimals = text.split_once('.').is_some_and(|(_, rest)| rest.len() == 3);
            if has_three_decimals { text + "0" } else { text }.into()
        }
        DataRef::Bool(flag) => flag.to_string().into(),
        DataRef::DateTime(moment) => date_and_time(moment).into(),
        DataRef::Error(error) => error.to_string().into(),
    }
}

fn date_and_time(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    // Adding 1/24 down a column drifts by a few milliseconds, to either side of midnight too.
    let seconds = (days * 86_400.0).round() as i64;
    let clock = |seconds: i64| {
        format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    if moment.is_duration() || !(2.0..3e6).contains(&days) {
        return clock(seconds);
    }
    let (year, month, day, hour, ..) = moment.to_ymd_hms_milli();
    let rounded_to_next_day = hour == 23 && seconds % 86_400 == 0;
    let date = super::timestamp::Date { year: year.into(), month: month.into(), day: day.into() };
    let date = if rounded_to_next_day { date.next() } else { date };
    format!("{date} {}", clock(seconds % 86_400))
}
