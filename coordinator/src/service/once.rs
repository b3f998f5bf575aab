//! Carrying out a call once, although its reply was lost and it comes again.

use gridrisk_study::stored::{self, Hash};
use serde::Serialize;
use uuid::Uuid;

use crate::store::{Receipt, Store};
use crate::{Error, Result};

/// `key` is the caller's idempotency key, and empty if it gave none.
pub(super) fn receipt(key: &str, call: &str, request: &impl Serialize) -> Option<Receipt> {
    (!key.is_empty()).then(|| Receipt {
        key: Hash::of(key.as_bytes()),
        request: Hash::of(&stored::encode(&(call, request))),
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

/// Returns the subject of `change`, which must store the receipt along with itself, or that of the
/// earlier call.
pub(super) async fn once(
    store: &Store,
    receipt: Option<&Receipt>,
    change: impl Future<Output = Result<Uuid>>,
) -> Result<Uuid> {
    unless_done(|| subject_of(store, receipt), change).await
}

async fn subject_of(store: &Store, receipt: Option<&Receipt>) -> Result<Option<Uuid>> {
    let Some(receipt) = receipt else { return Ok(None) };
    match store.receipt(&receipt.key).await? {
        Some((request, _)) if request != receipt.request.0 => {
            Err(Error::conflict("this key was used for another call; give a new key"))
        }
        found => Ok(found.map(|(_, subject)| subject)),
    }
}
