//! The probabilities of a state, written over its amplitudes.

use fearless_simd::Level;

use crate::buffer::Buffer;
use crate::hadamard::transform_reals;
use crate::tasks::{PIECE, Pace};
use crate::{Error, phase};

/// The probability of each basis index. It keeps the 16 bytes an entry of its state.
#[derive(Clone, Debug)]
pub struct Probabilities {
    stored: Buffer,
    folded: bool,
}

impl Probabilities {
    pub(crate) fn new(mut state: Buffer, folded: bool, pace: &mut Pace) -> Result<Self, Error> {
        let entries = state.len() / 2;
        state[0] = state[0] * state[0] + state[1] * state[1];
        // The squares of entries k to 2k go where entries k/2 to k were.
        for first in (0..entries.ilog2()).map(|bit| 1 << bit) {
            let (squares, parts) = state[first..4 * first].split_at_mut(first);
            if first <= PIECE {
                phase::square(parts, squares);
                continue;
            }
            let pieces = parts.chunks(2 * PIECE).zip(squares.chunks_mut(PIECE));
            pace.map(first as f64, pieces, |(parts, squares)| phase::square(parts, squares))?;
        }
        state.truncate(entries);
        Ok(Self { stored: state, folded })
    }

    /// Whether only the indices whose highest qubit is 0 are stored. Each then stands for itself and
    /// its complement, which are equally likely.
    pub fn is_folded(&self) -> bool {
        self.folded
    }

    /// The stored probabilities, which add up to 1.
    pub fn stored(&self) -> &[f64] {
        &self.stored
    }

    /// The probability of a basis index of all the qubits.
    pub fn get(&self, index: usize) -> f64 {
        match self.folded {
            true => 0.5 * self.stored[index.min(2 * self.stored.len() - 1 - index)],
            false => self.stored[index],
        }
    }

    /// The means of Z-strings, by one transform.
    ///
    /// # Errors
    /// If it is cancelled.
    pub fn means(self, strings: &[u64], pace: &mut Pace) -> Result<Vec<f64>, Error> {
        let Self { stored: mut means, folded } = self;
        transform_reals(Level::new(), &mut means, pace)?;
        let vanishes = |mask: u64| folded && mask.count_ones() % 2 == 1;
        let mean = |&mask| if vanishes(mask) { 0.0 } else { means[mask as usize % means.len()] };
        Ok(strings.iter().map(mean).collect())
    }
}
