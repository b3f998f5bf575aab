//! Lists of outage sets, one a line.

use super::components::{describe, plain};
use super::delimited::Splitter;
use super::numbers::whole_number;
use super::sheet::{Row, Sheet};
use super::table::key;
use super::workbook;
use crate::identity::{Kind, Lookup, Names};
use crate::read::{InputError, MAX_LIST_ROWS, Place, decode_text, excerpt};
use crate::{Component, Grid, Numbering};

const SEPARATORS: [char; 7] = [',', ';', '\t', '|', ' ', '\u{a0}', '\n'];
/// Headings of columns whose numbers are not components.
const LABELS: [&str; 11] =
    ["", "id", "no", "nr", "number", "index", "row", "rank", "run", "order", "trips"];
const LABEL_HINTS: [&str; 9] =
    ["mw", "name", "label", "prob", "size", "risk", "note", "comment", "description"];
const HEADING_HINTS: [&str; 6] = ["outage", "branch", "unit", "element", "contingenc", "first"];

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Components,
    Units,
    Other,
}

/// Reads a member: by its row number, or where there is a grid by any of its names.
struct Members<'a> {
    numbering: Numbering,
    names: Option<Names<'a>>,
}

impl Members<'_> {
    fn read(&self, text: &str, holds: Holds) -> Result<Component, String> {
        let (text, kinds) = match (holds, whole_number(text)) {
            (Holds::Units, Some(number)) => return self.numbering.unit(number),
            (Holds::Units, None) => (text.into(), &[Kind::Unit][..]),
            _ => (plain(text), &Kind::COMPONENTS[..]),
        };
        let Some(names) = &self.names else { return self.numbering.parse(&excerpt(&text)) };
        names.grid.component(names.find(&text, kinds)?).ok_or_else(|| "it is a DC line".into())
    }

    fn knows(&self, text: &str) -> bool {
        match &self.names {
            Some(names) => names.look_up(&plain(text), &Kind::COMPONENTS) != Lookup::Unknown,
            None => self.numbering.parse(&plain(text)).is_ok(),
        }
    }

    /// A name may hold spaces, and even separators.
    fn split<'t>(&self, cell: &'t str) -> Vec<&'t str> {
        if self.knows(cell) {
            return vec![cell];
        }
        let parts = cell.split([',', ';', '\t', '|']).map(str::trim);
        parts
            .flat_map(|part| if self.knows(part) { vec![part] } else { words(part).collect() })
            .collect()
    }
}

/// [`read_named_contingencies`] for lists of row numbers.
pub fn read_contingencies(
    file_name: &str,
    bytes: &[u8],
    numbering: Numbering,
) -> Result<Vec<Vec<Component>>, InputError> {
    read(file_name, bytes, &Members { numbering, names: None })
}

/// Sets and their members keep the file's order. Under a header, columns such as `id` and
/// `lost_mw` are passed over.
pub fn read_named_contingencies(
    file_name: &str,
    bytes: &[u8],
    grid: &Grid,
) -> Result<Vec<Vec<Component>>, InputError> {
    read(file_name, bytes, &Members { numbering: grid.numbering(), names: Some(Names::new(grid)) })
}

fn read(
    file_name: &str,
    bytes: &[u8],
    members: &Members,
) -> Result<Vec<Vec<Component>>, InputError> {
    let sheet = load(file_name, bytes)?;
    let refuse = |row: Row, why| InputError::new(file_name, Place::Line(row.number), why);
    let mut titles = sheet.rows_from(0).take_while(|&row| is_title(row, members)).count();
    // Above names, a line is a title only if it says so. Otherwise it may be a name misspelt.
    let is_name = |word: &str| whole_number(word.trim_start_matches(['g', 'G'])).is_none();
    let lists_names =
        sheet.rows_from(titles).take(1).any(|row| row.cells().flat_map(words).all(is_name));
    let is_heading = |cell: &str| HEADING_HINTS.iter().any(|hint| key(cell).contains(hint));
    if lists_names && titles > 0 && !sheet.row(titles - 1).cells().any(is_heading) {
        titles -= 1;
    }
    if !(1..=MAX_LIST_ROWS).contains(&(sheet.len() - titles)) {
        return Err(InputError::in_file(
            file_name,
            format!(
                "the file lists {} contingencies: give 1 to {MAX_LIST_ROWS}, one a line, like 96, 169, g12",
                sheet.len() - titles
            ),
        ));
    }
    let columns = match titles.checked_sub(1).map(|index| sheet.row(index)) {
        Some(header) => column_kinds(header).map_err(|why| refuse(header, why))?,
        None => Vec::new(),
    };
    let read = |row| contingency(row, &columns, members).map_err(|why| refuse(row, why));
    sheet.rows_from(titles).map(read).collect()
}

