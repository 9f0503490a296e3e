//! Shots from the probabilities of a state vector.

use forrelation_statevec::parts::Probabilities;
use rand::RngExt;

use super::Draft;
use crate::circuit::Piece;
use crate::methods::statevector::{Dense, Output};
use crate::observer::Tick;
use crate::{Error, Work};

/// A shot finds its block by bisection, and then reads up to so many probabilities.
const BLOCK: usize = 64;

pub(super) struct Table<'a> {
    spins: &'a [usize],
    probabilities: Probabilities,
    /// The sum of the probabilities up to the end of each block.
    ends: Vec<f64>,
}

impl<'a> Table<'a> {
    pub(super) fn work(piece: &Piece) -> Work {
        let circuit = piece.circuit();
        let work = Dense::work(
            circuit.cost,
            circuit.ansatz,
            circuit.cost,
            circuit.angles.level(),
            Output::Probabilities,
        );
        // The scratch of a tiny state is gone before the next one is made.
        Work::new(work.operations, work.bytes.min(20.0 * (piece.spins.len() as f64).exp2() + 200.0))
    }

    pub(super) fn new(piece: &'a Piece, tick: Tick) -> Result<Self, Error> {
        let (probabilities, mut sum) = (Dense::probabilities(piece.circuit(), tick)?, 0.0);
        let end = |block: &[f64]| {
            sum += block.iter().sum::<f64>();
            sum
        };
        let ends = probabilities.stored().chunks(BLOCK).map(end).collect();
        Ok(Self { spins: &piece.spins, probabilities, ends })
    }

    pub(super) fn draw(&self, draft: &mut Draft) {
        let point = draft.rng.random::<f64>() * self.ends[self.ends.len() - 1];
        let block = self.ends.partition_point(|&end| end <= point).min(self.ends.len() - 1);
        let (mut left, mut index) =
            (point - block.checked_sub(1).map_or(0.0, |before| self.ends[before]), 0);
        // Rounding may carry the point past the block, but never to a string of probability zero.
        for (place, &chance) in
            self.probabilities.stored().iter().enumerate().skip(block * BLOCK).take(BLOCK)
        {
            index = if chance > 0.0 && left >= 0.0 { place } else { index };
            left -= chance;
        }
        draft.log_probability += self.probabilities.get(index).ln();
        let flip = u8::from(self.probabilities.is_folded() && draft.rng.random());
        self.spins
            .iter()
            .enumerate()
            .for_each(|(bit, &spin)| draft.bits[spin] = (index >> bit & 1) as u8 ^ flip);
    }
}
