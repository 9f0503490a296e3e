//! Cost functions, from arrays and from files.

use std::collections::BTreeMap;
use std::path::PathBuf;

use forrelation_formats::{Input, Problem, Reader};
use forrelation_qaoa::{Direction, Ising};
use pyo3::prelude::*;

use crate::failure::{Failure, Result};

/// The length of each term and all their spins, in 32 bits, and their weights.
type Terms = (Vec<u8>, Vec<u8>, Vec<u8>);

pub(crate) fn doubles(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(f64::to_ne_bytes).collect()
}

fn words(values: impl Iterator<Item = usize>) -> Vec<u8> {
    values.flat_map(|value| (value as u32).to_ne_bytes()).collect()
}

fn from_words(bytes: &[u8]) -> impl Iterator<Item = usize> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word) as usize)
}

fn direction(minimize: bool) -> Direction {
    if minimize { Direction::Minimize } else { Direction::Maximize }
}

#[pyclass(frozen, module = "forrelation._native")]
pub(crate) struct Cost(pub(crate) Ising);

#[pymethods]
impl Cost {
    /// The terms are products of spins, cut edges or products of bits, as `kind` says.
    #[new]
    fn new(
        python: Python<'_>,
        kind: &str,
        spins: usize,
        terms: (&[u8], &[u8], &[u8]),
        constant: f64,
        minimize: bool,
    ) -> Result<Self> {
        python.detach(|| {
            let (kind, mut builder) = (kind.parse()?, Ising::builder(spins));
            let (mut all, mut on) = (from_words(terms.1), Vec::new());
            builder.constant(constant).direction(direction(minimize));
            for (length, &weight) in from_words(terms.0).zip(terms.2.as_chunks().0) {
                on.clear();
                on.extend(all.by_ref().take(length));
                match (kind, on.as_slice(), f64::from_ne_bytes(weight)) {
                    (Problem::Ising, on, weight) => builder.term(on, weight),
                    (Problem::MaxCut, &[u, v], weight) => builder.cut(u, v, weight),
                    (Problem::Qubo, &[u, v], weight) => builder.qubo(u, v, weight),
                    _ => {
                        return Err(Failure::invalid(format!(
                            "a term of {kind} has two variables, not {length}"
                        )));
                    }
                };
            }
            Ok(Self(builder.try_into()?))
        })
    }

    /// The spins, the number of terms, the constant and whether it is minimised.
    fn shape(&self) -> (usize, usize, f64, bool) {
        (
            self.0.spins(),
            self.0.terms().len(),
            self.0.constant(),
            self.0.direction() == Direction::Minimize,
        )
    }

    fn terms(&self) -> Terms {
        let terms = || self.0.terms();
        (
            words(terms().map(|term| term.on.len())),
            words(terms().flat_map(|term| term.on).copied()),
            doubles(terms().map(|term| term.weight)),
        )
    }

    fn value(&self, spins: Vec<i8>) -> Result<f64> {
        Ok(self.0.value(&spins)?)
    }

    fn directed(&self, minimize: bool) -> Self {
        Self(self.0.clone().with_direction(direction(minimize)))
    }
}

/// The cost, its kind, its labels and the reader's notes.
type Read = (Cost, String, Option<Vec<String>>, Vec<String>);

#[pyfunction]
pub(crate) fn read(
    python: Python<'_>,
    path: PathBuf,
    minimize: Option<bool>,
    header: Option<bool>,
    choices: BTreeMap<String, String>,
) -> Result<Read> {
    python.detach(|| {
        let mut reader = minimize.map(direction).into_iter().fold(Reader::new(), Reader::direction);
        reader = header.into_iter().fold(reader, Reader::header);
        for (name, value) in choices {
            reader = match name.as_str() {
                "problem" => reader.problem(value.parse()?),
                "format" => reader.format(value.parse()?),
                "delimiter" => reader.delimiter(value.parse()?),
                "decimal" => reader.decimal(value.parse()?),
                "off_diagonal" => reader.off_diagonal(value.parse()?),
                "encoding" => reader.encoding(value),
                "columns" => reader.columns(value),
                "weight" => reader.weight(value),
                _ => return Err(Failure::invalid(format!("read has no option {name}"))),
            };
        }
        let loaded = reader.cost(Input::path(path))?;
        let (cost, notes) =
            (loaded.value, loaded.note.into_iter().chain(loaded.warnings).collect());
        let labels = cost.labels.map(|labels| labels.iter().map(Into::into).collect());
        Ok((Cost(cost.ising), cost.problem.to_string(), labels, notes))
    })
}
