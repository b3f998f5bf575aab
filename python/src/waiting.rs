//! Long work goes to a thread of its own. Python's thread lets go of the GIL meanwhile, and wakes
//! to show the progress and to see a Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gridrisk_study::Refusal;
use gridrisk_study::analysis::Unanswered;
use gridrisk_study::driver::Headway;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pub const WAKE_EVERY: Duration = Duration::from_millis(50);

pyo3::create_exception!(
    gridrisk,
    Error,
    PyException,
    "Something that was asked for cannot be done. The message is the command's."
);

/// The message of an [`Error`].
pub struct Failure(pub String);

pub type Result<T> = std::result::Result<T, Failure>;

macro_rules! failures_from {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self(error.to_string())
            }
        }
    )*};
}

failures_from!(
    &str,
    String,
    Refusal,
    Unanswered,
    std::io::Error,
    serde_json::Error,
    gridrisk_grid::read::InputError
);

impl From<tonic::Status> for Failure {
    fn from(status: tonic::Status) -> Self {
        Self(status.message().into())
    }
}

impl From<Failure> for PyErr {
    fn from(Failure(message): Failure) -> Self {
        Error::new_err(message)
    }
}

/// Nothing that is guarded here can be left half-changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the two threads share.
#[derive(Default)]
pub struct Watch {
    is_given_up: AtomicBool,
    headway: Mutex<Option<Headway>>,
}

impl Watch {
    pub fn is_wanted(&self) -> bool {
        !self.is_given_up.load(Relaxed)
    }

    pub fn tell(&self, headway: Headway) {
        *lock(&self.headway) = Some(headway);
    }
}

/// `progress` is called with a share and an activity. If it or a signal raises an exception, the work
/// is told to stop and is not waited for, since a dispatch cannot stop part-way.
pub fn wait_for<T: Send + 'static>(
    py: Python,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), channel());
    let shared = Arc::clone(&watch);
    std::thread::Builder::new().spawn(move || sender.send(work(&shared)).is_ok())?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(WAKE_EVERY)) {
            Ok(ended) => return Ok(ended?),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::new_err("the work broke off; please report this"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let headway = lock(&watch.headway).clone();
        let shown = py.check_signals().and_then(|()| match progress.zip(headway) {
            Some((show, Headway { share, activity })) => show.call1((share, activity)).map(drop),
            None => Ok(()),
        });
        shown.inspect_err(|_| watch.is_given_up.store(true, Relaxed))?;
    }
}
