//! Cases and ledgers in memory, kept up to date from the store.

use std::sync::Arc;

use gridrisk_study::define::Case;
use gridrisk_study::ledger::Ledger;
use gridrisk_study::report::Point;
use gridrisk_study::stored;
use tokio::sync::{Mutex, OnceCell};

use super::recent::Recent;
use crate::store::{PointRow, Store, StudyRow};
use crate::{Error, Result};

const CASES_BYTES: usize = 64 << 20;
/// About 200 MB.
const LEDGERS_SETS: usize = 1_500_000;

pub struct Ledgers {
    store: Store,
    cases: Recent<String, Arc<OnceCell<Arc<Case>>>>,
    ledgers: Recent<i64, KeptLedger>,
}

#[derive(Clone, Default)]
pub struct KeptLedger {
    ledger: Arc<Mutex<Ledger>>,
    pub publishing: Arc<Mutex<()>>,
}

impl Ledgers {
    pub fn new(store: &Store) -> Arc<Self> {
        Arc::new(Self {
            store: store.clone(),
            cases: Recent::default(),
            ledgers: Recent::default(),
        })
    }

    pub async fn case(&self, hash: &str) -> Result<Arc<Case>> {
        let (key, slot) = (hash.to_string(), self.cases.slot(hash.to_string()));
        let load = || async {
            let bytes = self.store.blob(hash).await?;
            self.cases.weigh(&key, bytes.len(), CASES_BYTES);
            Ok(Arc::new(tokio::task::spawn_blocking(move || stored::decode(&bytes)).await??))
        };
        slot.get_or_try_init(load).await.cloned()
    }

    /// Spares reading back a case that has just been stored in so many bytes.
    pub fn keep_case(&self, hash: &str, case: Arc<Case>, bytes: usize) {
        _ = self.cases.slot(hash.to_string()).set(case);
        self.cases.weigh(&hash.to_string(), bytes, CASES_BYTES);
    }

    /// Folds in the results that are new since last time, and runs `work` on them off the runtime.
    pub async fn with_point<T: Send + 'static>(
        &self,
        study: &StudyRow,
        point: &PointRow,
        work: impl FnOnce(Point) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.with_ledger(&self.kept_ledger(point.key), study, point, work).await
    }

    /// It stays in memory for as long as this is held.
    pub fn kept_ledger(&self, point: i64) -> KeptLedger {
        self.ledgers.slot(point)
    }

    pub async fn with_ledger<T: Send + 'static>(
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
                    .try_for_each(|entry| stored::decode(entry).map(|entry| ledger.fold(entry)))?;
                Ok::<_, Error>(ledger)
            };
            ledger = tokio::task::spawn_blocking(fold).await??;
        }
        self.ledgers.weigh(&point.key, ledger.weight(), LEDGERS_SETS);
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

    /// A study's memory should not grow with its finished points.
    pub fn forget(&self, point: i64) {
        self.ledgers.forget(&point);
    }
}
