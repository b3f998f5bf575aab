//! Cases and ledgers in memory, kept up to date from the store.

use std::sync::Arc;

use gridrisk_grid::{Component, Numbering};
use gridrisk_study::define::Case;
use gridrisk_study::ledger::Ledger;
use gridrisk_study::report::Point;
use gridrisk_study::stored;
use tokio::sync::{Mutex, OnceCell};

use super::Coordinator;
use super::recent::Recent;
use crate::store::{PointRow, StudyRow};
use crate::{Error, Result};

const CASES_BYTES: usize = 64 << 20;
const MAPS_BYTES: usize = 16 << 20;
/// About 200 MB.
const LEDGERS_SETS: usize = 1_500_000;

#[derive(Default)]
pub struct Caches {
    cases: Recent<String, Arc<OnceCell<Arc<Case>>>>,
    ledgers: Recent<i64, KeptLedger>,
    maps: Recent<String, Arc<OnceCell<Arc<str>>>>,
}

#[derive(Clone, Default)]
pub(super) struct KeptLedger {
    ledger: Arc<Mutex<Ledger>>,
    pub publishing: Arc<Mutex<()>>,
}

/// As `store.sets` has them: branch numbers, then unit numbers negated.
pub fn members(numbering: Numbering, set: &[Component]) -> Vec<i32> {
    let (branches, units) = numbering.numbers(set);
    branches
        .into_iter()
        .map(|own| own as i32)
        .chain(units.into_iter().map(|own| -(own as i32)))
        .collect()
}

/// The inverse of [`members`].
pub fn components(numbering: Numbering, members: &[i32]) -> Vec<Component> {
    let first = |member: i32| if member < 0 { numbering.branches } else { 0 };
    members.iter().map(|&m| Component::at(first(m) + m.unsigned_abs() as usize - 1)).collect()
}

impl Coordinator {
    pub(super) async fn case(&self, hash: &str) -> Result<Arc<Case>> {
        let (key, slot) = (hash.to_string(), self.caches.cases.slot(hash.to_string()));
        let load = || async {
            let bytes = self.store.blob(hash).await?;
            self.caches.cases.weigh(&key, bytes.len(), CASES_BYTES);
            Ok(Arc::new(tokio::task::spawn_blocking(move || stored::decode(&bytes)).await??))
        };
        slot.get_or_try_init(load).await.cloned()
    }

    /// The study's grid as JSON for drawing. A computed layout is worth keeping.
    pub async fn map(&self, study: &str) -> Result<Arc<str>> {
        let hash = self.find(study).await?.case_hash;
        let draw = || async {
            let case = self.case(&hash).await?;
            let json = self
                .compute(move || {
                    Ok(serde_json::to_string(&gridrisk_study::analysis::map::Map::new(&case.grid))?)
                })
                .await?;
            self.caches.maps.weigh(&hash, json.len(), MAPS_BYTES);
            Ok(json.into())
        };
        self.caches.maps.slot(hash.clone()).get_or_try_init(draw).await.cloned()
    }

    /// Folds in the results that are new since last time, and runs `work` on them off the runtime.
    pub(super) async fn with_point<T: Send + 'static>(
        &self,
        study: &StudyRow,
        point: &PointRow,
        work: impl FnOnce(Point) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.with_ledger(&self.kept_ledger(point.key), study, point, work).await
    }

    /// It stays in memory for as long as this is held.
    pub(super) fn kept_ledger(&self, point: i64) -> KeptLedger {
        self.caches.ledgers.slot(point)
    }

    pub(super) async fn with_ledger<T: Send + 'static>(
        &self,
        kept: &KeptLedger,
        study: &StudyRow,
        point: &PointRow,
        work: impl FnOnce(Point) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let case = self.case(point.case_hash(study)).await?;
        let mut ledger = Arc::clone(&kept.ledger).lock_owned().await;
        while ledger.entries < point.results as u64 {
            let entries = self.store.entries(point.key, ledger.entries).await?;
            if entries.is_empty() {
                return Err(sqlx::Error::RowNotFound.into());
            }
            let fold = move || {
                entries
                    .iter()
                    .try_for_each(|entry| stored::decode(entry).map(|own| ledger.fold(own)))?;
                Ok::<_, Error>(ledger)
            };
            ledger = tokio::task::spawn_blocking(fold).await??;
        }
        self.caches.ledgers.weigh(&point.key, ledger.weight(), LEDGERS_SETS);
        let (settings, effort, spec) =
            (study.definition.settings.clone(), study.effort.0.clone(), point.spec.0.clone());
        tokio::task::spawn_blocking(move || {
            work(Point {
                case: &case,
                settings: &settings,
                effort: &effort,
                spec: &spec,
                ledger: &ledger,
            })
        })
        .await?
    }

    /// The store counts every find as a new set, so only the ledger can say whether it is full.
    pub(super) async fn reweigh(&self, point: i64) -> Result<()> {
        let point = self.store.point(point).await?;
        let study = self.store.study(point.study).await?;
        let weight = self.with_point(&study, &point, |point| Ok(point.ledger.weight())).await?;
        self.store.reweigh(&point, weight, weight >= self.config.most_point_sets).await?;
        self.announce_work();
        Ok(())
    }

    /// A study's memory should not grow with its finished points.
    pub(super) fn forget_ledger(&self, point: i64) {
        self.caches.ledgers.forget(&point);
    }
}
