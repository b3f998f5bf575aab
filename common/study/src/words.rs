//! Numbers and names as they stand in sentences.

use gridrisk_grid::Grid;
use gridrisk_grid::identity::Element;

/// With thousands set apart.
pub fn count(number: usize) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// Such as `1 hour` and `2 hours`.
pub fn counted(number: usize, one: &str, many: &str) -> String {
    format!("{} {}", count(number), if number == 1 { one } else { many })
}

/// Three significant digits, or every whole one.
pub fn figure(value: f64) -> String {
    let (size, sign) = (value.abs(), if value < 0.0 { "-" } else { "" });
    match size {
        0.0 => "0".into(),
        _ if !(1e-3..1e15).contains(&size) => format!("{value:.2e}"),
        99.95.. => format!("{sign}{}", count(size.round() as usize)),
        _ => {
            let digits = format!("{value:.*}", (2.0 - size.log10().floor()) as usize);
            digits.trim_end_matches('0').trim_end_matches('.').into()
        }
    }
}

/// Without a sign. Only a small amount has cents.
pub fn dollars(amount: f64) -> String {
    match amount.abs() {
        size @ ..99.995 => format!("${size:.2}"),
        size => format!("${}", figure(size)),
    }
}

/// Equipment's description without the first circuit, which most branches are.
pub fn brief(description: &str) -> String {
    match description.strip_suffix(", circuit 1") {
        Some(buses) => buses.into(),
        None => description.replace(", circuit 1,", ",").replace(", circuit 1 (", " ("),
    }
}

/// A row goes behind its equipment, and an event's own name before what it opens.
pub fn mention(member: &str, event: &str, name: &str) -> String {
    let name = brief(name);
    if member == event { format!("{name} [{member}]") } else { format!("{event} [{name}]") }
}

/// Says how many there are, and mentions the first few. `None` if there are none.
pub(crate) fn tally(what: &str, grid: &Grid, elements: &[Element]) -> Option<String> {
    let note = || format!("{what}: {} ({})", elements.len(), grid.mention_some(elements));
    (!elements.is_empty()).then(note)
}

/// Whole, unless that would make it look like none or all.
pub fn percent(share: f64) -> String {
    let is_near = |edge: f64| share != edge && (share - edge).abs() < 0.02;
    format!("{:.*}%", usize::from(is_near(0.0) || is_near(1.0)), 100.0 * share)
}

/// Such as `once in 36 years`. The rates bear no more than two digits.
pub fn recurrence(per_year: f64) -> String {
    let (span, one, many) = match per_year {
        ..=1.05 => ((1.0 / per_year).max(1.0), "year", "years"),
        _ => (365.0 / per_year, "day", "days"),
    };
    let span = figure(format!("{span:.1e}").parse().unwrap_or(span));
    if span == "1" { format!("once a {one}") } else { format!("once in {span} {many}") }
}

/// Such as `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

#[test]
fn numbers_read_as_people_write_them() {
    let figures = [0.0, 0.000_123, 0.5, 9.996, 16.42, 99.96, 100.0, -1_234.5, 12_345_678.0];
    assert_eq!(
        figures.map(figure),
        ["0", "1.23e-4", "0.5", "10", "16.4", "100", "100", "-1,235", "12,345,678"]
    );
    assert_eq!([98.847, -403.5].map(dollars), ["$98.85", "$404"]);
    assert_eq!(
        ["1 – 2, circuit 1, 69 kV", "1 – 2, circuit 12"].map(brief),
        ["1 – 2, 69 kV", "1 – 2, circuit 12"]
    );
    assert_eq!([0.004, 0.414, 1.0, 1.004].map(percent), ["0.4%", "41%", "100%", "100.4%"]);
    assert_eq!(
        [0.027_85, 0.000_81, 1.01, 12.0].map(recurrence),
        ["once in 36 years", "once in 1,200 years", "once a year", "once in 30 days"]
    );
}
