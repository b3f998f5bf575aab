//! The study crate's questions, in a form that both protocols can call by name.

use std::sync::{Arc, LazyLock};

use futures_util::future::BoxFuture;
use gridrisk_study::analysis::{self, Analysis, Answer, Catalogue, FollowUp, Question, Text};
use gridrisk_study::define::{Parameter, Parameters};
use schemars::{Schema, SchemaGenerator};

use crate::service::{Coordinator, Snapshot};
use crate::{Error, Result};

pub struct Asked {
    pub study: String,
    pub point: String,
    pub parameters: Parameters,
    /// The caller's idempotency key, or empty.
    pub key: String,
}

type Call<T> = for<'a> fn(&'a Coordinator, Asked) -> BoxFuture<'a, Result<T>>;

/// A question whose call returns `T`.
pub struct Entry<T> {
    pub name: &'static str,
    pub summary: &'static str,
    pub parameters: Vec<Parameter>,
    pub call: Call<T>,
}

/// Of an answer's JSON form, if it has one.
pub type SchemaOf = fn(&mut SchemaGenerator) -> Option<Schema>;

#[derive(Default)]
pub struct Questions {
    pub analyses: Vec<(Entry<Text>, SchemaOf)>,
    pub follow_ups: Vec<Entry<Arc<Snapshot>>>,
}

pub static QUESTIONS: LazyLock<Questions> = LazyLock::new(|| {
    let mut questions = Questions::default();
    analysis::list_all(&mut questions);
    questions
});

impl<T> Entry<T> {
    fn of<Q: Question>(call: Call<T>) -> Self {
        Self { name: Q::NAME, summary: Q::SUMMARY, parameters: Parameter::all_of::<Q>(), call }
    }
}

impl Catalogue for Questions {
    fn analysis<A: Analysis>(&mut self) {
        let entry = Entry::of::<A>(|coordinator, Asked { study, point, parameters, .. }| {
            Box::pin(async move {
                let question: A = parameters.parse().map_err(Error::invalid)?;
                Ok(coordinator.questions.ask(&study, &point, question).await?.into_text()?)
            })
        });
        self.analyses.push((entry, A::Answer::schema));
    }

    fn follow_up<F: FollowUp>(&mut self) {
        self.follow_ups.push(Entry::of::<F>(
            |coordinator, Asked { study, point, parameters, key }| {
                Box::pin(async move {
                    let question: F = parameters.parse().map_err(Error::invalid)?;
                    coordinator.questions.follow_up(&study, &point, question, &key).await
                })
            },
        ));
    }
}

/// The entry of this name.
pub fn find<'a, T: 'a>(
    entries: impl Iterator<Item = &'a Entry<T>> + Clone,
    name: &str,
) -> Result<&'a Entry<T>> {
    entries.clone().find(|entry| entry.name == name).ok_or_else(|| {
        let names: Vec<&str> = entries.map(|entry| entry.name).collect();
        let names = names.join(", ");
        Error::invalid(format!("this call takes no question '{name}'; it takes {names}"))
    })
}
