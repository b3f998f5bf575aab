//! Pausing, resuming, extending and deleting studies. A `key` is the caller's idempotency key, or empty.

use std::sync::Arc;

use gridrisk_study::define::{Effort, Method};
use gridrisk_study::report::Point;
use gridrisk_study::state::StudyState;
use uuid::Uuid;

use super::ledgers::Ledgers;
use super::once::{once, receipt};
use super::reports::{Reports, Snapshot};
use crate::store::{Receipt, Restart, Store, StudyRow};
use crate::{Error, Result};

pub struct Steering {
    pub(super) store: Store,
    pub(super) most_queued_studies: usize,
    pub(super) ledgers: Arc<Ledgers>,
    pub(super) reports: Arc<Reports>,
}

impl Steering {
    pub async fn pause(&self, reference: &str, key: &str) -> Result<Arc<Snapshot>> {
        self.halt(reference, StudyState::Paused, key).await
    }

    pub async fn cancel(&self, reference: &str, key: &str) -> Result<Arc<Snapshot>> {
        self.halt(reference, StudyState::Cancelled, key).await
    }

    /// Makes a change whose subject is a study, which it then reports.
    async fn change_once(
        &self,
        receipt: Option<&Receipt>,
        change: impl Future<Output = Result<Uuid>>,
    ) -> Result<Arc<Snapshot>> {
        self.reports.after_change(once(&self.store, receipt, change).await?).await
    }

    async fn halt(&self, reference: &str, state: StudyState, key: &str) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, state.name(), &reference);
        let halt = async {
            let study = self.store.named_study(reference).await?;
            if !self.store.halt_study(&study, state, receipt.as_ref()).await? {
                let present = self.store.study(study.key).await?.state;
                return Err(Error::conflict(format!(
                    "the study is {present}, so it cannot be {state}"
                )));
            }
            Ok(study.id)
        };
        self.change_once(receipt.as_ref(), halt).await
    }

    pub async fn resume(&self, reference: &str, key: &str) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, "resume", &reference);
        let resume = async {
            let study = self.store.named_study(reference).await?;
            if study.state == StudyState::Done {
                return Err(Error::conflict(
                    "the study is done; `gridrisk study extend` gives it more to do",
                ));
            }
            self.restart(&study, &study.effort, false, receipt.as_ref()).await
        };
        self.change_once(receipt.as_ref(), resume).await
    }

    /// `more.runs` come on top of those planned.
    pub async fn extend(&self, reference: &str, more: Effort, key: &str) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, "extend", &(reference, &more));
        let extend = async {
            let study = self.store.named_study(reference).await?;
            let effort = self.extended_effort(&study, &more).await?;
            self.restart(&study, &effort, more.time_limit.is_some(), receipt.as_ref()).await
        };
        self.change_once(receipt.as_ref(), extend).await
    }

    async fn extended_effort(&self, study: &StudyRow, more: &Effort) -> Result<Effort> {
        let (method, before) = (study.definition.settings.method, &study.effort.0);
        more.check(method)?;
        if *more == Effort::default() {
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
                let runs_planned = |point: Point| Ok(point.planner().runs_planned());
                planned = planned.max(self.ledgers.with_point(study, &point, runs_planned).await?);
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
        if study.state == StudyState::Failed && study.failure.is_none() {
            return Err(Error::conflict(
                "the study failed; mend what `gridrisk study show` names, and submit it again",
            ));
        }
        let renews_time =
            has_new_limit || [StudyState::Done, StudyState::Incomplete].contains(&study.state);
        let restart = Restart { study, effort, renews_time };
        self.store.restart_study(restart, self.most_queued_studies, receipt).await?;
        Ok(study.id)
    }

    /// Returns the study's id.
    pub async fn delete(&self, reference: &str, key: &str) -> Result<Uuid> {
        let receipt = receipt(key, "delete", &reference);
        let delete = async {
            let study = self.store.named_study(reference).await?;
            self.store.delete_study(&study, receipt.as_ref()).await?;
            self.reports.study_changed(study.key);
            tracing::info!(study = %study.id, "a study was deleted");
            Ok(study.id)
        };
        once(&self.store, receipt.as_ref(), delete).await
    }
}
