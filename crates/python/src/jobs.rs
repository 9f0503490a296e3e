//! Training, and the landscape of β.

use forrelation_qaoa::{Landscape, Optimizer};
use pyo3::prelude::*;

use crate::circuit::{Given, Layers, Setup, angles, shaped};
use crate::cost::Cost;
use crate::failure::Result;
use crate::run::Run;
use crate::simulator::{Parts, parts};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Training<'py> {
    level: Option<usize>,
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
    let search = Optimizer::new(&cost.0).options(setup.options.memory(run.memory));
    let search = training.level.into_iter().fold(search, Optimizer::level);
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

/// The energies, and whether they are exact.
#[pyfunction]
pub(crate) fn landscape(
    cost: &Cost,
    setup: &Setup,
    given: Given<'_>,
    betas: Vec<f64>,
    run: &Run,
) -> Result<(Vec<f64>, bool)> {
    let (angles, options) = (angles(&given.0, &given.1)?, setup.options.memory(run.memory));
    run.job(given.0.py(), |observer| {
        let landscape = Landscape::new(&cost.0, angles.level(), setup.ansatz.clone(), options)?;
        let energies = landscape.run_with(&angles, &betas, &mut run.rng(), observer)?;
        Ok((energies, landscape.simulator().is_exact()))
    })
}
