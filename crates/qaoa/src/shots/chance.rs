//! The exact probability of drawing an optimum, from the state vector.

use crate::Error;
use crate::circuit::Circuit;
use crate::methods::statevector::{Dense, Output};
use crate::observer::Tick;

/// Refuses a state that does not fit beside a value for each string.
pub(super) fn optimum_probability(circuit: Circuit, memory: u64, tick: Tick) -> Result<f64, Error> {
    let (Circuit { cost, ansatz, .. }, qubits) = (circuit, circuit.cost.spins());
    let bytes = Dense::work(cost, ansatz, cost, 1, Output::Probabilities).bytes
        + 8.0 * (qubits.min(900) as f64).exp2();
    if bytes > memory as f64 {
        return Err(Error::too_large(
            format!("the distribution of {qubits} qubits"),
            bytes,
            memory,
        ));
    }
    let (values, probabilities) =
        (Dense::values(circuit.cost, tick)?, Dense::probabilities(circuit, tick)?);
    let gains = values.values().iter().map(|value| circuit.cost.direction().sign() * value);
    // Equal values differ by the rounding of their sums.
    let bar = gains.clone().fold(f64::MIN, f64::max) - 1e-14 * circuit.cost.total_weight();
    Ok(gains
        .zip(probabilities.stored())
        .filter(|pair| pair.0 >= bar)
        .map(|pair| pair.1)
        .sum::<f64>()
        .min(1.0))
}
