//! How commands name a study and its points.

use clap::Args;
use gridrisk_proto::{PointRef, StudyRef};

#[derive(Args)]
pub struct Named {
    /// An id, a unique start of one, a name, or 'last'
    pub study: String,
}

impl From<Named> for StudyRef {
    fn from(Named { study }: Named) -> Self {
        Self { study }
    }
}

/// A study, and perhaps one of its operating points.
#[derive(Args)]
pub struct At {
    #[command(flatten)]
    study: Named,
    #[command(flatten)]
    point: Selector,
}

#[derive(Args)]
pub struct Selector {
    /// An operating point: its index, hour=H or load=L [default: the riskiest, or all where the answer is a list]
    #[arg(long)]
    point: Option<String>,
    /// Short for --point hour=H
    #[arg(long, value_name = "H", conflicts_with = "point")]
    hour: Option<String>,
}

impl Selector {
    pub fn text(&self) -> String {
        self.hour
            .as_ref()
            .map(|hour| format!("hour={hour}"))
            .or(self.point.clone())
            .unwrap_or_default()
    }
}

impl At {
    pub fn point_ref(&self) -> PointRef {
        PointRef { study: self.study.study.clone(), point: self.point.text() }
    }
}
