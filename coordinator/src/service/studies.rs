//! Submitting and steering studies.

use std::sync::Arc;

use gridrisk_proto as proto;
use gridrisk_study::define::{
    Case, Effort, File, Method, NewStudy, Options, Purpose, Submission, select_points,
};
use gridrisk_study::stored::{self, Hash};
use serde_json::{Value, json};
use uuid::Uuid;

use super::advance::new_points;
use super::{Coordinator, Snapshot};
use crate::store::{PointRow, StudyRow};
use crate::{Error, Result};

pub(super) fn file(file: proto::File) -> File {
    File { name: file.name, bytes: file.content }
}

pub(super) fn files(files: Vec<proto::File>) -> Vec<File> {
    files.into_iter().map(file).collect()
}

impl Coordinator {
    pub(super) async fn find(&self, reference: &str) -> Result<StudyRow> {
        self.store.study(self.store.find_study(reference).await?).await
    }

    /// The points that a selector names: all of them if it is empty.
    pub(super) async fn select_points(
        &self,
        study: &StudyRow,
        selector: &str,
    ) -> Result<Vec<PointRow>> {
        let mut points = self.store.points(study.key).await?;
        select_points(&mut points, selector, |own| {
            (own.index as usize, own.spec.hour.as_deref(), own.spec.load_factor)
        })?;
        Ok(points)
    }

    /// One point: by default the riskiest, or in a derived study the grid as it was.
    pub(super) async fn select_point(&self, study: &StudyRow, selector: &str) -> Result<PointRow> {
        let mut points = self.select_points(study, selector).await?;
        if study.definition.purpose == Purpose::Risk {
            points.sort_by(|a, b| b.risk_kw.unwrap_or(-1.0).total_cmp(&a.risk_kw.unwrap_or(-1.0)));
        }
        Ok(points.swap_remove(0))
    }

    pub async fn id_of(&self, reference: &str) -> Result<String> {
        Ok(self.find(reference).await?.id.to_string())
    }

    pub async fn default_point(&self, reference: &str) -> Result<i32> {
        Ok(self.select_point(&self.find(reference).await?, "").await?.index)
    }

    pub async fn submit(&self, request: proto::SubmitRequest) -> Result<Arc<Snapshot>> {
        let key = Some(request.key).filter(|key| !key.is_empty());
        if key.as_ref().is_some_and(|key| key.len() > 200) {
            return Err(Error::invalid("a submission's key holds at most 200 bytes"));
        }
        let options = match request.options_json.trim() {
            "" => json!({}),
            text => serde_json::from_str(text)
                .map_err(|error| Error::invalid(format!("the options are not JSON: {error}")))?,
        };
        let submission = Submission {
            case: file(request.case.ok_or_else(|| {
                Error::invalid("give a case: a file, or the example rts96 or polish")
            })?),
            outage_rates: request.outage_rates.map(file),
            coordinates: request.coordinates.map(file),
            profile: request.profile.map(file),
            planned_outages: request.planned_outages.map(file),
            options: Options::from_json(options).map_err(Error::invalid)?,
            more_cases: files(request.more_cases),
            more_outage_rates: files(request.more_outage_rates),
            more_profiles: files(request.more_profiles),
            unit_outputs: files(request.unit_outputs),
            unit_availability: files(request.unit_availability),
            unit_status: files(request.unit_status),
        };
        if let Some(earlier) =
            self.store.study_with_request_key(key.as_deref().unwrap_or_default()).await?
        {
            let fingerprint = self.compute(move || Ok(submission.fingerprint())).await?;
            if self.store.study(earlier).await?.definition.fingerprint != fingerprint {
                return Err(Error::conflict(
                    "this key was used for a study with other files or options; give a new key",
                ));
            }
            return self.snapshot(earlier).await;
        }
        self.check_room().await?;
        let (case, study) = self.compute(move || Ok(submission.define()?)).await?;
        self.create(Arc::new(case), study, key.as_deref(), None).await
    }

    pub(super) async fn check_room(&self) -> Result<()> {
        let limit = self.config.most_queued_studies;
        if self.store.unfinished_studies().await? >= limit as i64 {
            let message = format!(
                "the limit of unfinished studies, {limit}, is reached; wait for one or cancel one"
            );
            return Err(Error::new(tonic::Code::ResourceExhausted, message));
        }
        Ok(())
    }

    pub(super) async fn create(
        &self,
        case: Arc<Case>,
        study: NewStudy,
        key: Option<&str>,
        parent: Option<Uuid>,
    ) -> Result<Arc<Snapshot>> {
        let encode = move || {
            let bytes = stored::encode(&*case);
            let hash = Hash::of(&bytes);
            let points =
                new_points(&case, &hash, &study.definition.settings, &study.effort, &study.points);
            Ok((study, hash, bytes, points))
        };
        let (study, hash, bytes, points) = self.compute(encode).await?;
        let created =
            self.store.create_study(&study, (&hash, &bytes), &points, key, parent).await?;
        let snapshot = self.after_change(created).await?;
        tracing::info!(
            study = snapshot.report.summary.id,
            points = points.len(),
            "a study was submitted"
        );
        Ok(snapshot)
    }

