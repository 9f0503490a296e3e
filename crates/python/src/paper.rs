//! The paper's own estimators and its sampler.

use std::ops::ControlFlow::Break;
use std::sync::OnceLock;

use forrelation::oracle::{self, AffineSubspace, Function, Oracle, Vector};
use forrelation::{Accuracy, Complex64, graph};
use forrelation_tensor::sampler::{self, Planner};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;

use crate::cost::buffer;
use crate::failure::{Failure, Result};
use crate::run::Run;

/// Points in 64 bits each go in, and a byte for each comes out.
struct Callable<'a> {
    bits: usize,
    function: &'a Py<PyAny>,
    raised: &'a OnceLock<PyErr>,
}

impl Oracle for Callable<'_> {
    fn bits(&self) -> usize {
        self.bits
    }

    fn query(&self, point: u64) -> bool {
        self.query_many(&[point]).get(0) == Some(true)
    }

    fn query_many(&self, points: &[u64]) -> Vector {
        let bytes: Vec<u8> = points.iter().flat_map(|point| point.to_ne_bytes()).collect();
        let call = |python: Python<'_>| {
            Ok(self.function.bind(python).call1((bytes,))?.extract::<PyBackedBytes>()?)
        };
        let answer = self
            .raised
            .get()
            .is_none()
            .then(|| Python::attach(call).map_err(|error| _ = self.raised.set(error)).ok())
            .flatten();
        // After an exception the values do not matter, since it is raised in place of the result.
        (0..points.len())
            .map(|place| answer.as_ref().is_some_and(|answer| answer.get(place) == Some(&1)))
            .collect()
    }

    fn query_subspace(&self, subspace: &AffineSubspace) -> Vector {
        self.query_many(&subspace.points().collect::<Vec<_>>())
    }
}

#[derive(FromPyObject)]
pub(crate) enum Boolean {
    Table(PyBackedBytes),
    Callable(Py<PyAny>),
}

fn chosen<T: Copy>(name: &str, known: &[(&str, T)]) -> Result<T> {
    let names = || known.iter().map(|known| known.0).collect::<Vec<_>>().join(", ");
    let found = known.iter().find(|known| known.0 == name).map(|known| known.1);
    found.ok_or_else(|| Failure::invalid(format!("method: {name:?} is not one of {}", names())))
}

/// The value, its error and the number of queries.
#[pyfunction]
pub(crate) fn oracle_forrelation(
    python: Python<'_>,
    functions: Vec<Boolean>,
    bits: usize,
    method: &str,
    accuracy: (f64, f64),
    run: &Run,
) -> Result<(f64, f64, u64)> {
    use oracle::Method::{Auto, Exact, Pairs, Sampling, Subspace};
    let method = chosen(
        method,
        &[
            ("auto", Auto),
            ("exact", Exact),
            ("subspace", Subspace),
            ("pairs", Pairs),
            ("sampling", Sampling),
        ],
    )?;
    let (accuracy, raised) =
        (Accuracy::new(accuracy.0)?.with_confidence(accuracy.1)?, OnceLock::new());
    let found = run.job(python, |observer| {
        let mut oracles: Vec<Box<dyn Oracle>> = Vec::new();
        for function in &functions {
            oracles.push(match function {
                Boolean::Table(table) => Box::new(Function::from_truth_table(
                    table.iter().map(|&byte| byte == 1).collect(),
                )?),
                Boolean::Callable(function) => {
                    Box::new(Callable { bits, function, raised: &raised })
                }
            });
        }
        let oracles: Vec<&dyn Oracle> = oracles.iter().map(AsRef::as_ref).collect();
        let plan = oracle::Estimator::new(&oracles)
            .accuracy(accuracy)
            .memory(run.memory)
            .method(method)
            .plan()?;
        Ok(plan.run_with(&mut run.rng(), |progress| {
            if raised.get().is_some() { Break(()) } else { observer(progress) }
        })?)
    });
    let found = raised.into_inner().map_or(found, |error| Err(error.into()))?;
    Ok((found.value, found.error, found.queries))
}

/// Diagonal gates, each with its qubits.
type Gates = Vec<(Vec<usize>, Vec<Complex64>)>;

/// The value, its error and the number of samples.
#[pyfunction]
pub(crate) fn graph_forrelation(
    python: Python<'_>,
    qubits: usize,
    gates: (Gates, Gates),
    operators: Vec<(usize, [[Complex64; 2]; 2])>,
    method: &str,
    accuracy: (f64, f64),
    run: &Run,
) -> Result<(Complex64, f64, u64)> {
    use graph::Method::{Auto, Contraction, Forrelation};
    let method = chosen(
        method,
        &[("auto", Auto), ("contraction", Contraction), ("forrelation", Forrelation)],
    )?;
    let accuracy = Accuracy::new(accuracy.0)?.with_confidence(accuracy.1)?;
    run.job(python, |observer| {
        let mut builder = graph::Problem::builder(qubits);
        gates.0.iter().for_each(|(on, diagonal)| _ = builder.f(on, diagonal));
        gates.1.iter().for_each(|(on, diagonal)| _ = builder.g(on, diagonal));
        operators.into_iter().for_each(|(qubit, rows)| _ = builder.operator(qubit, rows));
        let problem = builder.build()?;
        let plan = graph::Estimator::new(&problem)
            .accuracy(accuracy)
            .memory(run.memory)
            .method(method)
            .plan()?;
        let found = plan.run_with(&mut run.rng(), observer)?;
        Ok((found.value, found.error, found.samples))
    })
}

/// A matrix by rows, for each of some qudits.
type Matrices = Vec<(usize, Vec<Complex64>)>;

/// The digits of all shots, in 32 bits.
#[pyfunction]
pub(crate) fn sample<'py>(
    python: Python<'py>,
    dimensions: Vec<usize>,
    states: Matrices,
    gates: Gates,
    operators: Matrices,
    shots: usize,
    run: &Run,
) -> Result<Bound<'py, PyByteArray>> {
    let qudits = dimensions.len();
    let drawn = run.job(python, |observer| {
        let mut builder = sampler::Problem::builder(dimensions);
        states.iter().for_each(|(qudit, matrix)| _ = builder.state(*qudit, matrix));
        gates.iter().for_each(|(on, diagonal)| _ = builder.gate(on, diagonal));
        operators.iter().for_each(|(qudit, matrix)| _ = builder.operator(*qudit, matrix));
        let sampler = Planner::new(&builder.build()?)
            .memory(run.memory)
            .plan()?
            .compile_with(&mut *observer)?;
        Ok(sampler.run_with(shots, &mut run.rng(), observer)?)
    })?;
    Ok(buffer(python, shots * qudits, drawn.iter().flatten().map(|digit| digit.to_ne_bytes()))?)
}
