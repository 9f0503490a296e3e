//! The exact distribution of the cost's values in a state vector.

use forrelation_statevec::Diagonal;
use rayon::prelude::*;

use crate::circuit::Circuit;
use crate::methods::statevector::{Dense, Output, is_folded};
use crate::observer::Tick;
use crate::{Ansatz, Error, Gradient, Ising};

/// The stored bit strings of a state, from the best value to the worst.
pub(crate) struct Spectrum {
    values: Diagonal,
    order: Vec<u32>,
}

/// Refuses a state that does not fit beside a value and a rank for each string.
fn check(cost: &Ising, ansatz: &Ansatz, output: Output, memory: u64) -> Result<(), Error> {
    let bytes = Dense::work(cost, ansatz, cost, 1, output).bytes
        + 12.0 * (cost.spins().min(900) as f64).exp2();
    if bytes > memory as f64 || cost.spins() > 32 {
        return Err(Error::too_large(
            format!("the distribution of {} qubits", cost.spins()),
            bytes,
            memory,
        ));
    }
    Ok(())
}

impl Spectrum {
    pub(crate) fn new(
        cost: &Ising,
        ansatz: &Ansatz,
        memory: u64,
        tick: Tick,
    ) -> Result<Self, Error> {
        check(cost, ansatz, Output::Gradient, memory)?;
        let (values, stored) = (
            Dense::values(cost, tick)?,
            1_usize << (cost.spins() - usize::from(is_folded(cost, ansatz))),
        );
        let mut order = forrelation_tensor::parts::reserved(stored).map_err(Error::from_tensor)?;
        order.extend((0..stored).map(|index| index as u32));
        let loss = |index: &u32| -cost.direction().sign() * values.values()[*index as usize];
        order.par_sort_unstable_by(|a, b| loss(a).total_cmp(&loss(b)).then(a.cmp(b)));
        Ok(Self { values, order })
    }

    /// The mean of the best `share` of the distribution, without the constant, and its derivatives.
    ///
    /// With t the value at which that share ends, it is t plus the mean excess over t, divided by the
    /// share. That is stationary in t, so it has the derivatives of an ordinary mean.
    pub(crate) fn cvar(&self, circuit: Circuit, share: f64, tick: Tick) -> Result<Gradient, Error> {
        let (values, sign, mut left) =
            (self.values.values(), circuit.cost.direction().sign(), share);
        let probabilities = Dense::probabilities(circuit, tick)?;
        let is_last = |&&index: &&u32| {
            left -= probabilities.stored()[index as usize];
            left <= 0.0
        };
        let bar =
            values[*self.order.iter().find(is_last).unwrap_or(&self.order[self.order.len() - 1])
                as usize];
        drop(probabilities);
        let mut gradient = Dense::gradient_of(
            circuit,
            &|index| sign * (sign * (values[index] - bar)).max(0.0) / share,
            tick,
        )?;
        gradient.energy += bar;
        Ok(gradient)
    }

    pub(super) fn optimum_probability(
        circuit: Circuit,
        memory: u64,
        tick: Tick,
    ) -> Result<f64, Error> {
        check(circuit.cost, circuit.ansatz, Output::Probabilities, memory)?;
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
}
