//! The dashboard's files, and a study as one self-contained page made of the same files.

use std::sync::LazyLock;

use axum::http::header;
use axum::response::IntoResponse;
use gridrisk_study::analysis::page::Page;
use gridrisk_study::stored::Hash;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::form::Form;
use super::replies::{Reply, tagged};
use crate::service::etag;
use crate::{Error, Result};

pub const HTML: &str = "text/html; charset=utf-8";
const PLOTLY: &str = "plotly.min.js";
/// Plotly sets styles inline. Scripts come from this host alone.
const POLICY: &str = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; \
                      frame-ancestors 'none'; base-uri 'none'; form-action 'self'";

/// `(name, content)`. A name holds at most one folder.
static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

static ETAG: LazyLock<String> = LazyLock::new(|| {
    let hashes: String = FILES.iter().map(|file| Hash::of(file.1.as_bytes()).0).collect();
    etag(&hashes)
});

fn content(name: &str) -> Result<&'static str> {
    FILES
        .iter()
        .find(|file| file.0 == name)
        .map(|file| file.1)
        .ok_or_else(|| Error::not_found("the dashboard has no such file"))
}

pub async fn file(mut form: Form) -> Reply {
    let folder = form.value::<String>("folder")?.map(|folder| folder + "/").unwrap_or_default();
    let name = folder + &form.value("file")?.unwrap_or("index.html".to_string());
    let content_type = match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => HTML,
    };
    let response = tagged(&form, &ETAG, content_type, content(&name)?)?;
    Ok(([(header::CONTENT_SECURITY_POLICY, POLICY)], response).into_response())
}

/// `report.html`, with the styles, the scripts and the study's data in place of its marker.
pub fn page(shown: &Page) -> Result<String> {
    let of_kind = |extension: &'static str| {
        FILES.iter().filter(move |file| file.0.ends_with(extension) && file.0 != PLOTLY)
    };
    // A module in a data: URL has no folder, so the modules find each other through an import map.
    let module = |(name, text): &(&str, &str)| {
        let folder = name.rfind('/').map_or("", |slash| &name[..=slash]);
        let text = text.replace("from \"./", &format!("from \"gridrisk/{folder}"));
        let text = text.replace("from \"../", "from \"gridrisk/");
        (
            format!("gridrisk/{name}"),
            Value::from(format!(
                "data:text/javascript;charset=utf-8,{}",
                utf8_percent_encode(&text, NON_ALPHANUMERIC)
            )),
        )
    };
    let inlined = format!(
        "<style>{}</style>\n<script type=\"importmap\">{}</script>\n<script>{}</script>\n\
         <script type=\"application/json\" id=\"stored\">{}</script>",
        of_kind(".css").map(|file| file.1).collect::<String>(),
        json!({ "imports": of_kind(".js").map(module).collect::<serde_json::Map<_, _>>() }),
        content(PLOTLY)?,
        serde_json::to_string(shown)?.replace('<', "\\u003c"),
    );
    Ok(content("report.html")?.replacen("<!-- inlined -->", &inlined, 1))
}
