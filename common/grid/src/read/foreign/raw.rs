//! PSS/E RAW. powerio takes a file that is cut short for a smaller grid, so we look for its end.

use super::{Format, read_bytes};
use crate::read::{Case, InputError, Place};

/// Buses, loads, fixed shunts, generators, branches and transformers, in revision 33. Other
/// revisions have more sections in all, so a whole file never has fewer.
const ESSENTIAL_SECTIONS: usize = 6;

pub fn read(file_name: &str, text: &str) -> Result<Case, InputError> {
    let mut case = read_bytes(file_name, Format::Raw, text.as_bytes())?;
    let records = || {
        let data = text.lines().filter(|line| !line.starts_with("@!")).skip(3);
        data.map(|line| line.split('/').next().unwrap_or_default().trim())
    };
    if records().any(|record| record.eq_ignore_ascii_case("q")) {
        return Ok(case);
    }
    let ends_section = records().filter(|record| !record.is_empty()).last() == Some("0");
    // From revision 34 on, system-wide data and switches come before the transformers too.
    let added_sections = if revision(text) >= Some(34) { 2 } else { 0 };
    let sections = records().filter(|&record| record == "0").count();
    if !ends_section || sections < ESSENTIAL_SECTIONS + added_sections {
        let message = "the data stop early, so the file may be cut short: \
                       copy it again or, if it is whole, end it with a line that holds Q";
        return Err(InputError::new(file_name, Place::Line(text.lines().count()), message));
    }
    case.warnings.push("the file does not end with Q: check that it is whole".into());
    Ok(case)
}

fn revision(text: &str) -> Option<u32> {
    let first_record = text.lines().find(|line| !line.starts_with("@!"))?;
    first_record.split([',', ' ', '/']).filter(|field| !field.is_empty()).nth(2)?.parse().ok()
}
