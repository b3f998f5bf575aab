//! Questions put to a case or to a study's stored results.
//!
//! A question about a study is a struct of flags that is an [`Analysis`] or a [`FollowUp`], and has a
//! line in [`list_all`]. Its HTTP route, its place in the OpenAPI document, its gRPC call and its
//! command's flags all follow from that.

pub mod briefing;
pub mod compare;
pub mod contingencies;
pub mod explain;
pub mod flows;
pub mod influence;
pub mod many;
pub mod map;
pub mod mitigation;
pub mod one_case;
pub mod other_model;
pub mod page;
pub mod portable;
mod question;
pub mod readiness;
pub mod redispatch;
mod results;
pub mod sets;
pub mod simulation;
pub mod stress;
pub mod tables;
pub mod verification;
pub mod what_if;
pub mod written_case;

pub use question::{Analysis, Answer, Catalogue, Derived, FollowUp, Question, Text};
pub use results::{Outline, PointOutline, Results, Unanswered};

/// Adds every question to a catalogue.
pub fn list_all(catalogue: &mut impl Catalogue) {
    catalogue.analysis::<what_if::Question>();
    catalogue.analysis::<influence::Graph>();
    catalogue.analysis::<compare::Compare>();
    catalogue.analysis::<written_case::WriteCase>();
    catalogue.analysis::<map::ShowFlows>();
    catalogue.analysis::<map::PlayCascade>();
    catalogue.analysis::<contingencies::ListEvents>();
    catalogue.analysis::<portable::PackPoint>();
    catalogue.analysis::<redispatch::WriteOutputs>();
    catalogue.analysis::<other_model::VerifySets>();
    catalogue.analysis::<explain::Explain>();
    catalogue.analysis::<briefing::Brief>();
    catalogue.analysis::<tables::ListTables>();
    catalogue.follow_up::<verification::Verify>();
    catalogue.follow_up::<mitigation::Mitigation>();
    catalogue.follow_up::<redispatch::Redispatch>();
    catalogue.follow_up::<stress::StressTest>();
}
