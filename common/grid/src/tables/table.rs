//! Finds a table's header, whatever stands above it and whatever separates its cells.

use super::delimited::{BLANKS, Splitter};
use super::numbers::{NumberColumn, Scale};
use super::sheet::{Row, Sheet};
use super::workbook;
use crate::read::{InputError, MAX_TABLE_CELLS, Place, decode_text, excerpt};

/// How far down, in rows that hold something, a header may stand.
const MAX_TITLE_ROWS: usize = 100;
const MAX_HEADER_BYTES: usize = 1 << 18;

/// How to know one kind of table.
pub struct Layout {
    /// Whether these headings, as [`key`]s, are its header.
    pub is_header: fn(&[String]) -> bool,
    /// The columns, in words.
    pub expected: &'static str,
}

pub struct Table<'a> {
    file_name: &'a str,
    sheet: Sheet,
    header_index: usize,
    first_data_index: usize,
    pub keys: Vec<String>,
    /// `None` for a workbook.
    pub delimiter: Option<char>,
}

/// A heading without its letter case, spacing and punctuation.
pub fn key(heading: &str) -> String {
    heading.to_lowercase().replace('%', "percent").chars().filter(|c| c.is_alphanumeric()).collect()
}

pub fn has_any(keys: &[String], names: &[&str]) -> bool {
    keys.iter().any(|key| names.contains(&key.as_str()))
}

fn keys_of(row: Row) -> Vec<String> {
    row.cells().map(key).collect()
}

impl<'a> Table<'a> {
    pub fn read(file_name: &'a str, bytes: &[u8], layout: &Layout) -> Result<Self, InputError> {
        let (sheet, header_index, delimiter) = if workbook::is_workbook(bytes) {
            let (sheet, header_index) = only_matching_sheet(file_name, bytes, layout)?;
            (sheet, header_index, None)
        } else {
            let text = decode_text(file_name, bytes)?;
            let first_line = text.lines().find(|line| !line.trim().is_empty());
            let mut splitter = find_header(&text, layout, &[',', ';', '\t', '|'])
                .or_else(|| find_header(&text, layout, &[BLANKS]))
                .ok_or_else(|| no_header(file_name, layout, first_line))?;
            let sheet = splitter.all_rows();
            let refuse = |why| InputError::new(file_name, Place::Row(splitter.line), why);
            (sheet.map_err(refuse)?, 0, Some(splitter.delimiter))
        };
        let keys = keys_of(sheet.row(header_index));
        if sheet.len() * keys.len() > MAX_TABLE_CELLS {
            let message =
                format!("the table is past the limit of {MAX_TABLE_CELLS} cells: split it");
            return Err(InputError::in_file(file_name, message));
        }
        let first_data_index = header_index + 1;
        Ok(Self { file_name, sheet, header_index, first_data_index, keys, delimiter })
    }

    /// For a format whose header is optional, when the row that was found is data.
    pub fn take_header_as_data(&mut self) {
        self.first_data_index = self.header_index;
    }

    pub fn heading(&self, column: usize) -> String {
        excerpt(self.whole_heading(column))
    }

    pub fn whole_heading(&self, column: usize) -> &str {
        self.sheet.row(self.header_index).cell(column)
    }

    /// The column that goes by one of these names.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>, InputError> {
        let mut found = (0..self.keys.len()).filter(|&at| names.contains(&self.keys[at].as_str()));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(self.same_columns(first, second)),
            (only, _) => Ok(only),
        }
    }

    pub fn numbers(&self, index: usize, scale: Scale) -> NumberColumn {
        NumberColumn::new(index, self.heading(index), scale, self.rows(), self.delimiter)
    }

    pub fn same_columns(&self, first: usize, second: usize) -> InputError {
        let (first, second) = (self.heading(first), self.heading(second));
        self.header_error(format!("the columns '{first}' and '{second}' mean the same: keep one"))
    }

    pub fn header_error(&self, message: impl Into<String>) -> InputError {
        self.row_error(self.sheet.row(self.header_index), message)
    }

    pub fn row_error(&self, row: Row, message: impl Into<String>) -> InputError {
        InputError::new(self.file_name, Place::Row(row.number), message)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.sheet.rows_from(self.first_data_index)
    }

    pub fn require_rows(&self) -> Result<(), InputError> {
        let empty = || self.header_error("the table has a header but no rows: add them below it");
        self.rows().next().map(|_| ()).ok_or_else(empty)
    }

    /// Visits the rows below the header, and puts a row's number on its error.
    pub fn each_row(
        &self,
        mut visit: impl FnMut(Row) -> Result<(), String>,
    ) -> Result<(), InputError> {
        self.rows().try_for_each(|row| {
            let visited = self.check_width(row).and_then(|()| visit(row));
            visited.map_err(|why| self.row_error(row, why))
        })
    }

    /// A decimal comma among commas, or a gap among blanks, would shift the cells after it.
    fn check_width(&self, row: Row) -> Result<(), String> {
        let (cells, headings) = (row.width, self.keys.len());
        let advice = match self.delimiter {
            Some(BLANKS) if cells != headings => "separate the cells with commas",
            Some(_) if cells > headings => {
                "give each column a heading, and write decimals with a point or in quotes"
            }
            _ => return Ok(()),
        };
        Err(format!("the row has {cells} cells but the header has {headings}: {advice}"))
    }
}

