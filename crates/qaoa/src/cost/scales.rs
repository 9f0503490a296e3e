//! The sizes of a cost function's weights.

use crate::Ising;

/// The sizes of the weights that set the scales on which the energy varies with γ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    /// The root mean square of the weights. Useful angles lie below about 1/rms.
    pub(crate) rms: f64,
    /// The largest weight, which sets the fastest oscillation.
    pub(crate) largest: f64,
    /// The 2-norm of the weights at a spin, as a root mean square over spins that have any.
    pub(crate) typical_norm: f64,
    /// The largest such norm, which sets the width of the first peak.
    pub(crate) largest_norm: f64,
}

impl Scales {
    pub(crate) fn new(cost: &Ising) -> Self {
        let largest = cost.terms().fold(0.0, |most, term| term.weight.abs().max(most));
        if largest == 0.0 {
            return Self { rms: 1.0, largest: 1.0, typical_norm: 1.0, largest_norm: 1.0 };
        }
        // Squares are taken relative to the largest weight, so that they stay in range.
        let (mut total, mut at_spin) = (0.0, vec![0.0; cost.spins()]);
        for term in cost.terms() {
            let square = (term.weight / largest).powi(2);
            total += square;
            term.on.iter().for_each(|&spin| at_spin[spin] += square);
        }
        let held = at_spin.iter().filter(|&&square| square > 0.0).count() as f64;
        Self {
            rms: largest * (total / cost.terms().len() as f64).sqrt(),
            largest,
            typical_norm: largest * (at_spin.iter().sum::<f64>() / held).sqrt(),
            largest_norm: largest * at_spin.iter().copied().fold(0.0, f64::max).sqrt(),
        }
    }
}
