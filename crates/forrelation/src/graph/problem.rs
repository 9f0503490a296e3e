//! The graph-based forrelation problem.

use forrelation_tensor::sum::{Sum, SumBuilder};

use super::operator::{HADAMARD, Operator};
use crate::{Complex64, Error};

/// The most qubits that a problem may have.
pub const MAX_QUBITS: usize = 100_000_000;

/// The amplitude `Φ = ⟨+| U_g (O_1 ⊗ … ⊗ O_n) U_f |+⟩`, where `U_f` and `U_g` are products of
/// diagonal gates.
///
/// Any gates and operators can be contracted exactly. Sampling needs gates that are phases on one
/// or two qubits.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(super) f: Sum,
    pub(super) g: Sum,
    pub(super) operators: Vec<Operator>,
}

impl Problem {
    /// Starts a problem with no gates and with the Hadamard gate as every operator.
    pub fn builder(qubits: usize) -> ProblemBuilder {
        let cause = || format!("{qubits} is more than the limit of {MAX_QUBITS}");
        let mistake = (qubits > MAX_QUBITS).then(|| Error::invalid("qubits", cause()));
        let qubits = if mistake.is_some() { 0 } else { qubits };
        let gates = Sum::builder(vec![2; qubits]);
        ProblemBuilder { f: gates.clone(), g: gates, operators: vec![HADAMARD; qubits], mistake }
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.operators.len()
    }
}

/// Collects the parts of a [`Problem`]. A mistake is reported by [`build`](Self::build).
///
/// Entries are real or complex. In a diagonal, the last qubit listed runs fastest.
#[derive(Clone, Debug)]
pub struct ProblemBuilder {
    f: SumBuilder,
    g: SumBuilder,
    operators: Vec<Operator>,
    mistake: Option<Error>,
}

impl ProblemBuilder {
    /// Adds a diagonal gate to `U_f`, which acts before the operators.
    pub fn f<T: Copy + Into<Complex64>>(&mut self, on: &[usize], diagonal: &[T]) -> &mut Self {
        self.f.factor(on, diagonal);
        self
    }

    /// Adds a diagonal gate to `U_g`, which acts after the operators. It is not conjugated.
    pub fn g<T: Copy + Into<Complex64>>(&mut self, on: &[usize], diagonal: &[T]) -> &mut Self {
        self.g.factor(on, diagonal);
        self
    }

    /// Sets the operator of a qubit to any matrix, given by rows.
    pub fn operator<T: Copy + Into<Complex64>>(
        &mut self,
        qubit: usize,
        rows: [[T; 2]; 2],
    ) -> &mut Self {
        let matrix = rows.map(|row| row.map(Into::into));
        let qubits = self.operators.len();
        let cause = match self.operators.get_mut(qubit) {
            Some(operator) if matrix.as_flattened().iter().all(|entry| entry.is_finite()) => {
                *operator = matrix;
                return self;
            }
            Some(_) => "an entry is not a finite number".into(),
            None => format!("there are only {qubits} qubits, numbered from 0"),
        };
        self.mistake.get_or_insert(Error::invalid(format!("operator {qubit}"), cause));
        self
    }

    /// The problem.
    ///
    /// # Errors
    /// If there are more than [`MAX_QUBITS`] qubits, a qubit does not exist or is listed twice in a
    /// gate, a diagonal has the wrong length, or a number is not finite.
    pub fn build(&self) -> Result<Problem, Error> {
        if let Some(mistake) = &self.mistake {
            return Err(mistake.clone());
        }
        let finish = |gates: &SumBuilder, name: &str| {
            gates.build().map_err(|error| match Error::from(error) {
                Error::Invalid { place, cause } => Error::invalid(
                    format!("{} of {name}", place.replace("factor", "gate")),
                    cause.replace("variable", "qubit"),
                ),
                other => other,
            })
        };
        let (f, g) = (finish(&self.f, "f")?, finish(&self.g, "g")?);
        Ok(Problem { f, g, operators: self.operators.clone() })
    }
}
