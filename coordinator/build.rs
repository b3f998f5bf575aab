//! Lists the dashboard's files, so that they are built into the binary, and adds the chart library.

use std::error::Error;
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

    let mut paths = vec![out.join("plotly.min.js")];
    for entry in
        std::fs::read_dir(Path::new(&std::env::var("CARGO_MANIFEST_DIR")?).join("dashboard"))?
    {
        paths.push(entry?.path());
    }
    paths.retain(|path| {
        path.extension()
            .is_some_and(|own| ["html", "css", "js", "svg"].iter().any(|known| own == *known))
    });
    paths.sort();
    let entry = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),", path.file_name().unwrap_or_default())
    };
    Ok(std::fs::write(
        out.join("assets.rs"),
        format!("&[{}]", paths.iter().map(entry).collect::<String>()),
    )?)
}
