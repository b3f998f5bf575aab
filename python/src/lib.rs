//! The native half of the Python package: the command, the driver and the client. Documents cross
//! as JSON, and `python/gridrisk` makes data frames of them.

mod given;
mod questions;
mod remote;
mod simulation;
mod study;
mod waiting;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Carries out a command line, and returns its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| gridrisk::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<waiting::Error>())?;
    module.add_class::<study::Study>()?;
    module.add_class::<study::Client>()?;
    module.add_class::<simulation::Start>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(study::run, module)?)?;
    module.add_function(wrap_pyfunction!(study::points_table, module)?)
}
