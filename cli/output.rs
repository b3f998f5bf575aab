//! Writing to the terminal: lines, tables and numbers. Unlike `println!`, nothing here panics when
//! the reader has gone.

use std::io::{self, Write};

use clap::ValueEnum;
use serde::Serialize;

/// A line of results, to standard output.
macro_rules! say {
    ($($argument:tt)*) => {
        std::io::Write::write_all(&mut std::io::stdout(), (format!($($argument)*) + "\n").as_bytes())?
    };
}

/// A line for the person watching, to standard error.
macro_rules! note {
    ($($argument:tt)*) => {{
        let _ = std::io::Write::write_all(&mut std::io::stderr(), (format!($($argument)*) + "\n").as_bytes());
    }};
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
    Jsonl,
}

pub fn json(value: &impl Serialize) -> anyhow::Result<()> {
    say!("{}", serde_json::to_string_pretty(value)?);
    Ok(())
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note!("warning: {warning}"));
}

/// A heading that starts with `>` marks a column of numbers. An empty column is left out, and so
/// is an empty table.
pub fn table<const N: usize>(
    title: &str,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> io::Result<()> {
    // Names come from users' files, and must not steer the terminal.
    let rows: Vec<[String; N]> =
        rows.into_iter().map(|row| row.map(|cell| cell.replace(char::is_control, " "))).collect();
    if rows.is_empty() {
        return Ok(());
    }
    let head = headings.map(|heading| heading.trim_start_matches('>').to_string());
    let widest =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let columns = (0..N).filter(|&column| widest(column) > 0);
    let columns: Vec<(usize, usize)> =
        columns.map(|column| (column, widest(column).max(head[column].chars().count()))).collect();
    let mut out = io::BufWriter::new(io::stdout().lock());
    if !title.is_empty() {
        writeln!(out, "\n{title}")?;
    }
    for row in [&head].into_iter().chain(&rows) {
        let cell = |&(column, width): &(usize, usize)| match headings[column].starts_with('>') {
            true => format!("  {:>width$}", row[column]),
            false => format!("  {:<width$}", row[column]),
        };
        writeln!(out, "{}", columns.iter().map(cell).collect::<String>().trim_end())?;
    }
    out.flush()
}

pub fn list(title: &str, items: &[String]) -> anyhow::Result<()> {
    if !items.is_empty() {
        say!("\n{title}\n  - {}", items.join("\n  - "));
    }
    Ok(())
}

/// Broken into lines that hang from the end of `lead`.
pub fn paragraph(lead: &str, text: &str) -> String {
    const WIDTH: usize = 100;
    let indent = lead.chars().count();
    let (mut lines, mut column) = (lead.to_string(), indent);
    for word in text.replace(char::is_control, " ").split_whitespace() {
        let length = word.chars().count();
        if column > indent && column + 1 + length > WIDTH {
            (lines, column) = (format!("{lines}\n{:indent$}", ""), indent);
        }
        lines += if column > indent { " " } else { "" };
        (lines, column) = (lines + word, column + length + usize::from(column > indent));
    }
    lines
}

/// With thousands set apart.
pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// To four significant digits, or whole.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-3..1e15).contains(&size) => format!("{value:.2e}"),
        size if size >= 1000.0 => {
            format!("{}{}", if value < 0.0 { "-" } else { "" }, count(size.round() as u64))
        }
        size => format!("{value:.*}", (3.0 - size.log10().floor()) as usize),
    }
}

/// To the cent at most.
pub fn dollars(amount: f64) -> String {
    figure((100.0 * amount).round() / 100.0)
}

/// Empty if there is none.
pub fn maybe(value: Option<f64>) -> String {
    value.map(figure).unwrap_or_default()
}

/// Empty if it has no width.
pub fn interval([low, high]: [f64; 2]) -> String {
    if low == high {
        return String::new();
    }
    if figure(low) != figure(high) {
        return format!("{} to {}", figure(low), figure(high));
    }
    let decimals = (1.0 - (high - low).log10().floor()).max(0.0) as usize;
    format!("{low:.decimals$} to {high:.decimals$}")
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} hours", seconds / 3600.0),
        _ => format!("{} days", figure(seconds / 86_400.0)),
    }
}

/// As the commands take it: `23,168,g4`.
pub fn set_name(branches: &[u32], units: &[u32]) -> String {
    let names =
        branches.iter().map(u32::to_string).chain(units.iter().map(|unit| format!("g{unit}")));
    names.collect::<Vec<_>>().join(",")
}

/// By its members' names, which a report that was stored without them lacks.
pub fn members_name(events: &[String], branches: &[u32], units: &[u32]) -> String {
    if events.is_empty() { set_name(branches, units) } else { events.join(",") }
}

/// Enough of an id to name a study by.
pub fn short_id(id: &str) -> &str {
    id.get(..8).unwrap_or(id)
}

/// Quoted where a shell needs it, for commands that users copy.
pub fn shell_word(word: &str) -> String {
    let is_plain =
        word.chars().all(|letter| letter.is_alphanumeric() || "_-./,=:+@".contains(letter));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