fn load(file_name: &str, bytes: &[u8]) -> Result<Sheet, InputError> {
    if workbook::is_workbook(bytes) {
        let mut sheets = workbook::read_sheets(file_name, bytes)?;
        if sheets.len() > 1 {
            return Err(InputError::in_file(
                file_name,
                "several sheets are filled: hide all but one",
            ));
        }
        return Ok(sheets.pop().map(|(_, sheet)| sheet).unwrap_or_default());
    }
    let text = decode_text(file_name, bytes)?;
    // The delimiter only lines cells up with a header: each cell is split again by all of them.
    let is_data =
        |line: &&str| line.trim_start_matches([' ', '"']).starts_with(|c: char| c.is_ascii_digit());
    let sample = text.lines().find(is_data).unwrap_or_default();
    let delimiter = ['\t', ';', '|'].into_iter().find(|&c| sample.contains(c)).unwrap_or(',');
    let mut splitter = Splitter::new(&text, delimiter, 1);
    let sheet = splitter.all_rows();
    sheet.map_err(|why| InputError::new(file_name, Place::Line(splitter.line), why))
}

fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(SEPARATORS).map(|word| word.trim_matches('"')).filter(|word| !word.is_empty())
}

/// A title starts with a letter, and no cell of it could be meant as a contingency.
fn is_title(row: Row, members: &Members) -> bool {
    let is_number = |word: &str| whole_number(word.trim_start_matches(['g', 'G'])).is_some();
    let mut all_words = row.cells().flat_map(words);
    let starts_with_text = all_words
        .next()
        .is_some_and(|word| word.starts_with(char::is_alphabetic) && !is_number(word));
    // `branch 1, branch 2` is a header, but `line 96` is a contingency written wrongly.
    let counts_columns = row.cells().zip(1..).all(|(cell, n)| cell.ends_with(&format!(" {n}")));
    let is_mistyped = all_words.any(|word| members.knows(word));
    let starts_with_member =
        members.split(row.cell(0)).first().is_some_and(|first| members.knows(first));
    starts_with_text
        && !starts_with_member
        && !row.cells().any(|cell| is_number(cell) || members.knows(cell))
        && (!is_mistyped
            || (row.width > 1 && counts_columns)
            || row.cells().flat_map(words).count() > 4)
}

fn column_kinds(header: Row) -> Result<Vec<Holds>, String> {
    let keys: Vec<String> = header.cells().map(key).collect();
    let names_branches = keys.iter().any(|key| key.starts_with("branch"));
    let kind = |key: &String| {
        let stem = key.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_bus =
            matches!(stem, "from" | "to") || key.contains("frombus") || key.contains("tobus");
        if is_bus && !names_branches {
            return Err(
                "a contingency list takes no bus numbers in columns: write each branch as FROM-TO"
                    .to_owned(),
            );
        }
        let is_label = LABELS.contains(&stem)
            || LABEL_HINTS.iter().any(|hint| key.contains(hint))
            || ["contingency", "case", "scenario"].iter().any(|word| key.starts_with(word));
        Ok(match stem {
            "unit" | "units" | "gen" | "generator" | "generators" => Holds::Units,
            _ if keys.len() > 1 && (is_bus || is_label || stem == "circuit") => Holds::Other,
            _ => Holds::Components,
        })
    };
    let kinds: Vec<Holds> = keys.iter().map(kind).collect::<Result<_, _>>()?;
    // Without commas or the like, nothing says which number is under which heading.
    let spaced_label = header.width == 1
        && words(header.cell(0)).nth(1).is_some()
        && words(header.cell(0)).map(key).any(|word| word == "id" || word.ends_with("mw"));
    if spaced_label {
        return Err(format!(
            "'{}' heads more than outages: separate the columns with commas",
            excerpt(header.cell(0))
        ));
    }
    Ok(kinds)
}

fn contingency(row: Row, columns: &[Holds], members: &Members) -> Result<Vec<Component>, String> {
    let (mut set, numbering) = (Vec::new(), members.numbering);
    for (column, cell) in row.cells().enumerate() {
        let holds = columns.get(column).or(columns.last()).copied().unwrap_or(Holds::Components);
        if holds == Holds::Other {
            if column >= columns.len() {
                return Err("the line has more cells than the header: give each a heading".into());
            }
            continue;
        }
        let (listed, comment) =
            cell.split_once(" #").map_or((cell, false), |(before, _)| (before, true));
        for word in members.split(listed) {
            set.push(members.read(word, holds)?);
            if set.len() > numbering.components() {
                break;
            }
        }
        if comment || set.len() > numbering.components() {
            break;
        }
    }
    let mut sorted = set.clone();
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => {
            Err(format!("{} is listed twice: name it once", describe(numbering, pair[0])))
        }
        None if set.is_empty() => {
            Err("the line names no branch or unit: give one, or delete it".into())
        }
        None => Ok(set),
    }
}