/// A splitter that starts at the first line which, with one of these delimiters, is the header.
fn find_header<'t>(text: &'t str, layout: &Layout, delimiters: &[char]) -> Option<Splitter<'t>> {
    let mut offset = 0;
    let lines = text.split_inclusive('\n').zip(1..).map(|(line, number)| {
        offset += line.len();
        (line, number, &text[offset - line.len()..])
    });
    let mut filled =
        lines.filter(|(line, ..)| line.contains(char::is_alphanumeric)).take(MAX_TITLE_ROWS);
    filled.find_map(|(_, number, rest)| {
        // NumPy and its kin write the header as a comment.
        let rest = rest.strip_prefix("# ").filter(|_| is_last_comment(rest)).unwrap_or(rest);
        let head = &rest[..rest.floor_char_boundary(MAX_HEADER_BYTES)];
        let width = |delimiter: char| {
            let mut sheet = Sheet::default();
            Splitter::new(head, delimiter, number).add_row(&mut sheet).ok()?;
            let keys = keys_of(sheet.rows_from(0).next()?);
            (layout.is_header)(&keys).then_some((keys.len(), delimiter))
        };
        // Of equals the last wins, and that should be the comma.
        let widest = delimiters.iter().rev().copied().filter_map(width).max_by_key(|found| found.0);
        let header_line = head.lines().next()?;
        let is_whole = rest.len() == head.len() || header_line.len() < head.len();
        widest.filter(|_| is_whole).map(|(_, delimiter)| Splitter::new(rest, delimiter, number))
    })
}

/// Whether numbers follow on the next line, so that no other line can be the header.
fn is_last_comment(text: &str) -> bool {
    text.lines().nth(1).is_some_and(|next| next.starts_with(|c: char| c.is_ascii_digit()))
}

fn only_matching_sheet(
    file_name: &str,
    bytes: &[u8],
    layout: &Layout,
) -> Result<(Sheet, usize), InputError> {
    let sheets = workbook::read_sheets(file_name, bytes)?;
    let first_row =
        sheets.first().map(|(_, sheet)| sheet.row(0).cells().collect::<Vec<_>>().join(","));
    let mut matching = sheets.into_iter().filter_map(|(name, sheet)| {
        let is_header = |row| (layout.is_header)(&keys_of(row));
        let header_index = sheet.rows_from(0).take(MAX_TITLE_ROWS).position(is_header)?;
        Some((excerpt(&name), sheet, header_index))
    });
    match (matching.next(), matching.next()) {
        (Some((_, sheet, header_index)), None) => Ok((sheet, header_index)),
        (Some((first, ..)), Some((second, ..))) => Err(InputError::in_file(
            file_name,
            format!(
                "the sheets '{first}' and '{second}' both hold such a table: hide or delete one"
            ),
        )),
        (None, _) => Err(no_header(file_name, layout, first_row.as_deref())),
    }
}

fn no_header(file_name: &str, layout: &Layout, first_row: Option<&str>) -> InputError {
    let found = match first_row {
        Some(row) => format!("no header was found (the file starts '{}')", excerpt(row)),
        None => "the file is empty".into(),
    };
    InputError::in_file(file_name, format!("{found}: it needs the columns {}", layout.expected))
}
