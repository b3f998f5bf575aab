//! From a submission to a stored study.

use std::sync::Arc;

use gridrisk_study::define::{Case, NewStudy, Submission};
use gridrisk_study::driver::Terms;
use gridrisk_study::stored::{self, Hash};
use uuid::Uuid;

use super::lanes::{Lane, Lanes};
use super::ledgers::Ledgers;
use super::once::unless_done;
use super::reports::{Reports, Snapshot};
use crate::store::{Creation, Receipt, Store};
use crate::{Config, Error, Result};

/// Where a new study comes from.
pub(super) enum Origin<'a> {
    Submitted { key: Option<&'a str> },
    Derived { parent: Uuid, receipt: Option<&'a Receipt> },
}

pub struct Submissions {
    store: Store,
    most_queued_studies: usize,
    lanes: Arc<Lanes>,
    ledgers: Arc<Ledgers>,
    reports: Arc<Reports>,
}

impl Submissions {
    pub fn new(
        store: &Store,
        config: &Config,
        lanes: &Arc<Lanes>,
        ledgers: &Arc<Ledgers>,
        reports: &Arc<Reports>,
    ) -> Arc<Self> {
        Arc::new(Self {
            store: store.clone(),
            most_queued_studies: config.most_queued_studies,
            lanes: Arc::clone(lanes),
            ledgers: Arc::clone(ledgers),
            reports: Arc::clone(reports),
        })
    }

    /// The first of `keys` that is not empty makes a second call return the first's study.
    pub async fn submit(&self, submission: Submission, keys: [&str; 2]) -> Result<Arc<Snapshot>> {
        let key = keys.into_iter().find(|key| !key.is_empty());
        if key.is_some_and(|key| key.len() > 200) {
            return Err(Error::invalid("a submission's key holds at most 200 bytes"));
        }
        let submission = Arc::new(submission);
        let create = async {
            self.store.check_room(self.most_queued_studies).await?;
            let given = Arc::clone(&submission);
            let measure = move || (given.reading_bytes(), given);
            let (bytes, given) = tokio::task::spawn_blocking(measure).await?;
            let (case, study) =
                self.lanes.compute(Lane::Submissions, bytes, move || Ok(given.define()?)).await?;
            self.create(Arc::new(case), study, Origin::Submitted { key }).await
        };
        let id = unless_done(|| self.submitted_before(key, &submission), create).await?;
        self.reports.after_change(id).await
    }

    async fn submitted_before(
        &self,
        key: Option<&str>,
        submission: &Arc<Submission>,
    ) -> Result<Option<Uuid>> {
        let Some(key) = key else { return Ok(None) };
        let Some(earlier) = self.store.study_with_request_key(key).await? else { return Ok(None) };
        let (earlier, submission) = (self.store.study(earlier).await?, Arc::clone(submission));
        let fingerprint =
            self.lanes.compute(Lane::Submissions, 0, move || Ok(submission.fingerprint()));
        if earlier.definition.fingerprint != fingerprint.await? {
            return Err(Error::conflict(
                "this key was used for a study with other files or options; give a new key",
            ));
        }
        Ok(Some(earlier.id))
    }

    pub(super) async fn create(
        &self,
        case: Arc<Case>,
        study: NewStudy,
        origin: Origin<'_>,
    ) -> Result<Uuid> {
        let kept = Arc::clone(&case);
        let encode = move || {
            let bytes = stored::encode(&*case);
            let hash = Hash::of(&bytes);
            let (settings, effort) = (&study.definition.settings, &study.effort);
            let points = Terms { case: &case, case_hash: &hash, settings, effort }
                .begin(study.points.clone());
            Ok((study, hash, bytes, points))
        };
        let (study, hash, bytes, points) = self.lanes.compute(Lane::Submissions, 0, encode).await?;
        let (request_key, parent, receipt) = match origin {
            Origin::Submitted { key } => (key, None, None),
            Origin::Derived { parent, receipt } => (None, Some(parent), receipt),
        };
        let creation =
            Creation { study: &study, case: (&hash, &bytes), points: &points, request_key, parent };
        let id = self.store.create_study(creation, self.most_queued_studies, receipt).await?;
        self.ledgers.keep_case(&hash.0, kept, bytes.len());
        tracing::info!(study = %id, points = points.len(), "a study was submitted");
        Ok(id)
    }
}
