//! Questions answered from stored results.

use std::sync::Arc;

use gridrisk_cascade::System;
use gridrisk_grid::identity::Names;
use gridrisk_proto as proto;
use gridrisk_search::Recorded;
use gridrisk_study::analysis::influence::{self, Fitted};
use gridrisk_study::analysis::map::{Flows, Replay};
use gridrisk_study::analysis::what_if::{self, WhatIf};
use gridrisk_study::analysis::written_case;
use gridrisk_study::define::{DEFAULT_RATES, Levels};
use gridrisk_study::report::{Point, PointReport, StudyReport};
use gridrisk_study::stored;
use gridrisk_study::work::Prepared;

use super::submitting::{file, files};
use super::{Coordinator, Lane};
use crate::memory::reading_bytes;
use crate::store::{PointRow, StudyRow};
use crate::{Error, Result};

pub(super) fn prepared<'a>(point: &Point<'a>) -> Result<&'a Prepared> {
    let reason = point
        .ledger
        .refusal
        .as_deref()
        .unwrap_or("it has not been dispatched yet; wait for the study");
    let missing =
        || Error::conflict(format!("the point '{}' has no results: {reason}", point.spec.label));
    point.ledger.prepared.as_deref().ok_or_else(missing)
}

fn system(point: &Point) -> Result<System> {
    Ok(prepared(point)?.point.system(&point.case.grid, point.settings)?)
}

pub(super) fn influence_question(request: &proto::InfluenceRequest) -> influence::Question {
    let proto::InfluenceRequest { gap_s, pooled, initial_probability, cut, seed, .. } = *request;
    influence::Question {
        gap_s,
        pooled,
        initial_probability,
        cut,
        seed,
        start: request.start.clone(),
    }
}

impl Coordinator {
    /// [`Self::with_point`] for a user's question, of which few are answered at once.
    pub(super) async fn ask<T: Send + 'static>(
        &self,
        study: &StudyRow,
        point: &PointRow,
        work: impl FnOnce(Point) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = self.turn_in(Lane::Questions).await;
        self.with_point(study, point, move |own| (work(own), drop(turn)).0).await
    }

    async fn ask_of<T: Send + 'static>(
        &self,
        at: &proto::PointRef,
        work: impl FnOnce(Point) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let study = self.find(&at.study).await?;
        self.ask(&study, &self.select_point(&study, &at.point).await?, work).await
    }

    pub async fn risk(&self, request: proto::RiskRequest) -> Result<StudyReport> {
        let study = self.find(&request.study).await?;
        let levels = |values: Vec<f64>| (!values.is_empty()).then_some(Levels(values));
        let question = what_if::Question {
            outage_rates: request.outage_rates.map(file),
            scale: request.scale,
            given_out: request.given_out,
            correlation: levels(request.correlation),
            correlation_length: levels(request.correlation_length),
            coordinates: request.coordinates.map(file),
            layout: request.layout,
            more_outage_rates: files(request.more_outage_rates),
        };
        let (case, method) = (self.case(&study.case_hash).await?, study.definition.settings.method);
        let tables = question.outage_rates.iter().chain(&question.more_outage_rates);
        let bytes = tables.chain(&question.coordinates).map(reading_bytes).sum();
        let read = move || Ok(WhatIf::new(&case, method, &question)?);
        let what_if = Arc::new(self.compute_in(Lane::Questions, bytes, read).await?);
        let mut report =
            StudyReport { mitigation: None, ..self.snapshot(study.key).await?.report.clone() };
        let own_points = std::mem::take(&mut report.points);
        for point in self.select_points(&study, &request.point).await? {
            let (what_if, index) = (Arc::clone(&what_if), point.index as usize);
            let answer = self.ask(&study, &point, move |own| Ok(what_if.answer(own)?)).await?;
            let error = own_points.get(index).and_then(|own| own.error.clone());
            report.points.push(PointReport { index, state: point.state, error, ..answer });
        }
        if what_if.assumptions.outage_rates.is_some() {
            report.warnings.retain(|warning| !warning.starts_with(DEFAULT_RATES));
        }
        if study.definition.settings.scenarios > 0 {
            report
                .warnings
                .push("this answer is of the forecast alone, without its variants".into());
        }
        report.what_if = Some(what_if.assumptions.clone());
        report.sum_up();
        Ok(report)
    }

    pub(super) async fn with_influence<T: Send + 'static>(
        &self,
        (study, point): (&StudyRow, &PointRow),
        question: influence::Question,
        work: impl FnOnce(&Fitted, &influence::Question) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let batches = self.store.cascades(point.key).await?;
        let fit = move |own: Point| {
            let mut recorded: Vec<Recorded> = Vec::new();
            for batch in batches {
                recorded.append(&mut stored::decode(&batch)?);
            }
            work(&Fitted::of_point(own, recorded, &question)?, &question)
        };
        self.ask(study, point, fit).await
    }

    /// The report as JSON, or the graph in the format asked for.
    pub async fn influence(&self, request: proto::InfluenceRequest) -> Result<String> {
        let (question, format) = (influence_question(&request), request.format);
        let write = move |fitted: &Fitted, question: &influence::Question| {
            Ok(fitted.write(&format, question)?)
        };
        if let Some(events) = request.events.map(file) {
            let bytes = reading_bytes(&events);
            let fit = move || write(&Fitted::of_events(&events, &question)?, &question);
            return self.compute_in(Lane::Questions, bytes, fit).await;
        }
        let study = self.find(&request.study).await?;
        let point = self.select_point(&study, &request.point).await?;
        self.with_influence((&study, &point), question, write).await
    }

    pub async fn export_case(&self, at: &proto::PointRef) -> Result<String> {
        self.ask_of(at, |point| Ok(written_case::of_point(point, prepared(&point)?)?)).await
    }

    pub async fn flows(&self, at: &proto::PointRef) -> Result<Flows> {
        self.ask_of(at, |point| Ok(Flows::new(&system(&point)?))).await
    }

    /// `outages` is a list such as `23,168`.
    pub async fn replay(&self, at: &proto::PointRef, outages: String) -> Result<Replay> {
        self.ask_of(at, move |point| {
            let outages =
                Names::new(&point.case.grid).components(&outages).map_err(Error::invalid)?;
            Ok(Replay::new(&system(&point)?, &outages))
        })
        .await
    }
}
