//! The record by which a call that changes something does so once, however often it comes.

use gridrisk_study::stored::Hash;
use sqlx::PgConnection;
use uuid::Uuid;

use super::Store;
use crate::Result;

pub struct Receipt {
    /// Of the caller's key.
    pub key: Hash,
    /// Of what was asked.
    pub request: Hash,
}

/// Goes in the transaction of the change. It fails if the same call has committed already.
pub(super) async fn put_receipt(
    connection: &mut PgConnection,
    receipt: Option<&Receipt>,
    subject: Uuid,
) -> sqlx::Result<()> {
    if let Some(Receipt { key, request }) = receipt {
        let insert = sqlx::query("INSERT INTO store.receipts VALUES ($1, $2, $3)");
        insert.bind(&key.0).bind(&request.0).bind(subject).execute(connection).await?;
    }
    Ok(())
}

impl Store {
    /// The request that was carried out under this key, and its subject.
    pub async fn receipt(&self, key: &Hash) -> Result<Option<(String, Uuid)>> {
        let query = sqlx::query_as("SELECT request, subject FROM store.receipts WHERE key = $1");
        Ok(query.bind(&key.0).fetch_optional(&self.pool).await?)
    }

    pub async fn forget_old_receipts(&self) -> Result<()> {
        let delete =
            sqlx::query("DELETE FROM store.receipts WHERE created_at < now() - interval '7 days'");
        delete.execute(&self.bulk).await?;
        Ok(())
    }
}
