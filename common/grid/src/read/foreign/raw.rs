//! PSS/E RAW. powerio finds the sections by their comments, which are optional, and takes a file
//! that is cut short for a smaller grid. So we label the sections, and look for the file's end.

use super::{Format, read_bytes};
use crate::read::{Case, InputError, Place};

/// The case record and two lines of title.
const HEADER_LINES: usize = 3;
const SWITCHES: &str = "SYSTEM SWITCHING DEVICE";
/// In file order. Revisions before 34 have no switches and no substations.
const SECTIONS: [&str; 21] = [
    "BUS",
    "LOAD",
    "FIXED SHUNT",
    "GENERATOR",
    "BRANCH",
    SWITCHES,
    "TRANSFORMER",
    "AREA",
    "TWO-TERMINAL DC",
    "VSC DC LINE",
    "IMPEDANCE CORRECTION",
    "MULTI-TERMINAL DC",
    "MULTI-SECTION LINE",
    "ZONE",
    "INTER-AREA TRANSFER",
    "OWNER",
    "FACTS DEVICE",
    "SWITCHED SHUNT",
    "GNE",
    "INDUCTION MACHINE",
    "SUBSTATION",
];
/// The sections up to the transformers, without which there is no grid.
const ESSENTIAL_SECTIONS: usize = 7;

pub fn read(file_name: &str, text: &str) -> Result<Case, InputError> {
    let labelled = Labelled::from_text(text);
    let mut case = read_bytes(file_name, Format::Raw, labelled.text.as_bytes())?;
    if labelled.has_end_mark {
        return Ok(case);
    }
    if labelled.is_inside_section || labelled.section < ESSENTIAL_SECTIONS {
        let message = "the data stop early, so the file may be cut short: \
                       copy it again or, if it is whole, end it with a line that holds Q";
        return Err(InputError::new(file_name, Place::Line(text.lines().count()), message));
    }
    case.warnings.push("the file does not end with Q: check that it is whole".into());
    Ok(case)
}

/// The file as powerio needs it, with every line where it was.
#[derive(Default)]
struct Labelled {
    text: String,
    /// An index into [`SECTIONS`].
    section: usize,
    has_buses: bool,
    is_inside_section: bool,
    has_end_mark: bool,
}

impl Labelled {
    fn from_text(text: &str) -> Self {
        let mut labelled = Self { text: String::with_capacity(text.len()), ..Self::default() };
        let has_switches = revision(text) >= Some(34);
        let mut header_lines = 0;
        for line in text.lines() {
            let is_comment = line.trim_start().starts_with("@!");
            if is_comment || header_lines < HEADER_LINES || labelled.has_end_mark {
                header_lines += usize::from(!is_comment);
                labelled.text.push_str(line);
            } else {
                labelled.add_record(line, has_switches);
            }
            labelled.text.push('\n');
        }
        labelled
    }

    fn add_record(&mut self, line: &str, has_switches: bool) {
        let record = line.split('/').next().unwrap_or_default().trim();
        match record {
            "" => {}
            "Q" | "q" => self.has_end_mark = true,
            "0" | "0," => return self.end_section(line, has_switches),
            _ => {
                self.is_inside_section = true;
                self.has_buses |= record.starts_with(|c: char| c.is_ascii_digit());
            }
        }
        match line.split_once('-').filter(|_| marks_metered_end(line)) {
            Some((before, after)) => self.text.extend([before, after]),
            None => self.text.push_str(line),
        }
    }

    fn end_section(&mut self, line: &str, has_switches: bool) {
        self.is_inside_section = false;
        // Before the first bus, this ends the system-wide data.
        self.section += usize::from(self.has_buses);
        self.section += usize::from(SECTIONS.get(self.section) == Some(&SWITCHES) && !has_switches);
        let comment = line.to_ascii_uppercase();
        match (comment.split_once("BEGIN "), SECTIONS.get(self.section)) {
            (None, Some(name)) => self.text.extend(["0 / BEGIN ", name, " DATA"]),
            (stated, _) => {
                // A file that names its sections may leave some out.
                let named = |(_, name): (&str, &str)| {
                    SECTIONS.iter().position(|known| name.starts_with(&format!("{known} DATA")))
                };
                self.section = stated.and_then(named).unwrap_or(self.section);
                self.text.push_str(line);
            }
        }
    }
}

/// A branch record may put a minus before its second bus, which powerio refuses.
fn marks_metered_end(line: &str) -> bool {
    let mut fields = line.split([',', ' ', '\t']).filter(|field| !field.is_empty());
    fields.next().is_some_and(|from| from.parse::<u32>().is_ok())
        && fields.next().is_some_and(|to| to.parse::<i32>().is_ok_and(|bus| bus < 0))
        && fields.next().is_some_and(|circuit| circuit.starts_with(['\'', '"']))
}

fn revision(text: &str) -> Option<u32> {
    let first_record = text.lines().find(|line| !line.starts_with("@!"))?;
    first_record.split([',', ' ', '/']).filter(|field| !field.is_empty()).nth(2)?.parse().ok()
}