    async fn after_change(&self, study: i64) -> Result<Arc<Snapshot>> {
        self.study_changed(study);
        self.snapshot(study).await
    }

    pub async fn list(&self, request: proto::ListRequest) -> Result<Value> {
        let before = match request.cursor.as_str() {
            "" => i64::MAX,
            cursor => cursor
                .parse()
                .map_err(|_| Error::invalid("the cursor is not one that a page gave"))?,
        };
        let limit = if request.limit == 0 { 100 } else { request.limit.min(1000) } as usize;
        let mut rows = self.store.summaries(before, limit as i64 + 1).await?;
        let next_cursor = (rows.len() > limit).then(|| rows[limit - 1].study.key.to_string());
        rows.truncate(limit);
        let studies: Vec<_> = rows.iter().map(|row| self.summarise(row)).collect();
        Ok(json!({ "studies": studies, "next_cursor": next_cursor }))
    }

    pub async fn workers(&self) -> Result<Value> {
        Ok(json!({ "workers": self.store.workers().await? }))
    }

    /// `state` is `paused` or `cancelled`.
    pub async fn halt(&self, reference: &str, state: &str) -> Result<Arc<Snapshot>> {
        let key = self.store.find_study(reference).await?;
        if !self.store.halt_study(key, state).await? {
            let present = self.store.study(key).await?.state;
            return Err(Error::conflict(format!(
                "the study is {present}, so it cannot be {state}"
            )));
        }
        self.after_change(key).await
    }

    pub async fn resume(&self, reference: &str) -> Result<Arc<Snapshot>> {
        let study = self.find(reference).await?;
        match study.state.as_str() {
            "done" => Err(Error::conflict(
                "the study is done; `gridrisk study extend` gives it more to do",
            )),
            _ => self.restart(&study, &study.effort).await,
        }
    }

    pub async fn extend(&self, request: proto::ExtendRequest) -> Result<Arc<Snapshot>> {
        let study = self.find(&request.study).await?;
        let (method, before) = (study.definition.settings.method, &study.effort.0);
        let more = Effort {
            order: request.order.map(|own| own as usize),
            runs: request.runs,
            precision: request.precision,
            time_limit: request.time_limit_s,
        };
        more.check(method)?;
        if more == Effort::default() {
            return Err(Error::invalid(
                "say how to extend it: --runs, --precision, --time-limit or --order",
            ));
        }
        if more.order.is_some_and(|order| order < before.highest_order(method)) {
            return Err(Error::invalid(format!(
                "the study counts up to order {} already",
                before.highest_order(method)
            )));
        }
        // Only in `auto` do runs and precision steer different stages. Elsewhere a new aim replaces the old.
        let keeps_aims = method == Method::Auto
            || (more.runs, more.precision, more.time_limit) == (None, None, None);
        let kept = if keeps_aims { before.clone() } else { Effort::default() };
        let mut effort = Effort {
            order: more.order.or(before.order),
            runs: kept.runs,
            precision: more.precision.or(kept.precision),
            time_limit: more.time_limit.or(kept.time_limit),
        };
        if let Some(runs) = more.runs {
            let mut planned = 0;
            for point in self.store.points(study.key).await? {
                planned = planned.max(
                    self.with_point(&study, &point, |own| Ok(own.planner().runs_planned())).await?,
                );
            }
            effort.runs = Some(planned + runs);
        }
        self.restart(&study, &effort).await
    }

    async fn restart(&self, study: &StudyRow, effort: &Effort) -> Result<Arc<Snapshot>> {
        study.definition.settings.check_engine().map_err(|refusal| Error::conflict(refusal.0))?;
        if study.state == "failed" {
            return Err(Error::conflict(
                "the study failed; mend what `gridrisk study show` names, and submit it again",
            ));
        }
        if !["running", "paused"].contains(&study.state.as_str()) {
            self.check_room().await?;
        }
        if !self.store.restart_study(study, effort).await? {
            return Err(Error::new(
                tonic::Code::Aborted,
                "the study changed at the same moment; try again",
            ));
        }
        self.after_change(study.key).await
    }

    pub async fn delete(&self, reference: &str) -> Result<proto::Deleted> {
        let study = self.find(reference).await?;
        self.store.delete_study(study.key).await?;
        self.study_changed(study.key);
        tracing::info!(study = %study.id, "a study was deleted");
        Ok(proto::Deleted { id: study.id.to_string() })
    }
}
