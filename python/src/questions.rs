//! The study crate's questions by name, for a study in this process.

use std::sync::LazyLock;

use gridrisk_study::analysis::{self, Analysis, Answer, Catalogue, Derived, FollowUp, Question};
use gridrisk_study::define::{Parameter, Parameters};
use gridrisk_study::driver::Finished;

use crate::waiting::Result;

/// A question whose call returns `T`. It takes the selector of a point last.
pub struct Entry<T> {
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    pub call: fn(&Finished, Parameters, &str) -> Result<T>,
}

#[derive(Default)]
struct Questions {
    analyses: Vec<Entry<String>>,
    follow_ups: Vec<Entry<Derived>>,
}

static QUESTIONS: LazyLock<Questions> = LazyLock::new(|| {
    let mut questions = Questions::default();
    analysis::list_all(&mut questions);
    questions
});

impl<T> Entry<T> {
    fn of<Q: Question>(call: fn(&Finished, Parameters, &str) -> Result<T>) -> Self {
        Self { name: Q::NAME, parameters: Parameter::all_of::<Q>(), call }
    }
}

impl Catalogue for Questions {
    fn analysis<A: Analysis>(&mut self) {
        self.analyses.push(Entry::of::<A>(|study, given, point| {
            Ok(study.ask(given.parse::<A>()?, point)?.into_text()?.text)
        }));
    }

    fn follow_up<F: FollowUp>(&mut self) {
        self.follow_ups.push(Entry::of::<F>(|study, given, point| {
            Ok(study.derive(given.parse::<F>()?, point)?)
        }));
    }
}

fn find<T>(entries: &'static [Entry<T>], name: &str) -> Result<&'static Entry<T>> {
    entries.iter().find(|entry| entry.name == name).ok_or_else(|| {
        let names = Vec::from_iter(entries.iter().map(|entry| entry.name)).join(", ");
        format!("this call takes no question '{name}'; it takes {names}").into()
    })
}

pub fn analysis(name: &str) -> Result<&'static Entry<String>> {
    find(&QUESTIONS.analyses, name)
}

pub fn follow_up(name: &str) -> Result<&'static Entry<Derived>> {
    find(&QUESTIONS.follow_ups, name)
}
