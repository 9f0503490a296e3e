//! Circuits of gates and oracle queries.

use std::fmt;

use forrelation_statevec::Gate;

use super::Oracle;
use crate::Error;

/// A circuit that starts from |0…0⟩, with its steps in the order of time.
///
/// A query multiplies each basis state by an oracle's value ±1 at its lowest n qubits, where n is the
/// oracles' size. Further qubits are work space. The circuit is checked when a job is planned.
#[derive(Clone)]
pub struct Circuit<'a> {
    pub(crate) qubits: usize,
    pub(crate) oracles: Vec<&'a dyn Oracle>,
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Gate(Gate),
    Query(usize),
}

impl<'a> Circuit<'a> {
    /// An empty circuit that may query these oracles.
    pub fn new(qubits: usize, oracles: &'a [impl Oracle]) -> Self {
        let oracles = oracles.iter().map(|oracle| oracle as &dyn Oracle).collect();
        Self { qubits, oracles, steps: Vec::new() }
    }

    /// Appends an operator of norm at most 1.
    #[must_use]
    pub fn gate(mut self, gate: Gate) -> Self {
        self.steps.push(Step::Gate(gate));
        self
    }

    /// Appends several operators.
    #[must_use]
    pub fn gates(self, gates: impl IntoIterator<Item = Gate>) -> Self {
        gates.into_iter().fold(self, Self::gate)
    }

    /// Appends a query of the oracle at this position of the list.
    #[must_use]
    pub fn query(mut self, oracle: usize) -> Self {
        self.steps.push(Step::Query(oracle));
        self
    }

    /// The size of the oracles.
    pub(crate) fn bits(&self) -> usize {
        self.oracles.first().map_or(0, |oracle| oracle.bits())
    }

    /// The number of query steps, and of the oracles that they name.
    pub(crate) fn calls(&self) -> (usize, usize) {
        let named = |step: &Step| if let Step::Query(oracle) = step { Some(*oracle) } else { None };
        let mut oracles: Vec<usize> = self.steps.iter().filter_map(named).collect();
        let calls = oracles.len();
        oracles.sort_unstable();
        oracles.dedup();
        (calls, oracles.len())
    }

    /// Checks every part, and returns the size of the oracles.
    pub(crate) fn check(&self) -> Result<usize, Error> {
        let (bits, qubits, count) = (self.bits(), self.qubits, self.oracles.len());
        if count == 0 {
            return Err(Error::invalid("functions", "there are none"));
        }
        if let Some(index) = self.oracles.iter().position(|oracle| oracle.bits() != bits) {
            let cause =
                format!("it has {} bits, but function 0 has {bits}", self.oracles[index].bits());
            return Err(Error::invalid(format!("function {index}"), cause));
        }
        if !(bits..=64).contains(&qubits) {
            let cause = format!(
                "there are {qubits}, but at least the functions' {bits} are needed, and at most 64 allowed"
            );
            return Err(Error::invalid("qubits", cause));
        }
        for (index, step) in self.steps.iter().enumerate() {
            let fault = match step {
                Step::Query(oracle) => (*oracle >= count)
                    .then(|| format!("it queries function {oracle}, and there are only {count}")),
                Step::Gate(gate) => match gate.check(qubits) {
                    Ok(()) => (!gate.is_contraction()).then(|| "the gate's norm is above 1".into()),
                    Err(error) => Some(error.to_string()),
                },
            };
            if let Some(cause) = fault {
                return Err(Error::invalid(format!("step {index}"), cause));
            }
        }
        Ok(bits)
    }
}

impl fmt::Debug for Circuit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Circuit");
        fields.field("qubits", &self.qubits).field("steps", &self.steps).finish_non_exhaustive()
    }
}
