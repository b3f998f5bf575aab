//! From a submission to a stored study.

use std::sync::Arc;

use gridrisk_proto as proto;
use gridrisk_study::define::{Case, File, NewStudy, Options, Submission};
use gridrisk_study::stored::{self, Hash};
use serde_json::json;
use uuid::Uuid;

use super::advance::new_points;
use super::once::unless_done;
use super::{Coordinator, Lane, Snapshot};
use crate::memory::reading_bytes;
use crate::store::{Creation, Receipt};
use crate::{Error, Result};

/// JSON takes many times its size once it is parsed.
const MOST_OPTIONS_BYTES: usize = 1 << 20;

pub fn file(file: proto::File) -> File {
    File { name: file.name, bytes: file.content }
}

pub(super) fn files(files: Vec<proto::File>) -> Vec<File> {
    files.into_iter().map(file).collect()
}

fn submission(request: proto::SubmitRequest) -> Result<Submission> {
    if request.options_json.len() > MOST_OPTIONS_BYTES {
        return Err(Error::invalid("the options take more than 1 MB; give long lists as tables"));
    }
    let options = match request.options_json.trim() {
        "" => json!({}),
        text => serde_json::from_str(text)
            .map_err(|error| Error::invalid(format!("the options are not JSON: {error}")))?,
    };
    Ok(Submission {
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
    })
}

/// Where a new study comes from.
pub(super) enum Origin<'a> {
    Submitted { key: Option<&'a str> },
    Derived { parent: Uuid, receipt: Option<&'a Receipt> },
}

impl Coordinator {
    /// A key in the request goes before `key`, which is from the call's header.
    pub async fn submit(&self, request: proto::SubmitRequest, key: &str) -> Result<Arc<Snapshot>> {
        let key = [&request.key, key].into_iter().find(|key| !key.is_empty()).map(String::from);
        if key.as_ref().is_some_and(|key| key.len() > 200) {
            return Err(Error::invalid("a submission's key holds at most 200 bytes"));
        }
        let (submission, key) = (Arc::new(submission(request)?), key.as_deref());
        let create = async {
            self.store.check_room(self.config.most_queued_studies).await?;
            let (bytes, given) =
                (submission.files().map(reading_bytes).sum(), Arc::clone(&submission));
            let (case, study) =
                self.compute_in(Lane::Submissions, bytes, move || Ok(given.define()?)).await?;
            self.create(Arc::new(case), study, Origin::Submitted { key }).await
        };
        let id = unless_done(|| self.submitted_before(key, &submission), create).await?;
        self.after_change(id).await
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
            self.compute_in(Lane::Submissions, 0, move || Ok(submission.fingerprint()));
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
        let encode = move || {
            let bytes = stored::encode(&*case);
            let hash = Hash::of(&bytes);
            let points =
                new_points(&case, &hash, &study.definition.settings, &study.effort, &study.points);
            Ok((study, hash, bytes, points))
        };
        let (study, hash, bytes, points) = self.compute_in(Lane::Submissions, 0, encode).await?;
        let (request_key, parent, receipt) = match origin {
            Origin::Submitted { key } => (key, None, None),
            Origin::Derived { parent, receipt } => (None, Some(parent), receipt),
        };
        let creation =
            Creation { study: &study, case: (&hash, &bytes), points: &points, request_key, parent };
        let id =
            self.store.create_study(creation, self.config.most_queued_studies, receipt).await?;
        tracing::info!(study = %id, points = points.len(), "a study was submitted");
        Ok(id)
    }
}
