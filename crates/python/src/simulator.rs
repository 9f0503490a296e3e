//! A plan that is kept between calls.

use forrelation_qaoa::{Ising, Uncertainty};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use pyo3::{PyTraverseError, PyVisit};

use crate::circuit::{Layers, Setup, angles, shaped};
use crate::cost::{Cost, buffer};
use crate::failure::Result;
use crate::run::Run;

/// The errors from truncation and from loops, the bond, the longest loop corrected and a warning.
pub(crate) type Parts = (f64, f64, Option<usize>, usize, Option<&'static str>);

pub(crate) fn parts(of: Uncertainty, cost: &Ising) -> Parts {
    (of.truncation, of.loops, of.bond, of.longest_loop, of.doubt(cost))
}

#[pyclass(frozen, module = "forrelation._native")]
pub(crate) struct Simulator {
    inner: forrelation_qaoa::Simulator<'static>,
    observed: Option<Py<Cost>>,
    run: Py<Run>,
}

#[pymethods]
impl Simulator {
    #[new]
    fn new(
        cost: &Cost,
        level: usize,
        setup: &Setup,
        observed: Option<Py<Cost>>,
        each_term: bool,
        run: Bound<'_, Run>,
    ) -> Result<Self> {
        let options = setup.options.memory(run.get().memory).each_term(each_term);
        let inner = run.get().job(run.py(), |observer| {
            let builder = forrelation_qaoa::Simulator::builder(&cost.0, level)
                .options(options)
                .ansatz(setup.ansatz.clone());
            let builder = observed
                .iter()
                .fold(builder, |builder, cost| builder.observe(cost.get().0.clone()));
            Ok(builder.plan_with(observer)?.into_owned())
        })?;
        Ok(Self { inner, observed, run: run.unbind() })
    }

    /// The operations, the bytes, whether it is exact, and how many terms each method takes.
    fn plan(&self) -> (f64, f64, bool, Vec<(String, usize)>) {
        let methods =
            self.inner.methods().iter().map(|(method, &terms)| (method.to_string(), terms));
        (
            self.inner.work().operations,
            self.inner.work().bytes,
            self.inner.is_exact(),
            methods.collect(),
        )
    }

    /// The energy, its error with the parts of an estimated one, and the means if they were planned.
    fn evaluate<'py>(
        &self,
        gamma: &Bound<'py, PyAny>,
        beta: &Bound<'_, PyAny>,
    ) -> Result<(f64, f64, Option<Parts>, Bound<'py, PyByteArray>)> {
        let (angles, run) = (angles(gamma, beta)?, self.run.get());
        let found = run.job(gamma.py(), |observer| {
            Ok(self.inner.run_with(&angles, &mut run.rng(), observer)?)
        })?;
        Ok((
            found.energy,
            found.error,
            found.uncertainty.map(|of| {
                parts(of, self.observed.as_ref().map_or(self.inner.cost(), |cost| &cost.get().0))
            }),
            doubles(gamma.py(), found.means.unwrap_or_default())?,
        ))
    }

    fn gradient(
        &self,
        gamma: &Bound<'_, PyAny>,
        beta: &Bound<'_, PyAny>,
    ) -> Result<(f64, (Layers, Layers))> {
        let angles = angles(gamma, beta)?;
        let found = self
            .run
            .get()
            .job(gamma.py(), |observer| Ok(self.inner.gradient_with(&angles, observer)?))?;
        Ok((found.energy, shaped(&angles, &found.gamma, &found.beta)))
    }

    fn correlations<'py>(
        &self,
        gamma: &Bound<'py, PyAny>,
        beta: &Bound<'_, PyAny>,
    ) -> Result<Bound<'py, PyByteArray>> {
        let (angles, run) = (angles(gamma, beta)?, self.run.get());
        let matrix = run.job(gamma.py(), |observer| {
            // The matrix is held twice on its way to NumPy.
            forrelation_qaoa::Correlations::check_matrix(
                self.inner.cost().spins(),
                run.memory / 2,
            )?;
            Ok(self.inner.correlations_with(&angles, observer)?.matrix(run.memory)?)
        })?;
        Ok(doubles(gamma.py(), matrix)?)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&self.run)
    }
}

fn doubles(python: Python<'_>, values: Vec<f64>) -> PyResult<Bound<'_, PyByteArray>> {
    buffer(python, values.len(), values.into_iter().map(f64::to_ne_bytes))
}
