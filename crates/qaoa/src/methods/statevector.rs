//! The state-vector method: the whole problem at once, at any level and for terms of any length.

use forrelation_statevec::Qaoa;

use crate::{Angles, Error, Gradient, Ising, Work};

/// A cost function tabulated for the state vector.
#[derive(Clone, Debug)]
pub(crate) struct Dense {
    circuit: Qaoa,
    /// Kept out of the table, where it would only cost precision.
    constant: f64,
}

impl Dense {
    /// The cost of one evaluation, with the bytes of the table. It allocates nothing.
    pub(crate) fn work(cost: &Ising, level: usize, gradient: bool) -> Work {
        let folded = cost.spins() > 0 && cost.terms().all(|term| term.on.len() % 2 == 0);
        // The cap keeps both counts finite, and is far beyond any limit that they are held to.
        let qubits = (cost.spins() - usize::from(folded)).min(900) as f64;
        // For each entry, a phase is about eight multiply-adds and a qubit's mixer half of one.
        let energy = level as f64 * (8.0 + qubits / 2.0) + qubits / 4.0;
        let (operations, bytes) = if gradient { (3.5 * energy, 40.0) } else { (energy, 32.0) };
        Work::new(operations * qubits.exp2(), bytes * qubits.exp2())
    }

    /// Tabulates the cost. The caller has held [`work`](Self::work) to its memory limit.
    pub(crate) fn new(cost: &Ising) -> Result<Self, Error> {
        check_qubits(cost.spins())?;
        let terms: Vec<_> = cost.terms().map(|term| (mask(term.on), term.weight)).collect();
        let circuit = Qaoa::new(cost.spins(), &terms).map_err(refused)?;
        Ok(Self { circuit, constant: cost.constant() })
    }

    /// The energy, constant included.
    pub(crate) fn energy(&self, angles: &Angles) -> Result<f64, Error> {
        Ok(self.constant + self.circuit.energy(&angles.gamma, &angles.beta).map_err(refused)?)
    }

    /// The mean of each term of the cost that was tabulated, in order.
    pub(crate) fn means(&self, cost: &Ising, angles: &Angles) -> Result<Vec<f64>, Error> {
        let strings: Vec<u64> = cost.terms().map(|term| mask(term.on)).collect();
        self.circuit.means(&angles.gamma, &angles.beta, &strings).map_err(refused)
    }

    /// The energy and its derivatives, by the adjoint method.
    pub(crate) fn gradient(&self, angles: &Angles) -> Result<Gradient, Error> {
        let found = self.circuit.gradient(&angles.gamma, &angles.beta).map_err(refused)?;
        Ok(Gradient { energy: self.constant + found.energy, gamma: found.gamma, beta: found.beta })
    }
}

fn mask(on: &[usize]) -> u64 {
    on.iter().fold(0, |mask, spin| mask | 1 << spin)
}

/// Refuses more qubits than a mask holds.
pub(crate) fn check_qubits(qubits: usize) -> Result<(), Error> {
    if qubits <= 64 {
        return Ok(());
    }
    Err(Error::invalid("state vector", format!("{qubits} qubits do not fit in any memory")))
}

/// The state-vector crate's refusal as one of ours.
pub(crate) fn refused(error: forrelation_statevec::Error) -> Error {
    Error::invalid("state vector", error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_costs_have_their_known_energies() {
        let angles = Angles::new([0.3], [0.2]).unwrap();
        let cases = [
            (Ising::builder(2).coupling(0, 1, 1.0).constant(5.0).build(), 5.405_049_717_5),
            (Ising::builder(1).field(0, 1.0).build(), 0.219_882_136_0),
            (Ising::builder(2).coupling(0, 1, 1.0).field(0, 0.5).build(), 0.443_494_465_6),
            (Ising::builder(3).term(&[0, 1, 2], 1.0).build(), 0.526_268_854_8),
            (Ising::builder(0).constant(2.0).build(), 2.0),
        ];
        for (cost, expected) in cases {
            let cost = cost.unwrap();
            let dense = Dense::new(&cost).unwrap();
            let means = dense.means(&cost, &angles).unwrap();
            let terms = cost.terms().zip(means).map(|(term, mean)| term.weight * mean);
            let energies = [
                dense.energy(&angles).unwrap(),
                dense.gradient(&angles).unwrap().energy,
                cost.constant() + terms.sum::<f64>(),
            ];
            assert!(energies.iter().all(|energy| (energy - expected).abs() < 1e-9), "{energies:?}");
        }
    }

    #[test]
    fn huge_problems_have_a_cost_and_are_refused() {
        let cost = Ising::builder(5000).coupling(0, 4999, 1.0).build().unwrap();
        let work = Dense::work(&cost, crate::MAX_LEVEL, true);
        assert!(work.bytes > 1e100 && work.operations.is_finite());
        assert!(Dense::new(&cost).is_err());
    }
}
