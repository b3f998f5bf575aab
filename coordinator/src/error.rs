//! One error type for every route. Its message is written for the user.

use gridrisk_study::Refusal;
use gridrisk_study::analysis::Unanswered;
use gridrisk_study::stored::Unreadable;
use tonic::Code;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: Code,
    pub message: String,
}

impl Error {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidArgument, message)
    }

    pub fn not_found(message: impl Into<String>) -> Self {
        Self::new(Code::NotFound, message)
    }

    /// The request is sound, but not in the present state of things.
    pub fn conflict(message: impl Into<String>) -> Self {
        Self::new(Code::FailedPrecondition, message)
    }

    /// It may pass, so callers try again.
    pub(crate) fn unavailable(message: impl Into<String>) -> Self {
        Self::new(Code::Unavailable, message)
    }

    pub(crate) fn exhausted(message: impl Into<String>) -> Self {
        Self::new(Code::ResourceExhausted, message)
    }

    pub(crate) fn raced(message: impl Into<String>) -> Self {
        Self::new(Code::Aborted, message)
    }

    pub(crate) fn taken(message: impl Into<String>) -> Self {
        Self::new(Code::AlreadyExists, message)
    }

    pub(crate) fn unauthenticated(message: impl Into<String>) -> Self {
        Self::new(Code::Unauthenticated, message)
    }

    pub(crate) fn foreign_cursor() -> Self {
        Self::invalid("the cursor is not one that a page gave")
    }

    /// A worker exits at a refusal, and what the database refuses is not its fault.
    pub(crate) fn for_a_worker(self) -> Self {
        if self.code == Code::Internal { Self::unavailable(self.message) } else { self }
    }

    pub(crate) fn is_not_found(&self) -> bool {
        self.code == Code::NotFound
    }

    /// Whether the coordinator's own work would meet this again, however long it waited.
    pub(crate) fn is_lasting(&self) -> bool {
        matches!(self.code, Code::Internal | Code::DataLoss | Code::InvalidArgument)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::invalid(refusal.0)
    }
}

impl From<Unanswered> for Error {
    fn from(unanswered: Unanswered) -> Self {
        match unanswered {
            Unanswered::Refused(refusal) => refusal.into(),
            Unanswered::NoResults(message) => Self::conflict(message),
        }
    }
}

impl From<Unreadable> for Error {
    fn from(error: Unreadable) -> Self {
        Self::new(Code::DataLoss, error.to_string())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::new(
            Code::Internal,
            format!("a document cannot be written ({error}); please report this"),
        )
    }
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::new(Code::Internal, format!("a calculation broke off ({error}); please report this"))
    }
}

impl From<sqlx::Error> for Error {
    /// Only those that may pass are `Unavailable`, which tells callers to try again.
    fn from(error: sqlx::Error) -> Self {
        let state =
            error.as_database_error().and_then(|refusal| refusal.code()).unwrap_or_default();
        match (&error, &*state) {
            (_, "53100") => Self::unavailable(
                "the database's disk is full. Free some space, and studies go on by themselves",
            ),
            (_, "25006") => Self::unavailable(
                "the database is read-only. Studies go on by themselves once its address leads to a primary server that takes writes",
            ),
            (_, "22P05") => Self::invalid(format!(
                "the database's encoding cannot hold a character ({error}); restore a backup into a UTF8 database"
            )),
            (_, state) if state.starts_with("22") => {
                Self::invalid(format!("a value cannot be stored ({error})"))
            }
            (sqlx::Error::RowNotFound, _) => Self::not_found("the study has been deleted"),
            (sqlx::Error::ColumnDecode { .. }, _) => Self::new(
                Code::DataLoss,
                format!(
                    "stored data cannot be read ({error}); was it written by a newer gridrisk?"
                ),
            ),
            (sqlx::Error::Database(refusal), state) if !may_pass(state) => Self::new(
                Code::Internal,
                format!(
                    "the database refuses a statement ({}, SQLSTATE {state}); check that gridrisk owns the schema `store`, and that nothing in it was altered",
                    refusal.message()
                ),
            ),
            _ => Self::unavailable(format!(
                "the database does not answer ({error}); check that PostgreSQL runs and has room"
            )),
        }
    }
}

/// By SQLSTATE: connections and logins, transactions that were undone or timed out, locks, resources,
/// shutdowns and the server's own I/O.
fn may_pass(state: &str) -> bool {
    ["08", "25P03", "28", "3D", "40", "53", "55P03", "57", "58"]
        .iter()
        .any(|class| state.starts_with(class))
}

impl From<Error> for tonic::Status {
    fn from(error: Error) -> Self {
        Self::new(error.code, error.message)
    }
}
