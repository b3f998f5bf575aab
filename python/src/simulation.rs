//! Simulating given contingencies, from a case or from a study's point.

use std::collections::HashMap;
use std::sync::Arc;

use gridrisk_cascade::System;
use gridrisk_grid::identity::{Element, Names};
use gridrisk_grid::tables::{Contingency, Reading};
use gridrisk_grid::{Component, Grid};
use gridrisk_study::analysis::many::{self, Ending};
use gridrisk_study::analysis::map::Replay;
use gridrisk_study::analysis::one_case;
use gridrisk_study::analysis::portable::PackedPoint;
use gridrisk_study::analysis::simulation::contingencies_of;
use gridrisk_study::define::{File, Options};
use gridrisk_study::driver::{Config, Headway};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};
use serde_json::json;

use crate::given::{Given, Value};
use crate::waiting::{Result, Watch, wait_for};

/// The progress is told about so many times.
const TELLINGS: usize = 1000;

enum Conditions {
    Options(Box<Options>),
    Point(Box<PackedPoint>),
}

struct Inputs {
    grid: Grid,
    conditions: Conditions,
    warnings: Vec<String>,
}

/// What cascades start from. Its grid gains the events that each call needs, so each has a copy.
#[pyclass(frozen, module = "gridrisk._native")]
pub struct Start(Arc<Inputs>);

/// Sets whose members are places in `texts`, so that each name is looked up once.
#[derive(Default)]
struct Sets {
    texts: Vec<String>,
    members: Vec<Vec<usize>>,
    place_of_row: HashMap<i64, usize>,
    place_of_name: HashMap<String, usize>,
}

impl Sets {
    /// Each is a row, a name, or a list or tuple of them.
    fn read(contingencies: &Bound<PyList>) -> PyResult<Self> {
        let mut sets = Self::default();
        for contingency in contingencies {
            let is_several =
                contingency.is_instance_of::<PyTuple>() || contingency.is_instance_of::<PyList>();
            let members = match is_several {
                true => contingency
                    .try_iter()?
                    .map(|member| sets.place(&member?))
                    .collect::<PyResult<_>>()?,
                false => vec![sets.place(&contingency)?],
            };
            sets.members.push(members);
        }
        Ok(sets)
    }

    fn place(&mut self, member: &Bound<PyAny>) -> PyResult<usize> {
        let mut add = |text: String| (self.texts.len(), self.texts.push(text)).0;
        if member.is_instance_of::<PyString>() {
            let entry = self.place_of_name.entry(member.extract()?);
            return Ok(*entry.or_insert_with_key(|name| add(name.clone())));
        }
        let row: i64 = member.extract().map_err(|_| {
            PyTypeError::new_err(format!(
                "an outage is a row's number or a name, and not {member:?}"
            ))
        })?;
        Ok(*self.place_of_row.entry(row).or_insert_with(|| add(row.to_string())))
    }

    fn resolve(self, grid: &mut Grid, warnings: &mut Vec<String>) -> Result<Vec<Vec<Component>>> {
        let names = Names::new(grid);
        warnings.extend(self.texts.iter().filter_map(|text| names.row_warning(text)));
        let known = Vec::from_iter(self.texts.iter().map(|text| names.components(text).ok()));
        let mut meant = Vec::new();
        for (text, known) in self.texts.iter().zip(known) {
            meant.push(known.map_or_else(|| grid.add_named_set(text), Ok)?);
        }
        let set = |places: &Vec<usize>| places.iter().flat_map(|&at| &meant[at]).copied().collect();
        Ok(self.members.iter().map(set).collect())
    }
}

impl Inputs {
    fn system(&self, grid: Grid, warnings: &mut Vec<String>) -> Result<System> {
        match &self.conditions {
            Conditions::Point(point) => Ok(point.system(grid)?),
            Conditions::Options(options) => {
                let (system, of_point) = one_case::system_with_warnings(&grid, options)?;
                warnings.extend(of_point);
                Ok(system)
            }
        }
    }
}

/// A column for each figure, and a row for each contingency.
#[derive(IntoPyObject)]
struct Endings {
    /// Of a list's entries.
    name: Option<Vec<String>>,
    lost_mw: Vec<f64>,
    trips: Vec<usize>,
    /// 0 where nothing trips.
    first_trip: Vec<u32>,
    met_nose: Option<Vec<bool>>,
    lowest_voltage_pu: Option<Vec<Option<f64>>>,
    warnings: Vec<String>,
}

