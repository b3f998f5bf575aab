//! The files that commands write. Each holds what its extension says, or is refused before any work.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

/// These say nothing of a file's format.
const NEUTRAL: [&str; 6] = ["txt", "tmp", "part", "new", "out", "bak"];

pub fn matpower(name: &str) -> Result<PathBuf, String> {
    holding(Path::new(name), "a MATPOWER case", &["m"])
}

pub fn case_or_table(name: &str) -> Result<PathBuf, String> {
    holding(Path::new(name), "a MATPOWER case (.m) or a table of outputs (.csv)", &["m", "csv"])
}

pub fn page_or_workbook(name: &str) -> Result<PathBuf, String> {
    holding(Path::new(name), "an HTML page (.html) or a workbook (.xlsx)", &["html", "htm", "xlsx"])
}

pub fn sql(name: &str) -> Result<PathBuf, String> {
    holding(Path::new(name), "plain SQL", &["sql"])
}

/// A name with no extension passes, as does one that ends in a date or a number.
pub fn holding(path: &Path, content: &str, extensions: &[&str]) -> Result<PathBuf, String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_known = extensions.iter().chain(&NEUTRAL).any(|known| *known == extension);
    if is_known || !extension.starts_with(char::is_alphabetic) {
        return Ok(path.to_owned());
    }
    let fitting = path.with_extension(extensions[0]);
    Err(format!("this writes {content}, not a .{extension} file; name it {}", fitting.display()))
}

pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    std::fs::write(path, content).map_err(|error| {
        anyhow!("{} cannot be written ({error}); give another --output", path.display())
    })
}
