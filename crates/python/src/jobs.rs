//! Training and shots.

use forrelation_qaoa::{Optimizer, Sampler};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::circuit::{Layers, Setup, angles, shaped};
use crate::cost::Cost;
use crate::failure::Result;
use crate::run::Run;
use crate::simulator::{Parts, parts};

type Given<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Training<'py> {
    level: usize,
    initial: Option<Given<'py>>,
    multi_angle: bool,
    cvar: Option<f64>,
    tolerance: Option<f64>,
    iterations: Option<usize>,
}

/// The angles, the energy with its error, whether it converged, and the CVaR.
type Trained = ((Layers, Layers), (f64, f64, Option<Parts>), bool, Option<f64>);

#[pyfunction]
pub(crate) fn optimize(
    python: Python<'_>,
    cost: &Cost,
    setup: &Setup,
    training: Training<'_>,
    run: &Run,
) -> Result<Trained> {
    let start = training.initial.map(|(gamma, beta)| angles(&gamma, &beta)).transpose()?;
    let search =
        Optimizer::new(&cost.0).level(training.level).options(setup.options.memory(run.memory));
    let search = search.ansatz(setup.ansatz.clone()).multi_angle(training.multi_angle);
    let search = start.into_iter().fold(search, Optimizer::start);
    let search = training.cvar.into_iter().fold(search, Optimizer::cvar);
    let search = training.tolerance.into_iter().fold(search, Optimizer::tolerance);
    let search = training.iterations.into_iter().fold(search, Optimizer::iterations);
    let found = run.job(python, |observer| Ok(search.run_with(&mut run.rng(), observer)?))?;
    let layers = shaped(&found.angles, found.angles.gamma(), found.angles.beta());
    Ok((
        layers,
        (found.energy, found.error, found.uncertainty.map(|of| parts(of, &cost.0))),
        found.converged,
        found.cvar,
    ))
}

/// The spins of all shots, the value and the log probability of each, and whether they are exact.
#[pyfunction]
pub(crate) fn shots(
    cost: &Cost,
    setup: &Setup,
    given: Given<'_>,
    range: (usize, usize),
    run: &Run,
) -> Result<(Vec<u8>, Vec<u8>, bool)> {
    let (angles, count) = (angles(&given.0, &given.1)?, range.1.saturating_sub(range.0));
    // They are held twice on their way to NumPy.
    let bytes = 2.0 * count as f64 * (cost.0.spins() + 16) as f64;
    if bytes > run.memory as f64 {
        return Err(PyMemoryError::new_err(format!(
            "{count} shots need {bytes:.2e} bytes, and the limit is {}",
            run.memory
        ))
        .into());
    }
    run.job(given.0.py(), |observer| {
        let plan = Sampler::new(&cost.0, &angles)
            .ansatz(setup.ansatz.clone())
            .options(setup.options.memory(run.memory))
            .plan()?;
        let (mut spins, mut numbers) =
            (Vec::with_capacity(count * cost.0.spins()), Vec::with_capacity(16 * count));
        let take = |shot: forrelation_qaoa::Shot| {
            spins.extend(shot.assignment.iter().map(|&spin| spin as u8));
            numbers
                .extend([shot.value, shot.log_probability].into_iter().flat_map(f64::to_ne_bytes));
        };
        plan.stream_part(range.0..range.1, &mut run.rng(), take, observer)?;
        Ok((spins, numbers, plan.is_exact()))
    })
}
