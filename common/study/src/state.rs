//! The states of studies and of their points.
//!
//! Reports hold a state as its name, so that a program still reads those of a later release. A name
//! can be compared with a state directly.

use schemars::JsonSchema;

macro_rules! states {
    ($(#[$doc:meta])* $state:ident { $($(#[$meaning:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, JsonSchema)]
        pub enum $state {
            $($(#[$meaning])* #[schemars(rename = $name)] $variant,)*
        }

        impl $state {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|state| state.name() == name)
            }
        }

        impl std::fmt::Display for $state {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str(self.name())
            }
        }

        impl TryFrom<String> for $state {
            type Error = crate::Refusal;

            fn try_from(name: String) -> Result<Self, Self::Error> {
                Self::named(&name).ok_or_else(|| format!("there is no state '{name}'").into())
            }
        }

        impl PartialEq<$state> for String {
            fn eq(&self, state: &$state) -> bool {
                self == state.name()
            }
        }
    };
}

states! {
    /// Where a study stands.
    StudyState {
        Running = "running",
        Paused = "paused",
        Done = "done",
        /// Some point ended short of its plan.
        Incomplete = "incomplete",
        Failed = "failed",
        Cancelled = "cancelled",
    }
}

states! {
    /// Where an operating point stands.
    PointState {
        Running = "running",
        Done = "done",
        /// It ended short of its plan.
        Incomplete = "incomplete",
        /// It cannot be studied.
        Failed = "failed",
    }
}

impl StudyState {
    pub fn has_ended(self) -> bool {
        match self {
            Self::Running | Self::Paused => false,
            Self::Done | Self::Incomplete | Self::Failed | Self::Cancelled => true,
        }
    }

    /// Of a study that is left to run, and whose points are in these states.
    pub fn of_points(states: &[PointState]) -> Self {
        let first_present = [
            (PointState::Running, Self::Running),
            (PointState::Incomplete, Self::Incomplete),
            (PointState::Done, Self::Done),
        ];
        let present = first_present.into_iter().find(|(point, _)| states.contains(point));
        present.map_or(Self::Failed, |(_, study)| study)
    }
}
