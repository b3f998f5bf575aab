//! The pandas tables inside a pandapower file, each a JSON document in a string.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::read::validate::check_count;
use crate::read::{MAX_CASE_VALUES, tidy_name};

const MAX_COLUMNS: usize = 500;

pub type Net = Map<String, Value>;

#[derive(Default, Serialize, Deserialize)]
pub struct Frame {
    #[serde(skip)]
    name: String,
    columns: Vec<String>,
    index: Vec<u64>,
    data: Vec<Vec<Value>>,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    frame: &'a Frame,
    position: usize,
    pub index: u64,
}

impl Frame {
    /// Removes a table from the network. One that is absent is empty.
    pub fn take(net: &mut Net, name: &str) -> Result<Self, String> {
        let damaged = |cause: &dyn std::fmt::Display| {
            format!("the table '{name}' is damaged ({cause}): write it again with to_json")
        };
        let frame: Self = match net.remove(name) {
            None => Self::default(),
            Some(table) => {
                let text =
                    table["_object"].as_str().ok_or_else(|| damaged(&"it is no DataFrame"))?;
                serde_json::from_str(text).map_err(|error| damaged(&error))?
            }
        };
        let is_even = frame.data.iter().all(|row| row.len() == frame.columns.len());
        if !is_even || frame.index.len() != frame.data.len() || frame.columns.len() > MAX_COLUMNS {
            return Err(damaged(&"its rows do not fit its columns"));
        }
        Ok(Self { name: name.into(), ..frame })
    }

    pub fn put_back(&self, net: &mut Net) {
        let text = serde_json::to_string(self).unwrap_or_default();
        net.insert(
            self.name.clone(),
            json!({"_class": "DataFrame", "orient": "split", "_object": text}),
        );
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.index.iter().enumerate().map(|(position, &index)| Record {
            frame: self,
            position,
            index,
        })
    }

    /// An index above all that are in use.
    pub fn free_index(&self) -> u64 {
        self.index.iter().max().map_or(0, |last| last.saturating_add(1))
    }

    pub fn push(&mut self, index: u64, cells: Value) -> Result<(), String> {
        check_count("values", self.len() * self.columns.len(), MAX_CASE_VALUES)?;
        self.index.push(index);
        self.data.push(vec![Value::Null; self.columns.len()]);
        for (column, value) in cells.as_object().into_iter().flatten() {
            self.set(self.len() - 1, column, value.clone());
        }
        Ok(())
    }

    fn set(&mut self, position: usize, column: &str, value: Value) {
        let at = self.columns.iter().position(|name| name == column).unwrap_or_else(|| {
            self.data.iter_mut().for_each(|row| row.push(Value::Null));
            self.columns.push(column.into());
            self.columns.len() - 1
        });
        self.data[position][at] = value;
    }

    /// pandas writes NaN as null, which powerio would read as a default.
    pub fn require(&self, columns: &[&str]) -> Result<(), String> {
        self.records().try_for_each(|row| columns.iter().try_for_each(|c| row.number(c).map(drop)))
    }
}

impl<'a> Record<'a> {
    pub fn get(&self, column: &str) -> &'a Value {
        let at = self.frame.columns.iter().position(|name| name == column);
        at.map_or(&Value::Null, |at| &self.frame.data[self.position][at])
    }

    /// Empty if it has none. pandapower's converters leave numbers there.
    pub fn name(&self) -> String {
        match self.get("name") {
            Value::String(name) => tidy_name(name),
            Value::Number(number) => number.to_string(),
            _ => String::new(),
        }
    }

    pub fn has(&self, column: &str) -> bool {
        self.frame.columns.iter().any(|name| name == column)
    }

    pub fn number(&self, column: &str) -> Result<f64, String> {
        self.get(column)
            .as_f64()
            .ok_or_else(|| self.fault(&format!("{column} is NaN: give a number")))
    }

    pub fn number_or(&self, column: &str, default: f64) -> f64 {
        self.get(column).as_f64().unwrap_or(default)
    }

    /// The index of a row of another table.
    pub fn reference(&self, column: &str) -> Result<u64, String> {
        let number = self.number(column)?;
        let is_index = number >= 0.0 && number.fract() == 0.0;
        is_index
            .then_some(number as u64)
            .ok_or_else(|| self.fault(&format!("{column} is no index: correct it")))
    }

    pub fn flag(&self, column: &str, default: bool) -> bool {
        let value = self.get(column);
        value.as_bool().or(value.as_f64().map(|number| number != 0.0)).unwrap_or(default)
    }

    pub fn in_service(&self) -> bool {
        self.flag("in_service", true)
    }

    pub fn fault(&self, why: &str) -> String {
        format!("{} {}: {why}", self.frame.name, self.index)
    }
}
