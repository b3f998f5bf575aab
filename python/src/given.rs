//! Keyword arguments, read as the command would read its flags.

use std::path::Path;

use gridrisk_study::define::{File, Options, Parameter, Parameters, Submission, ValueKind};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::waiting::Result;

#[derive(FromPyObject)]
pub enum Value {
    /// As it would be typed. For a file, its path.
    Text(String),
    /// A file that exists only in memory, with a name for messages.
    Content(String, PyBackedBytes),
}

impl Value {
    pub fn file(self) -> Result<File> {
        Ok(match self {
            Self::Text(path) => File::at(Path::new(&path))?,
            Self::Content(name, bytes) => File { name, bytes: bytes.to_vec() },
        })
    }

    pub fn case(self) -> Result<File> {
        match self {
            Self::Text(path) => Ok(File::case_at(Path::new(&path))?),
            content @ Self::Content(..) => content.file(),
        }
    }
}

/// Each keyword with its values.
#[derive(FromPyObject)]
pub struct Given(Vec<(String, Vec<Value>)>);

impl Given {
    /// Several values repeat a flag, or where it may not repeat are joined by commas.
    pub fn parameters(self, known: &[Parameter]) -> Result<Parameters> {
        let mut parameters = Parameters::default();
        for (name, values) in self.0 {
            let parameter = known.iter().find(|parameter| parameter.name == name);
            let mut texts = Vec::new();
            for value in values {
                match (parameter.map(|parameter| parameter.kind), value) {
                    (Some(ValueKind::File), value) => {
                        parameters.files.push((name.clone(), value.file()?))
                    }
                    (_, Value::Text(text)) => texts.push(text),
                    (None, Value::Content(..)) => texts.push(String::new()),
                    (Some(_), Value::Content(..)) => {
                        return Err(format!("{name} takes no table; give a value or a list").into());
                    }
                }
            }
            if texts.len() > 1 && !parameter.is_some_and(|parameter| parameter.may_repeat) {
                texts = vec![texts.join(",")];
            }
            parameters.texts.extend(texts.into_iter().map(|text| (name.clone(), text)));
        }
        Ok(parameters)
    }

    pub fn options(self) -> Result<Options> {
        Ok(Options::from_texts(self.parameters(&Parameter::all_of::<Options>())?.texts)?)
    }

    fn take_files(&mut self, name: &str) -> Result<Vec<File>> {
        let taken = self.0.extract_if(.., |given| given.0 == name);
        taken.flat_map(|given| given.1).map(Value::file).collect()
    }

    fn take_file(&mut self, name: &str) -> Result<Option<File>> {
        match first_and_more(self.take_files(name)?) {
            (only, more) if more.is_empty() => Ok(only),
            _ => Err(format!("{name} takes one table; join them").into()),
        }
    }

    pub fn submission(mut self, cases: Vec<Value>) -> Result<Submission> {
        let cases = cases.into_iter().map(Value::case).collect::<Result<_>>()?;
        let (case, more_cases) = first_and_more(cases);
        let (outage_rates, more_outage_rates) = first_and_more(self.take_files("outage_rates")?);
        let (profile, more_profiles) = first_and_more(self.take_files("profile")?);
        Ok(Submission {
            case: case.ok_or("the list of cases is empty; give a file, a network or an example")?,
            more_cases,
            outage_rates,
            more_outage_rates,
            profile,
            more_profiles,
            coordinates: self.take_file("coordinates")?,
            planned_outages: self.take_file("planned_outages")?,
            unit_outputs: self.take_files("unit_outputs")?,
            unit_availability: self.take_files("unit_availability")?,
            unit_status: self.take_files("unit_status")?,
            contingencies: self.take_files("contingencies")?,
            options: self.options()?,
        })
    }
}

fn first_and_more(files: Vec<File>) -> (Option<File>, Vec<File>) {
    let mut files = files.into_iter();
    (files.next(), files.collect())
}
