//! Carrying out a call once, although its reply was lost and it comes again.

use std::sync::Arc;

use gridrisk_study::stored::Hash;
use uuid::Uuid;

use super::{Coordinator, Snapshot};
use crate::store::Receipt;
use crate::{Error, Result};

/// `key` is the caller's idempotency key, and empty if it gave none.
pub(super) fn receipt(key: &str, call: &str, request: &impl prost::Message) -> Option<Receipt> {
    (!key.is_empty()).then(|| Receipt {
        key: Hash::of(key.as_bytes()),
        request: Hash::of(&[call.as_bytes(), &request.encode_to_vec()].concat()),
    })
}

/// Makes `change` unless `earlier` finds that it was made, and returns the subject of either.
pub(super) async fn unless_done<F: Future<Output = Result<Option<Uuid>>>>(
    earlier: impl Fn() -> F,
    change: impl Future<Output = Result<Uuid>>,
) -> Result<Uuid> {
    if let Some(subject) = earlier().await? {
        return Ok(subject);
    }
    match change.await {
        // The same call may have got there first, at another coordinator.
        Err(error) => earlier().await?.ok_or(error),
        done => done,
    }
}

impl Coordinator {
    /// Returns the subject of `change`, which must store the receipt along with itself, or that of
    /// the earlier call.
    pub(super) async fn once(
        &self,
        receipt: Option<&Receipt>,
        change: impl Future<Output = Result<Uuid>>,
    ) -> Result<Uuid> {
        unless_done(|| self.subject_of(receipt), change).await
    }

    /// [`Self::once`] for a change whose subject is a study, which it then reports.
    pub(super) async fn change_study_once(
        &self,
        receipt: Option<&Receipt>,
        change: impl Future<Output = Result<Uuid>>,
    ) -> Result<Arc<Snapshot>> {
        self.after_change(self.once(receipt, change).await?).await
    }

    async fn subject_of(&self, receipt: Option<&Receipt>) -> Result<Option<Uuid>> {
        let Some(receipt) = receipt else { return Ok(None) };
        match self.store.receipt(&receipt.key).await? {
            Some((request, _)) if request != receipt.request.0 => {
                Err(Error::conflict("this key was used for another call; give a new key"))
            }
            found => Ok(found.map(|(_, subject)| subject)),
        }
    }
}
