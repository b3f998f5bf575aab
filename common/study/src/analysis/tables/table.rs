//! A table of typed cells, of which only a window of rows is kept.

use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Cell {
    Empty,
    Flag(bool),
    Count(u64),
    Number(f64),
    Text(String),
    Rows(Vec<u32>),
    Names(Vec<String>),
}

/// As in a CSV file.
impl Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Flag(flag) => flag.fmt(formatter),
            Self::Count(count) => count.fmt(formatter),
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
            Self::Rows(rows) => {
                Vec::from_iter(rows.iter().map(u32::to_string)).join(" ").fmt(formatter)
            }
            Self::Names(names) => names.join("; ").fmt(formatter),
        }
    }
}

macro_rules! cells_from {
    ($($type:ty: $value:ident => $cell:expr,)*) => {$(
        impl From<$type> for Cell {
            fn from($value: $type) -> Self {
                $cell
            }
        }
    )*};
}

cells_from! {
    bool: flag => Self::Flag(flag),
    u32: count => Self::Count(count.into()),
    u64: count => Self::Count(count),
    usize: count => Self::Count(count as u64),
    f64: number => Self::Number(number),
    String: text => Self::Text(text),
    &str: text => Self::Text(text.into()),
    &String: text => Self::Text(text.clone()),
    Vec<u32>: rows => Self::Rows(rows),
    Vec<String>: names => Self::Names(names),
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// A row of whatever can be a cell.
macro_rules! row {
    ($($cell:expr),* $(,)?) => {
        vec![$($crate::analysis::tables::Cell::from($cell)),*]
    };
}
pub(super) use row;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Table {
    pub name: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// With those before the offset and past the limit.
    pub row_count: usize,
    #[serde(skip)]
    window: std::ops::Range<usize>,
}

impl Table {
    pub(super) fn new(name: &str, window: std::ops::Range<usize>) -> Self {
        Self { name: name.into(), window, ..Self::default() }
    }

    /// They are split by spaces.
    pub(super) fn set_columns(&mut self, columns: &str) {
        self.columns = columns.split_whitespace().map(String::from).collect();
    }

    /// Only a row that is kept is made.
    pub(super) fn push(&mut self, row: impl FnOnce() -> Vec<Cell>) {
        if self.window.contains(&self.row_count) {
            self.rows.push(row());
            debug_assert_eq!(self.rows.last().map(Vec::len), Some(self.columns.len()));
        }
        self.row_count += 1;
    }
}
