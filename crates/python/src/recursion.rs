//! Recursive QAOA.

use std::ops::ControlFlow::Continue;

use forrelation_qaoa::{Eliminate, Event, Polisher, Rqaoa, Schedule};
use pyo3::prelude::*;

use crate::cost::Cost;
use crate::failure::Result;
use crate::run::Run;

pub(crate) fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(rqaoa, module)?)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Recursion {
    level: usize,
    cutoff: Option<usize>,
    count: Option<usize>,
    fraction: Option<f64>,
    optimize: bool,
    method: String,
    budget: Option<f64>,
    strict: bool,
    polish: Option<f64>,
}

/// A value and its spins.
type Solution = (f64, Vec<i8>);

/// The spins left, the level, the angles, the energy and the number of eliminations.
type Step = (usize, usize, Vec<f64>, Vec<f64>, f64, usize);

/// The answer, RQAOA's own value if the answer is polished, and the steps.
#[pyfunction]
fn rqaoa(
    python: Python<'_>,
    cost: &Cost,
    asked: Recursion,
    run: &Run,
) -> Result<(Solution, Option<f64>, Vec<Step>)> {
    let eliminate = asked.count.map(Eliminate::Count).or(asked.fraction.map(Eliminate::Fraction));
    let schedule = if asked.optimize { Schedule::Optimize } else { Schedule::Paper };
    let job =
        Rqaoa::new(&cost.0).level(asked.level).method(asked.method.parse()?).memory(run.memory);
    let job = job.eliminate(eliminate.unwrap_or_default()).schedule(schedule).strict(asked.strict);
    let job = asked.cutoff.into_iter().fold(job, Rqaoa::cutoff);
    let job = asked.budget.into_iter().fold(job, Rqaoa::budget);
    let polisher =
        asked.polish.map(|effort| Polisher::new(&cost.0).memory(run.memory).effort(effort));
    run.job(python, |observer| {
        polisher.as_ref().map(Polisher::check).transpose()?;
        let own = job.run_with(&mut run.rng(), |event| match event {
            Event::Progress(progress) => observer(progress),
            _ => Continue(()),
        })?;
        let polished = polisher
            .map(|polisher| polisher.run_with(&own.assignment, &mut run.rng(), observer))
            .transpose()?;
        let steps = own.steps.into_iter().map(|step| {
            (step.spins, step.level, step.gamma, step.beta, step.energy, step.eliminated.len())
        });
        Ok(match polished {
            Some(best) => ((best.value, best.assignment), Some(own.value), steps.collect()),
            None => ((own.value, own.assignment), None, steps.collect()),
        })
    })
}
