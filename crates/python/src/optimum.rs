//! The exact optimum.

use forrelation_qaoa::Solver;
use pyo3::prelude::*;

use crate::cost::Cost;
use crate::failure::Result;
use crate::run::Run;

pub(crate) fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)
}

/// The best value and its spins.
#[pyfunction]
fn solve(python: Python<'_>, cost: &Cost, run: &Run) -> Result<(f64, Vec<i8>)> {
    let best = run.job(python, |observer| {
        Ok(Solver::new(&cost.0).memory(run.memory).plan()?.run_with(observer)?)
    })?;
    Ok((best.value, best.assignment))
}