fn simulate(
    system: &System,
    sets: &[Vec<Component>],
    threads: Option<usize>,
    watch: &Watch,
) -> Result<Endings> {
    let is_wanted = |at: usize| {
        if at.is_multiple_of(sets.len().div_ceil(TELLINGS)) {
            watch.tell(Headway {
                share: at as f64 / sets.len() as f64,
                activity: "cascades".into(),
            });
        }
        watch.is_wanted()
    };
    let threads = threads.unwrap_or(Config::default().threads);
    let endings = many::simulate(system, sets, threads, &is_wanted);
    let endings: Vec<Ending> = endings.ok_or("the simulation broke off; please report this")?;
    let of_ac = || endings.iter().map(|ending| ending.ac.unwrap_or_default());
    Ok(Endings {
        name: None,
        lost_mw: endings.iter().map(|ending| ending.lost_mw).collect(),
        trips: endings.iter().map(|ending| ending.trips).collect(),
        first_trip: endings.iter().map(|ending| ending.first_trip.unwrap_or(0)).collect(),
        met_nose: system.ac().map(|_| of_ac().map(|ac| ac.met_nose).collect()),
        lowest_voltage_pu: system.ac().map(|_| of_ac().map(|ac| ac.lowest_voltage_pu).collect()),
        warnings: Vec::new(),
    })
}

impl Start {
    pub fn of_point(point: PackedPoint) -> Result<Self> {
        let (grid, conditions) = (point.grid()?, Conditions::Point(Box::new(point)));
        Ok(Self(Arc::new(Inputs { grid, conditions, warnings: Vec::new() })))
    }
}

#[pymethods]
impl Start {
    #[new]
    fn of_case(py: Python, case: Value, given: Given) -> PyResult<Self> {
        wait_for(py, None, move |_| {
            let conditions =
                Conditions::Options(Box::new(one_case::options_of_a_point(given.options()?)?));
            let case = case.case()?.read_case()?;
            Ok(Self(Arc::new(Inputs { grid: case.grid, conditions, warnings: case.warnings })))
        })
    }

    fn simulate(
        &self,
        contingencies: &Bound<PyList>,
        threads: Option<usize>,
        progress: Option<&Bound<PyAny>>,
    ) -> PyResult<Endings> {
        let (inputs, sets) = (Arc::clone(&self.0), Sets::read(contingencies)?);
        wait_for(contingencies.py(), progress, move |watch| {
            let (mut grid, mut warnings) = (inputs.grid.clone(), inputs.warnings.clone());
            let sets = sets.resolve(&mut grid, &mut warnings)?;
            let system = inputs.system(grid, &mut warnings)?;
            Ok(Endings { warnings, ..simulate(&system, &sets, threads, watch)? })
        })
    }

    /// Of the files that `gridrisk simulate --outages-file` takes.
    fn simulate_lists(
        &self,
        py: Python,
        lists: Vec<Value>,
        threads: Option<usize>,
        progress: Option<&Bound<PyAny>>,
    ) -> PyResult<Endings> {
        let inputs = Arc::clone(&self.0);
        wait_for(py, progress, move |watch| {
            let files = lists.into_iter().map(Value::file).collect::<Result<Vec<_>>>()?;
            let (mut grid, mut reading) = (inputs.grid.clone(), Reading::default());
            let list = reading.event_lists(&File::contents(&files), &grid)?;
            let (contingencies, left_out) = contingencies_of(&mut grid, &list);
            let mut warnings = reading.notes.around([inputs.warnings.clone(), left_out].concat());
            let system = inputs.system(grid, &mut warnings)?;
            let names = Names::new(&system.base.grid);
            let named = |Contingency { name, outages }| {
                let members = || Vec::from_iter(outages.iter().map(|&one| names.events.name(one)));
                (if name.is_empty() { members().join("+") } else { name }, outages)
            };
            let (name, sets): (Vec<_>, Vec<_>) = contingencies.into_iter().map(named).unzip();
            Ok(Endings { name: Some(name), warnings, ..simulate(&system, &sets, threads, watch)? })
        })
    }

    /// One contingency's outages and then its trips as JSON, with the warnings.
    fn timeline(&self, contingency: &Bound<PyList>) -> PyResult<(String, Vec<String>)> {
        let (inputs, sets) = (Arc::clone(&self.0), Sets::read(contingency)?);
        wait_for(contingency.py(), None, move |_| {
            let (mut grid, mut warnings) = (inputs.grid.clone(), inputs.warnings.clone());
            let outages = sets.resolve(&mut grid, &mut warnings)?.concat();
            let system = inputs.system(grid, &mut warnings)?;
            let mut rows = Vec::new();
            let Replay { steps, names, .. } = Replay::new(&system, &outages);
            let none = serde_json::Value::Null;
            rows.extend(steps.first().map(|start| {
                json!([0.0, none, none, none, none, none, start.lost_mw, names.join("; ")])
            }));
            for step in steps {
                for (&branch, cause) in step.branches.iter().zip(&step.causes) {
                    let name = system.base.grid.describe(Element::Branch(branch as usize - 1));
                    let (flow_mw, limit_mw, loading) =
                        (cause.flow_mw, cause.limit_mw, cause.loading);
                    rows.push(json!([
                        step.time_s,
                        branch,
                        flow_mw,
                        limit_mw,
                        loading,
                        cause.relay,
                        step.lost_mw,
                        name
                    ]));
                }
            }
            let columns =
                ["time_s", "branch", "flow_mw", "limit_mw", "loading", "relay", "lost_mw", "name"];
            Ok((json!({ "columns": columns, "rows": rows }).to_string(), warnings))
        })
    }
}
