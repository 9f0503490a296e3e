//! Checks Pauli terms, and makes a cost function of them.

use forrelation_qaoa::Ising;

use crate::error::{Fault, Parsed, quote};
use crate::limits;
use crate::problems::scopes::Scopes;

/// Terms as they are read. The number of qubits is known only at the end.
#[derive(Default)]
pub(super) struct Sum {
    scopes: Scopes,
    weights: Vec<f64>,
    /// The length of the dense strings.
    length: Option<usize>,
    qubits: usize,
    /// The number of qubits that the file states.
    stated: Option<usize>,
}

impl Sum {
    pub(super) fn state_qubits(&mut self, count: usize) -> Result<(), String> {
        if count > limits::SPINS {
            return Err(format!("{count} qubits are more than the limit of {}", limits::SPINS));
        }
        self.stated = Some(count);
        Ok(())
    }

    pub(super) fn has_dense_strings(&self) -> bool {
        self.length.is_some()
    }

    pub(super) fn dense(&mut self, string: &str, weight: f64) -> Result<(), String> {
        let length = *self.length.get_or_insert(string.len());
        if string.len() != length {
            return Err(format!(
                "{} has {} letters, the first string {length}",
                quote(string),
                string.len()
            ));
        }
        self.indexed(string, (0..length).rev(), weight)
    }

    pub(super) fn indexed(
        &mut self,
        letters: &str,
        qubits: impl IntoIterator<Item = usize>,
        weight: f64,
    ) -> Result<(), String> {
        if letters.contains(|letter| letter != 'I' && letter != 'Z') {
            return Err(format!("{} is not a cost: only I and Z are diagonal", quote(letters)));
        }
        let mut on = Vec::new();
        for (letter, qubit) in letters.bytes().zip(qubits) {
            if qubit >= limits::SPINS {
                return Err(format!("qubit {qubit} is beyond the limit of {}", limits::SPINS));
            }
            self.qubits = self.qubits.max(qubit + 1);
            on.extend((letter == b'Z').then_some(qubit));
        }
        self.scopes.push(&on);
        self.weights.push(weight);
        Ok(())
    }

    pub(super) fn finish(self, constant: f64) -> Parsed<Ising> {
        let qubits = self.stated.unwrap_or(self.qubits);
        if qubits < self.qubits
            || self.length.is_some_and(|length| self.stated.is_some_and(|n| n != length))
        {
            return Err(Fault::whole(format!(
                "it states {qubits} qubits, but its terms have {}",
                self.qubits
            )));
        }
        let mut builder = Ising::builder(qubits);
        builder.constant(constant);
        self.scopes.iter().zip(self.weights).for_each(|(on, weight)| _ = builder.term(on, weight));
        builder.try_into().map_err(Fault::whole)
    }
}
