//! Submitting, steering and reading studies.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{StreamExt, stream};
use gridrisk_proto as proto;
use gridrisk_study::define::parse_seconds;
use gridrisk_study::stored::Hash;
use serde_json::json;

use super::{CSV, Form, JSON, Reply, Shared, json, tagged, typed};
use crate::service::{Coordinator, Snapshot};
use crate::{Error, Result, export};

fn report(snapshot: Arc<Snapshot>) -> Reply {
    typed(JSON, snapshot.json.to_string())
}

pub fn created(snapshot: Arc<Snapshot>) -> Reply {
    let location = [(header::LOCATION, format!("/api/v1/studies/{}", snapshot.report.summary.id))];
    Ok((StatusCode::CREATED, location, report(snapshot)?).into_response())
}

/// For a route that takes nothing else.
pub fn only_study(form: &mut Form) -> Result<String> {
    let study = form.text("study");
    form.finish().map(|()| study)
}

pub async fn submit(State(coordinator): Shared, mut form: Form) -> Reply {
    let key = form.key();
    let request = proto::SubmitRequest {
        case: Some(form.case()?),
        outage_rates: form.file("outage_rates"),
        coordinates: form.file("coordinates"),
        profile: form.file("profile"),
        planned_outages: form.file("planned_outages"),
        more_cases: form.files("case"),
        more_outage_rates: form.files("outage_rates"),
        more_profiles: form.files("profile"),
        unit_outputs: form.files("unit_outputs"),
        unit_availability: form.files("unit_availability"),
        unit_status: form.files("unit_status"),
        key: form.text("key"),
        options_json: serde_json::to_string(&form.options()?.to_json())?,
    };
    created(coordinator.submit(request, &key).await?)
}

pub async fn list(State(coordinator): Shared, mut form: Form) -> Reply {
    let request = proto::ListRequest {
        cursor: form.text("cursor"),
        limit: form.value("limit")?.unwrap_or(0),
    };
    form.finish()?;
    let body = coordinator.list(request).await?.to_string();
    tagged(&form, &format!("\"{}\"", &Hash::of(body.as_bytes()).0[..20]), JSON, &body)
}

pub async fn show(State(coordinator): Shared, mut form: Form) -> Reply {
    let format = form.text("format");
    let snapshot = coordinator.snapshot_of(&only_study(&mut form)?).await?;
    match format.as_str() {
        "" | "json" => tagged(&form, &snapshot.etag, JSON, &snapshot.json),
        "csv" => typed(CSV, export::points_csv(&snapshot.report.points)),
        _ => Err(Error::invalid(format!("there is no format '{format}'; give json or csv"))),
    }
}

pub async fn events(State(coordinator): Shared, mut form: Form) -> Reply {
    let events = coordinator.watch(&only_study(&mut form)?).await?.map(|snapshot| match snapshot {
        Ok(snapshot) => Ok::<_, Error>(Event::default().data(&*snapshot.json)),
        Err(error) => {
            Ok(Event::default().event("error").data(json!({ "error": error.message }).to_string()))
        }
    });
    // nginx would otherwise hold events back until its buffer is full.
    let unbuffered = [("x-accel-buffering", "no")];
    Ok((unbuffered, Sse::new(events).keep_alive(KeepAlive::default())).into_response())
}

pub async fn pause(State(coordinator): Shared, mut form: Form) -> Reply {
    report(coordinator.halt(&only_study(&mut form)?, "paused", &form.key()).await?)
}

pub async fn cancel(State(coordinator): Shared, mut form: Form) -> Reply {
    report(coordinator.halt(&only_study(&mut form)?, "cancelled", &form.key()).await?)
}

pub async fn resume(State(coordinator): Shared, mut form: Form) -> Reply {
    report(coordinator.resume(&only_study(&mut form)?, &form.key()).await?)
}

pub async fn extend(State(coordinator): Shared, mut form: Form) -> Reply {
    let time_limit = form
        .value::<String>("time_limit")?
        .map(|text| parse_seconds(&text).map_err(Error::invalid));
    let request = proto::ExtendRequest {
        runs: form.value("runs")?,
        precision: form.value("precision")?,
        time_limit_s: time_limit.transpose()?,
        order: form.value("order")?,
        study: only_study(&mut form)?,
    };
    report(coordinator.extend(request, &form.key()).await?)
}

pub async fn delete(State(coordinator): Shared, mut form: Form) -> Reply {
    let deleted = coordinator.delete(&only_study(&mut form)?, &form.key()).await?;
    json(json!({ "id": deleted.id, "deleted": true }))
}

pub async fn malignancies(State(coordinator): Shared, mut form: Form) -> Reply {
    let (format, with_names) = (form.text("format"), form.flag("names")?);
    let query = proto::MalignancyQuery {
        point: form.point(),
        order: form.value("order")?,
        branch: form.text("branch"),
        min_lost_mw: form.value("min_lost_mw")?,
        max_lost_mw: form.value("max_lost_mw")?,
        sort: form.text("sort"),
        cursor: form.text("cursor"),
        limit: form.value("limit")?.unwrap_or(0),
        study: only_study(&mut form)?,
    };
    match format.as_str() {
        "" | "json" => {
            let page = coordinator.malignancies(&query).await?;
            json(
                json!({ "malignancies": page.malignancies, "next_cursor": Some(page.next_cursor).filter(|own| !own.is_empty()) }),
            )
        }
        "csv" => typed(
            CSV,
            all_pages(coordinator, query, move |page, is_first| {
                Ok(export::csv(page, is_first, with_names))
            })
            .await?,
        ),
        "jsonl" => typed(
            "application/jsonl",
            all_pages(coordinator, query, |page, _| Ok(export::json_lines(page)?)).await?,
        ),
        _ => Err(Error::invalid(format!("there is no format '{format}'; give json, csv or jsonl"))),
    }
}

/// Each page is read only when the client has taken the last, so memory stays constant.
async fn all_pages(
    coordinator: Arc<Coordinator>,
    mut query: proto::MalignancyQuery,
    write: impl Fn(&proto::MalignancyPage, bool) -> Result<Vec<u8>> + Copy + Send + 'static,
) -> Result<Body> {
    // `last` could come to mean another study on the way.
    query.study = coordinator.id_of(&query.study).await?;
    let first = coordinator.malignancies(&query).await?;
    let head = write(&first, true);
    query.cursor = first.next_cursor;
    let rest =
        stream::try_unfold((coordinator, query), move |(coordinator, mut query)| async move {
            if query.cursor.is_empty() {
                return Ok(None);
            }
            let page = coordinator.malignancies(&query).await?;
            query.cursor.clone_from(&page.next_cursor);
            Ok(Some((write(&page, false)?, (coordinator, query))))
        });
    Ok(Body::from_stream(stream::iter([head]).chain(rest)))
}
