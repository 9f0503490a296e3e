//! Other quantities as forrelations (Appendix F of the paper).

use std::f64::consts::FRAC_PI_4;

use forrelation_graph::Graph;
use forrelation_tensor::sum::Sum;

use super::Problem;
use super::operator::{Operator, adjoint, product};
use crate::{Complex64, Error};

impl Problem {
    /// The amplitude `⟨output| H U_h H |0…0⟩` of an IQP circuit, as a forrelation in which every
    /// operator is the Hadamard gate. The factors of `gates` are the diagonal gates of `U_h`.
    ///
    /// ```
    /// use forrelation::graph::{Problem, Sum};
    ///
    /// let controlled_z = Sum::builder([2, 2]).factor(&[0, 1], &[1.0, 1.0, 1.0, -1.0]).build()?;
    /// let amplitude = Problem::iqp_amplitude(&controlled_z, &[true, true])?.sum().value()?;
    /// assert!((amplitude.to_complex() + 0.5).norm() < 1e-12);
    /// # Ok::<(), forrelation::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a variable of `gates` is not a bit, or `output` does not have one bit for each.
    pub fn iqp_amplitude(gates: &Sum, output: &[bool]) -> Result<Self, Error> {
        let sizes = gates.sizes();
        if let Some(qubit) = sizes.iter().position(|&size| size != 2) {
            let cause = format!("it has {} values, not 2", sizes[qubit]);
            return Err(Error::invalid(format!("qubit {qubit}"), cause));
        }
        check_count("output", output.len(), sizes.len())?;
        let mut builder = Self::builder(sizes.len());
        for gate in gates.factors() {
            builder.f(gate.on, gate.table);
        }
        // H S† H = e^(−iπ/4) S H S, so ⟨+| S† H S† = e^(−iπ/4) ⟨+|. A Z turns ⟨+| into ⟨−|.
        let eighth = Complex64::cis(FRAC_PI_4);
        for (qubit, &bit) in output.iter().enumerate() {
            builder.g(&[qubit], &[Complex64::ONE, -Complex64::I]);
            builder.f(&[qubit], &[eighth, eighth * if bit { Complex64::I } else { -Complex64::I }]);
        }
        builder.build()
    }

    /// The mean of a product of one-qubit observables in the state `(C_1 ⊗ … ⊗ C_n)|G⟩`, where
    /// `|G⟩` is the graph state of `graph`. With Clifford gates `C`, that is any stabilizer state;
    /// other gates work too. Matrices are given by rows.
    ///
    /// # Errors
    /// If a list does not have one matrix for each vertex, or an entry is not finite.
    pub fn graph_state_mean(
        graph: &Graph,
        cliffords: &[[[Complex64; 2]; 2]],
        observables: &[[[Complex64; 2]; 2]],
    ) -> Result<Self, Error> {
        check_count("cliffords", cliffords.len(), graph.vertices())?;
        check_count("observables", observables.len(), graph.vertices())?;
        let mut builder = Self::builder(graph.vertices());
        let controlled_z = [1.0, 1.0, 1.0, -1.0];
        for (u, v) in graph.edges() {
            builder.f(&[u, v], &controlled_z).g(&[u, v], &controlled_z);
        }
        for (qubit, (clifford, observable)) in cliffords.iter().zip(observables).enumerate() {
            let conjugated = product(&adjoint(clifford), &product(observable, clifford));
            builder.operator(qubit, without_residue(conjugated));
        }
        builder.build()
    }
}

fn check_count(list: &str, length: usize, qubits: usize) -> Result<(), Error> {
    if length == qubits {
        return Ok(());
    }
    Err(Error::invalid(list, format!("it has {length} entries for {qubits} qubits")))
}

/// Clears what rounding left of zeros, so that an identity or a Z is seen to need no side.
fn without_residue(matrix: Operator) -> Operator {
    let residue = 4.0 * f64::EPSILON * super::operator::largest_part(&matrix);
    matrix
        .map(|row| row.map(|entry| if entry.l1_norm() < residue { Complex64::ZERO } else { entry }))
}
