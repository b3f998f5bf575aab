//! Questions about a study's stored results, and the studies that follow from them.

use axum::extract::State;
use axum::http::header;
use gridrisk_proto as proto;
use gridrisk_study::define::Levels;

use super::studies::{created, only_study};
use super::{CSV, Form, JSON, Reply, Shared, TEXT, json, typed};
use crate::Result;
use crate::api::dashboard;

fn point_of(mut form: Form) -> Result<proto::PointRef> {
    Ok(proto::PointRef { point: form.point(), study: only_study(&mut form)? })
}

pub async fn risk(State(coordinator): Shared, mut form: Form) -> Reply {
    let mut levels =
        |key| form.value::<Levels>(key).map(|levels| levels.map_or(Vec::new(), |own| own.0));
    let request = proto::RiskRequest {
        correlation: levels("correlation")?,
        correlation_length: levels("correlation_length")?,
        point: form.point(),
        outage_rates: form.file("outage_rates"),
        more_outage_rates: form.files("outage_rates"),
        scale: form.texts("scale"),
        given_out: form.texts("given_out"),
        coordinates: form.file("coordinates"),
        layout: form.flag("layout")?,
        study: only_study(&mut form)?,
    };
    json(coordinator.risk(request).await?)
}

fn influence_request(mut form: Form) -> Result<proto::InfluenceRequest> {
    Ok(proto::InfluenceRequest {
        point: form.point(),
        events: form.file("events"),
        gap_s: form.value("gap")?,
        pooled: form.flag("pooled")?,
        initial_probability: form.value("initial_probability")?,
        cut: form.value("cut")?,
        start: form.value("start")?,
        seed: form.value("seed")?,
        format: form.text("format"),
        top: form.value("top")?,
        study: only_study(&mut form)?,
    })
}

pub async fn influence(State(coordinator): Shared, form: Form) -> Reply {
    let request = influence_request(form)?;
    let content_type = match request.format.as_str() {
        "csv" => CSV,
        "graphml" => "application/graphml+xml",
        _ => JSON,
    };
    typed(content_type, coordinator.influence(request).await?)
}

pub async fn verify_influence(State(coordinator): Shared, form: Form) -> Reply {
    let key = form.key();
    created(coordinator.verify_influence(influence_request(form)?, &key).await?)
}

pub async fn compare(State(coordinator): Shared, mut form: Form) -> Reply {
    let (other, point, order) =
        (form.value("other")?, form.text("other_point"), form.value("order")?);
    let first = point_of(form)?;
    let second = (other.is_some() || !point.is_empty())
        .then(|| proto::PointRef { study: other.unwrap_or(first.study.clone()), point });
    json(coordinator.compare(proto::CompareRequest { first: Some(first), second, order }).await?)
}

pub async fn mitigate(State(coordinator): Shared, mut form: Form) -> Reply {
    let request = proto::MitigateRequest {
        point: form.point(),
        derate_top: form.value("derate_top")?,
        budget_per_hour: form.value("budget")?,
        target_risk_kw: form.value("target_risk")?,
        factor: form.value("factor")?,
        rounds: form.value("rounds")?,
        study: only_study(&mut form)?,
    };
    created(coordinator.mitigate(request, &form.key()).await?)
}

pub async fn case(State(coordinator): Shared, form: Form) -> Reply {
    typed(TEXT, coordinator.export_case(&point_of(form)?).await?)
}

pub async fn map(State(coordinator): Shared, mut form: Form) -> Reply {
    typed(JSON, coordinator.map(&only_study(&mut form)?).await?.to_string())
}

pub async fn flows(State(coordinator): Shared, form: Form) -> Reply {
    json(coordinator.flows(&point_of(form)?).await?)
}

pub async fn replay(State(coordinator): Shared, mut form: Form) -> Reply {
    let outages = form.text("outages");
    json(coordinator.replay(&point_of(form)?, outages).await?)
}

pub async fn page(State(coordinator): Shared, mut form: Form) -> Reply {
    let page = dashboard::page(&coordinator, &only_study(&mut form)?).await?;
    typed(
        dashboard::HTML,
        ([(header::CONTENT_DISPOSITION, "attachment; filename=report.html")], page),
    )
}
