//! Studies that a release left paused.

use serde_json::json;

use crate::column;
use crate::site::{Site, succeeded};

/// The figures are those that release 0.1.0 itself came to from this backup.
#[test]
fn a_study_paused_under_engine_1_finishes_as_it_would_have() {
    let site = Site::new();
    let backup = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0/paused.sql");
    let restored = site.command("psql -q -v ON_ERROR_STOP=1 --file").arg(backup).output();
    succeeded("restore", restored.unwrap());
    let finished = |study: &str| {
        assert_eq!(site.json(&format!("study show {study}"))["state"], "paused");
        site.text(&format!("study resume {study}"));
        site.json(&format!("study wait {study}"))
    };
    assert_eq!(finished("midway")["points"][0]["risk_kw"], 0.1287417773012503);
    assert_eq!(site.sql("SELECT DISTINCT engine_version FROM studies"), "1");
    // Engine 1 switches no unit off, so its second hour has no dispatch.
    let day = finished("unstarted");
    assert_eq!(
        column(&day["points"], "risk_kw"),
        [json!(0.21447059433177376), json!(null), json!(0.5565385560682689)]
    );
}

#[test]
fn a_study_from_a_later_engine_is_not_resumed() {
    let site = Site::new();
    site.text("study submit rts96");
    site.text("study pause last");
    assert_eq!(
        site.sql("SELECT engine_version FROM studies"),
        gridrisk_study::ENGINE_VERSION.to_string()
    );
    site.sql("UPDATE store.studies SET definition = jsonb_set(definition, '{settings,engine_version}', '99')");
    site.refuses("study resume last", &["engine 99", "upgrade"]);
}
