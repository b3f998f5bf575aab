//! A study as pure functions: what a submission means, which work comes next, how a batch is
//! computed, and what the results add up to. The coordinator and the workers only move these about.
//!
//! Data passes one way, and a module uses only those before it: [`define`], [`work`], [`ledger`], the
//! report's documents, the estimates, the stages, [`plan`], [`report`], [`analysis`], [`driver`].

pub mod analysis;
pub mod define;
mod documents;
pub mod driver;
mod estimate;
pub mod ledger;
pub mod plan;
pub mod report;
mod stages;
pub mod state;
pub mod stored;
pub mod words;
pub mod work;

/// Changes whenever a batch could come out differently, or a task or result changes its form.
/// Workers and coordinators that differ in it do not work together. A study keeps the version that
/// it began under, and goes on by that version's rules:
///
/// 1. The dispatch is strict, and every overload is refused.
/// 2. Units go off and limits give way, and there are known overloads.
/// 3. A unit that can only draw is load. A DC line is not, and it can stop.
/// 4. There are named events, branches that open as a whole, switches, the relays' pick-up, and
///    redispatch.
/// 5. There is the AC model. A DC study is as under 4.
/// 6. `auto` guides its sample, and keeps Random Chemistry off what it has counted. The pairs of a
///    large grid go through a lean sieve.
/// 7. A point can be under a stress. Any other is as under 6.
pub const ENGINE_VERSION: u32 = 7;

/// Something the user asked for cannot be done. The message names the cause and the way out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self(message)
    }
}

macro_rules! refusals_from {
    ($($error:ty),*) => {$(
        impl From<$error> for Refusal {
            fn from(error: $error) -> Self {
                Self(error.to_string())
            }
        }
    )*};
}

refusals_from!(
    &str,
    stored::Unreadable,
    gridrisk_cascade::AcError,
    gridrisk_grid::GridError,
    gridrisk_grid::read::InputError,
    gridrisk_risk::correlation::CopulaError,
    gridrisk_risk::influence::InfluenceError
);
