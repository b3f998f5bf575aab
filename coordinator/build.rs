//! Lists the dashboard's files, so that they are built into the binary, and adds the chart library.

use std::error::Error;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=dashboard");
    println!("cargo:rerun-if-changed=../migrations");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let scripts = plotly::Plot::offline_js_sources();
    let bodies = scripts
        .split("<script type=\"text/javascript\">")
        .filter_map(|rest| rest.rsplit_once("</script>"));
    let plotly = bodies.map(|(body, _)| body).find(|body| body.contains("plotly.js v"));
    std::fs::write(
        out.join("plotly.min.js"),
        plotly.ok_or("the plotly crate holds no plotly.js")?,
    )?;

    let dashboard = Path::new(&std::env::var("CARGO_MANIFEST_DIR")?).join("dashboard");
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(&dashboard)? {
        let path = entry?.path();
        if path.is_dir() {
            for inner in std::fs::read_dir(path)? {
                paths.push(inner?.path());
            }
        } else {
            paths.push(path);
        }
    }
    let is_served = |extension: &str| ["html", "css", "js", "svg"].contains(&extension);
    paths.retain(|path| path.extension().and_then(OsStr::to_str).is_some_and(is_served));
    paths.sort();
    let mut entries =
        format!("(\"plotly.min.js\", include_str!({:?})),", out.join("plotly.min.js"));
    for path in paths {
        entries += &format!("({:?}, include_str!({path:?})),", path.strip_prefix(&dashboard)?);
    }
    Ok(std::fs::write(out.join("assets.rs"), format!("&[{entries}]"))?)
}
