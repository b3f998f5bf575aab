//! What makes a struct of flags a question.

use std::sync::Arc;

use clap::Args;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

use super::results::Results;
use crate::define::{Case, Definition, Effort, Method, NewStudy, PointSpec, Purpose, Settings};
use crate::{ENGINE_VERSION, Refusal};

/// Its fields are its parameters, and their comments are its help.
pub trait Question: Args + Send + 'static {
    /// What follows the study in its route, and names it in a gRPC call.
    const NAME: &'static str;
    const SUMMARY: &'static str;
}

/// A question that stored results answer.
pub trait Analysis: Question {
    type Answer: Answer + Send;

    /// `point` selects among the study's points, and is empty if the caller chose none.
    fn answer<R: Results>(
        self,
        study: &R,
        point: &str,
    ) -> impl Future<Output = Result<Self::Answer, R::Error>> + Send;
}

/// A question that takes another study to answer.
pub trait FollowUp: Question + Serialize {
    fn derive<R: Results>(
        self,
        study: &R,
        point: &str,
    ) -> impl Future<Output = Result<Derived, R::Error>> + Send;
}

/// Whatever offers every question, such as a table of routes.
pub trait Catalogue {
    fn analysis<A: Analysis>(&mut self);
    fn follow_up<F: FollowUp>(&mut self);
}

/// An answer as it is sent.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub media_type: &'static str,
    pub text: String,
}

impl Text {
    pub const JSON: &str = "application/json";
    pub const CSV: &str = "text/csv; charset=utf-8";
    pub const PLAIN: &str = "text/plain; charset=utf-8";
}

/// Any document is one, and is sent as JSON.
pub trait Answer {
    /// Of its JSON form, if it has one.
    fn schema(generator: &mut SchemaGenerator) -> Option<Schema>;

    fn into_text(self) -> serde_json::Result<Text>;
}

impl<T: Serialize + JsonSchema> Answer for T {
    fn schema(generator: &mut SchemaGenerator) -> Option<Schema> {
        Some(generator.subschema_for::<T>())
    }

    fn into_text(self) -> serde_json::Result<Text> {
        Ok(Text { media_type: Text::JSON, text: serde_json::to_string(&self)? })
    }
}

impl Answer for Text {
    fn schema(_: &mut SchemaGenerator) -> Option<Schema> {
        None
    }

    fn into_text(self) -> serde_json::Result<Text> {
        Ok(self)
    }
}

/// A study that is made from another's operating point.
#[derive(Debug)]
pub struct Derived {
    pub case: Arc<Case>,
    pub study: NewStudy,
}

impl Derived {
    /// Its points are all counted by a census up to `order` under this engine, so that they compare
    /// like with like. They are of the forecast alone.
    pub async fn census<R: Results>(
        parent: &R,
        point: usize,
        purpose: Purpose,
        order: usize,
        points: Vec<PointSpec>,
    ) -> Result<Self, R::Error> {
        if points.iter().any(|spec| spec.attempt.is_some()) {
            let message = "the point is a redispatch's candidate; write it with `gridrisk study case`, and study that file";
            return Err(Refusal::from(message).into());
        }
        let outline = parent.outline();
        if outline.definition.purpose == Purpose::Stress {
            return Err(Refusal::from(
                "this is a stress test; ask the study that it was started from",
            )
            .into());
        }
        let settings = Settings {
            method: Method::Census,
            engine_version: ENGINE_VERSION,
            forecast_error: None,
            scenarios: 0,
            ..outline.definition.settings.clone()
        };
        let of_this_case =
            |spec| PointSpec { case: None, scenarios: Vec::new(), neighbours: Vec::new(), ..spec };
        let study = NewStudy {
            name: outline.name.as_ref().map(|name| format!("{name} ({})", purpose.name())),
            priority: outline.priority,
            definition: Definition { settings, purpose, ..outline.definition.clone() },
            effort: Effort { order: Some(order), ..Effort::default() },
            points: points.into_iter().map(of_this_case).collect(),
            point_cases: Vec::new(),
        };
        Ok(Self { case: parent.case(point).await?, study })
    }
}
