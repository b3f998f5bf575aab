//! Finding and steering studies. A `key` is the caller's idempotency key, or empty.

use std::sync::Arc;

use gridrisk_proto as proto;
use gridrisk_study::define::{Effort, Method, Purpose, select_points};
use serde_json::{Value, json};
use uuid::Uuid;

use super::once::receipt;
use super::{Coordinator, Snapshot};
use crate::store::{PointRow, Receipt, Restart, StudyRow};
use crate::{Error, Result};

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

    pub(super) async fn after_change(&self, study: Uuid) -> Result<Arc<Snapshot>> {
        let key = self.store.find_study(&study.to_string()).await?;
        self.study_changed(key);
        self.snapshot(key).await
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
    pub async fn halt(&self, reference: &str, state: &str, key: &str) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, state, &reference.to_string());
        let halt = async {
            let study = self.find(reference).await?;
            if !self.store.halt_study(&study, state, receipt.as_ref()).await? {
                let present = self.store.study(study.key).await?.state;
                return Err(Error::conflict(format!(
                    "the study is {present}, so it cannot be {state}"
                )));
            }
            Ok(study.id)
        };
        self.change_study_once(receipt.as_ref(), halt).await
    }

    pub async fn resume(&self, reference: &str, key: &str) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, "resume", &reference.to_string());
        let resume = async {
            let study = self.find(reference).await?;
            match study.state.as_str() {
                "done" => Err(Error::conflict(
                    "the study is done; `gridrisk study extend` gives it more to do",
                )),
                _ => self.restart(&study, &study.effort, false, receipt.as_ref()).await,
            }
        };
        self.change_study_once(receipt.as_ref(), resume).await
    }

    pub async fn extend(&self, request: proto::ExtendRequest, key: &str) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, "extend", &request);
        let extend = async {
            let study = self.find(&request.study).await?;
            let effort = self.extended_effort(&study, &request).await?;
            self.restart(&study, &effort, request.time_limit_s.is_some(), receipt.as_ref()).await
        };
        self.change_study_once(receipt.as_ref(), extend).await
    }

    async fn extended_effort(
        &self,
        study: &StudyRow,
        request: &proto::ExtendRequest,
    ) -> Result<Effort> {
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
                    self.with_point(study, &point, |own| Ok(own.planner().runs_planned())).await?,
                );
            }
            effort.runs = Some(planned + runs);
        }
        Ok(effort)
    }

    /// A study that was only held up keeps the time that it had left, unless it `has_new_limit`.
    async fn restart(
        &self,
        study: &StudyRow,
        effort: &Effort,
        has_new_limit: bool,
        receipt: Option<&Receipt>,
    ) -> Result<Uuid> {
        study.definition.settings.check_engine().map_err(|refusal| Error::conflict(refusal.0))?;
        if study.state == "failed" && study.failure.is_none() {
            return Err(Error::conflict(
                "the study failed; mend what `gridrisk study show` names, and submit it again",
            ));
        }
        let renews_time = has_new_limit || ["done", "incomplete"].contains(&study.state.as_str());
        let restart = Restart { study, effort, renews_time };
        self.store.restart_study(restart, self.config.most_queued_studies, receipt).await?;
        Ok(study.id)
    }

    pub async fn delete(&self, reference: &str, key: &str) -> Result<proto::Deleted> {
        let receipt = receipt(key, "delete", &reference.to_string());
        let delete = async {
            let study = self.find(reference).await?;
            self.store.delete_study(&study, receipt.as_ref()).await?;
            self.study_changed(study.key);
            tracing::info!(study = %study.id, "a study was deleted");
            Ok(study.id)
        };
        Ok(proto::Deleted { id: self.once(receipt.as_ref(), delete).await?.to_string() })
    }
}
